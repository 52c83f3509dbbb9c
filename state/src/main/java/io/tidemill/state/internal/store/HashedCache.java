package io.tidemill.state.internal.store;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteTable;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.EntryCursor;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** One key group's cached entries of hashed tables. A removal is cached like a value. Guarded by its group's lock. */
final class HashedCache {
    private static final int DIRTY = 1;
    private static final int READ_AGAIN = 2;

    private ByteTable table = new ByteTable();
    private int removals;

    /** Whether RocksDB has no live entry that is missing here. */
    private boolean complete;

    /** Whether RocksDB may have an entry at all, which a removal would have to hide. */
    private boolean stored;

    /** The slots of the table that is being scanned, in key order. While there are any, no entry may be added. */
    private int @Nullable [] order;

    private int orderedPrefixes;

    HashedCache(boolean stored) {
        this.stored = stored;
        this.complete = !stored;
    }

    /** An empty cache counts for nothing, since no eviction could shrink it. */
    long heapBytes() {
        return table.size() == 0 ? 0 : table.heapBytes() + (order == null ? 0 : (long) order.length * Integer.BYTES);
    }

    boolean isComplete() {
        return complete;
    }

    int touch(int hash, boolean entryToo) {
        return table.touch(hash, entryToo);
    }

    void warm(ByteReader coming) {
        table.warm(coming);
    }

    /** Looks a key up, as {@link LookupResult} describes. */
    int get(int hash, ByteEntry key, ByteWriter value) {
        int slot = table.find(hash, key.array(), key.keyAt(), key.keyLength());
        if (slot < 0) {
            return complete ? LookupResult.ABSENT : LookupResult.UNKNOWN;
        }
        table.mark(slot, READ_AGAIN);
        return LookupResult.of(table.entry(), value);
    }

    boolean knows(ByteEntry key) {
        return complete || table.contains(key);
    }

    void put(ByteEntry change) {
        table.put(change, DIRTY);
        removals += change.isRemoval() ? 1 : 0;
    }

    /** Call it after a series of changes. */
    void settle() {
        order = null;
        if (!stored) {
            dropRemovals(slot -> true);
        }
    }

    private void dropRemovals(IntPredicate needless) {
        if (removals > 16 + table.size() / 2) {
            retain(slot -> !(table.load(slot).isRemoval() && needless.test(slot)), DIRTY | READ_AGAIN);
        }
    }

    /** Keeps what RocksDB has answered. */
    void remember(int hash, ByteEntry entry) {
        if (order == null) {
            table.put(hash, entry, 0);
        }
    }

    int size() {
        return table.size();
    }

    /** Takes an entry of RocksDB, unless there is a newer one here. */
    void fill(ByteEntry entry) {
        order = null;
        if (!table.contains(entry)) {
            table.put(entry, 0);
        }
    }

    /** All of RocksDB's entries have been given to {@link #fill}. */
    void filled() {
        complete = true;
    }

    /** The entries and removals of whole tables, from a key on. Nothing may change meanwhile. */
    EntryCursor range(byte[] from, byte[] until) {
        int first = from[0] & 0xff;
        int end = until[0] & 0xff;
        int prefixes = (int) ((1L << end) - (1L << first));
        if (order == null || (prefixes & ~orderedPrefixes) != 0) {
            order = table.inKeyOrder(
                    table.slots(slot -> (prefixes >>> TableLayout.prefixOf(table.load(slot)) & 1) != 0));
            orderedPrefixes = prefixes;
        }
        int[] slots = order;
        int stop = positionOf(slots, until);
        return new EntryCursor() {
            private int next = positionOf(slots, from);

            @Override
            public @Nullable ByteEntry next() {
                return next < stop ? table.load(slots[next++]) : null;
            }
        };
    }

    private int positionOf(int[] slots, byte[] key) {
        int low = 0;
        int high = slots.length;
        while (low < high) {
            int middle = (low + high) >>> 1;
            if (table.load(slots[middle]).compareKey(key) < 0) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    }

    /** Passes on what RocksDB lacks, in key order. It stays here at least until {@link #ingested} or {@link #evict}. */
    void write(Consumer<ByteEntry> run) {
        boolean hides = stored;
        for (int slot : table.inKeyOrder(table.slots(this::isDirty))) {
            table.unmark(slot, DIRTY);
            ByteEntry entry = table.load(slot);
            if (hides || !entry.isRemoval()) {
                stored = true;
                run.accept(entry);
            }
        }
    }

    private boolean isDirty(int slot) {
        return (table.marks(slot) & DIRTY) != 0;
    }

    /** RocksDB now has all that was written. */
    void ingested() {
        dropRemovals(slot -> !isDirty(slot));
    }

    /** Drops what RocksDB has, but spares the entries read since they came or were last spared, if those are at most half. */
    void evict() {
        int spared =
                table.slots(slot -> (table.marks(slot) & READ_AGAIN) != 0).length <= table.size() / 2 ? READ_AGAIN : 0;
        retain(slot -> (table.marks(slot) & (DIRTY | spared)) != 0, DIRTY);
        complete = !stored;
    }

    private void retain(IntPredicate kept, int keptMarks) {
        ByteTable retained = new ByteTable();
        removals = 0;
        for (int slot : table.slots(kept)) {
            ByteEntry entry = table.load(slot);
            removals += entry.isRemoval() ? 1 : 0;
            retained.put(entry, table.marks(slot) & keptMarks);
        }
        table = retained;
        order = null;
    }
}
