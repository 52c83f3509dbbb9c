package io.tidemill.formats.internal.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.ZoneOffset.UTC;

import com.fasterxml.jackson.core.JsonParser;
import io.tidemill.formats.FormatException;
import io.tidemill.formats.internal.records.AtomMapping;
import io.tidemill.formats.internal.types.Bytes;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.values.Casts;
import io.tidemill.formats.internal.values.JsonValues;
import io.tidemill.formats.internal.values.TextFormats;
import io.tidemill.formats.internal.values.TextParsers;
import io.tidemill.formats.internal.values.TypedJsonReader;
import io.tidemill.formats.internal.values.Utf8;
import io.tidemill.rdd.internal.serial.SizeMeter;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.sql.Types;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoField;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.GregorianCalendar;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Carries values between rows and a database's columns. Databases round and cut without a word, so a value that would not
 * stay the same is refused here, with a {@link FormatException}. Only two things go: the error in the last digits of a
 * floating-point number, and the part of a second that a column was declared not to keep.
 */
public final class JdbcValues {
    private static final int VALUE_BYTES = 32;
    /** Relative to a number, what a long sum can leave of error. */
    private static final double DOUBLE_ERROR = 1e-10;

    private static final double FLOAT_ERROR = 1e-6;
    /** Relative to a column's last place, what is left when large terms cancel. */
    private static final double CANCELLING_ERROR = 1e-6;

    private static final int NANOSECOND_DIGITS = 9;

    private JdbcValues() {}

    /** The value as the database has it, which is not always of the column's type: {@link #convert} judges that. */
    static @Nullable Object read(DatabaseColumn column, ResultSet row, int index) throws SQLException {
        ValueType type = column.type();
        if (column.dialect() == JdbcDialect.SQLITE) {
            Object value = row.getObject(index);
            return value instanceof String text && type.isDatetime()
                    ? parsedOrKept(text, type)
                    : value instanceof byte[] bytes ? Bytes.wrap(bytes) : value;
        } else if (column.dialect() == JdbcDialect.MARIADB && type.isDatetime()) {
            return timeInMariaDb(type, row, index);
        } else if (column.dialect() == JdbcDialect.MARIADB && (type == Scalar.BOOLEAN || type.isIntegral())) {
            long number = row.getLong(index);
            return row.wasNull() ? null : number;
        } else if (type instanceof ArrayOf) {
            java.sql.Array array = row.getArray(index);
            return array == null ? null : elements(column.element(), array);
        } else if (type == Scalar.BINARY) {
            byte[] bytes = row.getBytes(index);
            return bytes == null ? null : Bytes.wrap(bytes);
        } else if (type == Scalar.TIMESTAMP) {
            OffsetDateTime time = row.getObject(index, OffsetDateTime.class);
            return time == null ? null : time.toInstant();
        } else if (type.isDatetime()) {
            return row.getObject(index, type.valueClass());
        }
        Object value = type == Scalar.STRING ? row.getString(index) : row.getObject(index);
        return value instanceof BigInteger whole ? new BigDecimal(whole) : value;
    }

    /** The driver's other ways lead through the JVM's zone, which skips an hour. For 0000-00-00 it gives only text. */
    private static @Nullable Object timeInMariaDb(ValueType type, ResultSet row, int index) throws SQLException {
        if (type != Scalar.DATE) {
            // Made in this way, it has the Gregorian rules for all years.
            GregorianCalendar utc = GregorianCalendar.from(Instant.EPOCH.atZone(UTC));
            utc.setLenient(false);
            Timestamp time = row.getTimestamp(index, utc);
            if (time != null) {
                return Casts.cast(time.toInstant(), type, UTC);
            }
        }
        String text = row.getString(index);
        return text == null ? null : parsedOrKept(text, type);
    }

    private static Object parsedOrKept(String text, ValueType type) {
        return Objects.requireNonNullElse(TextParsers.parseExactly(text, type, UTC), text);
    }

