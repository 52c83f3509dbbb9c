package io.tidemill.state.internal.store;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteTable;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.EntryCursor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** One key group's cached entries of hashed tables. A removal is cached like a value. Guarded by its group's lock. */
final class HashedCache {
    private static final int DIRTY = 1;
    private static final int READ_AGAIN = 2;
    private static final int PIECE_OVERHEAD = 48;

    /** A tail may write the same few keys again and again, so room is made at once for no more than this. */
    private static final int MOST_EXPECTED_BYTES = 256 << 10;

    private ByteTable table = new ByteTable();
    private int removals;

    /** Whether RocksDB has no live entry that is missing here. */
    private boolean complete;

    /** Whether RocksDB may have an entry at all, which a removal would have to hide. */
    private boolean stored;

    /** The slots of the table that is being scanned, in key order. While there are any, no entry may be added. */
    private int @Nullable [] order;

    private int orderedPrefixes;

    /**
     * Pieces of the log's tail, oldest first, which are newer than RocksDB and older than the table. Searching them costs
     * a small part of indexing them, so a restart does not wait for that.
     */
    private final List<ByteReader> unindexed = new ArrayList<>(0);

    private long unindexedBytes;

    HashedCache(boolean stored) {
        this.stored = stored;
        this.complete = !stored;
    }

    /** An empty cache counts for nothing, since no eviction could shrink it. */
    long heapBytes() {
        long orderBytes = order == null ? 0 : (long) order.length * Integer.BYTES;
        return unindexedBytes + (table.size() == 0 ? 0 : table.heapBytes() + orderBytes);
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

    /** Keeps a piece of the tail as it is. False if it must be {@link #put} instead. */
    boolean defer(ByteReader changes) {
        if (complete || table.size() > 0) {
            return false;
        }
        int from = changes.position();
        unindexed.add(new ByteReader(Arrays.copyOfRange(changes.array(), from, from + changes.remaining())));
        unindexedBytes += PIECE_OVERHEAD + changes.remaining();
        return true;
    }

    boolean isIndexed() {
        return unindexed.isEmpty();
    }

    /** Searches the tail for some keys, so that the table has what there is of them. */
    void recall(EntryCursor keys) {
        ByteTable wanted = new ByteTable();
        for (ByteEntry key = keys.next(); key != null; key = keys.next()) {
            if (!table.contains(key)) {
                wanted.put(key, 0);
            }
        }
        for (ByteReader piece : unindexed) {
            putFrom(piece.fork(), wanted);
        }
    }

    /** Takes all of the tail into the table. */
    void index() {
        if (!isIndexed()) {
            ByteTable newer = table;
            table = new ByteTable((int) Math.min(unindexedBytes, MOST_EXPECTED_BYTES));
            for (ByteReader piece : unindexed) {
                putFrom(piece, null);
            }
            for (int slot : newer.slots(any -> true)) {
                table.put(newer.load(slot), newer.marks(slot));
            }
            unindexed.clear();
            unindexedBytes = 0;
        }
    }

    private void putFrom(ByteReader piece, @Nullable ByteTable wanted) {
        ByteEntry entry = new ByteEntry();
        while (piece.remaining() > 0) {
            entry.read(piece);
            if (TableLayout.isHashed(TableLayout.prefixOf(entry)) && (wanted == null || wanted.contains(entry))) {
                put(entry);
            }
        }
    }

    /** Looks a key up, as {@link LookupResult} describes. The tail must be indexed, unless the table has the key. */
    int get(int hash, ByteEntry key, ByteWriter value) {
        int slot = table.find(hash, key.array(), key.keyAt(), key.keyLength());
        if (slot < 0) {
            return complete ? LookupResult.ABSENT : LookupResult.UNKNOWN;
        }
        table.mark(slot, READ_AGAIN);
        return LookupResult.of(table.entry(), value);
    }

    /** Whether RocksDB need not be asked for a key, which has been {@link #recall}ed. */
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
        index();
        order = null;
        if (!table.contains(entry)) {
            table.put(entry, 0);
        }
    }

    /** All of RocksDB's entries have been given to {@link #fill}. */
    void filled() {
        index();
        complete = true;
    }

    /** The entries and removals of whole tables, from a key on. The tail must be indexed, and nothing may change. */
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
        index();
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
        index();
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
