package io.tidemill.rdd;

import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One attempt at computing one partition, as seen by the functions that run in it. */
public abstract class TaskContext {
    private static final ThreadLocal<@Nullable TaskContext> CURRENT = new ThreadLocal<>();

    /** For the engine; applications get theirs from {@link #get()}. */
    protected TaskContext() {}

    /** The task that this thread is running, or null on the driver. */
    public static @Nullable TaskContext get() {
        return CURRENT.get();
    }

    /** The partition of the task that this thread is running, or 0 on the driver. */
    public static int getPartitionId() {
        TaskContext task = get();
        return task == null ? 0 : task.partitionId();
    }

    /** For the engine: sets what {@link #get()} answers on this thread. */
    protected static void setCurrent(@Nullable TaskContext task) {
        CURRENT.set(task);
    }

    /** The partition that this task computes. */
    public abstract int partitionId();

    /** How many partitions the task's stage has. */
    public abstract int numPartitions();

    /** How many attempts at this partition failed before this one. */
    public abstract int attemptNumber();

    /** A number that no other attempt of this mill has. */
    public abstract long taskAttemptId();

    /** The stage that this task belongs to. */
    public abstract int stageId();

    /** Whether the job has been cancelled or has failed. A function that runs long should look, and give up. */
    public abstract boolean isInterrupted();

    /**
     * Calls {@code listener} on the task's thread when the attempt ends, however it ends. The last one added is called
     * first. If it throws, the attempt fails.
     */
    public abstract TaskContext addTaskCompletionListener(Consumer<? super TaskContext> listener);

    /** Calls {@code listener} with the failure if the attempt fails, ahead of the completion listeners. */
    public abstract TaskContext addTaskFailureListener(BiConsumer<? super TaskContext, ? super Throwable> listener);
}
