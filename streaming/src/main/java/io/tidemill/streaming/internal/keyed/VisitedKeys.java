package io.tidemill.streaming.internal.keyed;

import io.tidemill.rdd.internal.plan.MemoryShare;
import io.tidemill.rdd.internal.serial.SizeMeter;
import io.tidemill.state.internal.keyed.ValueTable;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The keys that {@link UpdateState} has written for their values. Those beyond the memory budget are marked in a table of
 * the state, so each key that is added must be taken again before the task ends. Confined to its task.
 */
final class VisitedKeys<K extends @Nullable Object> {
    private static final int ENTRY_BYTES = 48;

    private final MemoryShare memory;
    private final ValueTable<K, Boolean> marks;
    private final Set<K> onHeap = new HashSet<>();
    private final SizeMeter meter = new SizeMeter();
    private long bytes;
    private boolean overflowed;

    VisitedKeys(MemoryShare memory, ValueTable<K, Boolean> marks) {
        this.memory = memory;
        this.marks = marks;
    }

    void prefetch(K key) {
        if (overflowed) {
            marks.prefetch(key);
        }
    }

    void add(K key) {
        bytes += ENTRY_BYTES + meter.next(key);
        overflowed = overflowed || !memory.cover(bytes);
        if (overflowed) {
            marks.put(key, true);
        } else {
            onHeap.add(key);
        }
    }

    /** Removes a key, and tells whether it had been added. */
    boolean take(K key) {
        if (onHeap.remove(key)) {
            return true;
        }
        boolean marked = overflowed && marks.get(key) != null;
        if (marked) {
            marks.remove(key);
        }
        return marked;
    }
}
