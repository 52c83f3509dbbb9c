package io.tidemill.sql.internal.runtime;

import io.tidemill.formats.internal.types.ValueText;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/** Functions on URLs. With {@code lenient}, a malformed one gives null. */
public final class Urls {
    private Urls() {}

    /** A part as it is spelt, with its escapes. Null if the URL has none of that name. */
    public static @Nullable String part(String url, String part, boolean lenient) {
        URI parsed;
        try {
            parsed = new URI(url);
        } catch (URISyntaxException e) {
            return malformed("parse_url", url, lenient);
        }
        return switch (part) {
            case "PROTOCOL" -> parsed.getScheme();
            case "AUTHORITY" -> parsed.getRawAuthority();
            case "USERINFO" -> parsed.getRawUserInfo();
            case "HOST" -> parsed.getHost();
            case "PATH" -> parsed.getRawPath();
            case "QUERY" -> parsed.getRawQuery();
            case "FILE" ->
                parsed.getRawQuery() == null ? parsed.getRawPath() : parsed.getRawPath() + "?" + parsed.getRawQuery();
            case "REF" -> parsed.getRawFragment();
            default -> null;
        };
    }

    public static void checkPart(String part) {
        if (!part.matches("PROTOCOL|AUTHORITY|USERINFO|HOST|PATH|QUERY|FILE|REF")) {
            throw new IllegalArgumentException(
                    "a URL has no part %s; use PROTOCOL, AUTHORITY, USERINFO, HOST, PATH, QUERY, FILE or REF, in capitals"
                            .formatted(ValueText.quoted(part)));
        }
    }

    /** The first value of a parameter of the query. */
    public static @Nullable String parameter(String url, String part, String key, boolean lenient) {
        String query = part.equals("QUERY") ? part(url, part, lenient) : null;
        for (String pair : query == null ? new String[0] : query.split("&", -1)) {
            if (pair.startsWith(key + "=")) {
                return pair.substring(key.length() + 1);
            }
        }
        return null;
    }

    public static String encode(String text) {
        return URLEncoder.encode(text, StandardCharsets.UTF_8);
    }

    public static @Nullable String decode(String text, boolean lenient) {
        try {
            return URLDecoder.decode(text, StandardCharsets.UTF_8);
        } catch (IllegalArgumentException e) {
            return malformed("url_decode", text, lenient);
        }
    }

    private static @Nullable String malformed(String function, String text, boolean lenient) {
        if (lenient) {
            return null;
        }
        throw new IllegalArgumentException("%s cannot read %s, which is malformed. Use try_%s to get null."
                .formatted(function, ValueText.quoted(text), function));
    }
}
