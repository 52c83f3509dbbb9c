package io.tidemill.state.internal.files;

import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.Bytes;

/**
 * Writes the two things that every checkpoint file is made of: one header, then frames. The header keeps its layout in
 * all formats, so that any release can tell a newer file from a damaged one.
 */
public final class Frames {
    public static final int FORMAT = 1;
    public static final int HEADER_BYTES = 16;

    /** The payload's length, a check of that length, and the payload's checksum. */
    static final int PREFIX_BYTES = 12;

    /** "TIDEMILL" in ASCII. */
    static final long MAGIC = 0x544944454d494c4cL;

    private Frames() {}

    public static void writeHeader(ByteWriter out) {
        int start = out.size();
        out.writeLong(MAGIC);
        out.writeInt(FORMAT);
        out.writeInt(Bytes.checksum(out.array(), start, out.size() - start));
    }

    /** Leaves room for a frame's prefix, and returns what {@link #end} needs once the payload is written. */
    public static int begin(ByteWriter out) {
        out.writeLong(0);
        out.writeInt(0);
        return out.size() - PREFIX_BYTES;
    }

    /** Completes the frame begun at {@code start}, in a buffer that will be written to a file at {@code bufferOffset}. */
    public static void end(ByteWriter out, int start, String fileName, long bufferOffset) {
        int length = out.size() - start - PREFIX_BYTES;
        Bytes.putInt(out.array(), start, length);
        Bytes.putInt(out.array(), start + 4, lengthCheck(fileName, bufferOffset + start, length));
        Bytes.putInt(out.array(), start + 8, Bytes.checksum(out.array(), start + PREFIX_BYTES, length));
    }

    /** Binds a frame to its place, so that neither a file under a wrong name nor a stale disk block passes for it. */
    static int lengthCheck(String fileName, long offset, int length) {
        byte[] place = new byte[16];
        Bytes.putInt(place, 0, fileName.hashCode());
        Bytes.putLong(place, 4, offset);
        Bytes.putInt(place, 12, length);
        return Bytes.checksum(place, 0, place.length);
    }
}
