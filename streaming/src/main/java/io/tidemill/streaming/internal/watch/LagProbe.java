package io.tidemill.streaming.internal.watch;

import io.tidemill.rdd.internal.support.Uninterruptibly;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs one source's measurements, one at a time, each on a thread of its own, and spaces them by what they cost. It goes by
 * the real time. Thread-safe.
 */
final class LagProbe {
    private static final long PATIENCE = TimeUnit.MILLISECONDS.toNanos(200);
    private static final long LEAST_PAUSE = TimeUnit.MILLISECONDS.toNanos(10);
    private static final long LEAST_UNASKED_PAUSE = TimeUnit.SECONDS.toNanos(5);
    private static final long PAUSE_AFTER_FAILURE = TimeUnit.SECONDS.toNanos(1);
    private static final int PAUSE_PER_COST = 10;
    private static final int UNASKED_PAUSE_PER_COST = 100;
    private static final long CLOSE_WAIT_MILLIS = 1000;

    private final BooleanSupplier measurement;
    private final ClassLoader loader = Thread.currentThread().getContextClassLoader();
    private @Nullable Thread thread;
    private long began;
    private long ended = System.nanoTime() - LEAST_PAUSE;
    private long cost;
    private boolean failed;
    private boolean closed;

    /** {@code measurement} returns whether it succeeded. */
    LagProbe(BooleanSupplier measurement) {
        this.measurement = measurement;
    }

    /** Begins a measurement, unless the last is recent. Far fewer are made that nobody has {@code asked} for. */
    synchronized void begin(boolean asked) {
        long pause = asked
                ? Math.max(LEAST_PAUSE, cost * PAUSE_PER_COST)
                : Math.max(LEAST_UNASKED_PAUSE, cost * UNASKED_PAUSE_PER_COST);
        long now = System.nanoTime();
        if (!closed && thread == null && now - ended >= (failed && asked ? PAUSE_AFTER_FAILURE : pause)) {
            Thread started = new Thread(null, this::run, "tidemill-lag", 0, false);
            started.setDaemon(true);
            started.setContextClassLoader(loader);
            started.start();
            thread = started;
            began = now;
        }
    }

    private void run() {
        boolean succeeded = false;
        try {
            succeeded = measurement.getAsBoolean();
        } finally {
            synchronized (this) {
                thread = null;
                ended = System.nanoTime();
                // One slow answer, such as the first after an outage, says little about the next.
                cost = Math.min(ended - began, 2 * cost + LEAST_PAUSE);
                failed = !succeeded;
                notifyAll();
            }
        }
    }

    /** Gives a measurement that has just begun a moment to end, unless the last one failed. */
    synchronized void await() {
        try {
            for (long left; thread != null && !failed && (left = began + PATIENCE - System.nanoTime()) > 0; ) {
                TimeUnit.NANOSECONDS.timedWait(this, left);
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    void close() {
        Thread running;
        synchronized (this) {
            closed = true;
            running = thread;
        }
        if (running != null) {
            running.interrupt();
            Uninterruptibly.join(running, CLOSE_WAIT_MILLIS);
        }
    }
}
