package io.tidemill.streaming.internal.eventtime;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Receiver;
import io.tidemill.state.internal.keyed.SlotTable;
import io.tidemill.state.internal.keyed.StateEntry;
import io.tidemill.state.internal.keyed.Timers;
import io.tidemill.streaming.internal.graph.StreamGraph;
import io.tidemill.streaming.internal.keyed.StateJob;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Pairs the records of two streams that have one key and are at most a span apart in time. For each side, {@code slots}
 * of its number holds a key's values by their time, and {@code timers} of its number fires when they can match no more.
 */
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
        Plan<Pair<K, Pair<V, W>>> joined = run.job.apply(lefts, rights, (state, partition, first, second, out) -> {
            Side<K, V> ofLeft = new Side<>(state.slots(0), state.timers(0), span);
            Side<K, W> ofRight = new Side<>(state.slots(1), state.timers(1), span);
            // The new left records are stored before the new right ones look, so two of one batch meet exactly once.
            first.drain(group -> ofLeft.meet(group, ofRight, pair -> out.accept(new Pair<>(group.first(), pair))));
            second.drain(group ->
                    ofRight.meet(group, ofLeft, pair -> out.accept(new Pair<>(group.first(), pair.swap()))));
            ofLeft.expiries().poll(unmatchable, ofLeft.byTime()::remove);
            ofRight.expiries().poll(unmatchable, ofRight.byTime()::remove);
            return 0;
        });
        return run.job.run(joined, true);
    }

    private record Side<K extends @Nullable Object, A extends @Nullable Object>(
            SlotTable<K, List<A>> byTime, Timers<K> expiries, long within) {
        /** Pairs a key's new records with those that {@code other} holds, and stores them. */
        <B extends @Nullable Object> void meet(
                Pair<K, Iterable<Pair<Long, A>>> group, Side<K, B> other, Receiver<Pair<A, B>> out) throws Exception {
            K key = group.first();
            NavigableMap<Long, List<A>> added = new TreeMap<>();
            for (Pair<Long, A> record : group.second()) {
                added.computeIfAbsent(record.first(), time -> new ArrayList<>()).add(record.second());
            }
            var candidates = other.byTime.range(key, added.firstKey() - within, added.lastKey() + within);
            while (candidates.hasNext()) {
                StateEntry<K, List<B>> stored = candidates.next();
                for (List<A> values : added.subMap(stored.at() - within, true, stored.at() + within, true)
                        .values()) {
                    for (A value : values) {
                        for (B match : stored.value()) {
                            out.accept(new Pair<>(value, match));
                        }
                    }
                }
            }
            added.forEach((time, values) -> {
                StateEntry<K, List<A>> earlier = byTime.get(key, time);
                List<A> all = new ArrayList<>(earlier == null ? List.of() : earlier.value());
                all.addAll(values);
                byTime.put(key, time, all);
                expiries.set(key, time);
            });
        }
    }
}
