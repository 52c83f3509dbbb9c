package io.tidemill.state.internal.store;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.EntryCursor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDBException;

/**
 * One key group's cached entries of ordered tables. It knows between which keys each table's other entries lie, so fresh
 * timers and panes cost no lookup, and a poll never steps over the same deleted timers twice. Guarded by its group's lock.
 */
final class OrderedCache {
    /** The least key of all ordered tables, and one above the greatest. */
    static final byte[] START = TableLayout.start(TableLayout.SLOTS.prefix(0));

    static final byte[] END = TableLayout.start(0xff);

    /** A tree node and the headers of two arrays. */
    private static final int ENTRY_OVERHEAD = 88;

    /** RocksDB has no entry of this key, so its removal needs no record. */
    private static final byte FRESH = 0;

    private static final byte DIRTY = 1;
    private static final byte WRITTEN = 2;

    private final Shard shard;
    private final ShardKey group;

    /** Each value ends in one of the marks above. */
    private final NavigableMap<byte[], byte[]> live = new TreeMap<>(Arrays::compareUnsigned);

    /** Apart from the live entries, or every poll would meet them. Each value is only a mark. */
    private final NavigableMap<byte[], byte[]> removed = new TreeMap<>(Arrays::compareUnsigned);

    /** By table prefix. Null until RocksDB has been asked what a snapshot holds. */
    private @Nullable Map<Integer, Bounds> uncached;

    private long heapBytes;

    /** No live key that is missing from the cache lies outside; both are inclusive. */
    private static final class Bounds {
        /** Longer keys are rounded outwards, since no eviction frees a bound. */
        private static final int MOST_BYTES = 96;

        byte[] least;
        byte[] greatest;

        Bounds(byte[] least, byte[] greatest) {
            this.least = roundDown(least);
            this.greatest = roundUp(greatest);
        }

        static byte[] roundDown(byte[] key) {
            return key.length <= MOST_BYTES ? key : Arrays.copyOf(key, MOST_BYTES);
        }

        static byte[] roundUp(byte[] key) {
            if (key.length <= MOST_BYTES) {
                return key;
            }
            int length = MOST_BYTES;
            while (key[length - 1] == (byte) 0xff) { // A table's prefix ends this at the latest.
                length--;
            }
            byte[] above = Arrays.copyOf(key, length);
            above[length - 1]++;
            return above;
        }

        boolean overlap(byte[] from, byte[] until) {
            return Arrays.compareUnsigned(least, until) < 0 && Arrays.compareUnsigned(from, greatest) <= 0;
        }
    }

    OrderedCache(Shard shard, ShardKey group, boolean stored) {
        this.shard = shard;
        this.group = group;
        this.uncached = stored ? null : new HashMap<>();
    }

    long heapBytes() {
        return heapBytes;
    }

    boolean isComplete() {
        return uncached != null && uncached.isEmpty();
    }

    void put(ByteEntry change) {
        byte[] key = change.copyKey();
        if (change.isRemoval()) {
            byte[] old = delete(live, key);
            if (old == null ? mayBeStored(key) : markOf(old) != FRESH) {
                store(removed, key, new byte[] {DIRTY});
            }
        } else {
            byte[] value = marked(change, DIRTY);
            byte[] old = store(live, key, value);
            boolean fresh = old == null ? delete(removed, key) == null && !mayBeStored(key) : markOf(old) == FRESH;
            value[value.length - 1] = fresh ? FRESH : DIRTY;
        }
    }

    int size() {
        return live.size() + removed.size();
    }

    /** Takes an entry of RocksDB, unless there is a newer one here. */
    void fill(ByteEntry entry) {
        byte[] key = entry.copyKey();
        if (!live.containsKey(key) && !removed.containsKey(key)) {
            store(live, key, marked(entry, WRITTEN));
        }
    }

    /** All of RocksDB's entries have been given to {@link #fill}. */
    void filled() {
        uncached = new HashMap<>();
    }

