package io.tidemill.formats.internal.values;

import java.text.Normalizer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A number as people write it: with groups of digits, a decimal comma, a currency sign, or an accountant's minus.
 *
 * @param byPoint the number as Java spells it if a point marks decimals, or null if it is none then
 * @param byComma likewise if a comma does
 * @param currency its sign or name, or the empty string
 */
public record WrittenNumber(
        @Nullable String byPoint, @Nullable String byComma, String currency) {
    private static final int LONGEST = 100;

    private static final String CURRENCY =
            "[A-Z]{1,2}\\$|\\p{Sc}|EUR|USD|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|PLN|CZK|kr\\.?|z\u0142|K\u010D";
    private static final Pattern PARTS =
            Pattern.compile("(?<open>\\()?(?<sign>[-+\u2212])?(?:(?<before>" + CURRENCY + ")\\h*)?"
                    + "(?:(?<inner>[-\u2212])|(?<innerOpen>\\())?(?<digits>[.,]?\\d(?:[\\d.,'\u2019\\h]*\\d)?)(?<exponent>[eE][-+]?\\d+)?"
                    + "(?:\\h?(?<after>" + CURRENCY + "))?(?<close>\\))?(?<last>-)?");

    /** The second form of groups is India's. */
    private static final Pattern POINT = Pattern.compile(
            "(?:\\d*|[1-9]\\d{0,2}([,'\u2019\\h])\\d{3}(?:\\1\\d{3})*|[1-9]\\d?(?:,\\d\\d)+,\\d{3})(?:\\.\\d+)?");

    private static final Pattern COMMA =
            Pattern.compile("(?:\\d+|[1-9]\\d{0,2}([.'\u2019\\h])\\d{3}(?:\\1\\d{3})*)(?:,\\d+)?");

    private static final Pattern PLAIN =
            Pattern.compile("[+-]?(\\d+\\.?\\d*|\\.\\d+)([eE][+-]?\\d+)?|NaN|nan|-?(inf|Inf|Infinity)");

    /** Whether Java spells numbers so. */
    public static boolean isPlain(String text) {
        int at = text.startsWith("-") ? 1 : 0;
        int digits = 0;
        for (boolean point = false; at < text.length(); at++) {
            char letter = text.charAt(at);
            if (letter >= '0' && letter <= '9') {
                digits++;
            } else if (letter == '.' && !point) {
                point = true;
            } else {
                return PLAIN.matcher(text).matches();
            }
        }
        return digits > 0;
    }

    /** With the full-width digits and signs of East Asian keyboards as ASCII. */
    public static String narrow(String text) {
        for (int at = 0; at < text.length(); at++) {
            if (text.charAt(at) >= '\uFF10' && text.charAt(at) <= '\uFF19') {
                return Normalizer.normalize(text, Normalizer.Form.NFKC);
            }
        }
        return text;
    }

    /** Null if the text is no number either way. */
    public static @Nullable WrittenNumber of(String text) {
        Matcher parts = PARTS.matcher(narrow(text));
        if (text.length() > LONGEST || !parts.matches()) {
            return null;
        }
        int signs = count(parts, "open", "sign", "inner", "innerOpen", "last");
        if (signs > 1 || count(parts, "open", "innerOpen", "close") == 1 || count(parts, "before", "after") > 1) {
            return null;
        }
        String sign = signs == 0 || "+".equals(parts.group("sign")) ? "" : "-";
        String digits = parts.group("digits");
        String exponent = parts.group("exponent") == null ? "" : parts.group("exponent");
        String currency = parts.group("before") != null ? parts.group("before") : parts.group("after");
        String byPoint = POINT.matcher(digits).matches() ? sign + plain(digits, '.') + exponent : null;
        String byComma = COMMA.matcher(digits).matches() ? sign + plain(digits, ',') + exponent : null;
        return byPoint == null && byComma == null
                ? null
                : new WrittenNumber(byPoint, byComma, currency == null ? "" : currency);
    }

    private static int count(Matcher parts, String... groups) {
        int found = 0;
        for (String group : groups) {
            found += parts.start(group) < 0 ? 0 : 1;
        }
        return found;
    }

    private static String plain(String digits, char decimalMark) {
        StringBuilder plain = new StringBuilder();
        for (int i = 0; i < digits.length(); i++) {
            char letter = digits.charAt(i);
            if (letter == decimalMark || Character.isDigit(letter)) {
                plain.append(letter == decimalMark ? '.' : letter);
            }
        }
        return plain.toString();
    }

    /** Whether it is one number with a decimal point, and another with a decimal comma. */
    public boolean isAmbiguous() {
        return byPoint != null && byComma != null && !byPoint.equals(byComma);
    }

    /** As Java spells it, or null if it goes against its column or stays ambiguous. */
    @Nullable
    String in(Spelling column) {
        if (!currency.isEmpty() && !column.currency().isEmpty() && !currency.equals(column.currency())) {
            return null;
        }
        return switch (column.decimalMark()) {
            case POINT -> byPoint;
            case COMMA -> byComma;
            case LIKELY_POINT, EITHER -> isAmbiguous() ? null : byPoint != null ? byPoint : byComma;
        };
    }
}
