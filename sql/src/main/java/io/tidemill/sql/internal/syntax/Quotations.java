package io.tidemill.sql.internal.syntax;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Takes the quotes off strings and names. */
final class Quotations {
    private static final Pattern ESCAPE = Pattern.compile(
            "''|\"\"|\\\\(u\\p{XDigit}{4}|U00(?:0\\p{XDigit}|10)\\p{XDigit}{4}|[01][0-7]{2}|.)", Pattern.DOTALL);

    private Quotations() {}

    static String name(String token) {
        return token.startsWith("`") ? token.substring(1, token.length() - 1).replace("``", "`") : token;
    }

    static String text(String token) {
        char quote = token.charAt(0);
        if (quote == 'r' || quote == 'R') {
            return token.substring(2, token.length() - 1);
        }
        return ESCAPE.matcher(token.substring(1, token.length() - 1))
                .replaceAll(found -> Matcher.quoteReplacement(
                        found.group(1) != null
                                ? unescaped(found.group(1))
                                : found.group().substring(found.group().charAt(0) == quote ? 1 : 0)));
    }

    private static String unescaped(String escape) {
        return switch (escape) {
            case "n" -> "\n";
            case "r" -> "\r";
            case "t" -> "\t";
            case "b" -> "\b";
            case "0" -> "\0";
            case "%", "_" -> "\\" + escape;
            case "Z" -> "\032";
            default ->
                escape.length() < 3
                        ? escape
                        : Character.toString(
                                escape.length() == 3
                                        ? Integer.parseInt(escape, 8)
                                        : Integer.parseInt(escape.substring(1), 16));
        };
    }
}
