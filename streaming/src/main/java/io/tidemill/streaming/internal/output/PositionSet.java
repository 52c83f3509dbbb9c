package io.tidemill.streaming.internal.output;

import java.io.Serializable;
import java.util.BitSet;
import java.util.HashMap;
import java.util.function.IntPredicate;

/** A set of positions, at about a bit for each record of the output. Not thread-safe. */
final class PositionSet implements Serializable {
    private static final long serialVersionUID = 1;
    private static final int PAGE = 1024;

    /** By partition and the page's number. */
    private final HashMap<OutputPosition, BitSet> pages = new HashMap<>();

    void add(int partition, long index) {
        pages.computeIfAbsent(new OutputPosition(partition, index / PAGE), page -> new BitSet())
                .set((int) (index % PAGE));
    }

    boolean contains(int partition, long index) {
        BitSet page = pages.isEmpty() ? null : pages.get(new OutputPosition(partition, index / PAGE));
        return page != null && page.get((int) (index % PAGE));
    }

    /** A copy of what lies in some partitions. */
    PositionSet copyOf(IntPredicate partitions) {
        PositionSet copy = new PositionSet();
        pages.forEach((page, bits) -> {
            if (partitions.test(page.partition())) {
                copy.pages.put(page, (BitSet) bits.clone());
            }
        });
        return copy;
    }
}
