package io.tidemill.rdd.internal.task;

import io.tidemill.rdd.TaskContext;
import io.tidemill.rdd.internal.backend.AccumulatedValue;
import io.tidemill.rdd.internal.memory.MemoryLease;
import io.tidemill.rdd.internal.memory.MemoryManager;
import io.tidemill.rdd.internal.memory.SpillableBuffer;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.SpillingList;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.rdd.internal.serial.FunctionCopier;
import io.tidemill.rdd.internal.serial.ValueCopier;
import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.rdd.internal.support.Causes;
import io.tidemill.rdd.internal.trace.TaskReport;
import java.nio.channels.ClosedByInterruptException;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One attempt at one partition. Confined to the thread that runs it, but for {@link #cancel}. */
public final class TaskAttempt extends Task {
    /** Which attempt it is. */
    public record Id(int stage, int partition, int partitions, int attempt, long unique) {}

    private final Worker worker;
    private final FunctionCopier functions;
    private final Id id;
    private final List<AutoCloseable> completionHooks = new ArrayList<>();
    private final List<MemoryLease> leases = new ArrayList<>();
    private final List<Consumer<Throwable>> failureHooks = new ArrayList<>(0);
    private @Nullable IdentityHashMap<Object, Object> copies;
    /** By the total that each is to join. */
    private @Nullable IdentityHashMap<AccumulatedValue, AccumulatedValue> accumulatorParts;

    private @Nullable Throwable failure;
    private @Nullable Throwable blamedFailure;
    private @Nullable Origin blamed;
    private boolean mayRetry = true;
    private boolean sawSharedObjects;
    private long recordsRead;
    private long recordsWritten;
    private long bytesWritten;

    private Thread thread = Thread.currentThread();
    private volatile boolean cancelled;

    // Guarded by this, so that no interrupt arrives once the thread has gone on to other things.
    private boolean interruptible;
    private boolean interruptSent;
    private boolean interruptedFromOutside;

    /** An attempt that has not started. */
    public TaskAttempt(Worker worker, FunctionCopier functions, Id id) {
        this.worker = worker;
        this.functions = functions;
        this.id = id;
    }

    /** The attempt behind a task. */
    public static TaskAttempt of(Task task) {
        return (TaskAttempt) task;
    }

    /** Runs {@code body} and then the hooks. Returns its result, or null with {@link #failure()} set. */
    public <R extends @Nullable Object> @Nullable R run(Callable<R> body) {
        synchronized (this) {
            thread = Thread.currentThread();
            interruptible = true;
        }
        setCurrent(this);
        R result = null;
        try {
            checkCancelled();
            result = body.call();
        } catch (Throwable e) {
            failure = e;
        }
        try {
            stopInterrupts();
            complete();
        } finally {
            setCurrent(null);
        }
        return failure == null ? result : null;
    }

    private synchronized void stopInterrupts() {
        interruptible = false;
        boolean interrupted = Thread.interrupted()
                || failedWith(InterruptedException.class)
                || failedWith(ClosedByInterruptException.class);
        interruptedFromOutside = interrupted && !interruptSent;
    }

    private void complete() {
        Throwable cause = failure;
        if (cause != null) {
            for (int i = failureHooks.size() - 1; i >= 0; i--) {
                Consumer<Throwable> hook = failureHooks.get(i);
                runHook(() -> hook.accept(cause));
            }
        }
        while (!completionHooks.isEmpty()) {
            runHook(completionHooks.remove(completionHooks.size() - 1));
        }
        for (MemoryLease lease : leases) {
            lease.close();
        }
    }

    private void runHook(AutoCloseable hook) {
        try {
            hook.close();
        } catch (Throwable e) {
            if (failure == null) {
                failure = e;
            } else if (failure != e) {
                failure.addSuppressed(e);
            }
        }
    }

    /** Makes the attempt give up soon, and interrupts it in case it is blocked. Any thread may call it. */
    public synchronized void cancel() {
        cancelled = true;
        if (interruptible && !interruptSent) {
            interruptSent = true;
            thread.interrupt();
        }
    }

    /** Whether something other than {@link #cancel} interrupted its thread. The flag itself has been cleared. */
    public synchronized boolean wasInterruptedFromOutside() {
        return interruptedFromOutside;
    }

    /** Whether its failure is, or was caused by, one of this type. */
    public boolean failedWith(Class<? extends Throwable> type) {
        return failure != null && Causes.find(failure, type) != null;
    }

    /** Whether another attempt may follow a failure. */
    public boolean mayRetry() {
        return mayRetry;
    }

    /** The operator in which its failure arose, if one was named. */
    public @Nullable Origin blamed() {
        return blamedFailure == failure ? blamed : null;
    }

    /** The memory budget and the spill directory. */
    public MemoryManager memoryManager() {
        return worker.memoryManager();
    }

    @Override
    public MemoryLease lease() {
        MemoryLease lease = worker.memoryManager().lease();
        leases.add(lease);
        return lease;
    }

    @Override
    public <T extends @Nullable Object> SpillingList<T> newList() {
        return new BufferedList<>(new SpillableBuffer(lease(), 1));
    }

    /** What this attempt has added to an embedded accumulator. */
    public AccumulatedValue partOf(AccumulatedValue total) {
        if (accumulatorParts == null) {
            accumulatorParts = new IdentityHashMap<>(4);
        }
        return accumulatorParts.computeIfAbsent(total, absent -> new AccumulatedValue());
    }

    /** Whether it has something to {@link #publish}. */
    public boolean hasUsedAccumulators() {
        return accumulatorParts != null;
    }

    /** Makes what it added to accumulators count. The backend calls it when it accepts the attempt. */
    public void publish() {
        if (accumulatorParts != null) {
            accumulatorParts.forEach(AccumulatedValue::merge);
        }
    }

    /** Notes that the attempt has been handed objects that outlive it. */
    public void markSharing() {
        sawSharedObjects = true;
    }

    /** Counts records that came from a shuffle. */
    public void countRead(long records) {
        recordsRead += records;
    }

    /** Counts what went into a shuffle. */
    public void countWritten(long records, long bytes) {
        recordsWritten += records;
        bytesWritten += bytes;
    }

    /** What a trace keeps of it, once it has ended. */
    public TaskReport report(long nanos) {
        long spilled = 0;
        for (MemoryLease lease : leases) {
            spilled += lease.spilledBytes();
        }
        return new TaskReport(id.partition(), nanos, recordsRead, recordsWritten, bytesWritten, spilled, failure);
    }

    @Override
    public Settings settings() {
        return worker.settings();
    }

    @Override
    public WorkerResources resources() {
        return worker.resources();
    }

    @Override
    public void onCompletion(AutoCloseable resource) {
        completionHooks.add(resource);
    }

    @Override
    public @Nullable Throwable failure() {
        return failure;
    }

    @Override
    public void doNotRetry() {
        mayRetry = false;
    }

    @Override
    public void checkCancelled() {
        if (isInterrupted()) {
            throw new CancellationException("The task's job was cancelled or has failed.");
        }
    }

    @Override
    public void blame(Origin origin, Throwable cause) {
        if (blamedFailure != cause) {
            blamedFailure = cause;
            blamed = origin;
        }
    }

    @Override
    public <F> F own(F function) {
        if (ValueCopier.isImmutable(function)) {
            return function;
        }
        if (copies == null) {
            copies = new IdentityHashMap<>(4);
        }
        return functions.copy(function, copies);
    }

    @Override
    public <T extends @Nullable Object> T detach(T result) {
        return sawSharedObjects ? ValueCopier.copy(result) : result;
    }

    @Override
    public int partitionId() {
        return id.partition();
    }

    @Override
    public int numPartitions() {
        return id.partitions();
    }

    @Override
    public int attemptNumber() {
        return id.attempt();
    }

    @Override
    public long taskAttemptId() {
        return id.unique();
    }

    @Override
    public int stageId() {
        return id.stage();
    }

    @Override
    public boolean isInterrupted() {
        return cancelled || thread.isInterrupted();
    }

    @Override
    public TaskContext addTaskCompletionListener(Consumer<? super TaskContext> listener) {
        onCompletion(() -> listener.accept(this));
        return this;
    }

    @Override
    public TaskContext addTaskFailureListener(BiConsumer<? super TaskContext, ? super Throwable> listener) {
        failureHooks.add(cause -> listener.accept(this, cause));
        return this;
    }
}
