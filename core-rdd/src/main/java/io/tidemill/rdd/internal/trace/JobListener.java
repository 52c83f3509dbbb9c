package io.tidemill.rdd.internal.trace;

/**
 * Hears of jobs, and reads from their traces whatever happens in between. It is called on the threads that do the work,
 * several at once, so it must be thread-safe and quick. What it throws is logged and changes nothing. It may hear the end
 * of a job that started before it was added.
 */
public interface JobListener {
    /** A job has been planned, and no task of it has run. */
    default void jobStarted(JobTrace job) {}

    /** A job has ended, with a failure or without. */
    default void jobEnded(JobTrace job) {}
}
