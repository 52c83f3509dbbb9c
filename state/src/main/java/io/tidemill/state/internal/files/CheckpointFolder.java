package io.tidemill.state.internal.files;

import io.tidemill.journal.internal.Journal;
import java.util.HexFormat;
import java.util.UUID;
import java.util.regex.Pattern;

/** A kind of checkpoint file. Each file's name starts with the number of the log segment that was open when it was made. */
public enum CheckpointFolder {
    LOG("log"),
    MARKS("marks"),
    CHANGES("changes"),
    SNAPSHOTS("snapshots"),
    STAGED("staged"),
    /** RocksDB's working directories, which are no part of what is stored. Their names start with 0. */
    LOCAL("local");

    private static final int DIGITS = 12;
    private static final Pattern NAME = Pattern.compile("\\d{12}(-[0-9a-f]{16})?");

    final String directory;

    CheckpointFolder(String directory) {
        this.directory = directory;
    }

    /** A name that no other attempt takes, so that a file is never written twice. */
    static String uniqueName(long segment) {
        return Journal.nameOf(segment) + "-"
                + HexFormat.of().toHexDigits(UUID.randomUUID().getLeastSignificantBits());
    }

    public static boolean isOurs(String name) {
        return NAME.matcher(name).matches();
    }

    public static long segmentOf(String name) {
        return Long.parseLong(name, 0, DIGITS, 10);
    }
}
