package io.tidemill.rdd.internal.operators;

import io.tidemill.rdd.DoubleRDD;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.StatCounter;
import io.tidemill.rdd.function.Function;
import io.tidemill.rdd.internal.plan.Cached;
import io.tidemill.rdd.internal.plan.Origin;
import java.util.Arrays;
import java.util.stream.IntStream;

/** An RDD of numbers, and its histograms. */
final class PlannedDoubleRDD extends AbstractRDD<Double, DoubleRDD> implements DoubleRDD {
    PlannedDoubleRDD(PlannedMill mill, Cached<Double> plan) {
        super(mill, plan);
    }

    @Override
    DoubleRDD handleOn(Cached<Double> node) {
        return new PlannedDoubleRDD(mill, node);
    }

    @Override
    public Pair<double[], long[]> histogram(int buckets) {
        Origin origin = mill.origin("histogram");
        ArgumentChecks.atLeast(1, origin, "number of buckets", buckets);
        StatCounter stats = stats();
        double min = stats.min();
        double max = stats.max();
        if (!Double.isFinite(min) || !Double.isFinite(max)) {
            throw new UnsupportedOperationException(
                    origin
                            + " cannot choose buckets: the RDD is empty, or holds an infinity or NaN. Filter those out, or give the bounds.");
        }
        int count = min == max ? 1 : buckets;
        double[] bounds = new double[count + 1];
        Arrays.setAll(bounds, i -> i == count ? max : min + i * (max - min) / count);
        return new Pair<>(
                bounds, tally(count, number -> Math.min(count - 1, (int) ((number - min) / (max - min) * count))));
    }

    @Override
    public long[] histogram(double[] bounds) {
        // Adding zero turns -0.0 into 0.0, which a binary search would tell apart.
        double[] sorted = Arrays.stream(bounds).map(bound -> bound + 0.0).toArray();
        int buckets = sorted.length - 1;
        if (buckets < 1 || !IntStream.range(0, buckets).allMatch(i -> sorted[i] < sorted[i + 1])) {
            throw new IllegalArgumentException(
                    "%s was given the bounds %s. Give two or more, each greater than the last."
                            .formatted(mill.origin("histogram"), Arrays.toString(bounds)));
        }
        return tally(buckets, number -> {
            int found = Arrays.binarySearch(sorted, number + 0.0);
            return found >= 0 ? Math.min(found, buckets - 1) : -found - 2;
        });
    }

    /** Counts by bucket, leaving out the numbers for which there is none. */
    private long[] tally(int buckets, Function<Double, Integer> bucketOf) {
        return aggregate(
                new long[buckets],
                (counts, number) -> {
                    int bucket = bucketOf.call(number);
                    if (bucket >= 0 && bucket < buckets) {
                        counts[bucket]++;
                    }
                    return counts;
                },
                (counts, more) -> {
                    Arrays.setAll(counts, bucket -> counts[bucket] + more[bucket]);
                    return counts;
                });
    }
}
