package io.tidemill.formats.internal.values;

import io.tidemill.formats.internal.types.ValueType.Scalar;
import java.time.ZoneOffset;
import java.util.regex.Pattern;

/** What a person would take a piece of text for. Those that can keep a column from having a type come first. */
public enum Appearance {
    /** Such as {@code 12%}, {@code 3 kg}, {@code INR 9.50} or {@code <5}. */
    NUMBER_WITH_UNIT,
    /** With a year of two digits, without a day, or in another language. */
    UNUSUAL_DATE,
    /** A time of day or a duration, such as {@code 9:05} or {@code 2:30 PM}. */
    CLOCK_TIME,
    WORD,
    /** Such as {@code 00123} or {@code +441234567890}. */
    CODE,
    /** A {@link WrittenNumber} that Java does not spell so. */
    WRITTEN_NUMBER,
    /** A {@link WrittenTime} that is not in ISO's order. */
    WRITTEN_DATE,
    ISO_DATE,
    NUMBER;

    private static final int LONGEST = 60;
    private static final Pattern CODED = Pattern.compile("0\\d+|\\+\\d{8,15}|\\d+E\\d+");
    private static final Pattern ISO = Pattern.compile("\\d{4}-\\d\\d-\\d\\d([ T]\\d\\d:.*)?");
    private static final String DIGITS = "[-+\u2212]?\\d[\\d.,'\\h]*";
    private static final Pattern WITH_UNIT = Pattern.compile(
            "(?:[<>~\u2264\u2265]=?|\\p{Lu}{1,2}\\p{Sc})\\h?" + DIGITS
                    + "|(?:\\p{Lu}{3}|kr\\.?|Rs\\.?)\\h" + DIGITS + "[.,]\\d\\d?|" + DIGITS
                    + "(?:%|\u00B0[CF]?|[kKM]|k[gm]|[cm]m|m[ls]|[kKMGT]i?B|(?<=\\h)\\p{L}{1,3}\\.?|(?<=[.,]\\d\\d?)\\p{L}{1,3})");
    private static final Pattern CLOCK = Pattern.compile("\\d{1,3}(:[0-5]\\d){1,2}(\\.\\d+)?(\\h?[AaPp]\\.?[Mm]\\.?)?");
    private static final String MONTH = "\\p{L}{3,10}\\.?";
    private static final Pattern DATE = Pattern.compile("(?:\\p{L}{2,10}\\.?,? )?(?:"
            + String.join(
                    "|",
                    "[0-3]?\\d([-/])[0-3]?\\d\\1\\d\\d(?:\\d\\d)?",
                    "[0-3]\\d\\.[01]\\d\\.\\d\\d(?:\\d\\d)?",
                    "[0-3]?\\d(?:\\.|st|nd|rd|th)?[-/ ]?(?:de )?" + MONTH + ",?[-/ ]?(?:de )?\\d\\d(?:\\d\\d)?",
                    MONTH + " [0-3]?\\d(?:st|nd|rd|th)?,?(?: [\\d:]{8}(?: \\w+)?)? \\d\\d(?:\\d\\d)?",
                    "\\d{4}[\u5E74\uB144.] ?\\d\\d?(?:[\u6708\uC6D4] ?|\\. )\\d\\d?[\u65E5\uC77C.]",
                    "(?:[01]?\\d/|(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}[- ])(?:19|20)\\d\\d")
            + ")(?:[ ,:T].{0,3}\\d[:.]\\d\\d.*)?");

    /** {@code text} is trimmed. */
    public static Appearance of(String text) {
        if (text.length() > LONGEST || !hasDigit(text)) {
            return WORD;
        } else if (TextParsers.plainTime(text) != null) {
            return ISO_DATE;
        } else if (WrittenNumber.isPlain(text)) {
            return (text.charAt(0) <= '0' || text.indexOf('E') > 0)
                            && CODED.matcher(text).matches()
                    ? CODE
                    : NUMBER;
        } else if (WrittenNumber.of(text) != null) {
            return WRITTEN_NUMBER;
        } else if (CLOCK.matcher(text).matches()) {
            return CLOCK_TIME;
        }
        WrittenTime time = WrittenTime.of(text);
        if (time != null) {
            return TextParsers.parse(time.either(), Scalar.TIMESTAMP, ZoneOffset.UTC) == null
                            || WrittenTime.isRelease(text)
                    ? WORD
                    : ISO.matcher(text).matches() ? ISO_DATE : WRITTEN_DATE;
        }
        return WITH_UNIT.matcher(text).matches()
                ? NUMBER_WITH_UNIT
                : DATE.matcher(text).matches() ? UNUSUAL_DATE : WORD;
    }

    private static boolean hasDigit(String text) {
        for (int at = 0; at < text.length(); at++) {
            if (Character.isDigit(text.charAt(at))) {
                return true;
            }
        }
        return false;
    }

    public boolean isDate() {
        return this == UNUSUAL_DATE || this == CLOCK_TIME || this == WRITTEN_DATE || this == ISO_DATE;
    }
}
