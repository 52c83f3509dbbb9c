package io.tidemill.streaming.internal.keyed;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.Partitioner;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.operators.Mill;
import io.tidemill.rdd.internal.operators.PlannedRDD;
import io.tidemill.rdd.internal.plan.Arrangement;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Narrow;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Receiver;
import io.tidemill.rdd.internal.plan.Scan;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.plan.Step;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.serial.Copier;
import io.tidemill.rdd.internal.shuffle.Keyed;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.StateChanges;
import io.tidemill.state.internal.keyed.StateHandle;
import io.tidemill.state.internal.keyed.Stored;
import io.tidemill.streaming.internal.graph.BatchScope;
import io.tidemill.streaming.internal.graph.StateScope;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One batch of one stateful operator, on the driver: runs its tasks once, and stages what they changed. */
public final class StateJob {
    private final Mill mill;
    private final Origin origin;
    private final StateScope state;
    private final BatchScope batch;
    private final StateHandle committed;
    private final int tasks;
    private final Partitioner partitioner;
    private final List<StateChanges> changes = new ArrayList<>();
    private long count;

    /** The last element of each task's output. */
    private record Finished(StateChanges changes, long count) implements Serializable {}

    StateJob(Mill mill, Origin origin, StateScope state, BatchScope batch, int tasks) {
        this.mill = mill;
        this.origin = origin;
        this.state = state;
        this.batch = batch;
        this.committed = state.handle();
        this.tasks = tasks;
        this.partitioner = committed.partitioner(tasks);
    }

    /** Sends each key to the task that holds its state. */
    public Partitioner partitioner() {
        return partitioner;
    }

    /** The plan of {@code rdd}, or an empty one for null. */
    public <T extends @Nullable Object> Plan<T> planOf(@Nullable RDD<T> rdd) {
        return rdd != null ? PlannedRDD.planOf(rdd) : new Scan<T>(origin, List::of);
    }

    /** Brings pairs to the tasks that hold their keys. */
    public <K extends @Nullable Object, V extends @Nullable Object, C extends @Nullable Object> Plan<Pair<K, C>> place(
            Plan<Pair<K, V>> pairs, Arrangement<K, V, C> arrangement) {
        return Keyed.arrange(origin, pairs, partitioner, arrangement);
    }

    /** Runs the job and brings each task's outputs to the driver. */
    public <I extends @Nullable Object, O extends @Nullable Object> List<List<O>> runAndCollect(
            Plan<I> placed, StateTask<I, O> work) {
        List<List<Object>> results = mill.backend().run(origin, withState(placed, work), (task, outputs) -> {
            List<Object> all = new ArrayList<>();
            outputs.drain(all::add);
            return all;
        });
        for (List<Object> result : results) {
            note((Finished) result.remove(result.size() - 1));
        }
        state.stage(changes);
        @SuppressWarnings("unchecked") // Only outputs are left.
        List<List<O>> outputs = (List<List<O>>) (List<?>) results;
        return outputs;
    }

    /**
     * Runs the job, and keeps its outputs to be read any number of times in this batch.
     *
     * @param small whether the outputs are no more than the batch's records, so that the heap can hold them
     * @param underTheirKeys whether the outputs are pairs under the keys of the state
     */
    public <I extends @Nullable Object, O extends @Nullable Object> RDD<O> run(
            Plan<I> placed, StateTask<I, O> work, boolean small, boolean underTheirKeys) {
        Plan<O> kept = small && !mill.backend().isRemote() ? runIntoHeap(placed, work) : runIntoCache(placed, work);
        // What one reader does to a mutable output must not show to the next.
        return mill.rdd(new Narrow<O, O>(origin, kept, Step.map(Copier::copy), underTheirKeys ? partitioner : null));
    }

    /** Runs no task and gives no output, for a batch that is known to change nothing. */
    <O extends @Nullable Object> RDD<O> skip() {
        return mill.rdd(this.<O>planOf(null));
    }

    /** The sum of what the tasks returned. */
    public long count() {
        return count;
    }

    /** Every key with its value as this batch leaves it, read from the state when an output asks. */
    public <K extends @Nullable Object, V extends @Nullable Object> PairRDD<K, V> values() {
        Scan<Stored<K, V>> entries = new Scan<>(origin, () -> {
            StateHandle after = after();
            List<Split<Stored<K, V>>> splits = new ArrayList<>();
            for (int owner = 0; owner < tasks; owner++) {
                splits.add(new StateSplit<>(
                        after, owner, tasks, view -> view.<K, V>values(0).scan()));
            }
            return splits;
        });
        return mill.pairRdd(new Narrow<Stored<K, V>, Pair<K, V>>(
                origin, entries, Step.map(entry -> new Pair<>(entry.key(), entry.value())), partitioner));
    }

    /** The state as this batch leaves it. */
    public StateHandle after() {
        return committed.with(changes);
    }

    private <I extends @Nullable Object, O extends @Nullable Object> Plan<O> runIntoHeap(
            Plan<I> placed, StateTask<I, O> work) {
        List<Split<O>> splits = new ArrayList<>(tasks);
        for (List<O> outputs : runAndCollect(placed, work)) {
            splits.add(task -> Cursor.of(outputs.iterator()));
        }
        return new Scan<>(origin, () -> splits);
    }

    // A partition that is lost with its machine is computed again from the committed state, and comes out the same.
    @SuppressWarnings("unchecked") // Only outputs are left.
    private <I extends @Nullable Object, O extends @Nullable Object> Plan<O> runIntoCache(
            Plan<I> placed, StateTask<I, O> work) {
        Plan<Object> cached = batch.hold(withState(placed, work));
        mill.backend()
                .run(origin, cached.then(origin, Step.filter(Finished.class::isInstance)), (task, ends) -> {
                    List<Object> end = new ArrayList<>(1);
                    ends.drain(end::add);
                    return (Finished) end.get(0);
                })
                .forEach(this::note);
        state.stage(changes);
        return (Plan<O>) cached.then(origin, Step.filter(element -> !(element instanceof Finished)));
    }

    private <I extends @Nullable Object, O extends @Nullable Object> Plan<Object> withState(
            Plan<I> placed, StateTask<I, O> work) {
        return placed.then(origin, new StateStep<>(committed, tasks, work));
    }

    private void note(Finished task) {
        changes.add(task.changes());
        count += task.count();
    }

    private record StateStep<I extends @Nullable Object, O extends @Nullable Object>(
            StateHandle handle, int tasks, StateTask<I, O> work) implements Step<I, Object> {
        @Override
        public Cursor<Object> open(Task task, int partition, Cursor<I> input) {
            return new Cursor<>() {
                private boolean done;

                @Override
                public boolean advance(Receiver<? super Object> out) throws Exception {
                    if (done) {
                        return false;
                    }
                    done = true;
                    KeyedState state = handle.open(partition, tasks);
                    long count = work.run(state, partition, input, out::accept);
                    out.accept(new Finished(state.finish(), count));
                    return true;
                }
            };
        }

        @Override
        public String locationKey() {
            return StateSplit.locationKey(handle);
        }
    }
}
