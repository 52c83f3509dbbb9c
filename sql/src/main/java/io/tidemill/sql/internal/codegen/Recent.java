package io.tidemill.sql.internal.codegen;

import java.util.LinkedHashMap;
import java.util.Map;

/** Bounded caches for plans and classes. */
public final class Recent {
    private Recent() {}

    /** A map that forgets its least recently used entry. It is not thread-safe. */
    public static <K, V> Map<K, V> map(int capacity) {
        return new LinkedHashMap<>(16, 0.75f, /* accessOrder= */ true) {
            @Override
            protected boolean removeEldestEntry(Map.Entry<K, V> eldest) {
                return size() > capacity;
            }
        };
    }
}
