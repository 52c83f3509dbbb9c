package io.tidemill.journal.internal;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.NoSuchFileException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Reads the payloads of a segment or a file in order. What is missing reads as if it were empty. For one thread. */
public final class FrameReader implements Closeable {
    private static final int BUFFER_BYTES = 16 << 10;

    private final Location file;
    private final String name;
    private final InputStream in;
    private final long synced;
    private long position;
    private String fault;

    /** {@code in} starts at {@code offset}. Frames that end before {@code synced} are damage. */
    FrameReader(Location file, @Nullable InputStream in, long offset, long synced) {
        this.file = file;
        this.name = file.name();
        this.in = in == null ? InputStream.nullInputStream() : new BufferedInputStream(in, BUFFER_BYTES);
        this.fault = in == null ? "it is missing" : "";
        this.position = offset;
        this.synced = synced;
    }

    /** Starts at the frame at {@code offset}, or with 0 at the header. */
    public static FrameReader of(Storage storage, Location file, long offset) throws IOException {
        return new FrameReader(file, open(storage, file, offset), offset, 0);
    }

    static @Nullable InputStream open(Storage storage, Location file, long offset) throws IOException {
        try {
            return storage.read(file, offset);
        } catch (NoSuchFileException absent) {
            return null;
        }
    }

    /** Where the sound frames read so far end. */
    public long position() {
        return position;
    }

    /** The next payload, or null if no whole and sound frame comes next and none is known to have been synced. */
    public byte @Nullable [] next() throws IOException {
        byte[] payload = fault.isEmpty() && (position > 0 || readHeader()) ? readFrame() : null;
        if (payload == null && position < synced) {
            throw damaged(fault);
        }
        return payload;
    }

    /** The next payload, which the caller knows to have been synced. */
    public byte[] require() throws IOException {
        byte[] payload = next();
        if (payload == null) {
            throw damaged(fault);
        }
        return payload;
    }

    /** An error that blames this file. */
    public JournalException.Damaged damaged(String fault) {
        return new JournalException.Damaged(file, fault);
    }

    /** An error for a sound file with something in it that only a later release reads. */
    public JournalException.NewerFormat newerFormat(String problem) {
        return new JournalException.NewerFormat(file, problem);
    }

    private boolean readHeader() throws IOException {
        byte[] header = in.readNBytes(FrameFormat.HEADER_BYTES);
        int format = header.length < FrameFormat.HEADER_BYTES
                ? 0
                : ByteBuffer.wrap(header).getInt(Long.BYTES);
        if (format < 1 || !Arrays.equals(header, FrameFormat.header(format))) {
            fault = header.length == 0 ? "it is empty" : "its header is broken";
            return false;
        }
        if (format > FrameFormat.FORMAT) {
            throw newerFormat("has format " + format + ", and this release reads formats up to " + FrameFormat.FORMAT);
        }
        position = FrameFormat.HEADER_BYTES;
        return true;
    }

    private byte @Nullable [] readFrame() throws IOException {
        ByteBuffer prefix = ByteBuffer.wrap(in.readNBytes(FrameFormat.PREFIX_BYTES));
        if (prefix.remaining() < FrameFormat.PREFIX_BYTES) {
            return fail("it is cut short after byte ");
        }
        int length = prefix.getInt();
        if (length <= 0 || prefix.getInt() != FrameFormat.lengthCheck(name, position, length)) {
            return fail("a checksum fails at byte ");
        }
        byte[] payload = readFully(length);
        if (payload == null) {
            return fail("it is cut short after byte ");
        }
        if (FrameFormat.checksum(payload, 0, length) != prefix.getInt()) {
            return fail("a checksum fails at byte ");
        }
        position += FrameFormat.PREFIX_BYTES + (long) length;
        return payload;
    }

    /** Grows with what is really there, so that a false length cannot exhaust the heap. */
    private byte @Nullable [] readFully(int length) throws IOException {
        byte[] bytes = new byte[Math.min(length, 4 << 20)];
        int filled = in.readNBytes(bytes, 0, bytes.length);
        while (filled == bytes.length && filled < length) {
            bytes = Arrays.copyOf(bytes, (int) Math.min(length, 2L * filled));
            filled += in.readNBytes(bytes, filled, bytes.length - filled);
        }
        return filled == length ? bytes : null;
    }

    private byte @Nullable [] fail(String faultAt) {
        fault = faultAt + position;
        return null;
    }

    @Override
    public void close() throws IOException {
        in.close();
    }
}
