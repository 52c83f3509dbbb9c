package io.tidemill.rdd.internal.backend;

/** A job as those who may cancel it see it. */
@FunctionalInterface
public interface RunningJob {
    /** Makes the job throw soon. Any thread may call it, and it does not wait. */
    void cancel(String reason);
}
