package io.tidemill.rdd.internal.embedded;

import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.backend.JobFailures;
import io.tidemill.rdd.internal.backend.PartitionFunction;
import io.tidemill.rdd.internal.backend.RunningJobs;
import io.tidemill.rdd.internal.memory.LostDataException;
import io.tidemill.rdd.internal.memory.SpillableBuffer;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.GuardedCursor;
import io.tidemill.rdd.internal.plan.Lineage;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Shuffle;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.rdd.internal.serial.FunctionCopier;
import io.tidemill.rdd.internal.task.TaskAttempt;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** One action: its stages, run in order from the calling thread, and planned again if stored data is lost meanwhile. */
final class EmbeddedJob<T extends @Nullable Object, R extends @Nullable Object> {
    private static final int MAX_PLANS = 8;
    private static final long WAIT_SLICE_MILLIS = 10;

    private final EmbeddedBackend backend;
    private final Origin action;
    private final Plan<T> plan;
    private final int[] partitions;
    private final PartitionFunction<T, R> function;
    private final FunctionCopier functions = new FunctionCopier();
    private final List<R> results;
    private final boolean[] finished;
    private boolean trustsCaches = true;

    // Guarded by this.
    private @Nullable StageRunner current;
    private @Nullable String cancelReason;

    EmbeddedJob(
            EmbeddedBackend backend, Origin action, Plan<T> plan, int[] partitions, PartitionFunction<T, R> function) {
        this.backend = backend;
        this.action = action;
        this.plan = plan;
        this.partitions = partitions;
        this.function = function;
        results = new ArrayList<>(Collections.nCopies(partitions.length, Erased.<R>cast(null)));
        finished = new boolean[partitions.length];
    }

    synchronized void cancel(String reason) {
        if (cancelReason == null) {
            cancelReason = reason;
        }
        if (current != null) {
            current.stop();
        }
    }

    List<R> run(RunningJobs.Admission admission, JobTracer tracer) {
        try {
            TidemillException loss = runStages(admission, tracer);
            for (int plans = 1; loss != null; plans++) {
                if (plans == MAX_PLANS) {
                    throw loss;
                }
                Lineage.of(plan).forEach(StoredPartitions::verify);
                trustsCaches = false;
                loss = runStages(admission, tracer);
            }
        } catch (RuntimeException | Error e) {
            tracer.jobEnded(action, admission.group(), e);
            throw e;
        }
        tracer.jobEnded(action, admission.group(), null);
        return results;
    }

    /** Returns the failure of a task that found stored data gone, or null when the job is done. */
    private @Nullable TidemillException runStages(RunningJobs.Admission admission, JobTracer tracer) {
        List<Stage> stages = Stage.of(plan, trustsCaches, backend.stageIds);
        for (Stage stage : stages) {
            prepare(stage, admission);
        }
        if (backend.strict) {
            StrictChecks.checkFunction(action, function);
        }
        tracer.planned(action, admission.group(), stages, partitions.length);
        for (int index = 0; index < stages.size(); index++) {
            Stage stage = stages.get(index);
            if (!stage.nodes().isEmpty()) {
                tracer.stageStarted(index);
                TidemillException loss =
                        stage.feeds() == null ? runAction(stage, tracer) : runMapSide(stage, stage.feeds(), tracer);
                if (loss != null) {
                    return loss;
                }
            }
        }
        return null;
    }

    /** Does before any task runs what may be refused: listing inputs, and the strict checks. */
    private void prepare(Stage stage, RunningJobs.Admission admission) {
        for (Plan<?> node : stage.nodes()) {
            node.numPartitions();
            if (Stage.isPersisted(node) || node instanceof Shuffle) {
                admission.mayStore(node);
            }
        }
        if (backend.strict) {
            StrictChecks.checkStage(stage);
        }
    }

    private @Nullable TidemillException runMapSide(Stage stage, Shuffle<?, ?, ?> shuffle, JobTracer tracer) {
        StoredPartitions stored = StoredPartitions.of(shuffle);
        ReentrantLock turn = stored.turn(0);
        await(turn);
        try {
            int[] missing = stored.missing();
            return runTasks(stage, shuffle.origin(), stored.size(), missing, tracer, (task, index) -> {
                int partition = missing[index];
                SpillableBuffer output = ShuffleWriter.write(
                        task, shuffle, PartitionOpener.open(task, shuffle.input(), partition), backend.strict);
                return () -> stored.put(partition, output);
            });
        } finally {
            turn.unlock();
        }
    }

    /** Waits while another job computes the same shuffle. */
    private void await(ReentrantLock turn) {
        try {
            while (!turn.tryLock(WAIT_SLICE_MILLIS, TimeUnit.MILLISECONDS)) {
                throwIfCancelled();
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw JobFailures.cancelled(action, StageRunner.INTERRUPTED);
        }
    }

    private @Nullable TidemillException runAction(Stage stage, JobTracer tracer) {
        int[] pending = new int[partitions.length];
        int[] chosen = new int[partitions.length];
        int count = 0;
        for (int i = 0; i < partitions.length; i++) {
            if (!finished[i]) {
                pending[count] = i;
                chosen[count++] = partitions[i];
            }
        }
        return runTasks(stage, action, plan.numPartitions(), Arrays.copyOf(chosen, count), tracer, (task, index) -> {
            Cursor<T> input = GuardedCursor.into(task, action, PartitionOpener.open(task, plan, chosen[index]));
            R result = task.own(function).apply(task, input);
            if (backend.strict) {
                StrictChecks.checkValue(result);
            }
            return () -> {
                results.set(pending[index], result);
                finished[pending[index]] = true;
            };
        });
    }

    private @Nullable TidemillException runTasks(
            Stage stage, Origin consumer, int partitionCount, int[] chosen, JobTracer tracer, StageRunner.Body body) {
        StageRunner runner = new StageRunner(backend, functions, tracer, stage, consumer, partitionCount, chosen, body);
        synchronized (this) {
            throwIfCancelled();
            current = runner;
        }
        tracer.tasksChosen(chosen.length);
        runner.runAll();
        synchronized (this) {
            current = null;
            if (runner.isComplete()) {
                return null;
            }
            throwIfCancelled();
        }
        TaskAttempt failed = runner.failedAttempt();
        if (failed == null) {
            throw JobFailures.cancelled(action, StageRunner.INTERRUPTED);
        }
        TidemillException failure = describe(failed, consumer);
        // The stack was chosen for reading a cache. If that has been evicted since, all that lies beneath it is run.
        boolean outgrewItsStack = trustsCaches
                && failed.failure() instanceof StackOverflowError
                && stage.nodes().stream().anyMatch(Stage::isPersisted);
        if (failed.mayRetry() && (outgrewItsStack || failed.failedWith(LostDataException.class))) {
            return failure;
        }
        throw failure;
    }

    private synchronized void throwIfCancelled() {
        if (cancelReason != null) {
            throw JobFailures.cancelled(action, cancelReason);
        }
    }

    private TidemillException describe(TaskAttempt failed, Origin consumer) {
        Origin operator = Objects.requireNonNullElse(failed.blamed(), consumer);
        Throwable cause = Objects.requireNonNull(failed.failure());
        return JobFailures.ofTask(action, operator, failed.partitionId(), failed.attemptNumber() + 1, cause);
    }
}
