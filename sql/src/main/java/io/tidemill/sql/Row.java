package io.tidemill.sql;

import io.tidemill.formats.internal.types.Bytes;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType.Struct;
import java.io.Serializable;
import java.math.BigDecimal;
import java.sql.Date;
import java.sql.Timestamp;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * An immutable row of values, or the value of a struct. Rows are equal when their values are, whatever their schemas,
 * and hash alike in every JVM, so they serve as RDD keys. {@link DataTypes} lists the class of each type's values.
 */
public final class Row implements Serializable {
    private static final long serialVersionUID = 1;

    /** In the engine's form if there is a schema, and otherwise as they were given. */
    private final Tuple values;

    private final @Nullable Struct schema;

    Row(Tuple values, @Nullable Struct schema) {
        this.values = values;
        this.schema = schema;
    }

    /** A row without a schema. Collections, arrays and dates are copied; any other value must not be changed afterwards. */
    public static Row of(@Nullable Object @Nullable ... values) {
        @Nullable Object[] copy = values == null ? new Object[1] : Arrays.copyOf(values, values.length, Object[].class);
        for (int i = 0; i < copy.length; i++) {
            copy[i] = JavaValues.snapshot(copy[i]);
        }
        return new Row(new Tuple(copy), null);
    }

    Tuple tuple() {
        return values;
    }

    @Nullable
    Struct struct() {
        return schema;
    }

    /** The schema of a row that came from a frame; null for one made by {@link #of}. */
    public @Nullable StructType schema() {
        return schema == null ? null : new StructType(schema);
    }

    /** The number of values. */
    public int size() {
        return values.values().length;
    }

    /** The same as {@link #size}. */
    public int length() {
        return size();
    }

    /** The value at a position, counted from 0. Lists and maps cannot be changed. */
    public @Nullable Object get(int index) {
        return schema == null
                ? JavaValues.snapshot(values.get(index))
                : JavaValues.outward(values.get(index), schema.field(index).type());
    }

    /** The value at a position, as the type that the caller expects. */
    @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"}) // Spark's signature
    public <T> @Nullable T getAs(int index) {
        return (T) get(index);
    }

    /** The value of a named field, as the type that the caller expects. */
    @SuppressWarnings("TypeParameterUnusedInFormals") // Spark's signature
    public <T> @Nullable T getAs(String name) {
        return getAs(fieldIndex(name));
    }

    /** The position of a named field. */
    public int fieldIndex(String name) {
        if (schema == null) {
            throw new UnsupportedOperationException(
                    "This row has no schema, so it has no field '" + name + "'. Use a position.");
        }
        return new StructType(schema).fieldIndex(name);
    }

    /** Whether the value is null. The getters of primitives fail if it is. */
    public boolean isNullAt(int index) {
        return values.get(index) == null;
    }

    /** Whether any value is null. */
    public boolean anyNull() {
        return Arrays.asList(values.values()).contains(null);
    }

    /** A boolean. */
    public boolean getBoolean(int index) {
        return required(index, Boolean.class);
    }

    /** A tinyint. */
    public byte getByte(int index) {
        return required(index, Byte.class);
    }

    /** A smallint. */
    public short getShort(int index) {
        return required(index, Short.class);
    }

    /** An int, a smallint or a tinyint. */
    public int getInt(int index) {
        Object value = values.get(index);
        return value instanceof Short || value instanceof Byte
                ? ((Number) value).intValue()
                : required(index, Integer.class);
    }

    /** A bigint. */
    public long getLong(int index) {
        return required(index, Long.class);
    }

    /** A float. */
    public float getFloat(int index) {
        return required(index, Float.class);
    }

    /** A double, or a float with the digits that it prints as. */
    public double getDouble(int index) {
        return values.get(index) instanceof Float real ? JavaValues.widened(real) : required(index, Double.class);
    }

    /** A string. */
    public @Nullable String getString(int index) {
        return optional(index, String.class);
    }

    /** A decimal. */
    public @Nullable BigDecimal getDecimal(int index) {
        return optional(index, BigDecimal.class);
    }

    /** A date. */
    public @Nullable LocalDate getLocalDate(int index) {
        return values.get(index) instanceof Date date
                ? date.toLocalDate()
                : checked(index, values.get(index), LocalDate.class);
    }

    /** A date, in the class that {@link #get} gives. */
    public @Nullable Date getDate(int index) {
        LocalDate date = getLocalDate(index);
        return date == null ? null : Date.valueOf(date);
    }

    /** A timestamp. */
    public @Nullable Instant getInstant(int index) {
        return values.get(index) instanceof Timestamp time
                ? JavaValues.instant(time)
                : checked(index, values.get(index), Instant.class);
    }

    /** A timestamp, in the class that {@link #get} gives. */
    public @Nullable Timestamp getTimestamp(int index) {
        Instant time = getInstant(index);
        return time == null ? null : JavaValues.timestamp(time);
    }

    /** A timestamp without a zone. */
    public @Nullable LocalDateTime getLocalDateTime(int index) {
        return optional(index, LocalDateTime.class);
    }

    /** A struct. */
    public @Nullable Row getStruct(int index) {
        return optional(index, Row.class);
    }

    /** An array. */
    @SuppressWarnings("unchecked") // The caller knows the items' type.
    public <T extends @Nullable Object> @Nullable List<T> getList(int index) {
        return (List<T>) optional(index, List.class);
    }

    /** A map. */
    @SuppressWarnings("unchecked") // The caller knows the entries' types.
    public <K, V extends @Nullable Object> @Nullable Map<K, V> getJavaMap(int index) {
        return (Map<K, V>) optional(index, Map.class);
    }

    /** The values, with the separator between them. */
    public String mkString(String separator) {
        return IntStream.range(0, size())
                .mapToObj(this::get)
                .map(value -> String.valueOf(value instanceof byte[] bytes ? Bytes.wrap(bytes) : value))
                .collect(Collectors.joining(separator));
    }

    private <T> T required(int index, Class<T> type) {
        T value = optional(index, type);
        if (value == null) {
            throw new NullPointerException(describe(index) + " is null. Ask isNullAt first, or use get.");
        }
        return value;
    }

    private <T> @Nullable T optional(int index, Class<T> type) {
        return checked(index, get(index), type);
    }

    private <T> @Nullable T checked(int index, @Nullable Object value, Class<T> type) {
        if (value != null && !type.isInstance(value)) {
            throw new ClassCastException("%s is a %s and no %s. Use the matching getter, or cast the column."
                    .formatted(describe(index), value.getClass().getSimpleName(), type.getSimpleName()));
        }
        return type.cast(value);
    }

    private String describe(int index) {
        return "The value at " + index
                + (schema == null ? "" : " (" + schema.field(index).name() + ")");
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Row row
                && Objects.equals(JavaValues.comparable(values), JavaValues.comparable(row.values));
    }

    @Override
    public int hashCode() {
        return Objects.hashCode(JavaValues.comparable(values));
    }

    @Override
    public String toString() {
        return "[" + mkString(",") + "]";
    }
}