    private static List<@Nullable Object> elements(DatabaseColumn element, java.sql.Array array) throws SQLException {
        List<@Nullable Object> elements = new ArrayList<>();
        try (ResultSet rows = array.getResultSet()) {
            while (rows.next()) {
                elements.add(read(element, rows, 2));
            }
        }
        return elements;
    }

    /** The same value in the class of a type. A decimal keeps its scale. Nested values are read from JSON text. */
    public static @Nullable Object convert(String column, @Nullable Object value, ValueType to, ZoneId zone) {
        try {
            return value == null ? null : converted(value, to, zone);
        } catch (IllegalArgumentException | IOException unfit) {
            throw new FormatException("The value %s in the column %s is no %s. Correct it, or use a type that holds it."
                    .formatted(ValueText.quoted(value), column, to));
        }
    }

    private static @Nullable Object fromJson(String text, ValueType type, ZoneId zone) throws IOException {
        TypedJsonReader reader = new TypedJsonReader(TextFormats.standard(zone), true);
        try (JsonParser json = JsonValues.parser(text)) {
            Object value = json.nextToken() == null ? null : reader.read(json, type, "the text");
            if (json.nextToken() != null || reader.takeMismatch() != null) {
                throw new IllegalArgumentException("The text is no " + type);
            }
            return value;
        }
    }

    private static @Nullable Object converted(Object value, ValueType to, ZoneId zone) throws IOException {
        if (value instanceof List<?> list && to instanceof ArrayOf array) {
            List<@Nullable Object> elements = new ArrayList<>();
            for (Object element : list) {
                elements.add(element == null ? null : converted(element, array.element(), zone));
            }
            return elements;
        } else if (to.valueClass().isInstance(value)) {
            return value;
        } else if (value instanceof String text && !to.isAtomic()) {
            return fromJson(text, to, zone);
        } else if (value instanceof String text && to == Scalar.BINARY) {
            return Bytes.wrap(Utf8.encode(text));
        } else if (value instanceof String text && to == Scalar.TIMESTAMP_NTZ) {
            Object local = TextParsers.parseExactly(text, to, zone);
            return local != null ? local : Casts.cast(converted(text, Scalar.TIMESTAMP, zone), to, zone);
        } else if (value instanceof Number number && to == Scalar.BOOLEAN) {
            if (number.doubleValue() == 0 || number.doubleValue() == 1) {
                return number.doubleValue() == 1;
            }
        } else if (value instanceof Boolean truth && to.isNumeric()) {
            return converted(truth ? 1 : 0, to, zone);
        } else if (to == Scalar.DATE && (value instanceof Instant || value instanceof LocalDateTime)) {
            LocalDateTime time = (LocalDateTime) Objects.requireNonNull(Casts.cast(value, Scalar.TIMESTAMP_NTZ, zone));
            if (time.toLocalTime().equals(LocalTime.MIDNIGHT)) {
                return time.toLocalDate();
            }
        }
        AtomMapping atom = AtomMapping.ofClass(to.valueClass());
        if (atom == null) {
            throw new IllegalArgumentException();
        }
        return atom.read(value, zone);
    }

