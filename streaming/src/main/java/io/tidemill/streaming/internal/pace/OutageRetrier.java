package io.tidemill.streaming.internal.pace;

import io.tidemill.rdd.internal.support.Causes;
import io.tidemill.streaming.connector.UnavailableException;
import io.tidemill.streaming.internal.watch.StreamMonitor;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Repeats a step of a batch for as long as a source or a sink is out of reach. Confined to the batch thread. */
public final class OutageRetrier {
    private static final Logger LOG = LoggerFactory.getLogger(OutageRetrier.class);
    private static final long FIRST_PAUSE_MILLIS = 50;
    private static final long LONGEST_PAUSE_MILLIS = 2000;

    private final StopSignal stop;
    private final StreamMonitor monitor;

    /** Waits on {@code stop} and reports to {@code monitor}. */
    public OutageRetrier(StopSignal stop, StreamMonitor monitor) {
        this.stop = stop;
        this.monitor = monitor;
    }

    /** What ends its pauses. */
    public StopSignal stop() {
        return stop;
    }

    /** Runs {@code step} until it succeeds or fails for another reason. A stop during a pause abandons the batch. */
    public <T extends @Nullable Object> T outlast(Callable<T> step) throws Exception {
        long pause = FIRST_PAUSE_MILLIS;
        long waitingSince = 0;
        while (true) {
            stop.throwIfAbandoned();
            try {
                T result = step.call();
                if (pause > FIRST_PAUSE_MILLIS) {
                    LOG.info(
                            "The stream '{}' goes on, after waiting for {} s.",
                            monitor.name(),
                            Math.round((System.nanoTime() - waitingSince) / 1e9));
                    monitor.resumed();
                }
                return result;
            } catch (Exception | Error e) {
                // Whatever wraps it: one that got past a step of a logged batch would have that batch planned again.
                UnavailableException outage = Causes.find(e, UnavailableException.class);
                if (outage == null) {
                    throw e;
                }
                String reason = String.valueOf(outage.getMessage());
                if (pause == FIRST_PAUSE_MILLIS) {
                    waitingSince = System.nanoTime();
                    LOG.warn("The stream '{}' is waiting: {}", monitor.name(), reason);
                }
                monitor.waiting(reason);
                if (!stop.pause(pause)) {
                    stop.abandon();
                }
                pause = Math.min(LONGEST_PAUSE_MILLIS, pause * 2);
            }
        }
    }
}
