package io.tidemill.streaming.internal.window;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.function.Function;
import io.tidemill.rdd.function.Function2;
import io.tidemill.rdd.internal.plan.Arrangement;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Receiver;
import io.tidemill.rdd.internal.serial.Copier;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.Stored;
import io.tidemill.state.internal.keyed.TimeTable;
import io.tidemill.state.internal.keyed.ValueTable;
import io.tidemill.streaming.internal.graph.Node;
import io.tidemill.streaming.internal.graph.StreamGraph;
import io.tidemill.streaming.internal.keyed.StateJob;
import io.tidemill.streaming.internal.keyed.StateTask;
import java.util.Iterator;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Keeps each key's total over a window by adding what enters and taking away what leaves. {@code values(0)} holds the
 * totals, each with its key's newest pane as the deadline, and {@code byTime(0)} the panes.
 */
public final class InvertedWindow<K extends @Nullable Object, V extends @Nullable Object>
        extends WindowOperator<Pair<K, V>, Pair<K, V>> {
    private static final String EXPIRED = "expired";

    private final Function2<V, V, V> reducer;
    private final Function2<V, V, V> inverse;
    private final @Nullable Function<Pair<K, V>, Boolean> keep;

    /** Totals that fail {@code keep} are left out, and forgotten once their key has no pane. */
    public InvertedWindow(
            StreamGraph graph,
            Origin origin,
            Node<Pair<K, V>> input,
            WindowShape shape,
            int tasks,
            Function2<V, V, V> reducer,
            Function2<V, V, V> inverse,
            @Nullable Function<Pair<K, V>, Boolean> keep) {
        super(graph, origin, "invertedWindow", input, shape, tasks);
        this.reducer = reducer;
        this.inverse = inverse;
        this.keep = keep;
    }

    @Override
    void advance(StateJob job, Plan<Pair<K, V>> records, long time, long pane, long expired) {
        String noted = state().progress().get(EXPIRED);
        // Starting after what is gone saves the store from stepping over every pane that it ever deleted.
        long firstKept = noted == null ? Long.MIN_VALUE : Long.parseLong(noted) + 1;
        job.runAndCollect(
                job.place(records, Arrangement.Combined.reducing(reducer)),
                new Slide<>(reducer, inverse, keep, pane, firstKept, expired));
        state().progress().put(EXPIRED, Long.toString(expired));
    }

    @Override
    RDD<Pair<K, V>> read(StateJob job) {
        PairRDD<K, V> totals = job.values();
        Function<Pair<K, V>, Boolean> shown = keep;
        return shown == null ? totals : origin.during(() -> totals.filter(shown));
    }

    private record Slide<K extends @Nullable Object, V extends @Nullable Object>(
            Function2<V, V, V> reducer,
            Function2<V, V, V> inverse,
            @Nullable Function<Pair<K, V>, Boolean> keep,
            long pane,
            long firstKept,
            long expired)
            implements StateTask<Pair<K, V>, Void> {
        @Override
        public long run(KeyedState state, int partition, Cursor<Pair<K, V>> input, Receiver<Void> out)
                throws Exception {
            ValueTable<K, V> totals = state.values(0);
            TimeTable<K, V> panes = state.byTime(0);
            if (firstKept <= expired) {
                takeAway(totals, panes);
            }
            long keys = 0;
            for (Iterator<Pair<K, V>> added = input.iterator(); added.hasNext(); keys++) {
                add(totals, panes, added.next());
            }
            for (Iterator<Stored<K, V>> spent = totals.due(expired); spent.hasNext(); ) {
                Stored<K, V> total = spent.next();
                if (keep == null || keep.call(new Pair<>(total.key(), total.value()))) {
                    totals.put(total.key(), total.value());
                } else {
                    totals.remove(total.key());
                }
            }
            return keys;
        }

        private void takeAway(ValueTable<K, V> totals, TimeTable<K, V> panes) throws Exception {
            for (Iterator<Stored<K, V>> leaving = panes.range(firstKept, expired); leaving.hasNext(); ) {
                Stored<K, V> old = leaving.next();
                Stored<K, V> total = Objects.requireNonNull(totals.get(old.key()), "A pane has no total.");
                totals.put(old.key(), inverse.call(total.value(), old.value()), total.at());
                panes.remove(old.key(), old.at());
            }
        }

        private void add(ValueTable<K, V> totals, TimeTable<K, V> panes, Pair<K, V> added) throws Exception {
            K key = added.first();
            Stored<K, V> total = totals.get(key);
            long newest = total == null || total.at() == ValueTable.NO_DEADLINE ? Long.MIN_VALUE : total.at();
            Stored<K, V> open = newest < pane ? null : panes.get(key, pane);
            panes.put(
                    key, pane, open == null ? added.second() : reducer.call(open.value(), Copier.copy(added.second())));
            totals.put(
                    key,
                    total == null ? added.second() : reducer.call(total.value(), added.second()),
                    Math.max(pane, newest));
        }
    }
}
