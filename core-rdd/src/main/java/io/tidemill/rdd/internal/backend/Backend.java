package io.tidemill.rdd.internal.backend;

import io.tidemill.rdd.Broadcast;
import io.tidemill.rdd.CollectionAccumulator;
import io.tidemill.rdd.DoubleAccumulator;
import io.tidemill.rdd.LongAccumulator;
import io.tidemill.rdd.StorageLevel;
import io.tidemill.rdd.internal.plan.Cached;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.rdd.internal.trace.JobListeners;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Runs plans. Thread-safe: jobs may run at once from several threads. */
public interface Backend extends AutoCloseable {
    /**
     * Runs {@code function} on the chosen partitions and returns the results in their order. It returns or throws only
     * when none of its tasks is running any more. Interrupting the caller cancels the job, and the flag stays set.
     *
     * @throws TidemillException if a task failed for good, with that failure as its cause; if the job was cancelled,
     *     with a {@link java.util.concurrent.CancellationException}; or if called inside a task
     */
    <T extends @Nullable Object, R extends @Nullable Object> List<R> run(
            Origin action, Plan<T> plan, int[] partitions, PartitionFunction<T, R> function);

    /** The same on every partition. */
    default <T extends @Nullable Object, R extends @Nullable Object> List<R> run(
            Origin action, Plan<T> plan, PartitionFunction<T, R> function) {
        int[] all = new int[plan.numPartitions()];
        Arrays.setAll(all, partition -> partition);
        return run(action, plan, all, function);
    }

    /** Computes every partition for what that leaves behind, such as a cache or a count, and drops the elements. */
    default <T extends @Nullable Object> void compute(Origin action, Plan<T> plan) {
        run(action, plan, (task, partition) -> {
            partition.drain(element -> {});
            return true;
        });
    }

    /** What every backend keeps alike of its jobs. */
    RunningJobs jobs();

    /** Puts the jobs that this thread starts, until the group is closed, in a group. Groups nest. */
    default JobGroup openGroup(String description) {
        return jobs().openGroup(description);
    }

    /** Cancels every running job. */
    default void cancelAll(String reason) {
        jobs().cancelAll(reason);
    }

    /** Sets the node's level to {@code NONE} and drops what is stored for it. */
    default void unpersist(Cached<?> node) {
        node.persist(StorageLevel.NONE);
        discard(node);
    }

    /** Drops what is stored for a shuffle or a cache. A job that needs it after all computes it again. */
    default void discard(Plan<?> node) {
        jobs().discard.accept(node);
    }

    /** Shares a value with tasks. */
    <T extends @Nullable Object> Broadcast<T> broadcast(T value);

    /** Where a new accumulator is kept. The name is given for a sum, which a backend may show. */
    AccumulatorStore newAccumulatorStore(@Nullable String name);

    /** A new accumulator. */
    default LongAccumulator longAccumulator(@Nullable String name) {
        return new Accumulators.OfLongs(newAccumulatorStore(name), name);
    }

    /** A new accumulator. */
    default DoubleAccumulator doubleAccumulator(@Nullable String name) {
        return new Accumulators.OfDoubles(newAccumulatorStore(name), name);
    }

    /** A new accumulator. */
    default <T extends @Nullable Object> CollectionAccumulator<T> collectionAccumulator(@Nullable String name) {
        return new Accumulators.OfElements<>(newAccumulatorStore(null), name);
    }

    /** How many tasks can run at once. */
    int defaultParallelism();

    /** Whether tasks run in other JVMs. */
    boolean isRemote();

    /** The driver's resources. Unless tasks are remote, these are the tasks' too. */
    WorkerResources resources();

    /** Closes an owner's resources on the driver and on every worker. */
    void releaseResources(String owner);

    /** Those who hear of the jobs that start. */
    default JobListeners listeners() {
        return jobs().listeners;
    }

    /** Keeps the backend able to run jobs while the JVM shuts down, until the result is closed. */
    default AutoCloseable keepThroughShutdown() {
        return () -> {};
    }

    /** What is cached now. */
    List<CacheReport> caches();

    /** Cancels running jobs, waits for their tasks, and frees threads, files and resources. Safe to repeat. */
    @Override
    void close();
}
