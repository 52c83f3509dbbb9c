package io.tidemill.rdd.internal.memory;

/** Waits for threads whose end frees something. */
public final class Threads {
    private Threads() {}

    /** Waits until {@code thread} has ended, whatever happens. An interrupt is kept for the caller. */
    public static void join(Thread thread) {
        join(thread, () -> {});
    }

    /** As {@link #join(Thread)}, but runs {@code onInterrupt} at once when interrupted. */
    public static void join(Thread thread, Runnable onInterrupt) {
        boolean interrupted = false;
        while (thread.isAlive()) {
            try {
                thread.join();
            } catch (InterruptedException e) {
                interrupted = true;
                onInterrupt.run();
            }
        }
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
    }
}
