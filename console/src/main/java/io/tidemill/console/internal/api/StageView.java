package io.tidemill.console.internal.api;

import io.tidemill.console.internal.history.FailureView;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.trace.StageTrace;
import io.tidemill.rdd.internal.trace.TaskReport;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One stage of a job, and how its tasks went. */
record StageView(
        int id,
        String status,
        List<OperatorView> operators,
        int omittedOperators,
        List<Integer> inputs,
        int tasks,
        int tasksDone,
        int failedAttempts,
        double meanTaskMillis,
        long shuffleRecordsRead,
        long shuffleRecordsWritten,
        long shuffleBytes,
        long spilledBytes,
        List<TaskTime> taskTimes,
        List<RunningTaskTime> runningTasks,
        @Nullable FailureView lastFailure) {
    private static final int MOST_RUNNING_TASKS = 128;

    record OperatorView(String name, String line) {
        static OperatorView of(Origin origin) {
            return new OperatorView(origin.operator(), origin.callSite());
        }
    }

    /** A task that succeeded. */
    record TaskTime(int partition, double millis, long shuffleRecordsRead) {
        static TaskTime of(TaskReport task) {
            return new TaskTime(task.partition(), task.nanos() / 1e6, task.shuffleRecordsRead());
        }
    }

    /** An attempt that has not ended, and how long it has taken so far. */
    record RunningTaskTime(int partition, double millis) {}

    static StageView of(StageTrace stage, String jobStatus) {
        StageTrace.Figures figures = stage.figures();
        return new StageView(
                stage.id(),
                statusOf(stage, figures.done(), jobStatus),
                stage.operators().stream().map(OperatorView::of).distinct().toList(),
                stage.omittedOperators(),
                stage.inputs(),
                stage.tasks(),
                figures.done(),
                figures.failedAttempts(),
                figures.done() == 0 ? 0 : figures.nanos() / 1e6 / figures.done(),
                figures.shuffleRecordsRead(),
                figures.shuffleRecordsWritten(),
                figures.shuffleBytes(),
                figures.spilledBytes(),
                figures.slowest().stream()
                        .map(TaskTime::of)
                        .sorted(Comparator.comparingInt(TaskTime::partition))
                        .toList(),
                stage.runningTasks().stream()
                        .limit(MOST_RUNNING_TASKS)
                        .map(task -> new RunningTaskTime(task.partition(), task.nanos() / 1e6))
                        .toList(),
                FailureView.of(figures.lastFailure()));
    }

    private static String statusOf(StageTrace stage, int done, String jobStatus) {
        if (stage.reused()) {
            return "REUSED";
        }
        if (!stage.hasStarted()) {
            return jobStatus.equals("RUNNING") ? "PENDING" : "SKIPPED";
        }
        return done >= stage.tasks() ? "SUCCEEDED" : jobStatus;
    }
}
