package io.tidemill.state.internal.log;

import io.tidemill.state.internal.bytes.Bytes;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.Folder;
import io.tidemill.state.internal.files.Frames;
import java.io.IOException;
import java.nio.file.NoSuchFileException;

/**
 * The second witness of a log segment: after each sync, its length is noted in a file of the same name. A torn tail
 * and a damaged one look alike, and only a mark beyond them tells that what is gone had been synced.
 *
 * <p>Marks are not synced themselves. They may lag behind the log or be lost, which is harmless, but are never ahead.
 */
final class Marks {
    private static final int MARK_BYTES = 12;

    private Marks() {}

    static byte[] mark(long segment, long length) {
        byte[] mark = new byte[MARK_BYTES];
        Bytes.putLong(mark, 0, length);
        Bytes.putInt(mark, Long.BYTES, check(mark, 0, segment));
        return mark;
    }

    /** How much of a segment is known to have been synced. */
    static long syncedLength(CheckpointDirectory directory, long segment) throws IOException {
        byte[] marks;
        try {
            marks = directory.storage().readAll(directory.file(Folder.MARKS, segment));
        } catch (NoSuchFileException absent) {
            return 0;
        }
        long synced = 0;
        for (int at = Frames.HEADER_BYTES; at + MARK_BYTES <= marks.length; at += MARK_BYTES) {
            if (Bytes.getInt(marks, at + Long.BYTES) == check(marks, at, segment)) {
                synced = Math.max(synced, Bytes.getLong(marks, at));
            }
        }
        return synced;
    }

    private static int check(byte[] marks, int at, long segment) {
        return Bytes.checksum(marks, at, Long.BYTES) ^ (int) segment;
    }
}
