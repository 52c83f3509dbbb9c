package io.tidemill.sql.internal.analysis;

import java.util.Locale;

/**
 * Ends an analysis that has come to a table such as {@code csv.`orders`}. Finding its columns may take a job, so the
 * caller does that outside the planner's lock, and tries again with a view of {@link #view} in the catalog.
 */
public final class UnreadFilesException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final String format;
    private final String path;

    UnreadFilesException(String format, String path) {
        super(format + " " + path, null, false, false);
        this.format = format;
        this.path = path;
    }

    public String format() {
        return format;
    }

    public String path() {
        return path;
    }

    public String view() {
        return view(format, path);
    }

    /** No view of a user's has this name, since theirs are in lower case. */
    static String view(String format, String path) {
        return format.toUpperCase(Locale.ROOT) + ".`" + path + "`";
    }
}
