package io.tidemill.streaming.internal.eventtime;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.plan.MemoryShare;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.streaming.internal.graph.StreamGraph;
import io.tidemill.streaming.internal.keyed.ChunkSize;
import io.tidemill.streaming.internal.keyed.StateJob;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Pairs the records of two streams that have one key and are at most a span apart in time. See {@link JoinSide}. */
public final class IntervalJoin<K extends @Nullable Object, V extends @Nullable Object, W extends @Nullable Object>
        extends EventTimeOperator<Pair<K, Pair<V, W>>> {
    private final EventTimeInput<K, V> left;
    private final EventTimeInput<K, W> right;
    private final long within;

    /** Joins {@code left} with {@code right}. */
    public IntervalJoin(
            StreamGraph graph, Origin origin, EventTimeInput<K, V> left, EventTimeInput<K, W> right, long within) {
        super(graph, origin, "intervalJoin", List.of(left, right), false);
        this.left = left;
        this.right = right;
        this.within = within;
    }

    @Override
    StateJob.Outcome<RDD<Pair<K, Pair<V, W>>>> process(BatchRun run) {
        var lefts = run.admitByKey(left);
        var rights = run.admitByKey(right);
        long span = within;
        long unmatchable = run.advance().to() - within - 1;
        ChunkSize chunks = chunkSize();
        Plan<Pair<K, Pair<V, W>>> joined = run.job.apply(lefts, rights, (state, partition, first, second, out) -> {
            MemoryShare lease = Objects.requireNonNull(Task.current()).lease();
            JoinSide<K, V> ofLeft = new JoinSide<>(state, 0, span, chunks, lease);
            JoinSide<K, W> ofRight = new JoinSide<>(state, 1, span, chunks, lease);
            // The new left records are stored before the new right ones look, so two of one batch meet exactly once.
            ofLeft.meet(first, ofRight, (key, value, match) -> out.accept(new Pair<>(key, new Pair<>(value, match))));
            ofRight.meet(second, ofLeft, (key, value, match) -> out.accept(new Pair<>(key, new Pair<>(match, value))));
            ofLeft.expire(unmatchable);
            ofRight.expire(unmatchable);
            return 0;
        });
        return run.job.run(joined, true);
    }
}
