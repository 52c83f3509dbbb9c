package io.tidemill.rdd;

/** An {@link Accumulator} that sums doubles, in the order in which tasks finish. */
public interface DoubleAccumulator extends Accumulator<Double> {
    /** Adds to the sum, and one to the count. */
    void add(double amount);

    /** The sum of the amounts. */
    double sum();

    /** How many amounts were added. */
    long count();

    /** The mean amount; NaN if there is none. */
    default double avg() {
        return sum() / count();
    }
}
