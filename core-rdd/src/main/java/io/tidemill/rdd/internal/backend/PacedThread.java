package io.tidemill.rdd.internal.backend;

import org.jspecify.annotations.Nullable;

/**
 * A thread whose jobs are due at set times, such as a stream's. Tasks that wait for a frozen server can hold every slot of
 * an embedded mill for as long as it stays so. Such a thread then runs its own tasks, one at a time, beyond the limit.
 */
public final class PacedThread extends Thread {
    private volatile @Nullable TaskObserver observer;

    /** A thread that is yet to be started. */
    public PacedThread(Runnable work, String name) {
        super(work, name);
    }

    /** Has {@code tasks} hear of the tasks of this thread's later jobs. */
    public void observeTasks(TaskObserver tasks) {
        observer = tasks;
    }

    /** What hears of the tasks of the calling thread's jobs, if anything does. */
    public static @Nullable TaskObserver currentObserver() {
        return currentThread() instanceof PacedThread paced ? paced.observer : null;
    }
}
