package io.tidemill.rdd.internal.trace;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** A backend's listeners. Thread-safe. */
public final class JobListeners {
    private final List<JobListener> listeners = new CopyOnWriteArrayList<>();

    /** Adds a listener, which hears the events from now on. */
    public void add(JobListener listener) {
        listeners.add(listener);
    }

    /** Removes a listener, if it is there. */
    public void remove(JobListener listener) {
        listeners.remove(listener);
    }

    /** Whether nobody would read a trace. */
    public boolean isEmpty() {
        return listeners.isEmpty();
    }

    /** Announces a job that has its plan. */
    public void start(JobTrace job) {
        for (JobListener listener : listeners) {
            try {
                listener.jobStarted(job);
            } catch (RuntimeException e) {
                report(listener, e);
            }
        }
    }

    /** Ends a job's trace, and announces that. */
    public void end(JobTrace job, @Nullable Throwable failure) {
        job.end(failure);
        for (JobListener listener : listeners) {
            try {
                listener.jobEnded(job);
            } catch (RuntimeException e) {
                report(listener, e);
            }
        }
    }

    private static void report(JobListener listener, RuntimeException thrown) {
        LoggerFactory.getLogger(JobListeners.class)
                .warn("The job listener {} threw", listener.getClass().getName(), thrown);
    }
}