    private static byte[] marked(ByteEntry entry, byte mark) {
        byte[] value = new byte[entry.valueLength() + 1];
        System.arraycopy(entry.array(), entry.valueAt(), value, 0, entry.valueLength());
        value[entry.valueLength()] = mark;
        return value;
    }

    private static byte markOf(byte[] value) {
        return value[value.length - 1];
    }

    private byte @Nullable [] store(Map<byte[], byte[]> entries, byte[] key, byte[] value) {
        byte[] old = entries.put(key, value);
        heapBytes += value.length + (old == null ? ENTRY_OVERHEAD + key.length : -old.length);
        return old;
    }

    private byte @Nullable [] delete(Map<byte[], byte[]> entries, byte[] key) {
        byte[] old = entries.remove(key);
        heapBytes -= old == null ? 0 : ENTRY_OVERHEAD + key.length + old.length;
        return old;
    }

    private boolean mayBeStored(byte[] key) {
        if (uncached == null) {
            return true;
        }
        Bounds bounds = uncached.get(key[0] & 0xff);
        return bounds != null
                && Arrays.compareUnsigned(bounds.least, key) <= 0
                && Arrays.compareUnsigned(key, bounds.greatest) <= 0;
    }

    private Map<Integer, Bounds> bounds() {
        if (uncached == null) {
            uncached = shard.read(group, START, END, cursor -> {
                Map<Integer, Bounds> found = new HashMap<>();
                for (ByteEntry first = cursor.seek(START).next(); first != null; ) {
                    byte[] least = first.copyKey();
                    int prefix = least[0] & 0xff;
                    ByteEntry last =
                            cursor.seekBack(TableLayout.start(prefix + 1)).next();
                    found.put(prefix, new Bounds(least, last == null ? END : last.copyKey()));
                    first = cursor.seek(TableLayout.start(prefix + 1)).next();
                }
                return found;
            });
        }
        return uncached;
    }

    /** Looks a key up, as {@link LookupResult} describes. */
    int get(byte[] key, ByteWriter value) {
        byte[] found = live.get(key);
        if (found == null) {
            return needsLookup(key) ? LookupResult.UNKNOWN : LookupResult.ABSENT;
        }
        value.write(found, 0, found.length - 1);
        return found.length - 1;
    }

    boolean knows(byte[] key) {
        return !needsLookup(key) || live.containsKey(key);
    }

    private boolean needsLookup(byte[] key) {
        return !bounds().isEmpty() && mayBeStored(key) && !removed.containsKey(key);
    }

    /** False only if a range is surely empty. Both keys are of one table, but that {@code until} may start the next. */
    boolean mayHoldAny(byte[] from, byte[] until) {
        byte[] first = live.ceilingKey(from);
        return (first != null && Arrays.compareUnsigned(first, until) < 0) || needsReading(from, until);
    }

    /** Whether RocksDB may add to a range of one table. */
    boolean needsReading(byte[] from, byte[] until) {
        Bounds bounds = bounds().get(from[0] & 0xff);
        return bounds != null && bounds.overlap(from, until);
    }

    /** Lends the live entries of a range of one table, or of all tables from a key on if {@code until} is {@link #END}. */
    <T> T read(byte[] from, byte[] until, Function<EntryCursor, T> reader) {
        boolean oneTable = !Arrays.equals(until, END);
        byte[] start = oneTable ? skipRemoved(from, until) : from;
        if (oneTable ? !needsReading(from, until) : bounds().isEmpty()) {
            return reader.apply(cursor(live.subMap(from, until), false));
        }
        return shard.read(group, start, until, stored -> reader.apply(over(stored, from, start, until)));
    }

    /** The live entries of a range, given a cursor that covers it, in which there are none before {@code start}. */
    EntryCursor over(ShardCursor stored, byte[] from, byte[] start, byte[] until) throws RocksDBException {
        return EntryCursor.merge(cursor(live.subMap(from, until), false), unremoved(stored, start, until));
    }

