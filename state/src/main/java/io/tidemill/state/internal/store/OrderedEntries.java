package io.tidemill.state.internal.store;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.Bytes;
import io.tidemill.state.internal.bytes.EntryCursor;
import java.util.Arrays;
import java.util.Iterator;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Entries in key order, on the heap. A removal is an entry like any other. Not thread-safe. */
public final class OrderedEntries {
    /** A tree node and the headers of two arrays. */
    private static final int ENTRY_OVERHEAD = 88;

    /** Told from an empty value by identity. */
    private static final byte[] REMOVED = {};

    private final NavigableMap<byte[], byte[]> entries = new TreeMap<>(Arrays::compareUnsigned);
    private long heapBytes;

    public long heapBytes() {
        return heapBytes;
    }

    public void put(ByteEntry entry) {
        byte[] key = entry.copyKey();
        byte[] value = entry.isRemoval() ? REMOVED : entry.valueLength() == 0 ? Bytes.EMPTY : entry.copyValue();
        byte[] old = entries.put(key, value);
        heapBytes += value.length + (old == null ? ENTRY_OVERHEAD + key.length : -old.length);
    }

    /** Forgets a key, leaving no removal in its place. */
    void forget(byte[] key) {
        byte[] old = entries.remove(key);
        heapBytes -= old == null ? 0 : ENTRY_OVERHEAD + key.length + old.length;
    }

    /** Looks a key up, as {@link LookupResult} describes. */
    public int get(byte[] key, ByteWriter value) {
        byte[] found = entries.get(key);
        if (found == null) {
            return LookupResult.UNKNOWN;
        }
        value.write(found, 0, found.length);
        return lengthOf(found);
    }

    @SuppressWarnings("ReferenceEquality")
    private static int lengthOf(byte[] value) {
        return value == REMOVED ? ByteEntry.REMOVED : value.length;
    }

    public boolean hasAny(byte[] from, byte[] until) {
        byte[] first = entries.ceilingKey(from);
        return first != null && Arrays.compareUnsigned(first, until) < 0;
    }

    /** The least key after this one, or null. */
    public byte @Nullable [] keyAfter(byte[] key) {
        return entries.higherKey(key);
    }

    /** The entries from one key up to, and without, another. Nothing may be put meanwhile. */
    public EntryCursor range(byte[] from, byte[] until) {
        return cursor(entries.subMap(from, true, until, false));
    }

    public EntryCursor all() {
        return cursor(entries);
    }

    private static EntryCursor cursor(Map<byte[], byte[]> range) {
        Iterator<Map.Entry<byte[], byte[]>> iterator = range.entrySet().iterator();
        ByteWriter joined = new ByteWriter(64);
        ByteEntry entry = new ByteEntry();
        return () -> {
            if (!iterator.hasNext()) {
                return null;
            }
            Map.Entry<byte[], byte[]> next = iterator.next();
            joined.truncate(0);
            joined.write(next.getKey(), 0, next.getKey().length);
            joined.write(next.getValue(), 0, next.getValue().length);
            entry.point(joined.array(), 0, next.getKey().length, lengthOf(next.getValue()));
            return entry;
        };
    }
}
