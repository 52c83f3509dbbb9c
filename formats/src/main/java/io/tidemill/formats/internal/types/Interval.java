package io.tidemill.formats.internal.types;

import io.tidemill.formats.internal.types.ValueType.Span;
import io.tidemill.rdd.internal.serial.Immutable;
import java.io.Serializable;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A length of time in months of the calendar and microseconds. Its type says in which units it is shown and cast. */
public record Interval(int months, long micros, Span type) implements Comparable<Interval>, Serializable, Immutable {
    /** A year and a month in months, and the other units in microseconds. */
    private static final long[] SIZES = {12, 1, 86_400_000_000L, 3_600_000_000L, 60_000_000, 1_000_000};

    private static final Pattern PART =
            Pattern.compile("\\G\\s*([+-]?\\d{1,18}(?:\\.\\d{1,9})?)\\s*([a-z]+?)s?\\b\\s*");
    private static final Pattern FIELDS =
            Pattern.compile("([+-]?)(\\d{1,18}(?:[- :]\\d\\d?)+(?:\\.\\d{1,9})?)\\s+([a-z]+)\\s+to\\s+([a-z]+)");

    /** Reads amounts with units, such as {@code 1 day 2 hours}, or fields, such as {@code 1 02:30 day to minute}. */
    public static Interval parse(String text) {
        String rest = Identifiers.folded(text).strip();
        Matcher fields = FIELDS.matcher(rest);
        Matcher part = PART.matcher(fields.matches() ? withUnits(fields, text) : rest);
        Interval total = null;
        int end = 0;
        while (part.find()) {
            Interval next = part(new BigDecimal(part.group(1)), part.group(2), text);
            total = total == null ? next : total.plus(next);
            end = part.end();
        }
        if (total == null || end != part.regionEnd()) {
            throw unreadable(text);
        }
        return total;
    }

    /** Reads what {@link #parse} reads or {@link #toString} writes, or bare fields of the type, such as {@code 1 02:30}. */
    public static @Nullable Interval parseOrNull(String text, Span type) {
        String bare = text.replaceFirst("(?i)^interval\\s*'(.*)'", "$1 ");
        try {
            Interval read = parse(bare.chars().anyMatch(Character::isLetter) ? bare : bare + " " + type.units());
            return type.isLike(read.type) ? ofLength(read.length(), type) : null;
        } catch (IllegalArgumentException e) {
            return null;
        }
    }

    private static String withUnits(Matcher fields, String text) {
        String[] amounts = fields.group(2).split("[- :]", -1);
        int first = Span.UNITS.indexOf(fields.group(3));
        if (first < 0 || Span.UNITS.indexOf(fields.group(4)) != first + amounts.length - 1) {
            throw unreadable(text);
        }
        return IntStream.range(0, amounts.length)
                .mapToObj(i -> fields.group(1) + amounts[i] + " " + Span.UNITS.get(first + i))
                .collect(Collectors.joining(" "));
    }

    private static Interval part(BigDecimal amount, String unit, String text) {
        if (amount.scale() > 0 && !unit.equals("second")) {
            throw unreadable(text);
        }
        int index = Span.UNITS.indexOf(unit);
        Span seconds = new Span(Span.SECOND, Span.SECOND);
        try {
            return switch (unit) {
                case "week" -> of(amount.multiply(BigDecimal.valueOf(7)), Span.DAYS);
                case "millisecond" -> of(amount.movePointLeft(3), seconds);
                case "microsecond" -> of(amount.movePointLeft(6), seconds);
                default -> {
                    if (index < 0) {
                        throw unreadable(text);
                    }
                    yield of(amount, new Span(index, index));
                }
            };
        } catch (ArithmeticException e) {
            throw new IllegalArgumentException("The interval " + ValueText.quoted(text) + " is too long.", e);
        }
    }

    private static IllegalArgumentException unreadable(String text) {
        return new IllegalArgumentException(
                "Cannot read the interval %s. Write whole numbers with units, as in 1 day 2 hours; only seconds take a fraction."
                        .formatted(ValueText.quoted(text)));
    }

    /** So many of the type's last unit. */
    public static Interval of(BigDecimal amount, Span type) {
        BigDecimal exact = amount.multiply(BigDecimal.valueOf(SIZES[type.last()]));
        return ofLength(exact.setScale(0, RoundingMode.HALF_UP).longValueExact(), type);
    }

    /** The inverse of {@link #length}. What is less than the type's last unit is dropped, unless that is the second. */
    public static Interval ofLength(long length, Span type) {
        long kept = type.last() == Span.SECOND ? length : length - length % SIZES[type.last()];
        return type.hasMonths() ? new Interval(Math.toIntExact(kept), 0, type) : new Interval(0, kept, type);
    }

    /** The months or the microseconds, whichever the type has. */
    public long length() {
        return type.hasMonths() ? months : micros;
    }

    /** How many of the type's last unit this is. */
    public BigDecimal amount() {
        return type.last() == Span.SECOND
                ? BigDecimal.valueOf(micros, 6)
                : BigDecimal.valueOf(length() / SIZES[type.last()]);
    }

    public Interval plus(Interval other) {
        return new Interval(
                Math.addExact(months, other.months), Math.addExact(micros, other.micros), type.with(other.type));
    }

    public Interval times(long factor) {
        return new Interval(
                Math.toIntExact(Math.multiplyExact(factor, months)), Math.multiplyExact(micros, factor), type);
    }

    /** The whole units that are left once the next larger unit is taken out. Years and days have none above them. */
    public long field(int unit) {
        long length = unit < Span.DAY ? months : micros;
        return (unit == Span.YEAR || unit == Span.DAY ? length : length % SIZES[unit - 1]) / SIZES[unit];
    }

    @Override
    public int compareTo(Interval other) {
        return months != other.months ? Integer.compare(months, other.months) : Long.compare(micros, other.micros);
    }

    @Override
    public String toString() {
        if (type.isMixed()) {
            return "INTERVAL '%s months %s seconds'"
                    .formatted(
                            months,
                            BigDecimal.valueOf(micros, 6).stripTrailingZeros().toPlainString());
        }
        StringBuilder text = new StringBuilder(length() < 0 ? "INTERVAL '-" : "INTERVAL '");
        for (int unit = type.first(); unit <= type.last(); unit++) {
            long amount = Math.abs(unit == type.first() ? length() / SIZES[unit] : field(unit));
            text.append(unit == type.first() ? "" : unit == Span.MONTH ? "-" : unit == Span.HOUR ? " " : ":")
                    .append(unit > Span.DAY && amount < 10 ? "0" : "")
                    .append(amount);
        }
        BigDecimal fraction = BigDecimal.valueOf(Math.abs(micros % SIZES[Span.SECOND]), 6);
        return text.append(fraction.stripTrailingZeros().toPlainString().substring(1)) + "' "
                + type.units().toUpperCase(Locale.ROOT);
    }
}
