package io.tidemill.streaming.internal.eventtime;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Partitioner;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.mill.KeyedPlans;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Receiver;
import io.tidemill.rdd.internal.plan.ShuffleMode;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.Timers;
import io.tidemill.streaming.connector.Progress;
import io.tidemill.streaming.internal.graph.OperatorState;
import io.tidemill.streaming.internal.graph.StateLookup;
import io.tidemill.streaming.internal.graph.StreamGraph;
import io.tidemill.streaming.internal.keyed.StateJob;
import io.tidemill.streaming.internal.keyed.StateTask;
import io.tidemill.streaming.internal.keyed.TimeAdvance;
import java.io.Serializable;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Tumbling and sliding windows. The slots hold each key's {@link Panes}. {@code timers(0)} fires at the
 * end of a key's next window, and {@code timers(1)} when a window that has ended has had its allowed lateness.
 */
public final class FixedWindows<K extends @Nullable Object, V extends @Nullable Object, A extends @Nullable Object, W>
        extends EventTimeOperator<Pair<W, A>> {
    private static final String GRID = "windows";
    private static final String HAS_STRAGGLERS = "stragglers";

    private final EventTimeInput<K, V> input;
    private final WindowGrid grid;
    private final WindowAggregate<K, V, A, W> aggregate;

    /** Combines each key's values in each window of {@code grid}. */
    public FixedWindows(
            StreamGraph graph,
            Origin origin,
            EventTimeInput<K, V> input,
            WindowGrid grid,
            WindowAggregate<K, V, A, W> aggregate) {
        super(graph, origin, "eventTimeWindow", List.of(input), !aggregate.onEveryChange());
        this.input = input;
        this.grid = grid;
        this.aggregate = aggregate;
    }

    @Override
    public void check(OperatorState state) {
        String stored = state.progress().get(GRID);
        if (stored != null && !stored.equals(grid.describe())) {
            throw new IllegalStateException(
                    ("State '%s' holds windows that are %s, but %s asks for ones that are %s. Keep the old windows, or give "
                                    + "the operator a new name and drop the old state with dropState(\"%s\").")
                            .formatted(state.name(), stored, origin, grid.describe(), state.name()));
        }
    }

    @Override
    StateJob.Outcome<RDD<Pair<W, A>>> process(BatchRun run) {
        WindowGrid windows = grid;
        long lateness = aggregate.lateness();
        ShuffleMode.Combined<K, V, A> combine = aggregate.combine();
        Plan<Pair<Pair<K, Object>, V>> byPane = run.admit(
                input,
                time -> windows.lastEnd(time) + lateness,
                (record, watermark, place) -> new Pair<>(
                        new Pair<>(record.key(), targetOf(windows, record.time(), watermark, lateness)),
                        record.value()));
        Plan<Pair<Pair<K, Object>, A>> panes = KeyedPlans.arrange(
                origin,
                byPane,
                new ByFirst(run.job.partitioner()),
                new ShuffleMode.Combined<Pair<K, Object>, V, A>(
                        combine.create(), combine.add(), combine.merge(), combine.mapSide()));
        Progress progress = run.job.progress();
        boolean hasStragglers = progress.get(HAS_STRAGGLERS) != null;
        var work = new Work<>(grid, aggregate, run.advance(), hasStragglers);
        StateJob.Outcome<RDD<Pair<W, A>>> done = run.job.run(run.job.apply(panes, work), false);
        if (done.count() > 0) {
            progress.put(HAS_STRAGGLERS, "true");
        }
        if (progress.get(GRID) == null) {
            progress.put(GRID, grid.describe());
        }
        return done;
    }

    /** A window's key gives that window, and a plain key the first open window with the key's latest record. */
    @Override
    @SuppressWarnings("NullAway") // A key may be null.
    public Optional<Object> lookup(@Nullable Object key, StateLookup store) {
        return aggregate.lookup(key, store, (state, owner, window, closed) -> {
            Panes<@Nullable Object, A> panes =
                    new Panes<>(state, grid, aggregate.combine().merge(), true);
            long end = window != null ? window.end() : grid.firstEnd(Math.max(panes.newest(owner), closed));
            // A window that has closed may have lost some of its panes.
            if (end <= closed
                    || (window != null && (window.start() != end - grid.length() || grid.firstEnd(end - 1) != end))) {
                return Optional.empty();
            }
            try {
                List<A> total = panes.read(owner, end).total();
                return total.isEmpty() ? Optional.empty() : Optional.ofNullable(total.get(0));
            } catch (Exception e) {
                throw new TidemillException(
                        "%s could not merge the panes of a window for lookup: %s".formatted(origin, e), e);
            }
        });
    }

    /** A record's pane as a bare {@code Long}, which shuffles fastest, unless it is a {@link Straggler}. */
    private static Object targetOf(WindowGrid grid, long time, long watermark, long lateness) {
        long pane = grid.paneOf(time);
        if (time + lateness < watermark && grid.firstEnd(time) + lateness <= watermark) {
            return new Straggler(pane, grid.firstEnd(watermark - lateness));
        }
        return pane;
    }

    /** A pane's records that came when the windows that end before {@code firstEnd} had closed. */
    private record Straggler(long pane, long firstEnd) implements Serializable {}

    /** Places (key, pane) where its key's state is. */
    private static final class ByFirst extends Partitioner {
        private static final long serialVersionUID = 1L;

        private final Partitioner owners;

        ByFirst(Partitioner owners) {
            this.owners = owners;
        }

        @Override
        public int numPartitions() {
            return owners.numPartitions();
        }

        @Override
        public int getPartition(@Nullable Object key) {
            return owners.getPartition(((Pair<?, ?>) Objects.requireNonNull(key)).first());
        }
    }

    /** Its count is how many stragglers it stored. */
    private record Work<K extends @Nullable Object, A extends @Nullable Object, W>(
            WindowGrid grid, WindowAggregate<K, ?, A, W> aggregate, TimeAdvance watermark, boolean hasStragglers)
            implements StateTask<Pair<Pair<K, Object>, A>, Pair<W, A>> {
        @Override
        public long run(
                KeyedState state, int partition, Cursor<Pair<Pair<K, Object>, A>> input, Receiver<Pair<W, A>> out)
                throws Exception {
            Panes<K, A> panes = new Panes<>(state, grid, aggregate.combine().merge(), hasStragglers);
            Timers<K> ends = state.timers(0);
            Timers<K> expiries = state.timers(1);
            Map<K, NavigableSet<Long>> emitAtOnce = new LinkedHashMap<>();
            long stragglers = 0;
            for (Iterator<Pair<Pair<K, Object>, A>> all = input.iterator(); all.hasNext(); ) {
                Pair<Pair<K, Object>, A> added = all.next();
                K key = added.first().first();
                long pane;
                long firstEnd;
                boolean needsTimer = true;
                if (added.first().second() instanceof Straggler straggler) {
                    pane = straggler.pane();
                    firstEnd = straggler.firstEnd();
                    panes.addStraggler(key, pane, firstEnd, added.second());
                    stragglers++;
                } else {
                    pane = (Long) added.first().second();
                    firstEnd = grid.firstEnd(pane);
                    needsTimer = panes.add(key, pane, added.second());
                }
                long lastEnd = grid.lastEnd(pane);
                if (needsTimer && lastEnd > watermark.from()) {
                    ends.set(key, Math.max(firstEnd, grid.firstEnd(watermark.from())));
                } else if (needsTimer) {
                    expiries.set(key, lastEnd);
                }
                long lastAtOnce = aggregate.onEveryChange() ? lastEnd : Math.min(lastEnd, watermark.from());
                for (long end = firstEnd; end <= lastAtOnce; end += grid.slide()) {
                    emitAtOnce.computeIfAbsent(key, unused -> new TreeSet<>()).add(end);
                }
            }
            for (Map.Entry<K, NavigableSet<Long>> windows : emitAtOnce.entrySet()) {
                for (long end : windows.getValue()) {
                    emit(windows.getKey(), end, panes.read(windows.getKey(), end), out);
                }
            }
            ends.poll(watermark.to(), (key, end) -> {
                Panes<K, A>.Window window = panes.read(key, end);
                if (!aggregate.onEveryChange()) {
                    emit(key, end, window, out);
                }
                if (window.goesOn()) {
                    ends.set(key, end + grid.slide());
                }
                if (end + aggregate.lateness() <= watermark.to()) {
                    window.dropSpent();
                } else {
                    expiries.set(key, end);
                }
            });
            expiries.poll(
                    watermark.to() - aggregate.lateness(),
                    (key, end) -> panes.read(key, end).dropSpent());
            return stragglers;
        }

        private void emit(K key, long end, Panes<K, A>.Window window, Receiver<Pair<W, A>> out) throws Exception {
            for (A total : window.total()) {
                out.accept(aggregate.result(key, end - grid.length(), end, total));
            }
        }
    }
}
