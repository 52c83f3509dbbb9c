package io.tidemill.connectors.file;

import io.tidemill.rdd.internal.storage.Location;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The names that log rotation gives to files. */
final class Rotation {
    private static final Pattern COMPRESSED = Pattern.compile("(.+)\\.(?:gz|bz2|zst)");
    private static final Pattern STAMP_AT_END = Pattern.compile("(.+?)[.-]\\d[\\d._T-]*");
    private static final Pattern NUMBER_AT_END = Pattern.compile("(.+)\\.(\\d{1,4})");
    private static final Pattern STAMP_BEFORE_EXTENSION = Pattern.compile("(.+?)[._-]\\d[\\d._T-]*(\\.[a-z]+)");

    private Rotation() {}

    /** The files of which this one may be a rotated copy: {@code app.log} for {@code app.log.1}, and so on. */
    static List<Location> originalsOf(Location file) {
        List<String> names = new ArrayList<>();
        Matcher compressed = COMPRESSED.matcher(file.name());
        String bare = compressed.matches() ? compressed.group(1) : file.name();
        if (compressed.matches()) {
            names.add(bare);
            Matcher numbered = NUMBER_AT_END.matcher(bare);
            if (numbered.matches()) {
                names.add(numbered.group(1) + "." + (Integer.parseInt(numbered.group(2)) - 1));
            }
            Matcher stamped = STAMP_BEFORE_EXTENSION.matcher(bare);
            if (stamped.matches()) {
                names.add(stamped.group(1) + stamped.group(2));
            }
        }
        Matcher stamped = STAMP_AT_END.matcher(bare);
        if (stamped.matches()) {
            names.add(stamped.group(1));
        }
        return names.stream().map(file.parent()::resolve).toList();
    }

    static boolean isNumbered(Location file) {
        return NUMBER_AT_END.matcher(file.name()).matches();
    }

    static boolean hasCompressedName(Location file) {
        return COMPRESSED.matcher(file.name()).matches();
    }

    /** Whether the new name carries on the old one's first word, as {@code app-old.log} does for {@code app.log}. */
    static boolean sharesStem(Location before, Location after) {
        String stem = before.name().split("\\.", 2)[0];
        String name = after.name();
        return name.startsWith(stem)
                && (name.length() == stem.length() || !Character.isLetterOrDigit(name.charAt(stem.length())));
    }
}
