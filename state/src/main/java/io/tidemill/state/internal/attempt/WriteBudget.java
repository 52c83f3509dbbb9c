package io.tidemill.state.internal.attempt;

import io.tidemill.rdd.internal.plan.MemoryShare;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Holds an attempt's writes within its share of the memory budget, by spilling all of them in key order. */
final class WriteBudget {
    /** A group's writes lie in one array, which must stay far from the longest that there can be. */
    private static final long MOST_GROUP_BYTES = 256 << 20;

    /** Every holder is granted a little however full the budget is, so one that filled it would push all past it. */
    private static final int PARTS = 3;

    private final AttemptScope scope;
    private final Supplier<SpillStore> newStore;
    private final MemoryShare writes;
    private final MemoryShare copies;
    private final @Nullable GroupView[] views;
    private @Nullable SpillStore store;
    private long heapBytes;
    private long largestGroup;

    WriteBudget(AttemptScope scope, @Nullable GroupView[] views, Supplier<SpillStore> newStore) {
        this.scope = scope;
        this.views = views;
        this.newStore = newStore;
        this.writes = scope.lease(PARTS);
        this.copies = scope.lease(PARTS);
    }

    boolean hasSpilled() {
        return store != null;
    }

    /** Notes that a group's writes now take {@code bytes}, which is {@code more} than before. It may spill. */
    void grew(long bytes, long more) {
        heapBytes += more;
        largestGroup = Math.max(largestGroup, bytes);
        // A table that grows is on the heap twice for a moment, the second time up to twice as large.
        if (more > 0 && (bytes > MOST_GROUP_BYTES || !writes.cover(heapBytes + 2 * largestGroup))) {
            spill();
        }
    }

    /** Makes room for a scan to copy up to this much of the writes on the heap, if need be by leaving none there. */
    void prepareCopy(long bytes) {
        if (bytes > 0 && !copies.cover(bytes)) {
            spill();
        }
    }

    private void spill() {
        if (store == null) {
            store = newStore.get();
            scope.atEnd(store);
        }
        for (GroupView view : views) {
            if (view != null) {
                view.spill(store);
            }
        }
        heapBytes = 0;
        largestGroup = 0;
        writes.shrinkTo(0);
    }

    /** Gives back the memory and the disk before the task ends, since it may go on to another operator. */
    void release() {
        writes.shrinkTo(0);
        copies.shrinkTo(0);
        if (store != null) {
            store.close();
        }
    }
}
