package io.tidemill.journal.internal;

import io.tidemill.rdd.internal.storage.Location;
import java.io.IOException;

/** A failure that no second try mends, as against an outage. The remedy depends on whose journal it is, so callers add it. */
public abstract sealed class JournalException extends IOException {
    private static final long serialVersionUID = 1;

    private final Location file;

    private JournalException(Location file, String problem) {
        super(file + " " + problem);
        this.file = file;
    }

    public Location file() {
        return file;
    }

    /** What had been synced is missing or changed. */
    public static final class Damaged extends JournalException {
        private static final long serialVersionUID = 1;

        private final String fault;

        Damaged(Location file, String fault) {
            super(file, "is damaged: " + fault);
            this.fault = fault;
        }

        public String fault() {
            return fault;
        }
    }

    /** The file may be sound, for a later release. */
    public static final class NewerFormat extends JournalException {
        private static final long serialVersionUID = 1;

        NewerFormat(Location file, String problem) {
            super(file, problem);
        }
    }

    /** The writer is not the owner, so what it has not synced by now may or may not count. */
    public static final class Fenced extends JournalException {
        private static final long serialVersionUID = 1;

        Fenced(Location segment) {
            super(segment, "has been taken over by another stream, or moved or deleted");
        }
    }
}
