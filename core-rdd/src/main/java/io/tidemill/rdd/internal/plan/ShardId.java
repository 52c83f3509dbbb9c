package io.tidemill.rdd.internal.plan;

import java.io.Serializable;
import java.util.Objects;

/** One of the {@code count} parts of a stream's state. It lives on one worker, and another would have to fetch it whole. */
public record ShardId(int index, int count) implements Serializable {
    public ShardId {
        Objects.checkIndex(index, count);
    }

    /** Where a task's keys start. They also end there if {@code tasks} is a multiple of {@code shards}. */
    public static ShardId ofTask(int task, int tasks, int shards) {
        return new ShardId((int) ((long) task * shards / tasks), shards);
    }
}
