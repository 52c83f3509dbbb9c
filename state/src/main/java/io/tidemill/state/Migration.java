package io.tidemill.state;

import java.io.Serializable;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Builds today's value from one that an earlier version of its class stored. Register it with {@link
 * StateTypes#migrate}. It runs each time an old value is read, on any thread, so it must be a pure function. An
 * exception from it fails the batch, which commits nothing. On a cluster it is serialized to the executors.
 */
@FunctionalInterface
public interface Migration extends Serializable {
    /**
     * The value that takes the old one's place.
     *
     * @param fields the stored fields by name, with primitives boxed. An enum constant has the one field {@code name},
     *     and a value written by a {@link Codec} the one field {@code bytes}.
     */
    @Nullable
    Object migrate(Map<String, @Nullable Object> fields) throws Exception;
}
