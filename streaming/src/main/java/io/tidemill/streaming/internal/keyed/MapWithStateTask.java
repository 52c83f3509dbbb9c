package io.tidemill.streaming.internal.keyed;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Receiver;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.StateEntry;
import io.tidemill.streaming.connector.SourceRecord;
import io.tidemill.streaming.internal.provenance.Provenance;
import io.tidemill.streaming.internal.provenance.Traced;
import io.tidemill.streaming.internal.tally.BadRecordRoute;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A task of {@link MapWithState}: records first, then timers, then timeouts. Its count is how many timers it set.
 *
 * @param timesOut whether the function is called for a key that expires
 * @param hasTimers whether any earlier batch has set a timer
 * @param traced whether each value comes in a {@link Traced}
 */
record MapWithStateTask<
                K extends @Nullable Object,
                V extends @Nullable Object,
                S extends @Nullable Object,
                M extends @Nullable Object>(
        StateFunction<K, V, S, M> function,
        long batchId,
        KeyExpiry expiry,
        boolean timesOut,
        boolean hasTimers,
        boolean traced,
        @Nullable BadRecordRoute route)
        implements StateTask<Pair<K, @Nullable Object>, M> {

    @Override
    public long run(KeyedState state, int partition, Cursor<Pair<K, @Nullable Object>> input, Receiver<M> out)
            throws Exception {
        return new Calls(Objects.requireNonNull(Task.current()), state, partition, out).run(input);
    }

    /** Confined to its task. */
    private final class Calls {
        private final Task task;
        private final KeyedState state;
        private final OpenCells<K, S> cells;
        private final @Nullable GuardedCalls<K, V, S, M> guarded;
        private final Receiver<M> out;
        private final List<M> results = new ArrayList<>(1);
        private final Consumer<M> collect = results::add;
        private @Nullable SourceRecord source;

        Calls(Task task, KeyedState state, int partition, Receiver<M> out) {
            this.task = task;
            this.state = state;
            this.cells = new OpenCells<>(MapWithStateTask.this, state, task.lease());
            this.guarded = route == null ? null : new GuardedCalls<>(function, cells, route.open(partition), task);
            this.out = out;
        }

        long run(Cursor<Pair<K, @Nullable Object>> input) throws Exception {
            if (!timesOut) {
                expiry.removeBeforeRecords(state);
            }
            takeRecords(state.prefetching(input.iterator(), record -> cells.prefetch(record.first())));
            if (!timesOut) {
                expiry.removeAfterRecords(state);
            }
            // No policy applies to these: skipping a timer or a timeout would lose the key's result without a trace.
            long due = expiry.times().advance().to();
            if (hasTimers || cells.timersSet() > 0) {
                cells.timers.poll(due, cells.values::prefetch, timer -> fireTimer(timer.key()));
            }
            if (timesOut) {
                expiry.forEachExpired(state, cells.values, due, cells::prefetchTimer, this::timeOut);
            }
            return cells.timersSet();
        }

        private void takeRecords(Iterator<Pair<K, @Nullable Object>> records) throws Exception {
            Provenance provenance = Provenance.of(task);
            Supplier<@Nullable SourceRecord> before = provenance.swap(() -> source);
            while (records.hasNext()) {
                Pair<K, @Nullable Object> record = records.next();
                Object value = record.second();
                if (traced && value instanceof Traced<?> withSource) {
                    source = withSource.source();
                    value = withSource.value();
                }
                takeRecord(record.first(), Erased.<@Nullable V>cast(value));
                source = null;
            }
            closeCells();
            provenance.swap(before);
        }

        private void takeRecord(K key, @Nullable V value) throws Exception {
            KeyCell<K, S> cell = cells.get(key);
            if (cell == null) {
                cell = cells.open(key);
            }
            if (guarded == null) {
                call(key, value, cell, KeyCell.Cause.RECORD);
                cells.tookRecord(cell);
            } else {
                guarded.call(key, value, source, cell);
            }
            if (cells.isFull() || (guarded != null && guarded.isFull())) {
                closeCells();
            }
        }

        private void closeCells() throws Exception {
            cells.writeAndCloseAll();
            if (guarded != null) {
                guarded.emit(out);
            }
        }

        private void fireTimer(K key) throws Exception {
            StateEntry<K, S> entry = cells.values.get(key);
            KeyCell<K, S> cell = cells.cellOf(key, entry);
            cell.setTimer(KeyCell.NO_TIMER);
            call(key, null, cell, KeyCell.Cause.TIMER);
            // Only a record puts a timeout off.
            long stamp = timesOut && entry != null ? expiry.stampOf(entry) : expiry.stamp();
            cell.writeValue(cells.values, stamp, false);
            cells.writeTimer(cell);
        }

        private void timeOut(StateEntry<K, S> entry) throws Exception {
            KeyCell<K, S> cell = cells.cellOf(entry.key(), entry);
            call(entry.key(), null, cell, KeyCell.Cause.TIMEOUT);
            cells.values.remove(entry.key());
            cells.writeTimer(cell);
        }

        private void call(K key, @Nullable V value, KeyCell<K, S> cell, KeyCell.Cause cause) throws Exception {
            results.clear();
            cell.begin(cause);
            function.call(key, value, cell, collect);
            for (int i = 0; i < results.size(); i++) {
                out.accept(results.get(i));
            }
        }
    }
}
