package io.tidemill.bench.job;

import java.util.concurrent.atomic.AtomicLong;

/** When the first record arrived: the start of the clock for engines that start themselves along with the job. */
public final class FirstRecord {
    private static final long NOT_YET = Long.MIN_VALUE;
    private static final AtomicLong NANOS = new AtomicLong(NOT_YET);

    private FirstRecord() {}

    public static void seen() {
        if (NANOS.get() == NOT_YET) {
            NANOS.compareAndSet(NOT_YET, System.nanoTime());
        }
    }

    public static long nanos() {
        return NANOS.get();
    }
}
