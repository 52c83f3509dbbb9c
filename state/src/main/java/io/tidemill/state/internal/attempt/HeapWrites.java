package io.tidemill.state.internal.attempt;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteTable;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.store.LookupResult;
import io.tidemill.state.internal.store.TableLayout;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** What an attempt has written to one key group since it last spilled. A removal is an entry like any other. */
final class HeapWrites {
    private static final int LONE_OVERHEAD = 64;

    private final int expectedBytes;
    private @Nullable ByteTable hashed;
    private @Nullable OrderedEntries ordered;

    /** Stands for {@code hashed} while that would have one entry, as it has in most groups of a small batch. */
    private @Nullable ByteReader lone;

    private int loneHash;

    HeapWrites(int expectedBytes) {
        this.expectedBytes = expectedBytes;
    }

    long heapBytes() {
        return (hashed != null ? hashed.heapBytes() : lone != null ? LONE_OVERHEAD + lone.remaining() : 0)
                + (ordered == null ? 0 : ordered.heapBytes());
    }

    int touch(int hash) {
        return hashed == null ? 0 : hashed.touch(hash, false);
    }

    /** Looks a key up, as {@link LookupResult} describes. The hash counts for value tables only. */
    int get(int hash, ByteEntry key, ByteWriter value) {
        if (!TableLayout.isHashed(TableLayout.prefixOf(key))) {
            return ordered == null ? LookupResult.UNKNOWN : ordered.get(key.copyKey(), value);
        }
        if (hash == loneHash) {
            indexLone();
        }
        return hashed != null && hashed.find(hash, key.array(), key.keyAt(), key.keyLength()) >= 0
                ? LookupResult.of(hashed.entry(), value)
                : LookupResult.UNKNOWN;
    }

    /** True only if a key of a value table has been written. */
    boolean hasValue(byte[] key, int from, int length) {
        return hashed != null && hashed.find(ByteTable.hash(key, from, length), key, from, length) >= 0;
    }

    void put(int hash, ByteEntry entry) {
        if (TableLayout.isHashed(TableLayout.prefixOf(entry))) {
            indexLone();
            if (hashed == null) {
                lone = entry.copy();
                loneHash = hash;
            } else {
                hashed.put(hash, entry, 0);
            }
        } else {
            if (ordered == null) {
                ordered = new OrderedEntries();
            }
            ordered.put(entry);
        }
    }

    private void indexLone() {
        if (lone != null) {
            hashed = new ByteTable(expectedBytes);
            ByteEntry entry = new ByteEntry();
            entry.read(lone);
            hashed.put(loneHash, entry, 0);
            lone = null;
        }
    }

    /** The writes to ordered tables, or null if there are none. */
    @Nullable
    OrderedEntries ordered() {
        return ordered;
    }

    /** The writes to the value tables whose prefixes pass a test, in key order. Nothing may be put meanwhile. */
    EntryCursor sortedValues(IntPredicate prefixes) {
        indexLone();
        ByteTable table = hashed;
        return table == null ? () -> null : table.sorted(slot -> prefixes.test(TableLayout.prefixOf(table.load(slot))));
    }

    /** All writes in key order. Nothing may be put meanwhile. */
    EntryCursor sorted() {
        EntryCursor values = sortedValues(any -> true);
        return ordered == null ? values : EntryCursor.merge(values, ordered.all());
    }

    /** All writes in no order, or null if there are none. Nothing may be put afterwards. */
    @Nullable
    ByteReader entries() {
        ByteReader values = hashed == null ? lone : hashed.entries();
        if (ordered == null) {
            return values;
        }
        ByteWriter both = new ByteWriter(values == null ? 256 : values.remaining() + 256);
        if (values != null) {
            values.copyTo(both);
        }
        ordered.all().writeTo(both);
        return new ByteReader(both.array(), 0, both.size());
    }
}
