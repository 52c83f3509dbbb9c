package io.tidemill.formats.internal.values;

import io.tidemill.formats.internal.types.Bytes;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.Interval;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads values from text, for casts and for files. Each method gives null for text that is no such value. */
public final class TextParsers {
    /** Beyond this a number holds no more information for any type, and parsing it takes quadratic time. */
    private static final int LONGEST_NUMBER = 1_000;

    private static final Pattern DATETIME = Pattern.compile("([+-]?\\d{4,6})(?:-(\\d\\d?)(?:-(\\d\\d?)"
            + "(?:[ T](\\d\\d?)(?::(\\d\\d?)(?::(\\d\\d?)(?:\\.(\\d*))?)?)? ?([A-Za-z+-]\\S*)?)?)?)?");

    /** Whatever follows a whole date is taken for its time, and ignored. */
    private static final Pattern DATE = Pattern.compile("([+-]?\\d{4,6})(?:-(\\d\\d?)(?:-(\\d\\d?)(?:[ T].*)?)?)?");

    private static final Pattern ONE_DIGIT_HOUR = Pattern.compile("(?<=[+-])(?=\\d:)");

    private static final String PLAIN_TIME = "0000-00-00T00:00:00.000000000";
    private static final int DATE_END = PLAIN_TIME.indexOf('T');
    private static final int SECONDS_END = PLAIN_TIME.indexOf('.');

    private TextParsers() {}

    /** A region, an abbreviation such as {@code PST}, or an offset. */
    public static ZoneId zone(String name) {
        if (name.endsWith("]") && name.indexOf('[') > 0) {
            // As a ZonedDateTime prints: the offset fixes the instant, and the region adds nothing to it.
            return ZoneOffset.of(name.substring(0, name.indexOf('[')));
        }
        return ZoneId.of(name.contains(":") ? ONE_DIGIT_HOUR.matcher(name).replaceFirst("0") : name, ZoneId.SHORT_IDS);
    }

    /** Reads a value of an atomic type. White space around anything but a string is ignored. */
    public static @Nullable Object parse(String text, ValueType type, ZoneId zone) {
        return parse(text, type, zone, false);
    }

    /** As {@link #parse}, but a decimal keeps its own scale, a timestamp its nanoseconds, and a date has no time. */
    public static @Nullable Object parseExactly(String text, ValueType type, ZoneId zone) {
        return parse(text, type, zone, true);
    }

    private static @Nullable Object parse(String text, ValueType type, ZoneId zone, boolean exact) {
        if (type == Scalar.STRING) {
            return text;
        } else if (type == Scalar.BINARY) {
            return Bytes.utf8(text);
        }
        String trimmed = text.trim();
        if (trimmed.isEmpty() || trimmed.length() > LONGEST_NUMBER) {
            return null;
        }
        try {
            if (type instanceof ValueType.Span span) {
                return Interval.parseOrNull(trimmed, span);
            }
            if (!(type instanceof Scalar scalar)) {
                return exact ? new BigDecimal(trimmed) : Numbers.fit(new BigDecimal(trimmed), type);
            }
            return switch (scalar) {
                case BYTE -> isAscii(trimmed) ? (Object) Byte.valueOf(trimmed) : null;
                case SHORT -> isAscii(trimmed) ? Short.valueOf(trimmed) : null;
                case INT -> isAscii(trimmed) ? Integer.valueOf(trimmed) : null;
                case LONG -> isAscii(trimmed) ? Long.valueOf(trimmed) : null;
                case FLOAT, DOUBLE -> real(trimmed, scalar, exact);
                case BOOLEAN -> truth(trimmed);
                case DATE, TIMESTAMP, TIMESTAMP_NTZ -> datetime(trimmed, scalar, zone, exact);
                case STRING, BINARY, NULL -> null;
            };
        } catch (NumberFormatException | ArithmeticException | DateTimeException e) {
            return null;
        }
    }

    /** Java takes the digits of every script for a whole number, and SQL does not. */
    private static boolean isAscii(String text) {
        for (int i = 0; i < text.length(); i++) {
            if (text.charAt(i) >= 0x80) {
                return false;
            }
        }
        return true;
    }

