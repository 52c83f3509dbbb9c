package io.tidemill.formats.internal.types;

import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Order and equality of values. NaN equals itself and is above every number, and the two zeros are equal. */
public final class Values {
    private Values() {}

    /** Compares two values of one comparable type. Null is least. */
    public static int compare(@Nullable Object left, @Nullable Object right) {
        if (left == null || right == null) {
            return Boolean.compare(left != null, right != null);
        } else if (left instanceof Integer number) {
            return number.compareTo((Integer) right);
        } else if (left instanceof Long number) {
            return number.compareTo((Long) right);
        } else if (left instanceof String text) {
            return compareText(text, (String) right);
        } else if (left instanceof Double number) {
            return Double.compare(number + 0.0, (Double) right + 0.0);
        } else if (left instanceof BigDecimal number) {
            return number.compareTo((BigDecimal) right);
        } else if (left instanceof LocalDate date) {
            return date.compareTo((LocalDate) right);
        } else if (left instanceof Instant time) {
            return time.compareTo((Instant) right);
        } else if (left instanceof Boolean truth) {
            return truth.compareTo((Boolean) right);
        } else if (left instanceof Float number) {
            return Float.compare(number + 0f, (Float) right + 0f);
        } else if (left instanceof Number number) {
            return Integer.compare(number.intValue(), ((Number) right).intValue());
        } else if (left instanceof LocalDateTime time) {
            return time.compareTo((LocalDateTime) right);
        } else if (left instanceof Interval interval) {
            return interval.compareTo((Interval) right);
        } else if (left instanceof Bytes bytes) {
            return bytes.compareTo((Bytes) right);
        } else if (left instanceof Tuple tuple) {
            return compareLists(Arrays.asList(tuple.values()), Arrays.asList(((Tuple) right).values()));
        }
        return compareLists((List<?>) left, (List<?>) right);
    }

    public static boolean equal(@Nullable Object left, @Nullable Object right) {
        return left instanceof String ? left.equals(right) : compare(left, right) == 0;
    }

    /** The value in the form in which {@code equals} and {@code hashCode} agree with {@link #equal}. */
    public static @Nullable Object asKey(@Nullable Object value) {
        if (value instanceof Double number) {
            return number + 0.0;
        } else if (value instanceof Float number) {
            return number + 0f;
        } else if (value instanceof Tuple tuple) {
            return new Tuple(asKeys(Arrays.asList(tuple.values())).toArray());
        } else if (value instanceof ArrayList<?> list) {
            return asKeys(list);
        }
        return value;
    }

    /** Adds an entry to a map value, and refuses a key that is null or already there. */
    public static void putNew(Map<Object, @Nullable Object> map, @Nullable Object given, @Nullable Object value) {
        Object key = asKey(given);
        if (key == null || map.containsKey(key)) {
            throw new IllegalArgumentException("The map key %s is null or stands twice. Give each entry its own key."
                    .formatted(ValueText.quoted(key)));
        }
        map.put(key, value);
    }

    private static List<@Nullable Object> asKeys(List<?> values) {
        List<@Nullable Object> keys = new ArrayList<>(values.size());
        values.forEach(value -> keys.add(asKey(value)));
        return keys;
    }

    /** By code point, which is the order of the UTF-8 bytes; {@code compareTo} puts surrogates too early. */
    private static int compareText(String left, String right) {
        int common = Math.min(left.length(), right.length());
        for (int i = 0; i < common; i++) {
            if (left.charAt(i) != right.charAt(i)) {
                return Integer.compare(left.codePointAt(i), right.codePointAt(i));
            }
        }
        return Integer.compare(left.length(), right.length());
    }

    private static int compareLists(List<?> left, List<?> right) {
        int common = Math.min(left.size(), right.size());
        for (int i = 0; i < common; i++) {
            int order = compare(left.get(i), right.get(i));
            if (order != 0) {
                return order;
            }
        }
        return Integer.compare(left.size(), right.size());
    }
}
