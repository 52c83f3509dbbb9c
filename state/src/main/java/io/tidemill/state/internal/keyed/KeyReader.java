package io.tidemill.state.internal.keyed;

import java.io.Serializable;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Finds a key's value for a lookup. It runs where the key's shard is, which on a cluster is an executor. */
@FunctionalInterface
public interface KeyReader extends Serializable {
    /** It may look only at the entries of {@code key}, and must not write. */
    Optional<Object> read(KeyedState state, @Nullable Object key);
}
