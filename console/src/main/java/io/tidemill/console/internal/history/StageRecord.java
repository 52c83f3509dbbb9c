package io.tidemill.console.internal.history;

import io.tidemill.rdd.internal.backend.JobListener.StageInfo;
import io.tidemill.rdd.internal.backend.JobListener.TaskReport;
import io.tidemill.rdd.internal.plan.Origin;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One stage of a job. Thread-safe; a reader holds the lock only to copy the figures. */
public final class StageRecord {
    private static final int MOST_OPERATORS = 24;
    private static final int MOST_TASKS = 128;

    private final StageInfo stage;
    private final int omittedOperators;

    /** Where there are more tasks than places, each place keeps its slowest, so that no straggler is lost. */
    private final @Nullable TaskTime[] slowest;

    private boolean started;
    private int done;
    private int failedAttempts;
    private long nanos;
    private long recordsRead;
    private long recordsWritten;
    private long shuffleBytes;
    private long spilledBytes;
    private @Nullable Failure lastFailure;

    /** A task that succeeded. */
    public record TaskTime(int partition, double millis, long shuffleRecordsRead) {}

    /** What the tasks have done so far. */
    public record Figures(
            boolean started,
            int done,
            int failedAttempts,
            double meanMillis,
            long shuffleRecordsRead,
            long shuffleRecordsWritten,
            long shuffleBytes,
            long spilledBytes,
            List<TaskTime> taskTimes,
            @Nullable Failure lastFailure) {}

    StageRecord(StageInfo planned) {
        List<Origin> operators = planned.operators();
        omittedOperators = Math.max(0, operators.size() - MOST_OPERATORS);
        stage = omittedOperators == 0
                ? planned
                : new StageInfo(
                        planned.id(),
                        List.copyOf(operators.subList(omittedOperators, operators.size())),
                        planned.inputStages(),
                        planned.tasks(),
                        planned.reused());
        slowest = new TaskTime[Math.max(1, Math.min(MOST_TASKS, planned.tasks()))];
    }

    int id() {
        return stage.id();
    }

    synchronized void start() {
        started = true;
    }

    void add(TaskReport task) {
        Throwable cause = task.failure();
        add(task, cause == null ? null : Failure.of(cause));
    }

    private synchronized void add(TaskReport task, @Nullable Failure failure) {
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
        TaskTime held = slowest[place];
        double millis = task.nanos() / 1e6;
        if (held == null || held.millis() < millis) {
            slowest[place] = new TaskTime(task.partition(), millis, task.shuffleRecordsRead());
        }
    }

    /** The stage as planned, with only its last operators if it has very many. */
    public StageInfo stage() {
        return stage;
    }

    public int omittedOperators() {
        return omittedOperators;
    }

    /** The task times are in no particular order. */
    public synchronized Figures figures() {
        List<TaskTime> times = new ArrayList<>(slowest.length);
        for (TaskTime time : slowest) {
            if (time != null) {
                times.add(time);
            }
        }
        return new Figures(
                started,
                done,
                failedAttempts,
                done == 0 ? 0 : nanos / 1e6 / done,
                recordsRead,
                recordsWritten,
                shuffleBytes,
                spilledBytes,
                times,
                lastFailure);
    }
}
