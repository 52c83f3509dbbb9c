package io.tidemill.streaming.internal.graph;

import io.tidemill.state.internal.keyed.KeyReader;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One state as of the last durable commit, for any thread. */
public interface StateLookup {
    /** The state's name. */
    String name();

    /** The latest watermark, which no durable state is ahead of. So ask for it while supplying a reader. */
    long watermark();

    /** What a reader finds for {@code key}. One is asked for once the version to read is fixed, and maybe more than once. */
    Optional<Object> read(@Nullable Object key, Supplier<KeyReader> reader);
}
