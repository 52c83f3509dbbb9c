package io.tidemill.bench.plan;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/**
 * The ratio of two engines' figures, where they differ by less than their runs do. Each run is set against the other
 * engine's in the same round, which cancels a slow spell of the machine. The estimate is that of Hodges and Lehmann,
 * and the interval Wilcoxon's, both on the ratios' logarithms, so that a few wild runs move neither.
 *
 * @param least the lower end of the 95% confidence interval; 0 if there are too few rounds for one
 * @param most the upper end; infinite if there are too few
 */
public record PairedRatio(double estimate, double least, double most) {
    private static final double Z_95 = 1.96;

    /** Empty unless both have run in the same rounds. An interval takes six. */
    public static Optional<PairedRatio> of(List<Double> numerators, List<Double> denominators) {
        int rounds = numerators.size();
        if (rounds == 0 || rounds != denominators.size()) {
            return Optional.empty();
        }
        double[] means = new double[rounds * (rounds + 1) / 2];
        int count = 0;
        for (int one = 0; one < rounds; one++) {
            for (int other = one; other < rounds; other++) {
                means[count++] = Math.sqrt(
                        numerators.get(one) / denominators.get(one) * numerators.get(other) / denominators.get(other));
            }
        }
        Arrays.sort(means);
        double estimate = (means[(count - 1) / 2] + means[count / 2]) / 2;
        int beyond = (int) Math.floor(count / 2.0 - 0.5 - Z_95 * Math.sqrt(count * (2.0 * rounds + 1) / 12));
        return Optional.of(
                beyond < 0
                        ? new PairedRatio(estimate, 0, Double.POSITIVE_INFINITY)
                        : new PairedRatio(estimate, means[beyond], means[count - 1 - beyond]));
    }

    /** Whether there were enough rounds to bound the estimate. */
    public boolean isBounded() {
        return Double.isFinite(most);
    }
}
