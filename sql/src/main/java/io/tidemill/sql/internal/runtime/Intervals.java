package io.tidemill.sql.internal.runtime;

import io.tidemill.formats.internal.types.Interval;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Span;
import io.tidemill.formats.internal.values.Numbers;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.Period;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Arithmetic with intervals. */
public final class Intervals {
    private Intervals() {}

    /** Null unless the value is an interval of the type's kind, a {@code Period} without days or a {@code Duration}. */
    public static @Nullable Interval fromJava(Object value, Span type) {
        if (value instanceof Interval interval) {
            return interval.type().equals(type) ? interval : null;
        } else if (type.hasMonths()) {
            return value instanceof Period period && period.withDays(0).equals(period)
                    ? Interval.ofLength(period.toTotalMonths(), type)
                    : null;
        }
        return value instanceof Duration length ? Interval.ofLength(TimeUnit.MICROSECONDS.convert(length), type) : null;
    }

    public static LocalDate plus(LocalDate date, Interval interval) {
        return date.plusMonths(interval.months()).plusDays(interval.field(Span.DAY));
    }

    public static LocalDateTime plus(LocalDateTime time, Interval interval) {
        return time.plusMonths(interval.months()).plus(interval.micros(), ChronoUnit.MICROS);
    }

    /** Each whole 24 hours count as a day of the calendar, which keeps the time of day when the clocks change. */
    public static Instant plus(Instant time, Interval interval, ZoneId zone) {
        long days = interval.field(Span.DAY);
        return time.atZone(zone)
                .plusMonths(interval.months())
                .plusDays(days)
                .toInstant()
                .plus(interval.micros() - TimeUnit.DAYS.toMicros(days), ChronoUnit.MICROS);
    }

    /** For a date or either kind of timestamp. */
    public static Object shifted(Object time, Interval interval, ZoneId zone) {
        if (time instanceof LocalDate date) {
            return plus(date, interval);
        }
        return time instanceof Instant instant ? plus(instant, interval, zone) : plus((LocalDateTime) time, interval);
    }

    /** The difference of what clocks show, so that adding it to the start gives the end. */
    public static Interval between(LocalDateTime start, LocalDateTime end, ValueType type) {
        return Interval.ofLength(ChronoUnit.MICROS.between(start, end), (Span) type);
    }

    /** The interval times {@code factor / divisor}, rounded to a month or a microsecond. */
    public static Interval scaled(Interval interval, Object factor, Object divisor, ValueType type) {
        BigDecimal length = BigDecimal.valueOf(interval.length())
                .multiply(Numbers.exactly((Number) factor))
                .divide(Arithmetic.divisor(Numbers.exactly((Number) divisor)), 0, RoundingMode.HALF_UP);
        return Interval.ofLength(Numbers.toLong(length), (Span) type);
    }

    public static Interval of(long years, long months) {
        return Interval.ofLength(years * 12 + months, Span.YEAR_TO_MONTH);
    }

    public static Interval of(long days, long hours, long minutes, BigDecimal seconds) {
        return Interval.of(
                seconds.add(BigDecimal.valueOf(((days * 24 + hours) * 60 + minutes) * 60)), Span.DAY_TO_SECOND);
    }
}
