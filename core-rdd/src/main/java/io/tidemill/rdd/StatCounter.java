package io.tidemill.rdd;

import java.io.Serializable;
import java.util.Locale;

/**
 * Count, mean, variance and extremes of the numbers merged into it, in constant memory. It tracks distances from the
 * mean rather than a sum of squares, so large numbers that lie close together keep their variance. Not thread-safe.
 */
public final class StatCounter implements Serializable {
    private static final long serialVersionUID = 1;

    private long count;
    private double mean;
    private double squaredDistances;
    private double min = Double.POSITIVE_INFINITY;
    private double max = Double.NEGATIVE_INFINITY;

    /** A counter of no numbers. */
    public StatCounter() {}

    /** Adds one number, and returns this counter. */
    public StatCounter merge(double number) {
        return absorb(1, number, 0, number, number);
    }

    /** Adds all that {@code other} has counted, and returns this counter. */
    public StatCounter merge(StatCounter other) {
        return other.count == 0 ? this : absorb(other.count, other.mean, other.squaredDistances, other.min, other.max);
    }

    private StatCounter absorb(long added, double addedMean, double addedDistances, double addedMin, double addedMax) {
        double gap = addedMean - mean;
        double share = (double) added / (count + added);
        squaredDistances += addedDistances + (count == 0 ? 0 : gap * gap * count * share);
        mean += gap * share;
        count += added;
        min = Math.min(min, addedMin);
        max = Math.max(max, addedMax);
        return this;
    }

    /** An independent counter of the same numbers. */
    public StatCounter copy() {
        return new StatCounter().merge(this);
    }

    /** How many numbers there are. */
    public long count() {
        return count;
    }

    /** The mean; 0 if there is no number. */
    public double mean() {
        return mean;
    }

    /** The count times the mean. */
    public double sum() {
        return count * mean;
    }

    /** The least number; positive infinity if there is none. */
    public double min() {
        return min;
    }

    /** The greatest number; negative infinity if there is none. */
    public double max() {
        return max;
    }

    /** The variance of the numbers as a whole population; NaN if there is none. */
    public double popVariance() {
        return count == 0 ? Double.NaN : squaredDistances / count;
    }

    /** The root of {@link #popVariance()}. */
    public double popStdev() {
        return Math.sqrt(popVariance());
    }

    /** The same as {@link #popVariance()}. */
    public double variance() {
        return popVariance();
    }

    /** The same as {@link #popStdev()}. */
    public double stdev() {
        return popStdev();
    }

    /** The variance that the numbers, as a sample, estimate for their population; NaN for fewer than two. */
    public double sampleVariance() {
        return count < 2 ? Double.NaN : squaredDistances / (count - 1);
    }

    /** The root of {@link #sampleVariance()}. */
    public double sampleStdev() {
        return Math.sqrt(sampleVariance());
    }

    @Override
    public String toString() {
        return String.format(
                Locale.ROOT, "(count: %d, mean: %f, stdev: %f, max: %f, min: %f)", count, mean, stdev(), max, min);
    }
}
