package io.tidemill.console.internal.history;

import io.tidemill.rdd.internal.backend.JobListener.JobInfo;
import io.tidemill.rdd.internal.backend.JobListener.StageInfo;
import io.tidemill.rdd.internal.backend.JobListener.TaskReport;
import io.tidemill.rdd.internal.plan.Origin;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One job. Its own threads write, and any thread reads. */
public final class JobRecord {
    private static final int MOST_STAGES = 100;

    private final long id;
    private final Origin action;
    private final @Nullable String group;
    private final long startedMillis = System.currentTimeMillis();
    private final long startedNanos = System.nanoTime();
    private volatile Layout layout;
    private volatile long nanos = -1;
    private volatile @Nullable Failure failure;

    /** The last stages of a plan, inputs first, and how many come before them. */
    public record Layout(List<StageRecord> stages, int omitted) {
        static Layout of(JobInfo job) {
            List<StageInfo> planned = job.stages();
            int omitted = Math.max(0, planned.size() - MOST_STAGES);
            List<StageRecord> stages = new ArrayList<>(planned.size() - omitted);
            for (int at = omitted; at < planned.size(); at++) {
                stages.add(new StageRecord(planned.get(at)));
            }
            return new Layout(stages, omitted);
        }
    }

    JobRecord(JobInfo job) {
        id = job.id();
        action = job.action();
        group = job.group();
        layout = Layout.of(job);
    }

    void stageStarted(JobInfo job, StageInfo stage) {
        // A job that has lost stored data is planned again, with new stages.
        List<StageInfo> planned = job.stages();
        if (!planned.isEmpty() && find(planned.get(planned.size() - 1)) == null) {
            layout = Layout.of(job);
        }
        StageRecord record = find(stage);
        if (record != null) {
            record.start();
        }
    }

    void taskEnded(StageInfo stage, TaskReport task) {
        StageRecord record = find(stage);
        if (record != null) {
            record.add(task);
        }
    }

    private @Nullable StageRecord find(StageInfo stage) {
        for (StageRecord record : layout.stages()) {
            if (record.id() == stage.id()) {
                return record;
            }
        }
        return null;
    }

    void end(@Nullable Throwable cause) {
        failure = cause == null ? null : Failure.of(cause);
        nanos = System.nanoTime() - startedNanos;
    }

    public long id() {
        return id;
    }

    public Origin action() {
        return action;
    }

    public @Nullable String group() {
        return group;
    }

    public long startedMillis() {
        return startedMillis;
    }

    public boolean hasEnded() {
        return nanos >= 0;
    }

    /** How long it took, or has taken so far. */
    public double millis() {
        return (hasEnded() ? nanos : System.nanoTime() - startedNanos) / 1e6;
    }

    public @Nullable Failure failure() {
        return failure;
    }

    public Layout layout() {
        return layout;
    }
}
