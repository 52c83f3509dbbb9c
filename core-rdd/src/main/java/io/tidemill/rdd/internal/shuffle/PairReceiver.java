package io.tidemill.rdd.internal.shuffle;

import org.jspecify.annotations.Nullable;

/** Takes keys with their values. */
@FunctionalInterface
public interface PairReceiver {
    /** Takes one pair. */
    void accept(@Nullable Object key, @Nullable Object value) throws Exception;
}
