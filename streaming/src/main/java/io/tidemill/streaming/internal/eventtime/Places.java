package io.tidemill.streaming.internal.eventtime;

import java.io.Serializable;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;

/** A set of places in a batch, at a bit each, since all of a batch's records may be in it. See {@link LatenessFilter}. */
final class Places implements Serializable {
    private static final long serialVersionUID = 1L;
    private static final int PAGE = 4096;

    private final Map<Long, BitSet> pages = new HashMap<>();

    void add(long place) {
        page(place / PAGE).set((int) (place % PAGE));
    }

    void addAll(Places other) {
        other.pages.forEach((number, bits) -> page(number).or(bits));
    }

    boolean contains(long place) {
        BitSet bits = pages.get(place / PAGE);
        return bits != null && bits.get((int) (place % PAGE));
    }

    long size() {
        return pages.values().stream().mapToLong(BitSet::cardinality).sum();
    }

    private BitSet page(long number) {
        return pages.computeIfAbsent(number, absent -> new BitSet());
    }
}
