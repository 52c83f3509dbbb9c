package io.tidemill.formats.internal.types;

import io.tidemill.rdd.internal.serial.Immutable;
import java.io.Serializable;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/**
 * The type of a column's values. Inside the engine a value is null or of the class that its type names, and is never
 * changed once made. {@code toString} gives the SQL spelling, such as {@code array<int>}.
 */
public sealed interface ValueType extends Serializable, Immutable {
    /** The class of this type's values. */
    Class<?> valueClass();

    default boolean isIntegral() {
        return this == Scalar.INT || this == Scalar.LONG || this == Scalar.SHORT || this == Scalar.BYTE;
    }

    default boolean isFloating() {
        return this == Scalar.DOUBLE || this == Scalar.FLOAT;
    }

    default boolean isNumeric() {
        return isIntegral() || isFloating() || this instanceof Decimal;
    }

    default boolean isDatetime() {
        return this == Scalar.DATE || this == Scalar.TIMESTAMP || this == Scalar.TIMESTAMP_NTZ;
    }

    /** The types of the values nested directly inside. */
    default List<ValueType> children() {
        return List.of();
    }

    default boolean isAtomic() {
        return this instanceof Scalar || this instanceof Decimal || this instanceof Span;
    }

    /** Whether this type, or one nested in it at any depth, passes the test. */
    default boolean contains(Predicate<ValueType> test) {
        return test.test(this) || children().stream().anyMatch(child -> child.contains(test));
    }

    /** Maps have no order, so neither has what holds one. */
    default boolean isComparable() {
        return !contains(MapOf.class::isInstance);
    }

    /** This type with null allowed at every depth. */
    default ValueType allNullable() {
        if (this instanceof Struct struct) {
            return new Struct(struct.fields().stream()
                    .map(field -> new Field(field.name(), field.type().allNullable()))
                    .toList());
        } else if (this instanceof MapOf map) {
            return new MapOf(map.key(), map.value().allNullable());
        }
        return this instanceof ArrayOf array ? new ArrayOf(array.element().allNullable()) : this;
    }

    /** Whether the two differ in nullability at most. */
    default boolean sameAs(ValueType other) {
        return equals(other) || toString().equals(other.toString());
    }

    /** The types without parameters. A timestamp is an instant, and one without a zone (NTZ) is what a clock shows, both to the microsecond. The numbers stand from narrow to wide. */
    enum Scalar implements ValueType {
        NULL("void", Object.class),
        BOOLEAN("boolean", Boolean.class),
        BYTE("tinyint", Byte.class),
        SHORT("smallint", Short.class),
        INT("int", Integer.class),
        LONG("bigint", Long.class),
        FLOAT("float", Float.class),
        DOUBLE("double", Double.class),
        STRING("string", String.class),
        BINARY("binary", Bytes.class),
        DATE("date", LocalDate.class),
        TIMESTAMP("timestamp", Instant.class),
        TIMESTAMP_NTZ("timestamp_ntz", LocalDateTime.class);

        private final String spelling;
        private final Class<?> valueClass;

        Scalar(String spelling, Class<?> valueClass) {
            this.spelling = spelling;
            this.valueClass = valueClass;
        }

        @Override
        public Class<?> valueClass() {
            return valueClass;
        }

        @Override
        public String toString() {
            return spelling;
        }
    }

    /** Values always have exactly this scale, so that equal numbers are equal objects. */
    record Decimal(int precision, int scale) implements ValueType {
        public static final int MAX_PRECISION = 38;
        /** What a {@code BigDecimal} of unknown size is stored as. */
        public static final Decimal WIDEST = new Decimal(MAX_PRECISION, 18);

        public Decimal {
            if (precision < 1 || precision > MAX_PRECISION || scale < 0 || scale > precision) {
                throw new IllegalArgumentException(
                        "There is no type decimal(%d,%d). Use a precision of 1 to %d, and a scale of 0 to the precision."
                                .formatted(precision, scale, MAX_PRECISION));
            }
        }

        /** The narrowest type that holds the number. */
        public static Decimal of(BigDecimal number) {
            int scale = Math.max(0, number.scale());
            return new Decimal(Math.max(0, number.precision() - number.scale()) + scale, scale);
        }

        public int integerDigits() {
            return precision - scale;
        }

        @Override
        public Class<?> valueClass() {
            return BigDecimal.class;
        }

        @Override
        public String toString() {
            return "decimal(" + precision + "," + scale + ")";
        }
    }

    /** The type of an {@link Interval}, from one of the {@link #UNITS} down to another. */
    record Span(int first, int last) implements ValueType {
        public static final List<String> UNITS = List.of("year", "month", "day", "hour", "minute", "second");
        public static final int YEAR = 0;
        public static final int MONTH = 1;
        public static final int DAY = 2;
        public static final int HOUR = 3;
        public static final int SECOND = 5;
        public static final Span DAYS = new Span(DAY, DAY);
        public static final Span DAY_TO_SECOND = new Span(DAY, SECOND);
        public static final Span YEAR_TO_MONTH = new Span(YEAR, MONTH);

        public boolean hasMonths() {
            return first < DAY;
        }

        /** Months with days have no one length, so they can only be added to a date or a timestamp. */
        public boolean isMixed() {
            return hasMonths() && last >= DAY;
        }

        /** Whether lengths of the two types can be compared and converted. */
        public boolean isLike(ValueType other) {
            return other instanceof Span span && !with(span).isMixed();
        }

        public Span with(Span other) {
            return new Span(Math.min(first, other.first), Math.max(last, other.last));
        }

        String units() {
            return UNITS.get(first) + (first == last ? "" : " to " + UNITS.get(last));
        }

        @Override
        public Class<?> valueClass() {
            return Interval.class;
        }

        @Override
        public String toString() {
            return "interval " + units();
        }
    }

    record ArrayOf(ValueType element, boolean containsNull) implements ValueType {
        public ArrayOf(ValueType element) {
            this(element, true);
        }

        @Override
        public Class<?> valueClass() {
            return List.class;
        }

        @Override
        public List<ValueType> children() {
            return List.of(element);
        }

        @Override
        public String toString() {
            return "array<" + element + ">";
        }
    }

    record MapOf(ValueType key, ValueType value, boolean valueContainsNull) implements ValueType {
        public MapOf(ValueType key, ValueType value) {
            this(key, value, true);
        }

        @Override
        public Class<?> valueClass() {
            return Map.class;
        }

        @Override
        public List<ValueType> children() {
            return List.of(key, value);
        }

        @Override
        public String toString() {
            return "map<" + key + "," + value + ">";
        }
    }

    record Struct(List<Field> fields) implements ValueType {
        public Struct {
            fields = List.copyOf(fields);
        }

        public int size() {
            return fields.size();
        }

        public Field field(int index) {
            return fields.get(index);
        }

        public List<String> names() {
            return fields.stream().map(Field::name).toList();
        }

        @Override
        public Class<?> valueClass() {
            return Tuple.class;
        }

        @Override
        public List<ValueType> children() {
            return fields.stream().map(Field::type).toList();
        }

        @Override
        public String toString() {
            return fields.stream()
                    .map(field -> field.name() + ":" + field.type())
                    .collect(Collectors.joining(",", "struct<", ">"));
        }
    }
}
