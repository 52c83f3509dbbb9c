package io.tidemill.sql;

import io.tidemill.formats.FormatException;
import io.tidemill.formats.internal.records.OptionalMapping;
import io.tidemill.formats.internal.records.Property;
import io.tidemill.formats.internal.records.RecordMapper;
import io.tidemill.formats.internal.records.StructMapping;
import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.formats.internal.types.ValueType.MapOf;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Span;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.formats.internal.types.Values;
import io.tidemill.formats.internal.values.BadInput;
import io.tidemill.formats.internal.values.Casts;
import io.tidemill.rdd.internal.reflect.TypeInfo;
import io.tidemill.sql.internal.runtime.Intervals;
import java.lang.reflect.RecordComponent;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;
import java.time.temporal.TemporalAccessor;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Checks the values that users hand in against their types, and gives them the engine's form. */
enum InputValues {
    /** The user chose the types, so a decimal is rounded to its scale. */
    DECLARED,
    /** The types come from a sample or a record's class, so a decimal with more places does not fit. */
    INFERRED;

    /** The engine's form of a value of a declared field. */
    @Nullable
    Object value(@Nullable Object given, ValueType type, boolean nullable, String name) {
        Object value = OptionalMapping.unwrap(given);
        if (value == null) {
            if (!nullable) {
                throw mismatch(name + " is declared not null, but holds null. Make it nullable, or fill it in.");
            }
            return null;
        }
        Object converted = type.isAtomic() ? atom(value, type) : nested(value, type, name);
        if (converted == null) {
            throw mismatch("%s is %s, but holds the %s %s. Convert the value, or give a schema that fits all rows."
                    .formatted(name, type, value.getClass().getSimpleName(), ValueText.quoted(value)));
        }
        return converted;
    }

    /** The engine's form of a whole row. */
    Tuple row(@Nullable Object row, Struct schema) {
        Tuple converted = row == null ? null : struct(row, schema, "");
        if (converted == null) {
            throw BadInput.refusal("The row %s does not have the %d values of %s. Make the rows and the schema agree."
                    .formatted(ValueText.quoted(row), schema.size(), schema));
        }
        return converted;
    }

    private static IllegalArgumentException mismatch(String text) {
        return BadInput.refusal("The column " + text);
    }

    private @Nullable Object atom(Object given, ValueType type) {
        if (given.getClass() == type.valueClass() && type instanceof Scalar && !type.isDatetime()) {
            return given;
        }
        if (type instanceof Span span) {
            return Intervals.fromJava(given, span);
        }
        boolean zoned = given instanceof OffsetDateTime || given instanceof ZonedDateTime;
        Object value =
                zoned && type == Scalar.TIMESTAMP ? Instant.from((TemporalAccessor) given) : JavaValues.atom(given);
        if (value instanceof Instant time && type == Scalar.TIMESTAMP) {
            return time.truncatedTo(ChronoUnit.MICROS);
        } else if (value instanceof LocalDateTime time && type == Scalar.TIMESTAMP_NTZ) {
            return time.truncatedTo(ChronoUnit.MICROS);
        } else if (value instanceof Float real && type == Scalar.DOUBLE) {
            return JavaValues.widened(real);
        }
        boolean widens = (value instanceof Integer || value instanceof Short || value instanceof Byte)
                ? type.isNumeric()
                : type instanceof Decimal && (value instanceof Long || value instanceof BigDecimal);
        if (widens) {
            Object widened = Casts.tryCast(value, type, ZoneOffset.UTC);
            boolean rounded = widened instanceof Float real
                    ? real.doubleValue() != ((Number) value).doubleValue()
                    : this == INFERRED && value instanceof BigDecimal && !Values.equal(value, widened);
            return rounded ? null : widened;
        }
        return type != Scalar.NULL && type.valueClass().isInstance(value) ? value : null;
    }

    private @Nullable Object nested(Object value, ValueType type, String name) {
        if (type instanceof Struct struct) {
            return struct(value, struct, name + ".");
        } else if (type instanceof MapOf map) {
            return value instanceof Map<?, ?> entries ? entries(entries, map, name) : null;
        }
        ArrayOf array = (ArrayOf) type;
        Collection<?> items = JavaValues.items(value);
        return items == null
                ? null
                : JavaValues.mapped(
                        items, item -> value(item, array.element(), array.containsNull(), name + ".element"));
    }

