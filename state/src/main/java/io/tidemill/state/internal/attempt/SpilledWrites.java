package io.tidemill.state.internal.attempt;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.store.LookupResult;
import io.tidemill.state.internal.store.TableLayout;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/**
 * What an attempt has spilled of one key group. It is one layer of the {@link SpillStore}, unless a scan of a value table
 * has frozen that: later spills then start another, which the scan does not see.
 */
final class SpilledWrites {
    private final SpillStore store;
    private final int group;

    /** For each layer, oldest first, the prefixes of the tables that it has entries of. */
    private final List<BitSet> layers = new ArrayList<>(1);

    private boolean frozen = true;

    SpilledWrites(SpillStore store, int group) {
        this.store = store;
        this.group = group;
    }

    void add(EntryCursor sorted) {
        if (frozen) {
            layers.add(new BitSet());
            frozen = false;
        }
        BitSet tables = layers.get(layers.size() - 1);
        store.write(layers.size() - 1, group, () -> {
            ByteEntry entry = sorted.next();
            if (entry != null) {
                tables.set(TableLayout.prefixOf(entry));
            }
            return entry;
        });
    }

    /** Keeps the cursors that are open from seeing later spills. */
    void freeze() {
        frozen = true;
    }

    /** Looks a key up, as {@link LookupResult} describes. */
    int get(ByteEntry key, ByteWriter value) {
        int length = LookupResult.UNKNOWN;
        for (int layer = layers.size() - 1; layer >= 0 && length == LookupResult.UNKNOWN; layer--) {
            if (layers.get(layer).get(TableLayout.prefixOf(key))) {
                length = store.get(layer, group, key, value);
            }
        }
        return length;
    }

    /** The entries and removals of a range of one table, laid over {@code older}. */
    EntryCursor over(EntryCursor older, byte[] from, byte[] until) {
        EntryCursor all = older;
        for (int layer = 0; layer < layers.size(); layer++) {
            if (layers.get(layer).get(from[0] & 0xff)) {
                all = EntryCursor.merge(store.range(layer, group, from, until), all);
            }
        }
        return all;
    }

    /** All entries and removals, in key order. */
    EntryCursor all() {
        EntryCursor all = () -> null;
        for (int layer = 0; layer < layers.size(); layer++) {
            byte[] until = TableLayout.start(layers.get(layer).length());
            all = EntryCursor.merge(store.range(layer, group, TableLayout.start(0), until), all);
        }
        return all;
    }
}
