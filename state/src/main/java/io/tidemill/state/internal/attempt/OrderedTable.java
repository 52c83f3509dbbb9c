package io.tidemill.state.internal.attempt;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteTable;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.keyed.SlotTable;
import io.tidemill.state.internal.keyed.StateEntry;
import io.tidemill.state.internal.store.LookupResult;
import io.tidemill.state.internal.store.TableLayout;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** The one implementation of a slot table. A stored key is the key and then the slot. */
final class OrderedTable<K extends @Nullable Object, V extends @Nullable Object> implements SlotTable<K, V> {
    private final StateOverlay overlay;
    private final int prefix;

    /** The stored key that {@link #locate} last wrote, and after it the value being written. */
    private final ByteWriter written = new ByteWriter(64);

    private final ByteWriter current = new ByteWriter(32);
    private final ByteEntry entry = new ByteEntry();

    OrderedTable(StateOverlay overlay, int table) {
        this.overlay = overlay;
        this.prefix = TableLayout.SLOTS.prefix(table);
    }

    @Override
    public @Nullable StateEntry<K, V> get(K key, long at) {
        int length = lookUp(locate(key, at), true);
        return length == LookupResult.ABSENT
                ? null
                : new StateEntry<K, V>(key, at, overlay.decode(new ByteReader(current.array(), 0, length)));
    }

    @Override
    public void put(K key, long at, V value) {
        GroupView view = locate(key, at);
        int keyLength = written.size();
        int oldLength = lookUp(view, false);
        overlay.encodeValue(value, written);
        overlay.encodeWholeKey(key, 1, written);
        entry.point(written.array(), 0, keyLength, written.size() - keyLength);
        overlay.replace(view, 0, entry, current, oldLength);
    }

    @Override
    public void remove(K key, long at) {
        GroupView view = locate(key, at);
        overlay.replace(view, 0, entry, current, lookUp(view, false));
    }

    @Override
    public void prefetch(K key, long slot) {
        GroupView view = locate(key, slot);
        overlay.prefetcher().hint(view, written.array(), 0, written.size());
    }

    @Override
    public void prefetch(K key, long from, long to) {
        if (from <= to) {
            GroupView view = locate(key, from);
            overlay.prefetcher().hint(view, written.toArray(), after(to));
        }
    }

    /** Leaves {@link #entry} as the removal of the key. */
    private int lookUp(GroupView view, boolean keep) {
        entry.point(written.array(), 0, written.size(), ByteEntry.REMOVED);
        current.truncate(0);
        return view.get(ByteTable.hash(written.array(), 0, written.size()), entry, keep, current);
    }

    /** Writes the stored key, and returns its group. */
    private GroupView locate(K key, long slot) {
        written.truncate(0);
        written.writeByte(prefix);
        GroupView view = overlay.encodeKey(prefix, key, written);
        TableLayout.writeOrdered(slot, written);
        return view;
    }

    /** The least stored key after this slot of the key that {@link #locate} last wrote. */
    private byte[] after(long slot) {
        written.truncate(written.size() - Long.BYTES);
        TableLayout.writeOrdered(slot, written);
        written.writeByte(0);
        return written.toArray();
    }

    @Override
    public Iterator<StateEntry<K, V>> range(K key, long from, long to) {
        if (from > to) {
            return Collections.emptyIterator();
        }
        GroupView view = locate(key, from);
        EntryCursor entries = view.range(written.toArray(), after(to), UnaryOperator.identity());
        return new TableScan<>(List.of(view).iterator(), only -> entries, (only, found) -> {
            ByteReader in =
                    new ByteReader(found.array(), found.valueAt() - Long.BYTES, Long.BYTES + found.valueLength());
            return new StateEntry<K, V>(key, TableLayout.readOrdered(in), overlay.decode(in));
        });
    }
}
