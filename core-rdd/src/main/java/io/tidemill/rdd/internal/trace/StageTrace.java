package io.tidemill.rdd.internal.trace;

import io.tidemill.rdd.internal.plan.Origin;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The tasks between two shuffles, in a {@link JobTrace}. Thread-safe; a reader holds the lock only to copy figures. */
public final class StageTrace {
    private static final int MOST_OPERATORS = 24;
    private static final int MOST_TASKS = 128;

    private final int id;
    private final Origin[] origins;
    private final int omittedOperators;
    private final List<Integer> inputs;
    private final int tasks;
    private final boolean reused;
    private volatile boolean started;

    /** Where there are more tasks than places, each place keeps its slowest, so that no straggler is lost. */
    private final @Nullable TaskReport[] slowest;

    // Guarded by this, as the places above are.
    private final List<RunningTask> running = new ArrayList<>(0);
    private int done;
    private int failedAttempts;
    private long nanos;
    private long recordsRead;
    private long recordsWritten;
    private long shuffleBytes;
    private long spilledBytes;
    private @Nullable FailureText lastFailure;

    /** An attempt that has not ended. {@code startedNanos} is by {@link System#nanoTime()}. */
    public record RunningTask(int partition, long startedNanos) {
        /** How long it has taken so far. */
        public long nanos() {
            return System.nanoTime() - startedNanos;
        }
    }

    /**
     * What the tasks have done so far.
     *
     * @param nanos of the attempts that succeeded, together
     * @param slowest a bounded choice of those attempts, in no particular order
     */
    public record Figures(
            int done,
            int failedAttempts,
            long nanos,
            long shuffleRecordsRead,
            long shuffleRecordsWritten,
            long shuffleBytes,
            long spilledBytes,
            List<TaskReport> slowest,
            @Nullable FailureText lastFailure) {}

    /**
     * A stage that has not started. It keeps the array and the list.
     *
     * @param origins of what its tasks run, inputs first; one may stand several times
     * @param inputs the ids of the stages whose output they read
     * @param reused whether an earlier job has left its output, so that it does not run
     */
    public StageTrace(int id, Origin[] origins, List<Integer> inputs, int tasks, boolean reused) {
        Origin[] all = origins.length <= MOST_OPERATORS ? origins : distinct(origins);
        omittedOperators = Math.max(0, all.length - MOST_OPERATORS);
        this.origins = omittedOperators == 0 ? all : Arrays.copyOfRange(all, omittedOperators, all.length);
        this.id = id;
        this.inputs = inputs;
        this.tasks = tasks;
        this.reused = reused;
        slowest = new TaskReport[Math.max(1, Math.min(MOST_TASKS, tasks))];
    }

    /** One operator can make several nodes, and a loop the same ones many times. */
    private static Origin[] distinct(Origin[] origins) {
        return new LinkedHashSet<>(Arrays.asList(origins)).toArray(new Origin[0]);
    }

    /** Its tasks are about to run. */
    public void start() {
        started = true;
    }

    /** An attempt at a partition begins now. */
    public synchronized void taskStarted(int partition) {
        running.add(new RunningTask(partition, System.nanoTime()));
    }

    /** The attempts that are running, oldest first. */
    public synchronized List<RunningTask> runningTasks() {
        return List.copyOf(running);
    }

    /** A cluster may report the end of a job before that of its tasks. */
    synchronized void end() {
        running.clear();
    }

    synchronized void add(TaskReport task, @Nullable FailureText failure) {
        for (int index = 0; index < running.size(); index++) {
            if (running.get(index).partition() == task.partition()) {
                running.remove(index);
                break;
            }
        }
        spilledBytes += task.spilledBytes();
        if (failure != null) {
            failedAttempts++;
            lastFailure = failure;
            return;
        }
        int place = done++ % slowest.length;
        nanos += task.nanos();
        recordsRead += task.shuffleRecordsRead();
        recordsWritten += task.shuffleRecordsWritten();
        shuffleBytes += task.shuffleBytesWritten();
        TaskReport held = slowest[place];
        if (held == null || held.nanos() < task.nanos()) {
            slowest[place] = task;
        }
    }

    public int id() {
        return id;
    }

    /** Inputs first. Of very many, only the last are kept. */
    public List<Origin> operators() {
        return List.of(distinct(origins));
    }

    public int omittedOperators() {
        return omittedOperators;
    }

    public List<Integer> inputs() {
        return List.copyOf(inputs);
    }

    public int tasks() {
        return tasks;
    }

    public boolean reused() {
        return reused;
    }

    public boolean hasStarted() {
        return started;
    }

    public synchronized Figures figures() {
        List<TaskReport> held = new ArrayList<>(slowest.length);
        for (TaskReport task : slowest) {
            if (task != null) {
                held.add(task);
            }
        }
        return new Figures(
                done,
                failedAttempts,
                nanos,
                recordsRead,
                recordsWritten,
                shuffleBytes,
                spilledBytes,
                held,
                lastFailure);
    }
}
