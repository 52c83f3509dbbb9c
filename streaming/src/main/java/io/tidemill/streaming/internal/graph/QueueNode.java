package io.tidemill.streaming.internal.graph;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.plan.Origin;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * The RDDs of a queue that the application fills. It holds the queue's monitor while it takes from it.
 *
 * @param oneAtATime whether a batch takes one RDD or all that are there
 * @param whenEmpty what a batch gets when the queue has nothing, or null for an empty RDD
 */
public record QueueNode<T extends @Nullable Object>(
        Tidemill mill,
        Queue<? extends RDD<T>> queue,
        boolean oneAtATime,
        @Nullable RDD<T> whenEmpty,
        Origin origin,
        Duration slide)
        implements StatelessNode<T> {

    @Override
    public RDD<T> compute(BatchScope batch) {
        if (batch.header().replayed() || !batch.header().takesInput()) {
            return mill.emptyRDD();
        }
        List<RDD<T>> taken = new ArrayList<>();
        synchronized (queue) {
            for (RDD<T> next = queue.poll(); next != null; next = oneAtATime ? null : queue.poll()) {
                taken.add(next);
            }
        }
        RDD<T> rdd = taken.isEmpty() ? whenEmpty : taken.size() == 1 ? taken.get(0) : mill.union(taken);
        if (rdd == null) {
            return mill.emptyRDD();
        }
        batch.requireLogged();
        return rdd;
    }

    @Override
    public boolean emitsWithoutInput() {
        return true;
    }

    /** How many RDDs the queue holds. For any thread. */
    public int size() {
        synchronized (queue) {
            return queue.size();
        }
    }

    /** How many batches it takes to use up what the queue holds now. */
    public int batchesHeld() {
        synchronized (queue) {
            return oneAtATime ? queue.size() : Math.min(1, queue.size());
        }
    }
}
