package io.tidemill.sql.internal.runtime;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.Values;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Functions on arrays and maps. Every array they make is an {@code ArrayList}, as {@link Values#asKey} expects. */
public final class Containers {
    private Containers() {}

    public static List<@Nullable Object> array(@Nullable Object[] items) {
        return new ArrayList<>(Arrays.asList(items));
    }

    public static Map<Object, @Nullable Object> map(@Nullable Object[] keysAndValues) {
        Map<Object, @Nullable Object> map = new LinkedHashMap<>();
        for (int i = 0; i < keysAndValues.length; i += 2) {
            Values.putNew(map, keysAndValues[i], keysAndValues[i + 1]);
        }
        return map;
    }

    public static List<Tuple> entries(Map<?, ?> map) {
        List<Tuple> entries = new ArrayList<>(map.size());
        map.forEach((key, value) -> entries.add(new Tuple(new Object[] {key, value})));
        return entries;
    }

    /** Each item as a struct that starts with its position. */
    public static List<Tuple> numbered(List<?> items) {
        List<Tuple> numbered = new ArrayList<>(items.size());
        items.forEach(item -> numbered.add(new Tuple(new Object[] {numbered.size(), item})));
        return numbered;
    }

    /** Counts from 0. */
    public static @Nullable Object item(List<?> items, int index, boolean required) {
        if (index >= 0 && index < items.size()) {
            return items.get(index);
        } else if (required) {
            throw new IllegalArgumentException(
                    "An array of %d items has none at index %d, counted from 0. Use get or try_element_at to get null."
                            .formatted(items.size(), index));
        }
        return null;
    }

    /** Counts from 1, or from the end when negative. */
    public static @Nullable Object element(List<?> items, int position, boolean required) {
        return item(items, index(items, position), required);
    }

    private static int index(List<?> items, int position) {
        if (position == 0) {
            throw new IllegalArgumentException("An array has no position 0. Count from 1, or from -1 for its end.");
        }
        return position > 0 ? position - 1 : items.size() + position;
    }

    public static List<@Nullable Object> slice(List<?> items, int position, int count) {
        if (count < 0) {
            throw new IllegalArgumentException("A slice cannot have the length " + count + ". Use 0 or more.");
        }
        int from = index(items, position);
        if (from < 0 || from >= items.size()) {
            return new ArrayList<>();
        }
        return new ArrayList<>(items.subList(from, (int) Math.min(items.size(), (long) from + count)));
    }

    /** One field of each struct. */
    public static List<@Nullable Object> fieldOfEach(List<?> structs, int field) {
        List<@Nullable Object> values = new ArrayList<>(structs.size());
        structs.forEach(struct -> values.add(struct == null ? null : ((Tuple) struct).get(field)));
        return values;
    }

    /** Whether the first value is among the others. */
    public static @Nullable Boolean in(@Nullable Object[] values) {
        return values[0] == null ? null : contains(Arrays.asList(values).subList(1, values.length), values[0]);
    }

    /** As {@code IN}: null if the value is not found but a null stands among the items. */
    public static @Nullable Boolean contains(List<?> items, Object value) {
        if (position(items, value) > 0) {
            return true;
        }
        return items.contains(null) ? null : false;
    }

    /** Counts from 1; zero if absent. */
    public static long position(List<?> items, Object value) {
        for (int i = 0; i < items.size(); i++) {
            if (Values.equal(value, items.get(i))) {
                return i + 1L;
            }
        }
        return 0;
    }

    public static List<@Nullable Object> sorted(List<?> items, boolean ascending, boolean nullsLast) {
        Comparator<@Nullable Object> order = Values::compare;
        Comparator<@Nullable Object> directed = ascending ? order : order.reversed();
        List<@Nullable Object> sorted = new ArrayList<>(items);
        sorted.sort(nullsLast ? Comparator.nullsLast(directed) : directed);
        return sorted;
    }

    public static List<@Nullable Object> reversed(List<?> items) {
        List<@Nullable Object> reversed = new ArrayList<>(items);
        Collections.reverse(reversed);
        return reversed;
    }

    public static List<@Nullable Object> distinct(List<?> items) {
        Set<@Nullable Object> distinct = new LinkedHashSet<>();
        items.forEach(item -> distinct.add(Values.asKey(item)));
        return new ArrayList<>(distinct);
    }

    /** Null if one of the arrays is. */
    public static @Nullable List<@Nullable Object> flatten(List<?> arrays) {
        List<@Nullable Object> items = new ArrayList<>();
        for (Object array : arrays) {
            if (array == null) {
                return null;
            }
            items.addAll((List<?>) array);
        }
        return items;
    }

    /** The greatest item for sign 1, the least for -1. Nulls are passed over. */
    public static @Nullable Object extreme(List<?> items, int sign) {
        Object best = null;
        for (Object item : items) {
            if (item != null && (best == null || Values.compare(item, best) * sign > 0)) {
                best = item;
            }
        }
        return best;
    }

    /** The different items of the first array that are in the second, or that are not. */
    public static List<@Nullable Object> among(List<?> items, List<?> others, boolean wanted) {
        Set<@Nullable Object> present = new HashSet<>(distinct(others));
        List<@Nullable Object> kept = distinct(items);
        kept.removeIf(item -> present.contains(item) != wanted);
        return kept;
    }

    public static List<@Nullable Object> union(List<?> items, List<?> others) {
        List<@Nullable Object> all = new ArrayList<>(items);
        all.addAll(others);
        return distinct(all);
    }

    /** Null if only a null could be the shared item. */
    public static @Nullable Boolean overlap(List<?> items, List<?> others) {
        if (among(items, others, true).stream().anyMatch(Objects::nonNull)) {
            return true;
        }
        boolean open = !items.isEmpty() && !others.isEmpty() && (items.contains(null) || others.contains(null));
        return open ? null : false;
    }

    public static List<@Nullable Object> without(List<?> items, @Nullable Object unwanted) {
        List<@Nullable Object> kept = new ArrayList<>(items);
        kept.removeIf(item -> Values.equal(unwanted, item));
        return kept;
    }

    public static @Nullable List<@Nullable Object> with(@Nullable Object items, @Nullable Object item, boolean last) {
        if (items == null) {
            return null;
        }
        List<@Nullable Object> all = new ArrayList<>((List<?>) items);
        all.add(last ? all.size() : 0, item);
        return all;
    }

    public static Map<Object, @Nullable Object> mapOf(List<?> keys, List<?> values) {
        if (keys.size() != values.size()) {
            throw new IllegalArgumentException("Cannot make a map of %d keys and %d values. Give as many of each."
                    .formatted(keys.size(), values.size()));
        }
        Map<Object, @Nullable Object> map = new LinkedHashMap<>();
        for (int i = 0; i < keys.size(); i++) {
            Values.putNew(map, keys.get(i), values.get(i));
        }
        return map;
    }

    public static @Nullable Map<Object, @Nullable Object> mapOf(List<?> entries) {
        return entries.contains(null) ? null : mapOf(fieldOfEach(entries, 0), fieldOfEach(entries, 1));
    }

    public static Map<Object, @Nullable Object> concatMaps(Object[] maps) {
        Map<Object, @Nullable Object> all = new LinkedHashMap<>();
        for (Object map : maps) {
            ((Map<?, ?>) map).forEach((key, value) -> Values.putNew(all, key, value));
        }
        return all;
    }
}
