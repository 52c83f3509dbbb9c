package io.tidemill.sql;

import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.sql.internal.runtime.Casts;
import io.tidemill.sql.internal.types.Field;
import io.tidemill.sql.internal.types.Tuple;
import io.tidemill.sql.internal.types.ValueText;
import io.tidemill.sql.internal.types.ValueType;
import io.tidemill.sql.internal.types.ValueType.ArrayOf;
import io.tidemill.sql.internal.types.ValueType.Decimal;
import io.tidemill.sql.internal.types.ValueType.MapOf;
import io.tidemill.sql.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.types.ValueType.Struct;
import io.tidemill.sql.internal.types.Values;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Date;
import java.sql.Timestamp;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Converts between the values that users hold and the engine's. */
final class JavaValues {
    private JavaValues() {}

    /** The value as a row of a frame gives it. */
    static @Nullable Object outward(@Nullable Object value, ValueType type) {
        if (value instanceof Tuple tuple) {
            return new Row(tuple, (Struct) type);
        } else if (type.isAtomic() || value == null) {
            return value instanceof LocalDate date
                    ? Date.valueOf(date)
                    : value instanceof Instant time ? Timestamp.from(time) : value;
        } else if (type instanceof MapOf map) {
            return Collections.unmodifiableMap(
                    mapped((Map<?, ?>) value, key -> outward(key, map.key()), item -> outward(item, map.value())));
        }
        return Collections.unmodifiableList(mapped((List<?>) value, item -> outward(item, ((ArrayOf) type).element())));
    }

    /** A copy of whatever could be changed. */
    static @Nullable Object snapshot(@Nullable Object value) {
        if (value == null || value instanceof String || value instanceof Number) {
            return value;
        } else if (value instanceof Map<?, ?> map) {
            return mapped(map, JavaValues::snapshot, JavaValues::snapshot);
        } else if (value instanceof Date || value instanceof Timestamp) {
            return value instanceof Date date ? date.clone() : ((Timestamp) value).clone();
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
        }
        return value instanceof BigDecimal number ? number.stripTrailingZeros() : Values.asKey(atom(value));
    }

    /** The engine's form of a value of a declared field. */
    static @Nullable Object inward(@Nullable Object given, ValueType type, boolean nullable, String name) {
        Object value = given instanceof Optional<?> optional ? optional.orElse(null) : given;
        if (value == null) {
            if (!nullable) {
                throw mismatch(name + " is declared not null, but holds null. Make it nullable, or fill it in.");
            }
            return null;
        }
        Object converted = type.isAtomic() ? inwardAtom(value, type) : inwardNested(value, type, name);
        if (converted == null) {
            throw mismatch("%s is %s, but holds the %s %s. Convert the value, or give a schema that fits all rows."
                    .formatted(name, type, value.getClass().getSimpleName(), ValueText.quoted(value)));
        }
        return converted;
    }

    /** The engine's form of a whole row. */
    static Tuple inwardRow(@Nullable Object row, Struct schema) {
        Tuple converted = row == null ? null : inwardStruct(row, schema, "");
        if (converted == null) {
            throw refusal("The row %s does not have the %d values of %s. Make the rows and the schema agree."
                    .formatted(ValueText.quoted(row), schema.size(), schema));
        }
        return converted;
    }

    private static IllegalArgumentException mismatch(String text) {
        return refusal("The column " + text);
    }

    private static IllegalArgumentException refusal(String message) {
        Task task = Task.current();
        if (task != null) {
            task.doNotRetry();
        }
        return new IllegalArgumentException(message);
    }

    private static @Nullable Object inwardAtom(Object given, ValueType type) {
        if (given.getClass() == type.valueClass() && type instanceof Scalar && type != Scalar.TIMESTAMP) {
            return given;
        }
        Object value = atom(given);
        if (value instanceof Instant time && type == Scalar.TIMESTAMP) {
            return time.truncatedTo(ChronoUnit.MICROS);
        }
        boolean widens = value instanceof Integer
                ? type.isNumeric()
                : type instanceof Decimal && (value instanceof Long || value instanceof BigDecimal);
        if (widens) {
            return Casts.tryCast(value, type, ZoneOffset.UTC);
        }
        return type != Scalar.NULL && type.valueClass().isInstance(value) ? value : null;
    }

    /** A single value in the class that the engine has for its kind. */
    static Object atom(Object value) {
        if (value instanceof Date date) {
            return date.toLocalDate();
        } else if (value instanceof Timestamp time) {
            return time.toInstant();
        } else if (value instanceof Short || value instanceof Byte) {
            return ((Number) value).intValue();
        } else if (value instanceof Float real) {
            return Double.valueOf(real.toString());
        } else if (value instanceof BigInteger number) {
            return new BigDecimal(number);
        }
        return value instanceof Enum<?> constant
                ? constant.name()
                : value instanceof Character ? value.toString() : value;
    }

    private static @Nullable Object inwardNested(Object value, ValueType type, String name) {
        if (type instanceof Struct struct) {
            return inwardStruct(value, struct, name + ".");
        } else if (type instanceof MapOf map) {
            return value instanceof Map<?, ?> entries
                    ? mapped(
                            entries,
                            key -> Values.asKey(inward(key, map.key(), false, name + ".key")),
                            item -> inward(item, map.value(), map.valueContainsNull(), name + ".value"))
                    : null;
        }
        ArrayOf array = (ArrayOf) type;
        Collection<?> items = items(value);
        return items == null
                ? null
                : mapped(items, item -> inward(item, array.element(), array.containsNull(), name + ".element"));
    }

    private static @Nullable Tuple inwardStruct(Object value, Struct struct, String prefix) {
        @Nullable Object[] given;
        if (value instanceof Row row) {
            if (struct.equals(row.struct())) {
                return row.tuple();
            }
            given = row.struct() == null
                    ? row.tuple().values()
                    : IntStream.range(0, row.size()).mapToObj(row::get).toArray();
        } else if (value instanceof Map<?, ?> map) {
            given = struct.fields().stream().map(field -> map.get(field.name())).toArray();
            if (Arrays.stream(given).filter(Objects::nonNull).count()
                    < map.values().stream().filter(Objects::nonNull).count()) {
                Object extra = map.keySet().stream()
                        .filter(key -> map.get(key) != null && !struct.names().contains(key))
                        .findFirst()
                        .orElseThrow();
                throw mismatch("%s%s, which holds %s, is not in the schema. Give a schema that has all keys."
                        .formatted(prefix, extra, ValueText.quoted(map.get(extra))));
            }
        } else {
            given = value instanceof Record record ? Records.components(record) : null;
        }
        if (given == null || given.length != struct.size()) {
            return null;
        }
        @Nullable Object[] values = new Object[given.length];
        for (int i = 0; i < values.length; i++) {
            Field field = struct.field(i);
            values[i] = inward(
                    given[i], field.type(), field.nullable(), prefix.isEmpty() ? field.name() : prefix + field.name());
        }
        return new Tuple(values);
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
