package io.tidemill.rdd.internal.plan;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** All that a task needs to read one partition of a {@link SplitSource}. It is never copied, and may be opened many times. */
@FunctionalInterface
public interface Split<T extends @Nullable Object> extends Serializable {
    /** Starts reading. Every pass must give the same elements in the same order. */
    Cursor<T> open(Task task) throws Exception;

    /** Splits with equal keys read faster on the same worker. Only a hint. */
    default @Nullable String locationKey() {
        return null;
    }

    /** The state that it uses, which counts before its {@link #locationKey()}. It too is only a hint. */
    default @Nullable ShardId shard() {
        return null;
    }
}
