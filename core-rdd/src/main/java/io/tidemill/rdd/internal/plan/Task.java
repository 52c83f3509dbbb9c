package io.tidemill.rdd.internal.plan;

import io.tidemill.rdd.TaskContext;
import io.tidemill.rdd.internal.settings.Settings;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A running attempt, as the engine's own steps see it. Confined to the thread that runs it. */
public abstract class Task extends TaskContext {
    private static final int WAITING = -2;

    private final Map<Class<?>, Object> locals = new HashMap<>();
    /** Guarded by itself. */
    private final List<OperatorMeter> meters = new ArrayList<>();

    private boolean rehearsing;

    /** The place of the running operator's meter. It is not volatile, since a sampler can bear a stale value. */
    int runningPlace = -1;

    /** For backends. */
    protected Task() {}

    /** The task that this thread is running, or null on the driver. */
    public static @Nullable Task current() {
        return TaskContext.get() instanceof Task task ? task : null;
    }

    /** This attempt's one object of a type, through which its steps share something. */
    public final <T> T local(Class<T> type, Supplier<T> factory) {
        return type.cast(locals.computeIfAbsent(type, absent -> factory.get()));
    }

    /** A new meter, for one step of the operator at {@code origin}. */
    final OperatorMeter meter(Origin origin) {
        synchronized (meters) {
            OperatorMeter meter = new OperatorMeter(this, origin, meters.size());
            meters.add(meter);
            return meter;
        }
    }

    /** The meters of the steps that it has opened, inputs first. */
    public final List<OperatorMeter> meters() {
        synchronized (meters) {
            return List.copyOf(meters);
        }
    }

    /** The meter of the step that it is in, or null before the first. Any thread may ask. */
    public final @Nullable OperatorMeter runningOperator() {
        synchronized (meters) {
            int place = runningPlace;
            return place < 0 || place >= meters.size() ? null : meters.get(place);
        }
    }

    /** Waits for other tasks to open a latch. That time is theirs, and not that of this task's operator. */
    public final void awaitOthers(CountDownLatch latch) throws InterruptedException {
        int before = runningPlace;
        runningPlace = WAITING;
        try {
            latch.await();
        } finally {
            runningPlace = before;
        }
    }

    /** Whether it is in {@link #awaitOthers}. Any thread may ask. */
    public final boolean awaitsOthers() {
        return runningPlace == WAITING;
    }

    /** Makes this attempt one that only tries out work which is still to be done, so that it must count nothing. */
    public final void rehearse() {
        rehearsing = true;
    }

    /** Whether this thread runs a task that was told to {@link #rehearse}. */
    public static boolean isRehearsing() {
        Task task = current();
        return task != null && task.rehearsing;
    }

    /** The settings of the mill. */
    public abstract Settings settings();

    /** What outlives tasks in this JVM, such as clients and databases. */
    public abstract WorkerResources resources();

    /** Closes {@code resource} when the attempt ends, however it ends, last added first. If that throws, it fails. */
    public abstract void onCompletion(AutoCloseable resource);

    /** A new share of the memory budget, which ends with the attempt. */
    public abstract MemoryShare lease();

    /** A new, empty list, which ends with the attempt. */
    public abstract <T extends @Nullable Object> SpillingList<T> newList();

    /** What has failed this attempt so far; for completion hooks. */
    public abstract @Nullable Throwable failure();

    /** If this attempt fails, its job fails, with no further attempt. */
    public abstract void doNotRetry();

    /** Throws if the job has been cancelled or has failed. Cheap enough to call for every element. */
    public abstract void checkCancelled();

    /** Names the operator in which {@code failure} arose, unless one has been named for it. */
    public abstract void blame(Origin origin, Throwable failure);

    /** This task's own copy of a function and what it captures; the function itself if immutable or unserializable. */
    public abstract <F> F own(F function);

    /** Makes a result safe to hand to the driver: a copy if the task has read mutable objects from a cache. */
    public abstract <T extends @Nullable Object> T detach(T result);
}
