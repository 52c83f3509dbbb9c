package io.tidemill.console.internal.api;

import io.tidemill.console.internal.history.Failure;
import io.tidemill.console.internal.history.JobRecord;
import io.tidemill.console.internal.history.SafeText;
import java.util.List;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** One job with its stages, inputs first. */
record JobView(Summary summary, @Nullable Failure failure, List<StageView> stages, int omittedStages) {
    /** Stages whose output an earlier job left count for no tasks. */
    record Summary(
            long id,
            StageView.OperatorView action,
            @Nullable String group,
            String status,
            long started,
            double millis,
            int stages,
            long tasks,
            long tasksDone,
            long failedAttempts,
            long shuffleBytes,
            long spilledBytes) {}

    static JobView of(JobRecord job) {
        boolean ended = job.hasEnded();
        Failure failure = job.failure();
        String status = failure != null ? "FAILED" : ended ? "SUCCEEDED" : "RUNNING";
        JobRecord.Layout layout = job.layout();
        List<StageView> stages = layout.stages().stream()
                .map(stage -> StageView.of(stage, status))
                .toList();
        String group = job.group();
        Summary summary = new Summary(
                job.id(),
                StageView.OperatorView.of(job.action()),
                group == null ? null : SafeText.of(group),
                status,
                job.startedMillis(),
                job.millis(),
                stages.size() + layout.omitted(),
                sum(stages, stage -> stage.status().equals("REUSED") ? 0 : stage.tasks()),
                sum(stages, StageView::tasksDone),
                sum(stages, StageView::failedAttempts),
                sum(stages, StageView::shuffleBytes),
                sum(stages, StageView::spilledBytes));
        return new JobView(summary, failure, stages, layout.omitted());
    }

    private static long sum(List<StageView> stages, ToLongFunction<StageView> figure) {
        return stages.stream().mapToLong(figure).sum();
    }
}
