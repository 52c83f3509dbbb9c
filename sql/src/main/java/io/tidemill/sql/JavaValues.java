package io.tidemill.sql;

import io.tidemill.formats.internal.records.AtomMapping;
import io.tidemill.formats.internal.types.Bytes;
import io.tidemill.formats.internal.types.Interval;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.MapOf;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.formats.internal.types.Values;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.sql.Date;
import java.sql.Timestamp;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.Period;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Copies and compares the values that users hold, and makes them from the engine's. {@link InputValues} goes the other way. */
final class JavaValues {
    private static final Instant CALENDARS_AGREE = Instant.parse("1900-01-03T00:00:00Z");

    private JavaValues() {}

    /** The value as a row of a frame gives it. */
    static @Nullable Object outward(@Nullable Object value, ValueType type) {
        if (value instanceof Tuple tuple) {
            return new Row(tuple, (Struct) type);
        } else if (value instanceof Bytes bytes) {
            return bytes.array().clone();
        } else if (value instanceof Interval interval && !interval.type().isMixed()) {
            return interval.type().hasMonths()
                    ? Period.ofMonths(interval.months()).normalized()
                    : Duration.of(interval.micros(), ChronoUnit.MICROS);
        } else if (type.isAtomic() || value == null) {
            return value instanceof LocalDate date
                    ? Date.valueOf(date)
                    : value instanceof Instant time ? timestamp(time) : value;
        } else if (type instanceof MapOf map) {
            return Collections.unmodifiableMap(
                    mapped((Map<?, ?>) value, key -> outward(key, map.key()), item -> outward(item, map.value())));
        }
        return Collections.unmodifiableList(mapped((List<?>) value, item -> outward(item, ((ArrayOf) type).element())));
    }

    /**
     * The timestamp that shows the same date and time. Its class has the Julian calendar and no local mean time, so in
     * early years that is another moment.
     */
    static Timestamp timestamp(Instant time) {
        if (!time.isBefore(CALENDARS_AGREE)) {
            return Timestamp.from(time);
        }
        LocalDateTime shown = LocalDateTime.ofInstant(time, ZoneId.systemDefault());
        return shown.getYear() < 1 ? Timestamp.from(time) : Timestamp.valueOf(shown);
    }

    /** The inverse of {@link #timestamp}. */
    static Instant instant(Timestamp time) {
        Instant moment = time.toInstant();
        return moment.isBefore(CALENDARS_AGREE)
                        && Timestamp.valueOf(time.toLocalDateTime()).toInstant().equals(moment)
                ? time.toLocalDateTime().atZone(ZoneId.systemDefault()).toInstant()
                : moment;
    }

    /** A copy of whatever could be changed. */
    @SuppressWarnings("JavaUtilDate") // Users hand them in.
    static @Nullable Object snapshot(@Nullable Object value) {
        if (value == null || value instanceof String || value instanceof Number) {
            return value;
        } else if (value instanceof Map<?, ?> map) {
            return mapped(map, JavaValues::snapshot, JavaValues::snapshot);
        } else if (value instanceof java.util.Date date) {
            return date.clone();
        } else if (value instanceof byte[] bytes) {
            return bytes.clone();
        }
        Collection<?> items = items(value);
        return items == null ? value : mapped(items, JavaValues::snapshot);
    }

    /** A form in which equal values are equal objects, with a hash that depends on neither the JVM nor its time zone. */
    static @Nullable Object comparable(@Nullable Object value) {
        if (value == null || value instanceof String || value instanceof Integer || value instanceof Long) {
            return value;
        } else if (value instanceof Row || value instanceof Tuple) {
            return new Tuple(mapped(
                            Arrays.asList((value instanceof Row row ? row.tuple() : (Tuple) value).values()),
                            JavaValues::comparable)
                    .toArray());
        } else if (value instanceof List<?> list) {
            return mapped(list, JavaValues::comparable);
        } else if (value instanceof Map<?, ?> map) {
            return mapped(map, JavaValues::comparable, JavaValues::comparable);
        } else if (value instanceof Short || value instanceof Byte) {
            return ((Number) value).intValue();
        }
        Object atom = value instanceof Float real ? widened(real) : atom(value);
        return value instanceof BigDecimal number ? number.stripTrailingZeros() : Values.asKey(atom);
    }

    /** A single value in the class that the engine has for its kind. */
    static Object atom(Object value) {
        if (value instanceof Timestamp time) {
            return instant(time);
        }
        AtomMapping mapping = AtomMapping.ofValue(value);
        return mapping == null ? value : Objects.requireNonNull(mapping.toValue(value, true));
    }

    /** The double that prints as the float does. */
    static double widened(Float real) {
        return Double.parseDouble(real.toString());
    }

    /** Null for what is neither a collection nor an array. */
    static @Nullable Collection<?> items(Object value) {
        if (value.getClass().isArray()) {
            return IntStream.range(0, Array.getLength(value))
                    .mapToObj(i -> Array.get(value, i))
                    .toList();
        }
        return value instanceof Collection<?> collection ? collection : null;
    }

    static List<@Nullable Object> mapped(Collection<?> items, UnaryOperator<@Nullable Object> mapper) {
        List<@Nullable Object> result = new ArrayList<>(items.size());
        items.forEach(item -> result.add(mapper.apply(item)));
        return result;
    }

    static Map<@Nullable Object, @Nullable Object> mapped(
            Map<?, ?> entries, UnaryOperator<@Nullable Object> keys, UnaryOperator<@Nullable Object> values) {
        Map<@Nullable Object, @Nullable Object> result = new LinkedHashMap<>();
        entries.forEach((key, value) -> result.put(keys.apply(key), values.apply(value)));
        return result;
    }
}
