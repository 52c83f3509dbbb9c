package io.tidemill.streaming.internal.watch;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/** How long the running batch and the last ones have taken, and what counts as long. In nanoseconds. Thread-safe. */
final class BatchTimes {
    /** A collection or a cold start makes any batch overrun a short interval. */
    private static final long LEAST_SLOW = TimeUnit.SECONDS.toNanos(2);

    private static final long LEAST_STALL = TimeUnit.SECONDS.toNanos(10);
    private static final int STALL_INTERVALS = 5;
    private static final int SLOW_KEPT = 8;
    private static final double CLEAR_GROWTH = 1.2;

    private final LongSupplier clock;
    private final long slow;
    private final long stall;
    private final long memory;
    private final long step;
    /** The last batches, as far back as all were slow. */
    private final List<Long> slowOnes = new ArrayList<>();

    private boolean running;
    private long id;
    private long since;
    private long last = -1;

    /**
     * The batches at one moment.
     *
     * @param elapsed 0 if none is running
     * @param last how long the last one took; negative if none has committed
     * @param stalled whether the running one has taken many intervals, and much longer than the last
     * @param tooLong whether the last one took many intervals
     * @param growing whether several in a row were slow, and the later ones clearly slower
     */
    record Reading(
            boolean running,
            long id,
            long elapsed,
            long last,
            boolean runningIsSlow,
            boolean lastWasSlow,
            boolean stalled,
            boolean tooLong,
            boolean growing) {}

    BatchTimes(Duration interval, boolean manual, LongSupplier clock) {
        this.step = manual ? TimeUnit.NANOSECONDS.convert(interval) : 0;
        this.clock = clock;
        this.slow = Math.max(LEAST_SLOW, TimeUnit.NANOSECONDS.convert(interval));
        this.stall = Math.max(LEAST_STALL, TimeUnit.NANOSECONDS.convert(interval.multipliedBy(STALL_INTERVALS)));
        this.memory = Math.max(TimeUnit.MINUTES.toNanos(1), stall);
    }

    long now() {
        return clock.getAsLong();
    }

    /** For how long bad records and wrong times count against a stream that has had no records since. */
    long memory() {
        return memory;
    }

    /** For how long each batch stands at least, as those of a manual stream do however quickly they run. */
    long step() {
        return step;
    }

    synchronized void begin(long batch) {
        running = true;
        id = batch;
        since = now();
    }

    synchronized void committed() {
        running = false;
        last = now() - since;
        if (last <= slow) {
            slowOnes.clear();
        } else {
            slowOnes.add(last);
            if (slowOnes.size() > SLOW_KEPT) {
                slowOnes.remove(0);
            }
        }
    }

    synchronized void idle() {
        running = false;
    }

    synchronized boolean lastWasSlow() {
        return last > slow;
    }

    synchronized Reading read() {
        long elapsed = running ? now() - since : 0;
        double earlier = 0;
        double later = 0;
        for (int i = 0; i < slowOnes.size() / 2; i++) {
            earlier += slowOnes.get(i);
            later += slowOnes.get(slowOnes.size() - 1 - i);
        }
        return new Reading(
                running,
                id,
                elapsed,
                last,
                elapsed > slow,
                last > slow,
                elapsed > stall && elapsed / 2 > last,
                last > stall,
                later > earlier * CLEAR_GROWTH);
    }
}
