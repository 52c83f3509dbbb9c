package io.tidemill.state.internal.keyed;

import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** Values under (time, key), ordered by time within a key group: all keys of a pane can be read or dropped together. */
public interface TimeTable<K extends @Nullable Object, V extends @Nullable Object> {
    @Nullable
    Stored<K, V> get(K key, long time);

    void put(K key, long time, V value);

    void remove(K key, long time);

    /** The entries with times from {@code from} to {@code to}, both included. Each key's come in time order. */
    Iterator<Stored<K, V>> range(long from, long to);
}
