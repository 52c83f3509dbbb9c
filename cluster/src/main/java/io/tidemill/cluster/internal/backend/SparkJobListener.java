package io.tidemill.cluster.internal.backend;

import io.tidemill.cluster.internal.rdd.ScalaInterop;
import io.tidemill.cluster.internal.rdd.TaskFailure;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.trace.JobListeners;
import io.tidemill.rdd.internal.trace.JobTrace;
import io.tidemill.rdd.internal.trace.StageTrace;
import io.tidemill.rdd.internal.trace.TaskReport;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.apache.spark.ExceptionFailure;
import org.apache.spark.TaskFailedReason;
import org.apache.spark.executor.TaskMetrics;
import org.apache.spark.scheduler.JobFailed;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerJobEnd;
import org.apache.spark.scheduler.SparkListenerJobStart;
import org.apache.spark.scheduler.SparkListenerStageSubmitted;
import org.apache.spark.scheduler.SparkListenerTaskEnd;
import org.apache.spark.scheduler.SparkListenerTaskStart;
import org.apache.spark.scheduler.StageInfo;
import org.apache.spark.scheduler.TaskInfo;
import org.apache.spark.storage.RDDInfo;
import org.jspecify.annotations.Nullable;

/**
 * Follows one mill's jobs through Spark's events: writes their traces, and ends a job whose task has asked for no
 * further attempt, which Spark has no word for. Events come on one thread of Spark's, a little late.
 */
final class SparkJobListener extends SparkListener {
    private final JobListeners listeners;
    /** By token, until Spark says that they have started. */
    private final Map<String, ExpectedJob> expected = new ConcurrentHashMap<>();

    private final Map<Integer, WatchedJob> byJob = new HashMap<>();
    private final Map<Integer, WatchedJob> byStage = new HashMap<>();
    /** Jobs that are over, while Spark is still killing their tasks. */
    private final List<WatchedJob> ending = new ArrayList<>();

    /** What is known of a job before Spark has numbered it. */
    record ExpectedJob(
            SparkJob job,
            Origin action,
            @Nullable String group,
            Map<Integer, List<Origin>> operators,
            Set<Integer> finishedMapSides) {}

    private record WatchedJob(SparkJob job, JobTrace trace, Map<Integer, StageTrace> stages, Set<Long> running) {}

    SparkJobListener(JobListeners listeners) {
        this.listeners = listeners;
    }

    void expect(ExpectedJob job) {
        expected.put(job.job().token(), job);
    }

    /** For a job that never reached Spark. */
    void forget(SparkJob job) {
        expected.remove(job.token());
    }

    @Override
    public void onJobStart(SparkListenerJobStart event) {
        ExpectedJob job = event.properties() == null
                ? null
                : expected.remove(event.properties().getProperty(SparkJob.TOKEN_PROPERTY, ""));
        if (job == null) {
            return;
        }
        Map<Integer, StageTrace> stages = new TreeMap<>();
        ScalaInterop.list(event.stageInfos()).forEach(stage -> stages.put(stage.stageId(), describe(job, stage)));
        JobTrace trace = new JobTrace(event.jobId(), job.action(), job.group());
        trace.planned(stages.values().toArray(StageTrace[]::new));
        WatchedJob watched = new WatchedJob(job.job(), trace, stages, new HashSet<>());
        byJob.put(event.jobId(), watched);
        stages.keySet().forEach(stage -> byStage.put(stage, watched));
        listeners.start(trace);
    }

    private static StageTrace describe(ExpectedJob job, StageInfo stage) {
        List<Integer> rdds = ScalaInterop.list(stage.rddInfos()).stream()
                .map(RDDInfo::id)
                .sorted()
                .toList();
        return new StageTrace(
                stage.stageId(),
                rdds.stream()
                        .flatMap(rdd -> job.operators().getOrDefault(rdd, List.of()).stream())
                        .toArray(Origin[]::new),
                ScalaInterop.list(stage.parentIds()).stream()
                        .map(Integer.class::cast)
                        .toList(),
                stage.numTasks(),
                rdds.stream().anyMatch(job.finishedMapSides()::contains));
    }

    @Override
    public void onStageSubmitted(SparkListenerStageSubmitted event) {
        int id = event.stageInfo().stageId();
        WatchedJob watched = byStage.get(id);
        if (watched != null) {
            Objects.requireNonNull(watched.stages().get(id)).start();
        }
    }

    @Override
    public void onTaskStart(SparkListenerTaskStart event) {
        WatchedJob watched = byStage.get(event.stageId());
        if (watched != null) {
            watched.running().add(event.taskInfo().taskId());
            Objects.requireNonNull(watched.stages().get(event.stageId()))
                    .taskStarted(event.taskInfo().partitionId());
        }
    }

    @Override
    public void onTaskEnd(SparkListenerTaskEnd event) {
        ending.forEach(job -> job.running().remove(event.taskInfo().taskId()));
        releaseEnded();
        WatchedJob watched = byStage.get(event.stageId());
        if (watched == null) {
            return;
        }
        watched.running().remove(event.taskInfo().taskId());
        Throwable failure = failureOf(event);
        if (failure instanceof TaskFailure task && !task.mayRetry()) {
            watched.job().fail(task);
        } else if (failure != null && event.taskInfo().attemptNumber() == 0) {
            watched.job().firstAttemptFailed(failure);
        }
        TaskInfo task = event.taskInfo();
        TaskMetrics metrics = Objects.requireNonNullElseGet(event.taskMetrics(), TaskMetrics::empty);
        // Spark counts blocks as its records, so no count of records is reported.
        TaskReport report = new TaskReport(
                task.partitionId(),
                TimeUnit.MILLISECONDS.toNanos(task.duration()),
                0,
                0,
                metrics.shuffleWriteMetrics().bytesWritten(),
                metrics.diskBytesSpilled(),
                failure);
        watched.trace().taskEnded(Objects.requireNonNull(watched.stages().get(event.stageId())), report);
    }

    private static @Nullable Throwable failureOf(SparkListenerTaskEnd event) {
        if (event.reason() instanceof ExceptionFailure thrown
                && thrown.exception().isDefined()) {
            return thrown.exception().get();
        }
        return event.reason() instanceof TaskFailedReason reason ? new TidemillException(reason.toErrorString()) : null;
    }

    @Override
    public void onJobEnd(SparkListenerJobEnd event) {
        WatchedJob watched = byJob.remove(event.jobId());
        if (watched != null) {
            watched.stages().keySet().forEach(stage -> byStage.remove(stage, watched));
            Throwable failure = event.jobResult() instanceof JobFailed failed ? failed.exception() : null;
            listeners.end(watched.trace(), failure);
            ending.add(watched);
            releaseEnded();
        }
    }

    private void releaseEnded() {
        ending.stream()
                .filter(job -> job.running().isEmpty())
                .forEach(job -> job.job().tasksEnded());
        ending.removeIf(job -> job.running().isEmpty());
    }
}