    private Map<?, ?> entries(Map<?, ?> given, MapOf type, String name) {
        Map<?, ?> entries = JavaValues.mapped(
                given,
                key -> Values.asKey(value(key, type.key(), false, name + ".key")),
                item -> value(item, type.value(), type.valueContainsNull(), name + ".value"));
        if (entries.size() < given.size()) {
            throw mismatch("%s has keys that are equal as %s, among %s. Merge their entries, or use another key type."
                    .formatted(name, type.key(), ValueText.quoted(given.keySet())));
        }
        return entries;
    }

    private @Nullable Tuple struct(Object value, Struct struct, String prefix) {
        @Nullable Object[] given;
        if (value instanceof Row row) {
            if (struct.equals(row.struct())) {
                return row.tuple();
            }
            given = row.struct() == null
                    ? row.tuple().values()
                    : inOrderOf(
                            struct,
                            row.struct().names(),
                            IntStream.range(0, row.size()).mapToObj(row::get).toArray());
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
        } else if (!RecordMapper.isRecordOrBean(value.getClass())) {
            return null;
        } else if (this == INFERRED
                && RecordMapper.forFrames(value.getClass()).struct().equals(struct)) {
            return mapped(RecordMapper.forFrames(value.getClass()), value);
        } else if (value instanceof Record record) {
            given = inOrderOf(struct, TypeInfo.of(record.getClass()).componentNames(), components(record));
        } else {
            given = properties(value, struct, prefix);
        }
        if (given.length != struct.size()) {
            return null;
        }
        @Nullable Object[] values = new Object[given.length];
        for (int i = 0; i < values.length; i++) {
            Field field = struct.field(i);
            values[i] = value(
                    given[i], field.type(), field.nullable(), prefix.isEmpty() ? field.name() : prefix + field.name());
        }
        return new Tuple(values);
    }

    /** The engine's form of a record or a bean, under the schema of its class. */
    static Tuple mapped(RecordMapper<?> mapper, @Nullable Object object) {
        try {
            return mapper.mapping().takeApart(object, false);
        } catch (FormatException e) {
            IllegalArgumentException refusal = BadInput.refusal(String.valueOf(e.getMessage()));
            refusal.initCause(e.getCause());
            throw refusal;
        }
    }

    /** Not through the mapper, since a schema may give a type to a component that has none, such as an {@code Object}. */
    private static @Nullable Object[] components(Record record) {
        List<RecordComponent> components = TypeInfo.of(record.getClass()).components();
        @Nullable Object[] values = new Object[components.size()];
        try {
            for (int i = 0; i < values.length; i++) {
                values[i] = components.get(i).getAccessor().invoke(record);
            }
        } catch (ReflectiveOperationException e) {
            throw new IllegalArgumentException(
                    "Cannot read the record " + record.getClass().getName() + ": "
                            + Objects.requireNonNullElse(e.getCause(), e),
                    e);
        }
        return values;
    }

    /** A bean's properties have no order, so they go by name alone. */
    private static @Nullable Object[] properties(Object bean, Struct struct, String prefix) {
        StructMapping mapping = RecordMapper.forFrames(bean.getClass()).mapping();
        List<Property> properties = mapping.properties();
        @Nullable Object[] values = new Object[struct.size()];
        for (int i = 0; i < values.length; i++) {
            int index = mapping.indexOf(struct.field(i).name());
            if (index < 0) {
                throw mismatch("%s%s is no property of %s, which has %s. Make the two agree."
                        .formatted(
                                prefix,
                                struct.field(i).name(),
                                mapping.path(),
                                mapping.type().names()));
            }
            values[i] = properties.get(index).get(bean);
        }
        return values;
    }

    /** Values that have the struct's own names in another order go by name. Under other names they go by position. */
    private static @Nullable Object[] inOrderOf(Struct struct, List<String> names, @Nullable Object[] values) {
        if (names.size() != struct.size()) {
            return values;
        }
        @Nullable Object[] ordered = values;
        for (int i = 0; i < values.length; i++) {
            String wanted = struct.field(i).name();
            if (!names.get(i).equalsIgnoreCase(wanted)) {
                int found = onlyPosition(wanted, names);
                if (found < 0 || onlyPosition(wanted, struct.names()) < 0) {
                    return values;
                }
                ordered = ordered == values ? values.clone() : ordered;
                ordered[i] = values[found];
            }
        }
        return ordered;
    }

    /** -1 if the name is absent or repeated. */
    private static int onlyPosition(String name, List<String> names) {
        int found = -1;
        for (int i = 0; i < names.size(); i++) {
            if (names.get(i).equalsIgnoreCase(name)) {
                if (found >= 0) {
                    return -1;
                }
                found = i;
            }
        }
        return found;
    }
}
