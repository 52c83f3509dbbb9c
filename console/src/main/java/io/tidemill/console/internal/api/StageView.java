package io.tidemill.console.internal.api;

import io.tidemill.console.internal.history.Failure;
import io.tidemill.console.internal.history.StageRecord;
import io.tidemill.rdd.internal.backend.JobListener.StageInfo;
import io.tidemill.rdd.internal.plan.Origin;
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
        List<StageRecord.TaskTime> taskTimes,
        @Nullable Failure lastFailure) {
    record OperatorView(String name, String line) {
        static OperatorView of(Origin origin) {
            return new OperatorView(origin.operator(), origin.callSite());
        }
    }

    static StageView of(StageRecord record, String jobStatus) {
        StageInfo stage = record.stage();
        StageRecord.Figures figures = record.figures();
        return new StageView(
                stage.id(),
                statusOf(stage, figures, jobStatus),
                stage.operators().stream().map(OperatorView::of).distinct().toList(),
                record.omittedOperators(),
                stage.inputStages(),
                stage.tasks(),
                figures.done(),
                figures.failedAttempts(),
                figures.meanMillis(),
                figures.shuffleRecordsRead(),
                figures.shuffleRecordsWritten(),
                figures.shuffleBytes(),
                figures.spilledBytes(),
                figures.taskTimes().stream()
                        .sorted(Comparator.comparingInt(StageRecord.TaskTime::partition))
                        .toList(),
                figures.lastFailure());
    }

    private static String statusOf(StageInfo stage, StageRecord.Figures figures, String jobStatus) {
        if (stage.reused()) {
            return "REUSED";
        }
        if (!figures.started()) {
            return jobStatus.equals("RUNNING") ? "PENDING" : "SKIPPED";
        }
        return figures.done() >= stage.tasks() ? "SUCCEEDED" : jobStatus;
    }
}
