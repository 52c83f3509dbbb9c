package io.tidemill.state.internal.checkpoint;

import io.tidemill.rdd.internal.backend.PartitionFunction;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Task;

/** The one element of a task that works on a shard. It gets no speculative copy, which would download the whole shard. */
record ShardResult<T>() implements PartitionFunction<T, T> {
    @Override
    public T apply(Task task, Cursor<T> result) {
        return result.iterator().next();
    }

    @Override
    public boolean isExclusive() {
        return true;
    }
}