    /** What to {@link #bind} so that the column holds a value of the type {@code from}. */
    public static @Nullable Object stored(DatabaseColumn column, @Nullable Object value, ValueType from, ZoneId zone) {
        ValueType type = column.type();
        if (value == null) {
            return null;
        } else if (value instanceof List<?> list && type instanceof ArrayOf && from instanceof ArrayOf array) {
            return list.stream()
                    .map(element -> stored(column.element(), element, array.element(), zone))
                    .toArray();
        } else if (type == Scalar.STRING || (column.isUntyped() && !(value instanceof Number))) {
            return column.isUntyped() && from.isAtomic() && !from.isDatetime()
                    ? value
                    : text(column, value, from, zone);
        }
        // The booleans of MariaDB and SQLite are small integers.
        boolean number = type == Scalar.BOOLEAN
                && value instanceof Number
                && (column.dialect() == JdbcDialect.MARIADB || column.dialect() == JdbcDialect.SQLITE);
        Object own = Objects.requireNonNull(convert(column.name(), value, number ? Scalar.LONG : type, zone));
        if (own instanceof BigDecimal decimal) {
            return decimal(column, from.isFloating() ? withoutError(decimal, from, column.scale()) : decimal);
        } else if (own instanceof Instant time) {
            return time.with(ChronoField.NANO_OF_SECOND, nanos(column, time.get(ChronoField.NANO_OF_SECOND)));
        } else if (own instanceof LocalDateTime time) {
            return time.withNano(nanos(column, time.get(ChronoField.NANO_OF_SECOND)));
        } else if (type.isFloating() && lacksNumber(column.dialect(), ((Number) own).doubleValue())) {
            throw cannotHold(column, own, "Store null in its place");
        }
        return own;
    }

    /** As {@link #stored}, but refuses a time that would lose more than nanoseconds, and so pass for another key. */
    public static @Nullable Object storedKey(
            DatabaseColumn column, @Nullable Object value, ValueType from, ZoneId zone) {
        Object stored = stored(column, value, from, zone);
        if (value != null
                && column.isCoarseTime()
                && !Objects.equals(stored, stored(column.inMicroseconds(), value, from, zone))) {
            throw cannotHold(
                    column,
                    value,
                    "This key keeps " + column.scale() + " digits of a second: cut the time, or give it 6");
        }
        return stored;
    }

    private static boolean lacksNumber(JdbcDialect dialect, double number) {
        return dialect == JdbcDialect.MARIADB
                ? !Double.isFinite(number)
                : dialect == JdbcDialect.SQLITE && Double.isNaN(number);
    }

    private static Object text(DatabaseColumn column, Object value, ValueType from, ZoneId zone) {
        String text;
        if (value instanceof Instant || value instanceof LocalDateTime) {
            text = value instanceof LocalDateTime local
                    ? DateTimeFormatter.ISO_LOCAL_DATE_TIME.format(local)
                    : value.toString();
        } else if (from.isAtomic()) {
            text = String.valueOf(convert(column.name(), value, Scalar.STRING, zone));
        } else {
            try {
                text = JsonValues.write(value, from, zone);
            } catch (IOException e) {
                throw new FormatException("The column " + column.name() + " cannot be written as JSON: " + e, e);
            }
        }
        if (!UTF_8.newEncoder().canEncode(text)) {
            throw cannotHold(column, text, "Remove the half of a surrogate pair from it");
        } else if (column.typeName().equals("TIME") && text.matches("\\d\\d:\\d\\d:\\d\\d\\.\\d{1,9}")) {
            int nanos = new BigDecimal(text.substring(8))
                    .movePointRight(NANOSECOND_DIGITS)
                    .intValue();
            return text.substring(0, 8)
                    + String.format(Locale.ROOT, ".%09d", nanos(column, nanos)).replaceFirst("\\.?0*$", "");
        }
        // H2 would store text as one JSON string.
        return column.dialect() == JdbcDialect.H2 && column.typeName().equals("JSON") ? Bytes.utf8(text) : text;
    }

    /** 0.1 + 0.2 is meant as 0.3. A number that is really finer than the column comes back as it is. */
    private static BigDecimal withoutError(BigDecimal number, ValueType from, int scale) {
        if (number.scale() <= scale) {
            return number;
        }
        BigDecimal rounded = number.setScale(scale, RoundingMode.HALF_UP);
        double error = Math.max(
                Math.abs(number.doubleValue()) * (from == Scalar.FLOAT ? FLOAT_ERROR : DOUBLE_ERROR),
                Math.pow(10, -scale) * CANCELLING_ERROR);
        return number.subtract(rounded).abs().doubleValue() <= error ? rounded : number;
    }

