package io.tidemill.bench.job;

import java.io.Serializable;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToIntFunction;

/** The key range of one partition of sorted output. It is no record, because Spark's Kryo cannot write those. */
public final class SortCheck implements Serializable {
    // An empty partition has first > last, and so fits between any two others.
    private final int first;
    private final int last;

    private SortCheck(int first, int last) {
        this.first = first;
        this.last = last;
    }

    /** Adds a partition to the answer, and fails if it is out of order. */
    public static <T> SortCheck read(Iterator<T> partition, ToIntFunction<T> key, Function<T, String> line) {
        int first = Integer.MAX_VALUE;
        int last = Integer.MIN_VALUE;
        while (partition.hasNext()) {
            T item = partition.next();
            int current = key.applyAsInt(item);
            requireOrder(last, current);
            Answer.COMPUTED.add(line.apply(item), current);
            first = Math.min(first, current);
            last = current;
        }
        return new SortCheck(first, last);
    }

    /** Fails unless the partitions follow one another. */
    public static void requireAscending(List<SortCheck> runs) {
        int last = Integer.MIN_VALUE;
        for (SortCheck run : runs) {
            requireOrder(last, run.first);
            last = Math.max(last, run.last);
        }
    }

    private static void requireOrder(int earlier, int later) {
        if (later < earlier) {
            throw new IllegalStateException("The output is not sorted: " + later + " follows " + earlier);
        }
    }
}
