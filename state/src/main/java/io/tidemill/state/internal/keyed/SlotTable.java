package io.tidemill.state.internal.keyed;

import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** Values under (key, slot), ordered by slot within a key: a key's panes, sessions or buffered records. */
public interface SlotTable<K extends @Nullable Object, V extends @Nullable Object> {
    @Nullable
    StateEntry<K, V> get(K key, long slot);

    void put(K key, long slot, V value);

    void remove(K key, long slot);

    /** A key's entries with slots from {@code from} to {@code to}, both included, ascending. */
    Iterator<StateEntry<K, V>> range(K key, long from, long to);

    /** A hint that a slot will be read or written. See {@link KeyedState#prefetching}. */
    void prefetch(K key, long slot);

    /** A hint that slots from {@code from} to {@code to} will be read or written, singly or as ranges. */
    void prefetch(K key, long from, long to);
}
