package io.tidemill.sql.internal.runtime;

import io.tidemill.sql.internal.types.Names;
import io.tidemill.sql.internal.types.ValueText;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.DayOfWeek;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.time.temporal.ChronoField;
import java.time.temporal.ChronoUnit;
import java.time.temporal.IsoFields;
import java.time.temporal.TemporalAccessor;
import java.time.temporal.TemporalQueries;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Date and time functions. */
public final class Dates {
    private static final Pattern QUOTED_OR_YEAR = Pattern.compile("'[^']*'|y+");
    /** Beside a month and a day these name no date, and the year would be taken for absent. */
    private static final Pattern WEEK_BASED = Pattern.compile("[YwW]");

    private Dates() {}

    /** A formatter that refuses dates such as 30 February. */
    public static DateTimeFormatter formatter(String pattern) {
        if (WEEK_BASED.matcher(QUOTED_OR_YEAR.matcher(pattern).replaceAll("")).find()) {
            throw new IllegalArgumentException(
                    "The date pattern '%s' has a week-based letter (Y, w or W), which is not supported. For the year write yyyy."
                            .formatted(pattern));
        }
        // In a strict formatter 'y' needs an era beside it, and 'u' does not.
        String proleptic = QUOTED_OR_YEAR
                .matcher(pattern)
                .replaceAll(found -> Matcher.quoteReplacement(
                        found.group().startsWith("'")
                                ? found.group()
                                : found.group().replace('y', 'u')));
        try {
            return new DateTimeFormatterBuilder()
                    .parseCaseInsensitive()
                    .appendPattern(proleptic)
                    .toFormatter(Locale.US)
                    .withResolverStyle(ResolverStyle.STRICT);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(
                    "'%s' is no date pattern: %s. Write one such as yyyy-MM-dd HH:mm:ss."
                            .formatted(pattern, e.getMessage()),
                    e);
        }
    }

    public static String format(Instant time, String pattern, ZoneId zone, Memo memo) {
        return memo.get(pattern, DateTimeFormatter.class, Dates::formatter).format(time.atZone(zone));
    }

    public static Instant parse(String text, String pattern, ZoneId zone, Memo memo) {
        Instant time = tryParse(text, pattern, zone, memo);
        if (time == null) {
            throw new IllegalArgumentException(
                    "%s is no date or time of the pattern %s. Correct one of them, or use try_to_timestamp to get null."
                            .formatted(ValueText.quoted(text), pattern));
        }
        return time;
    }

    public static @Nullable Instant tryParse(String text, String pattern, ZoneId zone, Memo memo) {
        try {
            TemporalAccessor parsed =
                    memo.get(pattern, DateTimeFormatter.class, Dates::formatter).parse(text);
            LocalDate date = LocalDate.of(
                    part(parsed, ChronoField.YEAR, 1970),
                    part(parsed, ChronoField.MONTH_OF_YEAR, 1),
                    part(parsed, ChronoField.DAY_OF_MONTH, 1));
            LocalTime time = parsed.query(TemporalQueries.localTime());
            if (time == null) {
                time = LocalTime.of(
                        part(parsed, ChronoField.HOUR_OF_AMPM, 0),
                        part(parsed, ChronoField.MINUTE_OF_HOUR, 0),
                        part(parsed, ChronoField.SECOND_OF_MINUTE, 0));
            }
            return date.atTime(time)
                    .atZone(Objects.requireNonNullElse(parsed.query(TemporalQueries.zone()), zone))
                    .toInstant()
                    .truncatedTo(ChronoUnit.MICROS);
        } catch (DateTimeException e) {
            return null;
        }
    }

    private static int part(TemporalAccessor parsed, ChronoField field, int absent) {
        return parsed.isSupported(field) ? parsed.get(field) : absent;
    }

    public static LocalDate date(Instant time, ZoneId zone) {
        return LocalDate.ofInstant(time, zone);
    }

    public static int week(LocalDate date) {
        return date.get(IsoFields.WEEK_OF_WEEK_BASED_YEAR);
    }

    /** The start of the unit that holds the time; null for an unknown unit. */
    public static @Nullable Instant truncate(String unit, Instant time, ZoneId zone) {
        ZonedDateTime local = time.atZone(zone);
        return switch (Names.folded(unit)) {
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
        return switch (Names.folded(unit)) {
            case "year", "yyyy", "yy" -> date.withDayOfYear(1);
            case "quarter" -> date.with(IsoFields.DAY_OF_QUARTER, 1);
            case "month", "mm", "mon" -> date.withDayOfMonth(1);
            case "week" -> date.with(DayOfWeek.MONDAY);
            default -> null;
        };
    }

    /** Whole for the same day of the month, or two last days; otherwise the rest counts in months of 31 days. */
    public static double monthsBetween(Instant end, Instant start, ZoneId zone) {
        LocalDateTime to = LocalDateTime.ofInstant(end, zone);
        LocalDateTime from = LocalDateTime.ofInstant(start, zone);
        int months = (to.getYear() - from.getYear()) * 12 + to.getMonthValue() - from.getMonthValue();
        int days = to.getDayOfMonth() - from.getDayOfMonth();
        if (days == 0
                || (to.plusDays(1).getDayOfMonth() == 1 && from.plusDays(1).getDayOfMonth() == 1)) {
            return months;
        }
        double seconds = to.toLocalTime().toSecondOfDay() - from.toLocalTime().toSecondOfDay();
        return Numbers.round(months + (days + seconds / 86_400) / 31, 8, RoundingMode.HALF_UP);
    }

    public static Instant plus(Instant time, int months, int days, long micros, ZoneId zone) {
        return time.atZone(zone).plusMonths(months).plusDays(days).toInstant().plus(micros, ChronoUnit.MICROS);
    }

    /** The instant at which clocks in {@code to} show what those in {@code from} show at {@code time}. */
    public static Instant sameClock(Instant time, String from, String to) {
        return time.atZone(ZoneId.of(from, ZoneId.SHORT_IDS))
                .withZoneSameLocal(ZoneId.of(to, ZoneId.SHORT_IDS))
                .toInstant();
    }
}