    private EntryCursor unremoved(ShardCursor stored, byte[] from, byte[] until) throws RocksDBException {
        return EntryCursor.merge(
                        cursor(removed.subMap(from, until), true),
                        stored.seek(from).before(until))
                .withoutRemovals();
    }

    /** Where to read from in RocksDB. A read from a table's start moves its bound past what has been removed. */
    private byte[] skipRemoved(byte[] from, byte[] until) {
        int prefix = from[0] & 0xff;
        Bounds bounds = bounds().get(prefix);
        if (bounds == null || !bounds.overlap(from, until) || Arrays.compareUnsigned(from, bounds.least) > 0) {
            return from;
        }
        byte[] end = TableLayout.start(prefix + 1);
        bounds.least = shard.read(group, bounds.least, end, stored -> {
            ByteEntry first = unremoved(stored, bounds.least, end).next();
            return first == null ? end : Bounds.roundDown(first.copyKey());
        });
        if (Arrays.compareUnsigned(bounds.least, bounds.greatest) > 0) {
            bounds().remove(prefix);
        }
        return bounds.least;
    }

    private static EntryCursor cursor(Map<byte[], byte[]> entries, boolean removals) {
        return cursor(entries.entrySet().iterator(), removals, value -> true);
    }

    private static EntryCursor cursor(
            Iterator<Map.Entry<byte[], byte[]>> entries, boolean removals, Predicate<byte[]> wanted) {
        ByteWriter joined = new ByteWriter(64);
        ByteEntry entry = new ByteEntry();
        return () -> {
            while (entries.hasNext()) {
                Map.Entry<byte[], byte[]> next = entries.next();
                byte[] value = next.getValue();
                if (wanted.test(value)) {
                    joined.truncate(0);
                    joined.write(next.getKey(), 0, next.getKey().length);
                    joined.write(value, 0, value.length - 1);
                    entry.point(
                            joined.array(), 0, next.getKey().length, removals ? ByteEntry.REMOVED : value.length - 1);
                    return entry;
                }
            }
            return null;
        };
    }

    /** Passes on what RocksDB lacks, in key order. It stays here at least until {@link #ingested} or {@link #evict}. */
    void write(Consumer<ByteEntry> run) {
        EntryCursor changes = EntryCursor.merge(
                cursor(live.entrySet().iterator(), false, OrderedCache::markWritten),
                cursor(removed.entrySet().iterator(), true, OrderedCache::markWritten));
        for (ByteEntry entry = changes.next(); entry != null; entry = changes.next()) {
            run.accept(entry);
        }
    }

    /** False if it was already. */
    private static boolean markWritten(byte[] value) {
        boolean changed = markOf(value) != WRITTEN;
        value[value.length - 1] = WRITTEN;
        return changed;
    }

    /** RocksDB now has all that was written. */
    void ingested() {
        dropWritten(removed, key -> {});
    }

    /** Drops what RocksDB has. */
    void evict() {
        ingested();
        dropWritten(live, this::widenBounds);
    }

    private void dropWritten(NavigableMap<byte[], byte[]> entries, Consumer<byte[]> dropped) {
        List<Map.Entry<byte[], byte[]>> kept = new ArrayList<>();
        entries.forEach((key, value) -> {
            if (markOf(value) == WRITTEN) {
                heapBytes -= ENTRY_OVERHEAD + key.length + value.length;
                dropped.accept(key);
            } else {
                kept.add(Map.entry(key, value));
            }
        });
        entries.clear();
        kept.forEach(entry -> entries.put(entry.getKey(), entry.getValue()));
    }

    private void widenBounds(byte[] key) {
        if (uncached == null) {
            return;
        }
        Bounds bounds = uncached.get(key[0] & 0xff);
        if (bounds == null) {
            uncached.put(key[0] & 0xff, new Bounds(key, key));
        } else if (Arrays.compareUnsigned(key, bounds.greatest) > 0) {
            bounds.greatest = Bounds.roundUp(key);
        } else if (Arrays.compareUnsigned(key, bounds.least) < 0) {
            bounds.least = Bounds.roundDown(key);
        }
    }
}
