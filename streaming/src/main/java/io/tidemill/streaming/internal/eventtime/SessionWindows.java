package io.tidemill.streaming.internal.eventtime;

import io.tidemill.rdd.CollectionAccumulator;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Receiver;
import io.tidemill.rdd.internal.plan.ShuffleMode;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.SlotTable;
import io.tidemill.state.internal.keyed.Timers;
import io.tidemill.streaming.internal.graph.StateLookup;
import io.tidemill.streaming.internal.graph.StreamGraph;
import io.tidemill.streaming.internal.keyed.StateJob;
import io.tidemill.streaming.internal.keyed.StateTask;
import io.tidemill.streaming.internal.keyed.TimeAdvance;
import java.io.Serializable;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Windows that end when their key has been quiet for a gap. {@code slots(0)} holds each key's sessions by their end, as
 * (start, value). {@code timers(0)} fires at a session's end, and {@code timers(1)} when no record can reach it any more:
 * a closed session is kept for one more gap, so that a record which belongs to it is known to be late.
 */
public final class SessionWindows<K extends @Nullable Object, V extends @Nullable Object, A extends @Nullable Object, W>
        extends EventTimeOperator<Pair<W, A>> {
    private final EventTimeInput<K, V> input;
    private final long gap;
    private final WindowAggregate<K, V, A, W> aggregate;

    /** Combines each key's values in each of its sessions. */
    public SessionWindows(
            StreamGraph graph,
            Origin origin,
            EventTimeInput<K, V> input,
            long gap,
            WindowAggregate<K, V, A, W> aggregate) {
        super(graph, origin, "sessionWindow", List.of(input), !aggregate.onEveryChange());
        this.input = input;
        this.gap = gap;
        this.aggregate = aggregate;
    }

    @Override
    StateJob.Outcome<RDD<Pair<W, A>>> process(BatchRun run) {
        long lateness = aggregate.lateness();
        // Whether a record behind the watermark is late depends on its key's sessions, so the state decides.
        Plan<Pair<K, Pair<Object, V>>> records =
                run.admit(input, time -> Long.MAX_VALUE, (record, watermark, place) -> {
                    Object time = record.time() + lateness < watermark
                            ? new Straggler(record.time(), watermark, place)
                            : (Object) record.time();
                    return new Pair<>(record.key(), new Pair<>(time, record.value()));
                });
        var work = new Work<>(gap, aggregate, run.advance(), run.refusals());
        return run.job.run(run.job.apply(run.job.place(records, new ShuffleMode.Grouped<>()), work), false);
    }

    /** A window's key gives that session, and a plain key the key's latest one, as long as it is open. */
    @Override
    @SuppressWarnings("NullAway") // A key may be null.
    public Optional<Object> lookup(@Nullable Object key, StateLookup store) {
        return aggregate.lookup(key, store, (state, owner, window, closed) -> {
            SlotTable<@Nullable Object, Pair<Long, A>> stored = state.slots(0);
            Object found = null;
            for (var open = stored.range(owner, closed + 1, Long.MAX_VALUE); open.hasNext(); ) {
                var session = open.next();
                if (window == null
                        || (window.end() == session.at()
                                && window.start() == session.value().first())) {
                    found = session.value().second();
                }
            }
            return Optional.ofNullable(found);
        });
    }

    /** The time of a record that its watermark has passed. Any other has a bare {@code Long}, which shuffles fastest. */
    private record Straggler(long time, long watermark, long place) implements Serializable {}

    private static long timeOf(Pair<Object, ?> record) {
        return record.first() instanceof Straggler straggler ? straggler.time() : (Long) record.first();
    }

    private record Session<A extends @Nullable Object>(long start, long end, A value, boolean changed) {}

    private record Work<K extends @Nullable Object, V extends @Nullable Object, A extends @Nullable Object, W>(
            long gap,
            WindowAggregate<K, V, A, W> aggregate,
            TimeAdvance watermark,
            CollectionAccumulator<Long> refusals)
            implements StateTask<Pair<K, Iterable<Pair<Object, V>>>, Pair<W, A>> {
        @Override
        public long run(
                KeyedState state,
                int partition,
                Cursor<Pair<K, Iterable<Pair<Object, V>>>> input,
                Receiver<Pair<W, A>> out)
                throws Exception {
            SlotTable<K, Pair<Long, A>> stored = state.slots(0);
            Timers<K> ends = state.timers(0);
            Timers<K> expiries = state.timers(1);
            input.drain(group -> {
                K key = group.first();
                NavigableMap<Long, Session<A>> sessions = load(stored, key, group.second());
                List<Long> storedEnds = List.copyOf(sessions.keySet());
                for (Pair<Object, V> record : group.second()) {
                    if (record.first() instanceof Straggler straggler && isLate(straggler, sessions)) {
                        refusals.add(straggler.place());
                    } else {
                        add(sessions, timeOf(record), record.second());
                    }
                }
                for (long end : storedEnds) {
                    Session<A> now = sessions.get(end);
                    if (now == null || now.changed()) {
                        stored.remove(key, end);
                        ends.delete(key, end);
                    }
                }
                for (Session<A> session : sessions.values()) {
                    if (session.changed()) {
                        stored.put(key, session.end(), new Pair<>(session.start(), session.value()));
                        ends.set(key, session.end());
                        if (aggregate.onEveryChange()) {
                            out.accept(aggregate.result(key, session.start(), session.end(), session.value()));
                        }
                    }
                }
            });
            ends.poll(watermark.to(), (key, end) -> {
                Pair<Long, A> session = Objects.requireNonNull(stored.get(key, end), "A timer has no session.")
                        .value();
                if (!aggregate.onEveryChange()) {
                    out.accept(aggregate.result(key, session.first(), end, session.second()));
                }
                if (end + aggregate.lateness() + gap <= watermark.to()) {
                    stored.remove(key, end);
                } else {
                    expiries.set(key, end);
                }
            });
            expiries.poll(watermark.to() - aggregate.lateness() - gap, stored::remove);
            return 0;
        }

        private boolean isLate(Straggler record, NavigableMap<Long, Session<A>> sessions) {
            long closed = record.watermark() - aggregate.lateness();
            Map.Entry<Long, Session<A>> next = sessions.higherEntry(record.time());
            if (next != null && next.getValue().start() < record.time() + gap && next.getKey() <= closed) {
                return true;
            }
            // Outside an open session, a record this old could belong to one that is no longer kept.
            return record.time() + gap <= closed
                    && (next == null || next.getValue().start() > record.time());
        }

        /** By their end, the stored sessions that {@code records} could touch. */
        private NavigableMap<Long, Session<A>> load(
                SlotTable<K, Pair<Long, A>> stored, K key, Iterable<Pair<Object, V>> records) {
            long earliest = Long.MAX_VALUE;
            for (Pair<Object, V> record : records) {
                earliest = Math.min(earliest, timeOf(record));
            }
            NavigableMap<Long, Session<A>> sessions = new TreeMap<>();
            stored.range(key, earliest + 1, Long.MAX_VALUE)
                    .forEachRemaining(entry -> sessions.put(
                            entry.at(),
                            new Session<>(
                                    entry.value().first(),
                                    entry.at(),
                                    entry.value().second(),
                                    false)));
            return sessions;
        }

        private void add(NavigableMap<Long, Session<A>> sessions, long time, V value) throws Exception {
            ShuffleMode.Combined<K, V, A> combine = aggregate.combine();
            Session<A> joined = null;
            for (Iterator<Session<A>> later =
                            sessions.tailMap(time, false).values().iterator();
                    later.hasNext(); ) {
                Session<A> next = later.next();
                if (next.start() >= time + gap) {
                    break;
                }
                later.remove();
                joined = joined == null
                        ? next
                        : new Session<>(
                                joined.start(), next.end(), combine.merge().call(joined.value(), next.value()), true);
            }
            Session<A> session = joined == null
                    ? new Session<>(time, time + gap, combine.create().call(value), true)
                    : new Session<>(
                            Math.min(joined.start(), time),
                            Math.max(joined.end(), time + gap),
                            combine.add().call(joined.value(), value),
                            true);
            sessions.put(session.end(), session);
        }
    }
}
