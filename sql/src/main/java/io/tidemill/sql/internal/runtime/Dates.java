package io.tidemill.sql.internal.runtime;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.Interval;
import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.types.ValueType.Span;
import io.tidemill.formats.internal.values.CallSiteCache;
import io.tidemill.formats.internal.values.TextParsers;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;
import java.time.temporal.IsoFields;
import java.time.temporal.TemporalAdjusters;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Date and time functions. */
public final class Dates {
    private Dates() {}

    public static LocalDate date(Instant time, ZoneId zone) {
        return LocalDate.ofInstant(time, zone);
    }

    public static int week(LocalDate date) {
        return date.get(IsoFields.WEEK_OF_WEEK_BASED_YEAR);
    }

    /** The start of the unit that holds the time; null for an unknown unit. */
    public static @Nullable Instant truncate(String unit, Instant time, ZoneId zone) {
        ZonedDateTime local = time.atZone(zone);
        return switch (Identifiers.folded(unit)) {
            case "day", "dd" -> local.truncatedTo(ChronoUnit.DAYS).toInstant();
            case "hour" -> local.truncatedTo(ChronoUnit.HOURS).toInstant();
            case "minute" -> local.truncatedTo(ChronoUnit.MINUTES).toInstant();
            case "second" -> time.truncatedTo(ChronoUnit.SECONDS);
            case "millisecond" -> time.truncatedTo(ChronoUnit.MILLIS);
            case "microsecond" -> time;
            default -> {
                LocalDate start = truncate(local.toLocalDate(), unit);
                yield start == null ? null : start.atStartOfDay(zone).toInstant();
            }
        };
    }

    public static @Nullable LocalDate truncate(LocalDate date, String unit) {
        return switch (Identifiers.folded(unit)) {
            case "year", "yyyy", "yy" -> date.withDayOfYear(1);
            case "quarter" -> date.with(IsoFields.DAY_OF_QUARTER, 1);
            case "month", "mm", "mon" -> date.withDayOfMonth(1);
            case "week" -> date.with(DayOfWeek.MONDAY);
            default -> null;
        };
    }

    /** Whole for the same day of the month, or two last days; otherwise the rest counts in months of 31 days. */
    public static double monthsBetween(Instant end, Instant start, boolean rounded, ZoneId zone) {
        LocalDateTime to = LocalDateTime.ofInstant(end, zone);
        LocalDateTime from = LocalDateTime.ofInstant(start, zone);
        int months = (to.getYear() - from.getYear()) * 12 + to.getMonthValue() - from.getMonthValue();
        int days = to.getDayOfMonth() - from.getDayOfMonth();
        if (days == 0
                || (to.plusDays(1).getDayOfMonth() == 1 && from.plusDays(1).getDayOfMonth() == 1)) {
            return months;
        }
        double seconds = (double) (secondsIntoDay(end, zone) - secondsIntoDay(start, zone));
        double exact = months + (days * 86_400.0 + seconds) / (31 * 86_400);
        return rounded ? Arithmetic.round(exact, 8, RoundingMode.HALF_UP) : exact;
    }

    private static long secondsIntoDay(Instant time, ZoneId zone) {
        return time.getEpochSecond() - date(time, zone).atStartOfDay(zone).toEpochSecond();
    }

    /** Each whole 24 hours count as a day of the calendar, which keeps the time of day when the clocks change. */
    public static Instant plus(Instant time, int months, int days, long micros, ZoneId zone) {
        Duration length = Duration.ofDays(days).plus(micros, ChronoUnit.MICROS);
        long wholeDays = length.toDays();
        return time.atZone(zone)
                .plusMonths(months)
                .plusDays(wholeDays)
                .toInstant()
                .plus(length.minusDays(wholeDays));
    }

    /** So many of a unit of {@code timestampadd}, in any case. */
    public static Interval units(String unit, long count, CallSiteCache cache) {
        return cache.get(unit, Interval.class, Dates::unit).times(count);
    }

    public static Interval unit(String name) {
        String unit = Identifiers.folded(name);
        if (!unit.matches("year|quarter|month|week|day|dayofyear|hour|minute|(milli|micro)?second")) {
            throw new IllegalArgumentException(
                    "there is no unit %s; use YEAR, QUARTER, MONTH, WEEK, DAY, HOUR, MINUTE, SECOND, MILLISECOND or MICROSECOND"
                            .formatted(ValueText.quoted(name)));
        }
        return Interval.parse(unit.equals("quarter") ? "3 months" : unit.equals("dayofyear") ? "1 day" : "1 " + unit);
    }

    /** Unlike with an INTERVAL, 24 hours are no day when the clocks change. */
    public static Object plusUnits(Object time, Interval units, ZoneId zone) {
        return time instanceof Instant instant && units.type().first() > Span.DAY
                ? instant.plus(units.micros(), ChronoUnit.MICROS)
                : Intervals.shifted(time, units, zone);
    }

    /** How many whole units lie between what clocks show. */
    public static long unitsBetween(LocalDateTime start, LocalDateTime end, Interval unit) {
        return unit.months() != 0
                ? ChronoUnit.MONTHS.between(start, end) / unit.months()
                : ChronoUnit.MICROS.between(start, end) / unit.micros();
    }

    /** The first later date on a day that is named by two letters, by three or in full. */
    public static LocalDate nextDay(LocalDate date, String name) {
        for (DayOfWeek day : DayOfWeek.values()) {
            if (Stream.of(2, 3, day.name().length())
                    .anyMatch(length -> day.name().substring(0, length).equalsIgnoreCase(name))) {
                return date.with(TemporalAdjusters.next(day));
            }
        }
        throw new IllegalArgumentException(
                "There is no day of the week %s. Write one such as MON or Monday.".formatted(ValueText.quoted(name)));
    }

    /** The second 60 is the start of the next minute. */
    public static LocalDateTime of(int year, int month, int day, int hour, int minute, BigDecimal seconds) {
        if (seconds.signum() < 0 || seconds.compareTo(BigDecimal.valueOf(60)) > 0) {
            throw new DateTimeException("A minute has no second " + seconds + ". Give one from 0 to 60.");
        }
        return LocalDateTime.of(year, month, day, hour, minute)
                .plusNanos(seconds.movePointRight(9).longValue());
    }

    /** The instant at which clocks in {@code to} show what those in {@code from} show at {@code time}. */
    public static Instant sameClock(Instant time, String from, String to) {
        return time.atZone(TextParsers.zone(from))
                .withZoneSameLocal(TextParsers.zone(to))
                .toInstant();
    }
}
