package io.tidemill.streaming.internal.watch;

import java.time.Duration;

/** Writes spans of time for people. */
final class Spans {
    private Spans() {}

    /** Rounded to one unit, such as {@code 10 min}. */
    static String text(Duration span) {
        double seconds = span.getSeconds() + span.getNano() / 1e9;
        if (seconds < 1) {
            return span.toMillis() + " ms";
        }
        if (seconds < 120) {
            return Math.round(seconds) + " s";
        }
        if (seconds < 100 * 60) {
            return Math.round(seconds / 60) + " min";
        }
        return seconds < 48 * 3600 ? Math.round(seconds / 3600) + " h" : Math.round(seconds / 86_400) + " days";
    }
}
