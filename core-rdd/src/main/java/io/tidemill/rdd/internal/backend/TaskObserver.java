package io.tidemill.rdd.internal.backend;

import io.tidemill.rdd.internal.plan.Task;

/** Hears of the attempts that run in this JVM. It is called on their threads, so it must be thread-safe and quick. */
public interface TaskObserver {
    /** An attempt is about to run. */
    void taskStarted(Task task);

    /** An attempt has ended, with a {@link Task#failure()} or without. */
    void taskEnded(Task task);
}
