package io.tidemill.rdd;

import io.tidemill.rdd.function.Function;
import java.util.Arrays;
import java.util.Comparator;

/** An {@link RDD} of numbers, with statistics. No element may be null. Each statistic is an action. */
public interface DoubleRDD extends RDD<Double> {

    /** The same RDD with the statistics. It shares {@code rdd}'s cache. */
    static DoubleRDD fromRDD(RDD<Double> rdd) {
        return rdd.context().numbersOf(rdd);
    }

    /** Count, mean, variance and extremes, in one pass. */
    default StatCounter stats() {
        return aggregate(new StatCounter(), (stats, number) -> stats.merge(number), (a, b) -> a.merge(b));
    }

    /** The sum; 0 if there is no number. */
    default Double sum() {
        return fold(0.0, Double::sum);
    }

    /** The least number, by {@link #reduce}. */
    default Double min() {
        return min(Comparator.naturalOrder());
    }

    /** The greatest number, by {@link #reduce}. */
    default Double max() {
        return max(Comparator.naturalOrder());
    }

    /** {@link StatCounter#mean()} of {@link #stats()}. */
    default Double mean() {
        return stats().mean();
    }

    /** {@link StatCounter#variance()} of {@link #stats()}. */
    default Double variance() {
        return stats().variance();
    }

    /** {@link StatCounter#stdev()} of {@link #stats()}. */
    default Double stdev() {
        return stats().stdev();
    }

    /** {@link StatCounter#popVariance()} of {@link #stats()}. */
    default Double popVariance() {
        return stats().popVariance();
    }

    /** {@link StatCounter#popStdev()} of {@link #stats()}. */
    default Double popStdev() {
        return stats().popStdev();
    }

    /** {@link StatCounter#sampleVariance()} of {@link #stats()}. */
    default Double sampleVariance() {
        return stats().sampleVariance();
    }

    /** {@link StatCounter#sampleStdev()} of {@link #stats()}. */
    default Double sampleStdev() {
        return stats().sampleStdev();
    }

    /**
     * The bounds and counts of this many equal buckets from the least number to the greatest; one bucket if those are
     * equal. Cost: two jobs.
     *
     * @throws UnsupportedOperationException if there is no number, or one is infinite or NaN
     */
    Pair<double[], long[]> histogram(int buckets);

    /**
     * Counts the numbers between neighbouring {@code bounds}, which ascend. A bucket includes its lower bound, and the
     * last one its upper bound too. NaN and numbers outside the bounds are not counted.
     */
    long[] histogram(double[] bounds);

    /** The same as {@link #histogram(double[])}, whether or not the buckets are even. */
    default long[] histogram(Double[] bounds, boolean evenBuckets) {
        return histogram(Arrays.stream(bounds).mapToDouble(Double::doubleValue).toArray());
    }

    // The operators of RDD that keep numbers as numbers.

    @Override
    DoubleRDD filter(Function<? super Double, Boolean> predicate);

    @Override
    DoubleRDD union(RDD<Double> other);

    @Override
    DoubleRDD intersection(RDD<Double> other);

    @Override
    DoubleRDD subtract(RDD<Double> other, Partitioner partitioner);

    @Override
    DoubleRDD subtract(RDD<Double> other, int partitions);

    @Override
    DoubleRDD subtract(RDD<Double> other);

    @Override
    DoubleRDD distinct(int partitions);

    @Override
    DoubleRDD distinct();

    @Override
    DoubleRDD coalesce(int partitions, boolean shuffle);

    @Override
    DoubleRDD coalesce(int partitions);

    @Override
    DoubleRDD repartition(int partitions);

    @Override
    DoubleRDD sample(boolean withReplacement, double fraction, long seed);

    @Override
    DoubleRDD sample(boolean withReplacement, double fraction);

    @Override
    DoubleRDD persist(StorageLevel level);

    @Override
    DoubleRDD cache();

    @Override
    DoubleRDD unpersist(boolean blocking);

    @Override
    DoubleRDD unpersist();

    @Override
    DoubleRDD setName(String name);
}
