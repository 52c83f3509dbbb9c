package io.tidemill.sql.internal.algebra;

import java.util.HashMap;
import java.util.Map;

/**
 * What a source knows of its size. What it does not know is infinite.
 *
 * @param bytes about the size of its rows as text
 * @param distinct by column, at most how many values it has
 */
public record Statistics(double rows, double bytes, Map<Integer, Double> distinct) {
    public static final Statistics UNKNOWN = ofBytes(Double.POSITIVE_INFINITY);

    public static Statistics of(double rows, double bytes) {
        return new Statistics(rows, bytes, Map.of());
    }

    public static Statistics ofBytes(double bytes) {
        return of(Double.POSITIVE_INFINITY, bytes);
    }

    /** Rounded to powers of two, so that sources of about one size share a plan. */
    public Statistics coarse() {
        Map<Integer, Double> rounded = new HashMap<>(distinct);
        rounded.replaceAll((column, count) -> coarse(count));
        return new Statistics(coarse(rows), Double.isFinite(rows) ? 0 : coarse(bytes), rounded);
    }

    private static double coarse(double count) {
        return Math.pow(2, Math.rint(Math.log(Math.max(1, count)) / Math.log(2)));
    }
}