    private static @Nullable Number real(String text, Scalar type, boolean exact) {
        if (!Character.isLetter(text.charAt(text.length() - 1))) {
            Number number = type == Scalar.FLOAT ? (Number) Float.valueOf(text) : (Number) Double.valueOf(text);
            return exact && Double.isInfinite(number.doubleValue()) ? null : number;
        }
        Double named = named(text);
        return named != null && type == Scalar.FLOAT ? (Number) named.floatValue() : (Number) named;
    }

    private static @Nullable Double named(String text) {
        return switch (Identifiers.folded(text)) {
            case "nan" -> Double.NaN;
            case "inf", "+inf", "infinity", "+infinity" -> Double.POSITIVE_INFINITY;
            case "-inf", "-infinity" -> Double.NEGATIVE_INFINITY;
            default -> null;
        };
    }

    private static @Nullable Boolean truth(String text) {
        return switch (Identifiers.folded(text)) {
            case "true", "t", "yes", "y", "1" -> true;
            case "false", "f", "no", "n", "0" -> false;
            default -> null;
        };
    }

    private static @Nullable Object datetime(String text, Scalar type, ZoneId zone, boolean exact) {
        LocalDateTime local = plainTime(text);
        ZoneId named = local != null && text.endsWith("Z") ? ZoneOffset.UTC : null;
        if (local == null) {
            Matcher parts = (type == Scalar.DATE && !exact ? DATE : DATETIME).matcher(text);
            // A year alone is a date to a cast, but in a file it is more likely a count of days or seconds.
            if (!parts.matches() || (exact && parts.group(3) == null)) {
                return null;
            }
            LocalDate date = LocalDate.of(part(parts, 1, 0), part(parts, 2, 1), part(parts, 3, 1));
            if (type == Scalar.DATE && !exact) {
                return date;
            }
            String fraction = Objects.requireNonNullElse(parts.group(7), "");
            int nanos = Integer.parseInt((fraction + "000000000").substring(0, 9));
            local = date.atTime(part(parts, 4, 0), part(parts, 5, 0), part(parts, 6, 0), nanos);
            named = parts.group(8) == null ? null : zone(parts.group(8));
        }
        local = exact ? local : local.truncatedTo(ChronoUnit.MICROS);
        if (type == Scalar.TIMESTAMP) {
            return local.atZone(named == null ? zone : named).toInstant();
        } else if (type == Scalar.DATE) {
            return !exact || local.toLocalTime().equals(LocalTime.MIDNIGHT) ? local.toLocalDate() : null;
        }
        // A cast drops the zone. A record takes the time only if it is the same on the reader's clock.
        return exact && named != null && !local.atZone(named).isEqual(local.atZone(zone)) ? null : local;
    }

    /**
     * A date as programs write it, perhaps with a time and {@code Z}; null for any other text. Most dates in files are such, and
     * a regular expression takes ten times as long for them.
     */
    public static @Nullable LocalDateTime plainTime(String text) {
        int end = text.length() - (text.length() > SECONDS_END && text.endsWith("Z") ? 1 : 0);
        if (end != DATE_END && (end < SECONDS_END || end > PLAIN_TIME.length())) {
            return null;
        }
        for (int at = 0; at < end; at++) {
            char letter = text.charAt(at);
            char form = PLAIN_TIME.charAt(at);
            if (form == '0' ? letter < '0' || letter > '9' : letter != form && !(form == 'T' && letter == ' ')) {
                return null;
            }
        }
        try {
            return LocalDateTime.of(
                    digits(text, 0, 4, end),
                    digits(text, 5, 7, end),
                    digits(text, 8, 10, end),
                    digits(text, 11, 13, end),
                    digits(text, 14, 16, end),
                    digits(text, 17, 19, end),
                    digits(text, 20, 29, end));
        } catch (DateTimeException noSuchTime) {
            return null;
        }
    }

    /** Digits from {@code end} on count as zeros. */
    private static int digits(String text, int from, int to, int end) {
        int number = 0;
        for (int at = from; at < to; at++) {
            number = number * 10 + (at < end ? text.charAt(at) - '0' : 0);
        }
        return number;
    }

    private static int part(Matcher parts, int group, int absent) {
        return parts.group(group) == null ? absent : Integer.parseInt(parts.group(group));
    }
}
