package io.tidemill.sql.internal.runtime;

import io.tidemill.formats.internal.types.Values;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The functions that apply a {@link Lambda} to what an array or a map holds. */
public final class Lambdas {
    private Lambdas() {}

    public static List<@Nullable Object> transform(List<?> items, Lambda function) throws Exception {
        List<@Nullable Object> results = new ArrayList<>(items.size());
        for (Object item : items) {
            results.add(function.apply(item, results.size(), null));
        }
        return results;
    }

    public static List<@Nullable Object> filter(List<?> items, Lambda condition) throws Exception {
        List<@Nullable Object> kept = new ArrayList<>();
        for (int i = 0; i < items.size(); i++) {
            if (condition.apply(items.get(i), i, null) instanceof Boolean holds && holds) {
                kept.add(items.get(i));
            }
        }
        return kept;
    }

    /** The answers joined by OR if {@code deciding} is true, and by AND if it is false. */
    public static @Nullable Boolean decide(List<?> items, Lambda condition, boolean deciding) throws Exception {
        Boolean result = !deciding;
        for (Object item : items) {
            if (!(condition.apply(item, null, null) instanceof Boolean answer)) {
                result = null;
            } else if (answer == deciding) {
                return deciding;
            }
        }
        return result;
    }

    public static @Nullable Object reduce(List<?> items, @Nullable Object start, Lambda merge, @Nullable Lambda finish)
            throws Exception {
        Object result = start;
        for (Object item : items) {
            result = merge.apply(result, item, null);
        }
        return finish == null ? result : finish.apply(result, null, null);
    }

    public static List<@Nullable Object> zip(List<?> left, List<?> right, Lambda function) throws Exception {
        List<@Nullable Object> results = new ArrayList<>();
        for (int i = 0; i < Math.max(left.size(), right.size()); i++) {
            results.add(function.apply(Containers.item(left, i, false), Containers.item(right, i, false), null));
        }
        return results;
    }

    /** A stable merge sort, since the library's takes no comparator that throws, and refuses some that never say 0. */
    public static List<@Nullable Object> sort(List<?> items, Lambda comparator) throws Exception {
        if (items.size() < 2) {
            return new ArrayList<>(items);
        }
        List<@Nullable Object> left = sort(items.subList(0, items.size() / 2), comparator);
        List<@Nullable Object> right = sort(items.subList(items.size() / 2, items.size()), comparator);
        List<@Nullable Object> merged = new ArrayList<>(items.size());
        int i = 0;
        int j = 0;
        while (i < left.size() && j < right.size()) {
            if (!(comparator.apply(right.get(j), left.get(i), null) instanceof Number order)) {
                throw new IllegalArgumentException(
                        "The comparator of array_sort gave null. Have it give -1, 0 or 1, for null items too.");
            }
            merged.add(order.longValue() < 0 ? right.get(j++) : left.get(i++));
        }
        merged.addAll(left.subList(i, left.size()));
        merged.addAll(right.subList(j, right.size()));
        return merged;
    }

    public static Map<Object, @Nullable Object> filterEntries(Map<?, ?> map, Lambda condition) throws Exception {
        Map<Object, @Nullable Object> kept = new LinkedHashMap<>();
        for (Map.Entry<?, ?> entry : map.entrySet()) {
            if (condition.apply(entry.getKey(), entry.getValue(), null) instanceof Boolean holds && holds) {
                kept.put(entry.getKey(), entry.getValue());
            }
        }
        return kept;
    }

    public static Map<Object, @Nullable Object> transformEntries(Map<?, ?> map, Lambda function, boolean keys)
            throws Exception {
        Map<Object, @Nullable Object> results = new LinkedHashMap<>();
        for (Map.Entry<?, ?> entry : map.entrySet()) {
            Object result = function.apply(entry.getKey(), entry.getValue(), null);
            Values.putNew(results, keys ? result : entry.getKey(), keys ? entry.getValue() : result);
        }
        return results;
    }

    public static Map<Object, @Nullable Object> zipEntries(Map<?, ?> left, Map<?, ?> right, Lambda function)
            throws Exception {
        Map<Object, @Nullable Object> results = new LinkedHashMap<>(left);
        results.putAll(right);
        for (Map.Entry<Object, @Nullable Object> entry : results.entrySet()) {
            entry.setValue(function.apply(entry.getKey(), left.get(entry.getKey()), right.get(entry.getKey())));
        }
        return results;
    }
}
