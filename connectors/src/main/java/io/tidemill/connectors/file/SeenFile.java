package io.tidemill.connectors.file;

import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import java.util.HashMap;
import java.util.Map;

/**
 * How far a file has been read. Its text form is part of the checkpoint's format.
 *
 * @param id stays with the file under any name
 * @param position the bytes of text consumed, after decompression
 * @param complete whether that is all that the file held at {@code status}
 * @param missing whether the last listing lacked the file
 * @param fingerprint of the bytes as stored: those consumed, or all of a compressed file
 */
record SeenFile(long id, FileStatus status, long position, boolean complete, boolean missing, Fingerprint fingerprint) {
    static SeenFile unread(long id, FileStatus status) {
        return new SeenFile(id, status, 0, false, false, Fingerprint.EMPTY);
    }

    static SeenFile parse(long id, String text) {
        try {
            return parseFields(id, text);
        } catch (IllegalArgumentException | IndexOutOfBoundsException malformed) {
            throw new IllegalStateException(
                    "The stored progress is in no form that a file source writes. Give this source another name, or drop that state.",
                    malformed);
        }
    }

    private static SeenFile parseFields(long id, String text) {
        Map<String, String> fields = new HashMap<>();
        // The identity comes last, and may hold any character.
        for (String field : text.split(" ", 8)) {
            int equals = field.indexOf('=');
            fields.put(field.substring(0, equals), field.substring(equals + 1));
        }
        return new SeenFile(
                id,
                new FileStatus(
                        Location.parse(field(fields, "file")),
                        false,
                        Long.parseLong(field(fields, "length")),
                        Long.parseLong(field(fields, "modified")),
                        field(fields, "identity")),
                Long.parseLong(field(fields, "position")),
                Boolean.parseBoolean(field(fields, "complete")),
                Boolean.parseBoolean(field(fields, "missing")),
                Fingerprint.parse(field(fields, "fingerprint")));
    }

    static String field(Map<String, String> fields, String name) {
        String value = fields.get(name);
        if (value == null) {
            throw new IllegalStateException("The stored progress lacks '" + name
                    + "', so no file source wrote it. Give this source another name, or drop that state.");
        }
        return value;
    }

    String format() {
        return "file=" + location().uri() + " position=" + position + " complete=" + complete + " missing=" + missing
                + " length=" + status.length() + " modified=" + status.modifiedMillis() + " fingerprint=" + fingerprint
                + " identity=" + status.identity();
    }

    Location location() {
        return status.location();
    }

    /** Whether nothing is known of the content, because the file was empty or got away before it was read. */
    boolean isBlank() {
        return fingerprint.length() == 0;
    }

    SeenFile foundAs(FileStatus now) {
        return new SeenFile(id, now, position, complete && now.length() == status.length(), false, fingerprint);
    }

    SeenFile notFound() {
        return new SeenFile(id, status, position, complete, true, fingerprint);
    }

    SeenFile readTo(long newPosition, boolean all, Fingerprint newFingerprint) {
        return new SeenFile(id, status, newPosition, all, false, newFingerprint);
    }
}
