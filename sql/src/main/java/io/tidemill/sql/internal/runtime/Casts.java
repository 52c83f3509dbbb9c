package io.tidemill.sql.internal.runtime;

import io.tidemill.sql.internal.types.Tuple;
import io.tidemill.sql.internal.types.ValueText;
import io.tidemill.sql.internal.types.ValueType;
import io.tidemill.sql.internal.types.ValueType.ArrayOf;
import io.tidemill.sql.internal.types.ValueType.MapOf;
import io.tidemill.sql.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.types.ValueType.Struct;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Converts values between the types that {@link Coercion#isCastable} allows. */
public final class Casts {
    private Casts() {}

    public static @Nullable Object cast(@Nullable Object value, ValueType to, ZoneId zone) {
        if (value == null) {
            return null;
        } else if (to == Scalar.STRING) {
            return value instanceof String ? value : new ValueText(zone, "null").of(value);
        } else if (value instanceof String text) {
            Object parsed = Parsing.parse(text, to, zone);
            if (parsed == null) {
                throw new IllegalArgumentException(
                        "Cannot cast %s to %s. Correct the value, or use try_cast to get null."
                                .formatted(ValueText.quoted(text), to));
            }
            return parsed;
        }
        return to.isAtomic() ? castAtom(value, to, zone) : castNested(value, to, zone);
    }

    public static @Nullable Object tryCast(Object value, ValueType to, ZoneId zone) {
        if (value instanceof String text) {
            return Parsing.parse(text, to, zone);
        }
        try {
            return cast(value, to, zone);
        } catch (ArithmeticException | IllegalArgumentException | DateTimeException e) {
            return null;
        }
    }

    private static Object castAtom(Object value, ValueType to, ZoneId zone) {
        if (value instanceof Number number) {
            return castNumber(number, to);
        } else if (to.valueClass().isInstance(value)) {
            return value;
        } else if (value instanceof Boolean truth) {
            return castNumber(truth ? 1 : 0, to);
        } else if (value instanceof LocalDate date) {
            return date.atStartOfDay(zone).toInstant();
        }
        Instant time = (Instant) value;
        if (to == Scalar.DATE) {
            return LocalDate.ofInstant(time, zone);
        }
        BigDecimal seconds = BigDecimal.valueOf(time.getEpochSecond());
        return castNumber(to.isIntegral() ? seconds : seconds.add(BigDecimal.valueOf(time.getNano(), 9)), to);
    }

    private static Object castNumber(Number number, ValueType to) {
        if (to == Scalar.DOUBLE) {
            return number.doubleValue();
        } else if (to == Scalar.BOOLEAN) {
            return number.doubleValue() != 0;
        } else if (to == Scalar.LONG) {
            return wholePart(number);
        } else if (to == Scalar.INT) {
            return Numbers.toInt(wholePart(number));
        } else if (to == Scalar.TIMESTAMP) {
            return Instant.EPOCH.plus(Numbers.toLong(exactly(number).movePointRight(6)), ChronoUnit.MICROS);
        }
        return Numbers.fit(exactly(number), to);
    }

    private static long wholePart(Number number) {
        boolean fits = number instanceof Double real ? Math.abs(real) < 0x1p63 : !(number instanceof BigDecimal);
        return fits ? number.longValue() : Numbers.toLong(exactly(number));
    }

    private static BigDecimal exactly(Number number) {
        if (number instanceof Double real) {
            if (!Double.isFinite(real)) {
                throw new ArithmeticException("Cannot cast " + real + " to an exact type. Use try_cast to get null.");
            }
            return BigDecimal.valueOf(real);
        }
        return number instanceof BigDecimal decimal ? decimal : BigDecimal.valueOf(number.longValue());
    }

    private static Object castNested(Object value, ValueType to, ZoneId zone) {
        if (to instanceof ArrayOf array) {
            List<@Nullable Object> items = new ArrayList<>();
            ((List<?>) value).forEach(item -> items.add(cast(item, array.element(), zone)));
            return items;
        } else if (to instanceof MapOf map) {
            Map<@Nullable Object, @Nullable Object> entries = new LinkedHashMap<>();
            ((Map<?, ?>) value)
                    .forEach((key, item) -> entries.put(cast(key, map.key(), zone), cast(item, map.value(), zone)));
            return entries;
        }
        @Nullable Object[] fields = ((Tuple) value).values().clone();
        for (int i = 0; i < fields.length; i++) {
            fields[i] = cast(fields[i], ((Struct) to).field(i).type(), zone);
        }
        return new Tuple(fields);
    }
}
