package io.tidemill.rdd;

import io.tidemill.rdd.internal.reflect.ObjectHash;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A key's {@code hashCode()}, but with every enum in it hashed by name, so that all JVMs agree. */
final class StableHash {
    private static final int PAIR_FACTOR = new Pair<>(1, 0).hashCode();

    private StableHash() {}

    static int of(@Nullable Object key) {
        if (key instanceof String || key instanceof Integer || key instanceof Long) {
            return key.hashCode();
        }
        if (key instanceof Pair<?, ?> pair) {
            return of(pair.first()) * PAIR_FACTOR + of(pair.second());
        }
        return key == null ? 0 : ofOther(key);
    }

    private static int ofOther(Object key) {
        if (key instanceof Record) {
            return ObjectHash.of(key, StableHash::of);
        }
        if (key instanceof Number) {
            return key.hashCode();
        }
        if (key instanceof Enum<?> constant) {
            return constant.name().hashCode();
        }
        if (key instanceof List<?> list) {
            int hash = 1;
            for (Object element : list) {
                hash = 31 * hash + of(element);
            }
            return hash;
        }
        if (key instanceof Optional<?> optional) {
            return of(optional.orElse(null));
        }
        if (key instanceof Set<?> set) {
            int hash = 0;
            for (Object element : set) {
                hash += of(element);
            }
            return hash;
        }
        if (key instanceof Map<?, ?> map) {
            return of(map.entrySet());
        }
        if (key instanceof Map.Entry<?, ?> entry) {
            return of(entry.getKey()) ^ of(entry.getValue());
        }
        if (key.getClass().isArray()) {
            throw new IllegalArgumentException("An array (" + key.getClass().getSimpleName()
                    + ") cannot be a key or a part of one, because it equals only itself."
                    + " Use a List or a String instead.");
        }
        return ObjectHash.of(key, StableHash::of);
    }
}
