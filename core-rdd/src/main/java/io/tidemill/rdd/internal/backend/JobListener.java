package io.tidemill.rdd.internal.backend;

import io.tidemill.rdd.internal.plan.Origin;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Watches jobs. It is called on the threads that do the work, several at once, so it must be thread-safe and quick.
 * What it throws is logged and changes nothing. It must not change the lists that it is given.
 */
public interface JobListener {
    /** A job has started. */
    default void jobStarted(JobInfo job) {}

    /** A stage is about to run its tasks. */
    default void stageStarted(JobInfo job, StageInfo stage) {}

    /** An attempt has ended. */
    default void taskEnded(JobInfo job, StageInfo stage, TaskReport task) {}

    /** A job has ended, with a failure or without. */
    default void jobEnded(JobInfo job, @Nullable Throwable failure) {}

    /**
     * A job.
     *
     * @param group the description of its innermost group
     * @param stages inputs first, so that the action's own is last
     */
    record JobInfo(long id, Origin action, @Nullable String group, List<StageInfo> stages) {}

    /**
     * The tasks between two shuffles.
     *
     * @param operators what they run, inputs first
     * @param inputStages the ids of the stages whose output they read
     * @param reused whether an earlier job has left its output, so that it does not run
     */
    record StageInfo(int id, List<Origin> operators, List<Integer> inputStages, int tasks, boolean reused) {}

    /**
     * One attempt.
     *
     * @param shuffleBytesWritten as the records are held: an estimate for those in memory
     * @param spilledBytes written to disk, after compression
     */
    record TaskReport(
            int partition,
            int attempt,
            long startMillis,
            long nanos,
            long shuffleRecordsRead,
            long shuffleRecordsWritten,
            long shuffleBytesWritten,
            long spilledBytes,
            @Nullable Throwable failure) {}
}
