package io.tidemill.formats.internal.values;

import io.tidemill.formats.internal.types.Bytes;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import java.io.Serializable;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.util.Base64;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What the options say of how a file spells dates and numbers.
 *
 * @param datePattern null if the user has not said, and the next three likewise
 * @param exact whether the values are for a class, where a decimal keeps its own scale and a time its nanoseconds
 */
public record TextFormats(
        String zone,
        @Nullable String datePattern,
        @Nullable String timestampPattern,
        @Nullable String decimalMark,
        @Nullable String thousandsMark,
        boolean exact)
        implements Serializable {
    /** Beyond this scale, a decimal is written with an exponent, since its zeros could fill the heap. */
    private static final int LONGEST_PLAIN_SCALE = 100;

    public static TextFormats standard(ZoneId zone) {
        return new TextFormats(zone.getId(), null, null, null, null, false);
    }

    /** The pattern that was given for values of the type. */
    public @Nullable String patternOf(ValueType type) {
        return type == Scalar.DATE ? datePattern : type.isDatetime() ? timestampPattern : null;
    }

    public Codec open() {
        return new Codec(this);
    }

    /** Either reads or writes single values. It belongs to one task. */
    public static final class Codec {
        private final TextFormats formats;
        private final ZoneId zone;
        private final CallSiteCache dates = new CallSiteCache();
        private final CallSiteCache timestamps = new CallSiteCache();
        private final @Nullable Pattern grouped;

        private Codec(TextFormats formats) {
            this.formats = formats;
            this.zone = ZoneId.of(formats.zone);
            this.grouped = formats.thousandsMark == null
                    ? null
                    : Pattern.compile(
                            "[+-]?[1-9]\\d{0,2}(" + Pattern.quote(formats.thousandsMark) + "\\d{3})+([.,]\\d+)?");
        }

        /** Null if the text is no value of the type, or could be two. For a class, a number may be of a wider type. */
        public @Nullable Object parse(String text, ValueType type, Spelling column) {
            if (type.isNumeric()) {
                return number(text, type, column);
            } else if (type.isDatetime()) {
                return time(text.trim(), type, column);
            }
            return type == Scalar.BINARY ? bytes(text.trim()) : standard(text, type);
        }

        private @Nullable Object number(String text, ValueType type, Spelling column) {
            boolean pointIsPlain = formats.decimalMark != null
                    || column.decimalMark() == Spelling.Mark.POINT
                    || column.decimalMark() == Spelling.Mark.LIKELY_POINT;
            Object value = pointIsPlain || text.indexOf('.') < 0 ? standard(plainNumber(text), type) : null;
            WrittenNumber written = value == null ? WrittenNumber.of(text.trim()) : null;
            String plain = written == null ? null : written.in(column);
            // Programs that keep all numbers as doubles write 5.0. Three zeros may be a thousand.
            return plain == null
                    ? value
                    : standard(type.isIntegral() ? plain.replaceFirst("\\.00?$", "") : plain, type);
        }

        private @Nullable Object time(String text, ValueType type, Spelling column) {
            String pattern = formats.patternOf(type);
            if (pattern == null) {
                Object value = isSerialDay(text) ? null : standard(text, type);
                WrittenTime written = value == null ? WrittenTime.of(text) : null;
                String iso = written == null ? null : written.in(column);
                if (value == null && type == Scalar.DATE && text.matches("(19|20)\\d{6}")) {
                    iso = text.substring(0, 4) + "-" + text.substring(4, 6) + "-" + text.substring(6);
                }
                return iso == null ? value : standard(iso, type);
            }
            Instant parsed =
                    DatePatterns.tryParseExactly(text, pattern, zoneOf(type), type == Scalar.DATE ? dates : timestamps);
            if (parsed == null) {
                return null;
            }
            ZonedDateTime time = (formats.exact ? parsed : parsed.truncatedTo(ChronoUnit.MICROS)).atZone(zoneOf(type));
            if (type == Scalar.DATE) {
                return formats.exact && !time.toLocalTime().equals(LocalTime.MIDNIGHT) ? null : time.toLocalDate();
            }
            return type == Scalar.TIMESTAMP ? time.toInstant() : time.toLocalDateTime();
        }

        /** A zone with daylight saving would move the clock times that it lacks. */
        private ZoneId zoneOf(ValueType type) {
            return type == Scalar.TIMESTAMP_NTZ || (type == Scalar.DATE && formats.exact) ? ZoneOffset.UTC : zone;
        }

        /** Reads the spellings of a cast only. */
        public @Nullable Object standard(String text, ValueType type) {
            if (!formats.exact) {
                return TextParsers.parse(text, type, zone);
            }
            Object value = TextParsers.parseExactly(text, type, zone);
            // Programs that keep all numbers as doubles write 5.0. The class takes it if nothing is lost.
            return value == null && type.isIntegral() ? TextParsers.parseExactly(text, Decimal.WIDEST, zone) : value;
        }

        private static @Nullable Bytes bytes(String base64) {
            try {
                return Bytes.wrap(Base64.getDecoder().decode(base64));
            } catch (IllegalArgumentException notBase64) {
                return null;
            }
        }

        /** A spreadsheet's count of days, or a date without its hyphens, which a cast would take for a far year. */
        private static boolean isSerialDay(String text) {
            return (text.length() == 5 || text.length() == 6) && text.chars().allMatch(Character::isDigit);
        }

        /** The number as Java spells it. Text that is no number in the spelling of the options stays none. */
        public String plainNumber(String text) {
            String number = text.trim();
            if (grouped != null && grouped.matcher(number).matches()) {
                number = number.replace(formats.thousandsMark, "");
            }
            return ",".equals(formats.decimalMark) ? number.replace('.', '?').replace(',', '.') : number;
        }

        public String format(Object value) {
            if (value instanceof Instant time) {
                return format(time);
            } else if (value instanceof LocalDateTime time) {
                return formats.timestampPattern == null
                        ? DateTimeFormatter.ISO_LOCAL_DATE_TIME.format(time)
                        : DatePatterns.format(
                                time.toInstant(ZoneOffset.UTC), formats.timestampPattern, ZoneOffset.UTC, timestamps);
            } else if (value instanceof LocalDate date && formats.datePattern != null) {
                return DatePatterns.format(date.atStartOfDay(zone).toInstant(), formats.datePattern, zone, dates);
            } else if (value instanceof Bytes bytes) {
                return Base64.getEncoder().encodeToString(bytes.array());
            }
            String text = value instanceof BigDecimal number && Math.abs((long) number.scale()) <= LONGEST_PLAIN_SCALE
                    ? number.toPlainString()
                    : value.toString();
            return value instanceof Number && formats.decimalMark != null
                    ? text.replace(".", formats.decimalMark)
                    : text;
        }

        private String format(Instant time) {
            if (formats.timestampPattern != null) {
                return DatePatterns.format(time, formats.timestampPattern, zone, timestamps);
            } else if (formats.exact) {
                return time.toString();
            }
            return DatePatterns.format(
                    time,
                    time.truncatedTo(ChronoUnit.MILLIS).equals(time)
                            ? "yyyy-MM-dd'T'HH:mm:ss.SSSXXXXX"
                            : "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXXXX",
                    zone,
                    timestamps);
        }
    }
}
