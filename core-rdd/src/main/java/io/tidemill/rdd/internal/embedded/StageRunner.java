package io.tidemill.rdd.internal.embedded;

import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.backend.PacedThread;
import io.tidemill.rdd.internal.backend.TaskObserver;
import io.tidemill.rdd.internal.memory.LostDataException;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.serial.FunctionCopier;
import io.tidemill.rdd.internal.serial.UnencodableException;
import io.tidemill.rdd.internal.support.Uninterruptibly;
import io.tidemill.rdd.internal.task.TaskAttempt;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Runs a stage's tasks, trying each again if it fails. The first that fails for good stops the others. */
final class StageRunner implements TaskPool.Tasks {
    static final String INTERRUPTED = "its thread was interrupted";

    /** Any thread's stack holds this many nested cursors. A deeper task gets a thread with a stack to match. */
    private static final int ORDINARY_DEPTH = 100;

    private static final int MAX_DEPTH = 200_000;
    private static final long STACK_BYTES_PER_NODE = 4096;
    private static final long STACK_BYTES_FOR_USER = 2 << 20;

    /** One task's work. */
    interface Body {
        /** Returns what makes its output count, which is run only if the whole attempt succeeds. */
        Runnable compute(TaskAttempt task, int index) throws Exception;
    }

    private final EmbeddedBackend backend;
    private final FunctionCopier functions;
    private final JobTracer tracer;
    private final int stageId;
    private final int partitionCount;
    private final int[] partitions;
    private final Body body;
    private final int depth;
    private final Thread caller = Thread.currentThread();
    private final ClassLoader callersLoader = caller.getContextClassLoader();
    private final @Nullable TaskObserver observer = PacedThread.currentObserver();
    private final TaskPool.Turn turn;

    // Guarded by this.
    private final List<TaskAttempt> running = new ArrayList<>(2);
    private int succeeded;
    private boolean stopped;
    private @Nullable TaskAttempt failed;

    StageRunner(
            EmbeddedBackend backend,
            FunctionCopier functions,
            JobTracer tracer,
            Stage stage,
            Origin consumer,
            int partitionCount,
            int[] partitions,
            Body body) {
        this.backend = backend;
        this.functions = functions;
        this.tracer = tracer;
        this.stageId = stage.id();
        this.partitionCount = partitionCount;
        this.partitions = partitions;
        this.body = body;
        depth = stage.nodes().size() > ORDINARY_DEPTH ? stage.depth() : 0;
        if (depth > MAX_DEPTH) {
            throw new TidemillException(
                    "%s follows %d operators with no shuffle between them, and the limit is %d. Cut the lineage with checkpoint() now and then."
                            .formatted(consumer, depth, MAX_DEPTH));
        }
        turn = backend.pool.new Turn(partitions.length);
    }

    /** Returns when no task is running and none is left to start. */
    void runAll() {
        turn.run(this);
    }

    synchronized boolean isComplete() {
        return succeeded == partitions.length;
    }

    synchronized @Nullable TaskAttempt failedAttempt() {
        return failed;
    }

    @Override
    public void stop() {
        synchronized (this) {
            stopped = true;
            for (TaskAttempt attempt : running) {
                attempt.cancel();
            }
        }
        turn.abandon();
    }

    @Override
    public void run(int index) {
        Thread thread = Thread.currentThread();
        if (thread != caller) {
            thread.setContextClassLoader(callersLoader);
        }
        Throwable lastFailure = null;
        boolean again = true;
        for (int number = 0; again; number++) {
            TaskAttempt.Id id = new TaskAttempt.Id(
                    stageId, partitions[index], partitionCount, number, backend.attemptIds.getAndIncrement());
            TaskAttempt attempt = new TaskAttempt(backend.worker, functions, id);
            again = begin(attempt) && runAndJudge(attempt, index);
            if (again) {
                lastFailure = attempt.failure();
            } else if (lastFailure != null && isAccepted(attempt)) {
                // A failure that persists ends the job and is reported there. This one would leave no trace.
                LoggerFactory.getLogger(StageRunner.class)
                        .warn(
                                "Partition {} succeeded in attempt {}, after {}",
                                partitions[index],
                                number + 1,
                                lastFailure.toString());
            }
        }
    }

    private synchronized boolean isAccepted(TaskAttempt attempt) {
        return !stopped && attempt.failure() == null;
    }

    private synchronized boolean begin(TaskAttempt attempt) {
        return !stopped && running.add(attempt);
    }

    /** Returns whether to try again. */
    private boolean runAndJudge(TaskAttempt attempt, int index) {
        long start = System.nanoTime();
        tracer.taskStarted(attempt);
        if (observer != null) {
            observer.taskStarted(attempt);
        }
        Callable<Runnable> work = () -> body.compute(attempt, index);
        Runnable accept = depth > ORDINARY_DEPTH ? runOnDeepStack(attempt, work) : attempt.run(work);
        if (observer != null) {
            observer.taskEnded(attempt);
        }
        tracer.taskEnded(attempt, start);
        if (accept != null) {
            accept.run();
            attempt.publish();
        }
        boolean callerInterrupted = attempt.wasInterruptedFromOutside() && Thread.currentThread() == caller;
        synchronized (this) {
            running.remove(attempt);
            if (accept != null) {
                succeeded++;
            } else if (!stopped && !callerInterrupted) {
                if (deservesRetry(attempt)) {
                    return true;
                }
                failed = attempt;
            }
        }
        if (accept == null || callerInterrupted) {
            stop();
        }
        if (callerInterrupted) {
            caller.interrupt();
        }
        return false;
    }

    private boolean deservesRetry(TaskAttempt attempt) {
        return attempt.attemptNumber() + 1 < backend.maxAttempts
                && attempt.mayRetry()
                && !(attempt.failure() instanceof Error)
                && !attempt.failedWith(UnencodableException.class)
                && !attempt.failedWith(LostDataException.class);
    }

    private @Nullable Runnable runOnDeepStack(TaskAttempt attempt, Callable<Runnable> work) {
        AtomicReference<@Nullable Runnable> outcome = new AtomicReference<>();
        long stackBytes = STACK_BYTES_FOR_USER + depth * STACK_BYTES_PER_NODE;
        Thread thread = new Thread(null, () -> outcome.set(attempt.run(work)), "tidemill-deep-task", stackBytes);
        thread.setDaemon(true);
        thread.start();
        Uninterruptibly.join(thread, this::stop);
        return outcome.get();
    }
}
