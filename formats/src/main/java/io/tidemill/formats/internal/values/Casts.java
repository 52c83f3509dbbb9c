package io.tidemill.formats.internal.values;

import io.tidemill.formats.internal.types.Bytes;
import io.tidemill.formats.internal.types.Interval;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.MapOf;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Span;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.formats.internal.types.Values;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Converts values between the types that {@link Coercion#isCastable} allows. */
public final class Casts {
    private interface Conversion {
        @Nullable
        Object apply(@Nullable Object value, ValueType to, ZoneId zone);
    }

    private Casts() {}

    public static @Nullable Object cast(@Nullable Object value, ValueType to, ZoneId zone) {
        if (value == null) {
            return null;
        } else if (to == Scalar.STRING && value instanceof Bytes bytes) {
            String text = bytes.text();
            if (text == null) {
                throw new IllegalArgumentException(
                        "Cannot cast %s to string, since it is not UTF-8. Use hex, base64 or try_cast."
                                .formatted(ValueText.quoted(bytes)));
            }
            return text;
        } else if (to == Scalar.STRING) {
            return value instanceof String ? value : new ValueText(zone, "null").of(value);
        } else if (value instanceof String text) {
            Object parsed = TextParsers.parse(text, to, zone);
            if (parsed == null) {
                throw new IllegalArgumentException(
                        "Cannot cast %s to %s. Correct the value, or use try_cast to get null."
                                .formatted(ValueText.quoted(text), to));
            }
            return parsed;
        }
        return to.isAtomic() ? castAtom(value, to, zone) : castNested(value, to, zone, Casts::cast);
    }

    /** Null for what does not convert. In an array or a struct, that goes for each value on its own. */
    public static @Nullable Object tryCast(@Nullable Object value, ValueType to, ZoneId zone) {
        if (value instanceof String text) {
            return TextParsers.parse(text, to, zone);
        }
        try {
            return value == null || to.isAtomic() ? cast(value, to, zone) : castNested(value, to, zone, Casts::tryCast);
        } catch (ArithmeticException | IllegalArgumentException | DateTimeException e) {
            return null;
        }
    }

    private static Object castAtom(Object value, ValueType to, ZoneId zone) {
        if (value instanceof Number number) {
            return castNumber(number, to);
        } else if (value instanceof Interval interval) {
            if (to instanceof Span span) {
                return span.isMixed() ? interval : Interval.ofLength(interval.length(), span);
            }
            return castNumber(interval.amount(), to);
        } else if (to.valueClass().isInstance(value)) {
            return value;
        } else if (value instanceof Boolean truth) {
            return castNumber(truth ? 1 : 0, to);
        } else if (value instanceof LocalDate date) {
            return to == Scalar.TIMESTAMP ? date.atStartOfDay(zone).toInstant() : date.atStartOfDay();
        } else if (value instanceof LocalDateTime local) {
            return to == Scalar.TIMESTAMP ? local.atZone(zone).toInstant() : local.toLocalDate();
        }
        Instant time = (Instant) value;
        if (to == Scalar.DATE) {
            return LocalDate.ofInstant(time, zone);
        } else if (to == Scalar.TIMESTAMP_NTZ) {
            return LocalDateTime.ofInstant(time, zone);
        }
        BigDecimal seconds = BigDecimal.valueOf(time.getEpochSecond());
        return castNumber(to.isIntegral() ? seconds : seconds.add(BigDecimal.valueOf(time.getNano(), 9)), to);
    }

    private static Object castNumber(Number number, ValueType to) {
        if (to == Scalar.DOUBLE) {
            return number.doubleValue();
        } else if (to == Scalar.FLOAT) {
            return number.floatValue();
        } else if (to == Scalar.BOOLEAN) {
            return number.doubleValue() != 0;
        } else if (to.isIntegral()) {
            return Numbers.narrow(wholePart(number), to);
        } else if (to instanceof Span span) {
            return Interval.of(Numbers.exactly(number), span);
        } else if (to == Scalar.TIMESTAMP) {
            return Instant.EPOCH.plus(Numbers.toLong(Numbers.exactly(number).movePointRight(6)), ChronoUnit.MICROS);
        }
        // As in Spark, a float becomes a double first.
        return Numbers.fit(Numbers.exactly(number instanceof Float ? (Number) number.doubleValue() : number), to);
    }

    private static long wholePart(Number number) {
        if ((number instanceof Double || number instanceof Float) && !Double.isNaN(number.doubleValue())) {
            return Numbers.toLong(number.doubleValue());
        }
        return number instanceof Long || number instanceof Integer
                ? number.longValue()
                : Numbers.toLong(Numbers.exactly(number));
    }

    private static Object castNested(Object value, ValueType to, ZoneId zone, Conversion inner) {
        if (to instanceof ArrayOf array) {
            List<@Nullable Object> items = new ArrayList<>();
            ((List<?>) value).forEach(item -> items.add(inner.apply(item, array.element(), zone)));
            return items;
        } else if (to instanceof MapOf map) {
            Map<Object, @Nullable Object> entries = new LinkedHashMap<>();
            ((Map<?, ?>) value)
                    .forEach((key, item) ->
                            Values.putNew(entries, cast(key, map.key(), zone), inner.apply(item, map.value(), zone)));
            return entries;
        }
        @Nullable Object[] fields = ((Tuple) value).values().clone();
        for (int i = 0; i < fields.length; i++) {
            fields[i] = inner.apply(fields[i], ((Struct) to).field(i).type(), zone);
        }
        return new Tuple(fields);
    }
}
