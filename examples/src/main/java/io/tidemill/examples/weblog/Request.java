package io.tidemill.examples.weblog;

import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.util.Iterator;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One line of an access log in the common or combined format of Apache and nginx. The page includes its query. */
public record Request(String client, Instant time, String page, String status) {
    static final DateTimeFormatter TIME = DateTimeFormatter.ofPattern("dd/MMM/yyyy:HH:mm:ss Z", Locale.ENGLISH);

    // Each part is bounded, so that no line is slow to match or makes a key too long to store.
    private static final Pattern LINE = Pattern.compile("\\s*+(?<client>\\S{1,255})\\s[^\\[]{0,512}+"
            + "\\[(?<time>[^\\]]{26})]\\s++\"[A-Z-]{1,32} (?<page>\\S{1,8192}?)(?: HTTP/[\\d.]{1,3})?\""
            + "(?:\\s++(?<status>\\d{3})|\\s|$)");

    /** Empty if the line holds no request. What follows the request may be cut off. */
    public static Optional<Request> parse(String line) {
        Matcher fields = LINE.matcher(line);
        if (!fields.lookingAt()) {
            return Optional.empty();
        }
        try {
            Instant time = TIME.parse(fields.group("time"), Instant::from);
            String status = fields.group("status");
            return Optional.of(
                    new Request(fields.group("client"), time, fields.group("page"), status == null ? "-" : status));
        } catch (DateTimeParseException noDate) {
            return Optional.empty();
        }
    }

    /** For {@code flatMap}: the line's request, if it has one. */
    public static Iterator<Request> in(String line) {
        return parse(line).stream().iterator();
    }
}
