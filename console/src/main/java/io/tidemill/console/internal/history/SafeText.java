package io.tidemill.console.internal.history;

import io.tidemill.rdd.internal.support.Redactor;
import io.tidemill.rdd.internal.trace.FailureText;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/** Makes text from users' code fit to show: bounded, and without what looks like a secret. */
public final class SafeText {
    /** Half of what is searched, so that the cut does not hide the "@" that gives a password away. */
    private static final int LONGEST = FailureText.LONGEST / 2;

    private SafeText() {}

    /** The text with passwords, tokens and keys starred out. */
    public static String of(String text) {
        String shown = text.substring(0, Math.min(text.length(), 2 * LONGEST));
        if (mayHoldASecret(shown)) {
            shown = Redactor.redact(shown, Secrets.PATTERNS);
        }
        return shown.length() > LONGEST ? shown.substring(0, LONGEST) + "…" : shown;
    }

    /** Each poll passes hundreds of plain names and sentences, which none of the patterns can match. */
    private static boolean mayHoldASecret(String text) {
        if (text.indexOf('=') >= 0 || text.indexOf(':') >= 0) {
            return true;
        }
        String lower = text.toLowerCase(Locale.ROOT);
        return lower.contains("basic ") || lower.contains("bearer ");
    }

    /** Compiled when the first text needs them. */
    private static final class Secrets {
        private static final String LABEL = "password|passwd|pwd|passphrase|secret|token|credential|signature|\\bsig"
                + "|user[-_.]?info|(?:api|access|account|private|secret)[-_.]?key";
        /** In quotes of either kind, which a backslash escapes or which are themselves escaped; in braces; or bare. */
        private static final String VALUE =
                "\"(?:[^\"\\\\]++|\\\\.)*+\"?|'(?:[^'\\\\]++|\\\\.)*+'?|\\\\\"[^\"]*\"?|\\{[^}]*}?|[^\\s&;]+";

        /** A parser's token is a sign or two, or a short word that it says it did not expect. */
        private static final String PARSERS_TOKEN = "(?:token: \\p{Punct}{1,5}"
                + "|(?<=expected |unrecognized )token: ['\"]?[a-z_]{1,12}['\"]?[.,;]?)(?!\\S)";

        private static final Pattern ASSIGNED = Pattern.compile(
                "(?i)(?!" + PARSERS_TOKEN + ")(?:" + LABEL + ")s?\\\\?[\"']?\\s{0,3}[=:]\\s{0,3}(" + VALUE + ")");
        /** A password may hold any sign, so all up to the last "@" goes, at the price of a rare path that has one. */
        private static final Pattern IN_ADDRESS =
                Pattern.compile("(?:://[^/\\s:]*+:|jdbc:oracle:\\w+:[^/\\s:@]+/)(\"[^\"]*+\"|\\S+)(?=@)");

        private static final Pattern IN_HEADER =
                Pattern.compile("(?i)(?:authorization\\W{1,4}(?:basic|bearer) |\\bbearer )(\\S+)");

        static final List<Pattern> PATTERNS = List.of(IN_ADDRESS, IN_HEADER, ASSIGNED);
    }
}
