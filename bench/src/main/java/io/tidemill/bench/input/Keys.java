package io.tidemill.bench.input;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.IntSupplier;

/** A population of keys, known by rank, and how often each occurs. */
public record Keys(Distribution distribution, int count) {
    /** How draws spread over the ranks. */
    public enum Distribution {
        /** The key of rank r occurs in proportion to 1 / (r + 1). */
        ZIPF,
        UNIFORM
    }

    private static final int RADIX = 36;
    private static final long FIRST_OF_FIVE_LETTERS = 36 * 36 * 36 * 36;
    private static final long NAMES = 88_000_003;

    /** Shares no factor with {@link #NAMES}, so that each rank has its own name. */
    private static final long STRIDE = 1L << 25;

    public Keys {
        if (count < 1 || count > NAMES) {
            throw new IllegalArgumentException("A population holds 1 to %d keys, not %d".formatted(NAMES, count));
        }
    }

    /** Five or six letters and digits that say nothing of the rank. */
    public static String name(int rank) {
        return Long.toString(FIRST_OF_FIVE_LETTERS + (rank + 1) * STRIDE % NAMES, RADIX);
    }

    /** An endless sequence of ranks, the same on every call. */
    IntSupplier draws() {
        SplittableRandom random = new SplittableRandom(count);
        if (distribution == Distribution.UNIFORM) {
            return () -> random.nextInt(count);
        }
        double[] cumulative = new double[count];
        Arrays.setAll(cumulative, rank -> (rank == 0 ? 0 : cumulative[rank - 1]) + 1.0 / (rank + 1));
        return () -> {
            int found = Arrays.binarySearch(cumulative, random.nextDouble(cumulative[count - 1]));
            return found >= 0 ? found : -found - 1;
        };
    }

    @Override
    public String toString() {
        return distribution + " " + count;
    }
}
