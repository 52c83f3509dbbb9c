package io.tidemill.formats.internal.values;

import io.tidemill.formats.internal.types.Identifiers;
import java.time.Month;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A date with a year of four digits, and perhaps a time, as people write it.
 *
 * @param dayFirst its ISO text if the day stands before the month, or null if it is no date then
 * @param monthFirst likewise for the other order. The two are equal where the order is plain
 */
public record WrittenTime(
        @Nullable String dayFirst, @Nullable String monthFirst, boolean hasTime) {
    private static final int LONGEST = 60;
    private static final int MONTHS = 12;

    private static final String TIME = "(?:(?:T|,?\\h+)(?<hour>\\d\\d?)(?<rest>:\\d\\d(?::\\d\\d(?:\\.\\d+)?)?)"
            + "(?:\\h?(?<half>[AP]M))?\\h?(?<zone>Z|UTC|GMT|[+-][\\d:]+)?)?";

    private static final String WEEKDAY = "(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?";
    private static final Pattern EITHER_ORDER =
            withTime("(?<day>\\d\\d?)(?<mark>[-/.]|\\. )(?<month>\\d\\d?)\\k<mark>(?<year>\\d{4})");
    private static final List<Pattern> FORMS = List.of(
            withTime("(?<year>\\d{4})(?<mark>[-/.]|\\. )(?<month>\\d\\d?)\\k<mark>(?<day>\\d\\d?)\\.?"),
            EITHER_ORDER,
            withTime(WEEKDAY + "(?<day>\\d\\d?)\\.?[- ](?<month>[a-z]{3,9})[.,]?[- ](?<year>\\d{4})"),
            withTime(WEEKDAY + "(?<month>[a-z]{3,9})\\.? (?<day>\\d\\d?),? (?<year>\\d{4})"),
            withTime("(?<year>\\d{4})\u5E74(?<month>\\d\\d?)\u6708(?<day>\\d\\d?)\u65E5"));

    private static final Pattern RELEASE = Pattern.compile("\\d{4}\\.(\\d\\.\\d+|\\d+\\.\\d)");

    private static Pattern withTime(String date) {
        return Pattern.compile(date + TIME, Pattern.CASE_INSENSITIVE);
    }

    /** Null if the text has none of the forms. Whether the month has such a day is left to the parser. */
    public static @Nullable WrittenTime of(String text) {
        for (int i = 0; i < FORMS.size() && text.length() <= LONGEST; i++) {
            Matcher parts = FORMS.get(i).matcher(WrittenNumber.narrow(text));
            if (parts.matches()) {
                int day = Integer.parseInt(parts.group("day"));
                int month = month(parts.group("month"));
                // Nobody writes the month first between dots.
                boolean plain = !parts.pattern().equals(EITHER_ORDER)
                        || parts.group("mark").startsWith(".");
                String one = iso(parts, month, day);
                String other = plain ? one : iso(parts, day, month);
                return one == null && other == null ? null : new WrittenTime(one, other, parts.group("hour") != null);
            }
        }
        return null;
    }

    private static int month(String text) {
        if (Character.isDigit(text.charAt(0))) {
            return Integer.parseInt(text);
        }
        for (Month month : Month.values()) {
            if (Identifiers.folded(month.name()).startsWith(Identifiers.folded(text))) {
                return month.getValue();
            }
        }
        return 0;
    }

    private static @Nullable String iso(Matcher parts, int month, int day) {
        String date = month < 1 || month > MONTHS ? null : parts.group("year") + "-" + month + "-" + day;
        if (date == null || parts.group("hour") == null) {
            return date;
        }
        int hour = Integer.parseInt(parts.group("hour"));
        String half = parts.group("half");
        if (half != null && hour > 12) {
            return null;
        }
        hour = half == null ? hour : hour % 12 + (half.equalsIgnoreCase("PM") ? 12 : 0);
        return date + "T" + hour + parts.group("rest") + (parts.group("zone") == null ? "" : parts.group("zone"));
    }

    /** Whether the text is such as 2024.1.2, where a date would have its zeros. */
    public static boolean isRelease(String text) {
        return RELEASE.matcher(text).matches();
    }

    /** The ISO text of one of its readings. */
    public String either() {
        return Objects.requireNonNull(dayFirst == null ? monthFirst : dayFirst);
    }

    /** Whether the two orders give two days. */
    public boolean isAmbiguous() {
        return dayFirst != null && monthFirst != null && !dayFirst.equals(monthFirst);
    }

    /** The ISO text, or null if it goes against its column or stays ambiguous. */
    @Nullable
    String in(Spelling column) {
        if (column.dayFirst() != null) {
            return column.dayFirst() ? dayFirst : monthFirst;
        }
        return isAmbiguous() ? null : dayFirst != null ? dayFirst : monthFirst;
    }
}
