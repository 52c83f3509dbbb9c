package io.tidemill.rdd.internal.memory;

import org.jspecify.annotations.Nullable;

/** Keys with their values, read once in order. */
public interface Entries {
    /** Moves to the next entry; false if there is none. */
    boolean next() throws Exception;

    /** The current key. */
    @Nullable
    Object key();

    /** The current value. */
    @Nullable
    Object value();
}
