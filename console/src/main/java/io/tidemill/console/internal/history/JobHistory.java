package io.tidemill.console.internal.history;

import io.tidemill.rdd.internal.backend.JobListener;
import io.tidemill.rdd.internal.backend.JobListener.JobInfo;
import io.tidemill.rdd.internal.backend.JobListener.StageInfo;
import io.tidemill.rdd.internal.backend.JobListener.TaskReport;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The running jobs, the last ones that ended, and totals. Thread-safe. */
public final class JobHistory implements JobListener {
    private static final int RECENT = 100;
    private static final int NOTABLE = 20;
    private static final long SLOW_MILLIS = 1000;

    private final Map<Long, JobRecord> running = new ConcurrentHashMap<>();
    private final Recent<JobRecord> recent = new Recent<>(RECENT);

    // A stream's quick jobs would push these out of the recent ones before anybody looked.
    private final Recent<JobRecord> failed = new Recent<>(NOTABLE);
    private final Recent<JobRecord> slow = new Recent<>(NOTABLE);

    private final AtomicLong succeededJobs = new AtomicLong();
    private final AtomicLong failedJobs = new AtomicLong();
    private final AtomicLong failedAttempts = new AtomicLong();
    private final AtomicLong shuffleBytes = new AtomicLong();
    private final AtomicLong spilledBytes = new AtomicLong();

    /** Counts since watching began, but for {@code running}. */
    public record Totals(
            int running, long succeeded, long failed, long failedAttempts, long shuffleBytes, long spilledBytes) {}

    JobHistory() {}

    @Override
    public void jobStarted(JobInfo job) {
        running.put(job.id(), new JobRecord(job));
    }

    @Override
    public void stageStarted(JobInfo job, StageInfo stage) {
        JobRecord record = running.get(job.id());
        if (record != null) {
            record.stageStarted(job, stage);
        }
    }

    @Override
    public void taskEnded(JobInfo job, StageInfo stage, TaskReport task) {
        shuffleBytes.addAndGet(task.shuffleBytesWritten());
        spilledBytes.addAndGet(task.spilledBytes());
        if (task.failure() != null) {
            failedAttempts.incrementAndGet();
        }
        JobRecord record = running.get(job.id());
        if (record != null) {
            record.taskEnded(stage, task);
        }
    }

    @Override
    public void jobEnded(JobInfo job, @Nullable Throwable failure) {
        JobRecord record = running.get(job.id());
        if (record == null) {
            return;
        }
        record.end(failure);
        recent.add(record);
        if (failure != null) {
            failed.add(record);
        } else if (record.millis() >= SLOW_MILLIS) {
            slow.add(record);
        }
        (failure == null ? succeededJobs : failedJobs).incrementAndGet();
        running.remove(job.id());
    }

    /** Every job that is remembered, newest first. */
    public List<JobRecord> list() {
        return Stream.of(List.copyOf(running.values()), recent.list(), failed.list(), slow.list())
                .flatMap(List::stream)
                .distinct()
                .sorted(Comparator.comparingLong(JobRecord::id).reversed())
                .toList();
    }

    /** The counts now. */
    public Totals totals() {
        return new Totals(
                running.size(),
                succeededJobs.get(),
                failedJobs.get(),
                failedAttempts.get(),
                shuffleBytes.get(),
                spilledBytes.get());
    }
}
