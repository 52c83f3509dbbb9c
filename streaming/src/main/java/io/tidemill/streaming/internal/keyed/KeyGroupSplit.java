package io.tidemill.streaming.internal.keyed;

import io.tidemill.rdd.function.Function;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.ShardId;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.StateHandle;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** Reads from the key groups that task {@code owner} holds among {@code tasks}, and changes nothing. */
public record KeyGroupSplit<T extends @Nullable Object>(
        StateHandle handle, int owner, int tasks, Function<KeyedState, Iterator<T>> reader) implements Split<T> {
    @Override
    public Cursor<T> open(Task task) throws Exception {
        return Cursor.of(reader.call(handle.open(owner, tasks)));
    }

    @Override
    public ShardId shard() {
        return ShardId.ofTask(owner, tasks, handle.shards());
    }
}
