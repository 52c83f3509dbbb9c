package io.tidemill.rdd.internal.serial;

import java.io.Serializable;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Stand-ins for the JDK's values that can be neither serialized nor read, such as a sublist or a map's key set. */
final class Views {
    private Views() {}

    /** An ordinary object with the same contents, or null if {@code value} needs none or has none. */
    static @Nullable Object snapshot(Object value) {
        if (value instanceof Serializable || value.getClass().getClassLoader() != null) {
            return null;
        } else if (value instanceof Set<?> set) {
            return new LinkedHashSet<>(set);
        } else if (value instanceof Collection<?> collection) {
            return new ArrayList<>(collection);
        } else if (value instanceof Map.Entry<?, ?> entry) {
            return new AbstractMap.SimpleImmutableEntry<>(entry);
        }
        return null;
    }
}
