package io.tidemill.rdd.internal.support;

import java.util.BitSet;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Puts stars in the place of secrets. */
public final class Redactor {
    private static final List<Pattern> IN_ADDRESS =
            List.of(Pattern.compile("^(?:[^@]*?://)?+(.+)@"), Pattern.compile("=(.+)"));

    private Redactor() {}

    /** Hides where an address may hold a password: its user information, and all from the value of its first parameter. */
    public static String redactAddress(String address) {
        return redact(address, IN_ADDRESS);
    }

    /**
     * Hides what each pattern's last group matches, or the whole match if it has no group. It finds all secrets before it hides
     * any, since hiding one could leave the rest of another that overlaps it.
     */
    public static String redact(String text, List<Pattern> secrets) {
        BitSet hidden = new BitSet();
        for (Pattern secret : secrets) {
            Matcher found = secret.matcher(text);
            for (int from = 0; from < text.length() && found.find(from); from = found.start() + 1) {
                hidden.set(found.start(found.groupCount()), found.end(found.groupCount()));
            }
        }
        StringBuilder redacted = new StringBuilder();
        int shown = 0;
        for (int at = hidden.nextSetBit(0); at >= 0; at = hidden.nextSetBit(shown)) {
            redacted.append(text, shown, at).append("***");
            shown = hidden.nextClearBit(at);
        }
        return redacted.append(text, shown, text.length()).toString();
    }
}
