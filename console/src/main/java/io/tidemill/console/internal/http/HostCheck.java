package io.tidemill.console.internal.http;

import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Decides by the Host header whom to answer. A web site can point its own name at this machine and then read the
 * console through its visitor's browser, so a name must be known. An address in digits cannot be used in that way. The
 * port is not checked, because tunnels and containers change it.
 */
final class HostCheck {
    private static final Pattern HEADER = Pattern.compile("(\\[[0-9a-f:.]+]|[^:\\[\\]]+)(?::\\d{1,5})?");
    private static final Pattern LOOPBACK = Pattern.compile("127(\\.\\d{1,3}){3}|\\[(::|(0:){7})1]");
    private static final Pattern ADDRESS = Pattern.compile("\\d{1,3}(\\.\\d{1,3}){3}|\\[.*]");

    private final Pattern addresses;
    private final Set<String> names = new HashSet<>(Set.of("localhost"));

    /** {@code moreNames} is separated by commas. */
    HostCheck(boolean loopbackOnly, String moreNames) {
        addresses = loopbackOnly ? LOOPBACK : ADDRESS;
        for (String name : moreNames.split(",", -1)) {
            names.add(name.strip().toLowerCase(Locale.ROOT));
        }
    }

    boolean allows(@Nullable List<String> headers) {
        if (headers == null || headers.size() != 1) {
            return false;
        }
        Matcher header = HEADER.matcher(headers.get(0).toLowerCase(Locale.ROOT));
        return header.matches()
                && (names.contains(header.group(1))
                        || addresses.matcher(header.group(1)).matches());
    }
}