    private static Object decimal(DatabaseColumn column, BigDecimal number) {
        BigDecimal shortest = number.stripTrailingZeros();
        if (shortest.scale() > column.scale()) {
            throw cannotHold(column, number, "Round it to " + column.scale() + " places, or widen the column");
        } else if (column.dialect() != JdbcDialect.SQLITE) {
            return number;
        } else if (shortest.compareTo(BigDecimal.valueOf(shortest.longValue())) == 0) {
            return shortest.longValue();
        }
        double real = number.doubleValue();
        if (Double.isInfinite(real) || BigDecimal.valueOf(real).compareTo(number) != 0) {
            throw cannotHold(column, number, "SQLite keeps 15 digits, so round it, or use a TEXT column");
        }
        return real;
    }

    /** Some databases would round up, even into the next day. */
    private static int nanos(DatabaseColumn column, int nanos) {
        int digits = Math.max(0, Math.min(column.scale(), NANOSECOND_DIGITS));
        return nanos - nanos % (int) Math.pow(10, NANOSECOND_DIGITS - digits);
    }

    private static FormatException cannotHold(DatabaseColumn column, Object value, String remedy) {
        return new FormatException("The column %s, of type %s, cannot hold %s. %s."
                .formatted(column.name(), column.typeName(), ValueText.quoted(value), remedy));
    }

    /** About how much of the heap a row takes. Each is measured, since a column's values can differ a millionfold. */
    public static long sizeOf(@Nullable Object[] row) {
        long bytes = VALUE_BYTES;
        for (Object value : row) {
            bytes += VALUE_BYTES;
            if (value instanceof String text) {
                bytes += text.length();
            } else if (value instanceof Bytes raw) {
                bytes += raw.array().length;
            } else if (value instanceof List
                    || value instanceof Map
                    || value instanceof Tuple
                    || value instanceof Object[]) {
                bytes += SizeMeter.of(value);
            }
        }
        return bytes;
    }

    /** Sets a statement's parameters to what {@link #stored} gave for each column. */
    public static void bind(PreparedStatement statement, List<DatabaseColumn> columns, @Nullable Object[] values)
            throws SQLException {
        for (int i = 0; i < values.length; i++) {
            DatabaseColumn column = columns.get(i);
            if (values[i] instanceof Object[] elements) {
                Object[] plain = Arrays.stream(elements)
                        .map(element -> plain(column.dialect(), element))
                        .toArray();
                String element = column.typeName().replaceFirst("^_", "").toLowerCase(Locale.ROOT);
                statement.setArray(i + 1, statement.getConnection().createArrayOf(element, plain));
            } else {
                bind(statement, column.dialect(), i + 1, values[i]);
            }
        }
    }

    static void bind(PreparedStatement statement, JdbcDialect dialect, int index, @Nullable Object value)
            throws SQLException {
        if (dialect == JdbcDialect.POSTGRESQL && value instanceof String) {
            // Without a type, the server reads it as whatever the column is: an enum, a UUID or JSON.
            statement.setObject(index, value, Types.OTHER);
        } else {
            statement.setObject(index, plain(dialect, value));
        }
    }

    private static @Nullable Object plain(JdbcDialect dialect, @Nullable Object value) {
        if (value instanceof Instant time) {
            return dialect == JdbcDialect.MARIADB || dialect == JdbcDialect.SQLITE
                    ? plain(dialect, LocalDateTime.ofInstant(time, UTC))
                    : time.atOffset(UTC);
        } else if (value instanceof LocalDateTime time && dialect == JdbcDialect.SQLITE) {
            // As its datetime() prints, which also sorts by time.
            return DateTimeFormatter.ISO_LOCAL_DATE_TIME.format(time).replace('T', ' ');
        }
        return value instanceof Bytes bytes ? bytes.array() : value;
    }
}
