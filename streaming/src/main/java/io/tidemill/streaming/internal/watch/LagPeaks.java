package io.tidemill.streaming.internal.watch;

import java.util.ArrayDeque;
import java.util.List;

/**
 * The highest lag in each of the last few seconds of an unbroken backlog. A source with a backlog may look for new
 * records only once a second, so that its lag falls from batch to batch even while it grows. Not thread-safe.
 */
final class LagPeaks {
    private static final long SPAN_MILLIS = 1000;
    private static final int KEPT = 5;

    private final ArrayDeque<Long> peaks = new ArrayDeque<>();
    private long sinceMillis;
    private long peak;

    void add(long millis, long lag) {
        if (lag == 0 || millis < sinceMillis) {
            peaks.clear();
            peak = 0;
        } else if (peak > 0 && millis - sinceMillis >= SPAN_MILLIS) {
            if (peaks.size() == KEPT) {
                peaks.removeFirst();
            }
            peaks.addLast(peak);
            peak = 0;
        }
        if (peak == 0) {
            sinceMillis = millis;
        }
        peak = Math.max(peak, lag);
    }

    /** Of the seconds that are over, oldest first. */
    List<Long> list() {
        return List.copyOf(peaks);
    }
}
