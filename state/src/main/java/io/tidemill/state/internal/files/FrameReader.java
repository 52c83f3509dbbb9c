package io.tidemill.state.internal.files;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.Bytes;
import io.tidemill.state.internal.bytes.MalformedException;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.util.Arrays;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads a file's frames in order. */
public final class FrameReader implements Closeable {
    private static final int BUFFER_BYTES = 16 << 10;

    private final CheckpointDirectory directory;
    private final Location file;
    private final String name;
    private final InputStream in;
    private long position;
    private String fault = "";

    /** Starts at the frame at {@code offset}, or with 0 at the header. A missing file reads as an empty one. */
    public FrameReader(CheckpointDirectory directory, Location file, long offset) throws IOException {
        this.directory = directory;
        this.file = file;
        this.name = file.name();
        this.position = offset;
        this.in = open(offset);
    }

    private InputStream open(long offset) throws IOException {
        try {
            return new BufferedInputStream(directory.storage().read(file, offset), BUFFER_BYTES);
        } catch (NoSuchFileException absent) {
            fault = "it is missing";
            return InputStream.nullInputStream();
        }
    }

    /** Where the sound frames read so far end. */
    public long position() {
        return position;
    }

    /** The next payload, or null if no whole and sound frame comes next. Only the caller knows whether that is damage. */
    public byte @Nullable [] next() throws IOException {
        if (!fault.isEmpty() || (position == 0 && !readHeader())) {
            return null;
        }
        byte[] prefix = in.readNBytes(Frames.PREFIX_BYTES);
        if (prefix.length < Frames.PREFIX_BYTES) {
            return fail("it is cut short after byte ");
        }
        int length = Bytes.getInt(prefix, 0);
        if (length <= 0 || Bytes.getInt(prefix, 4) != Frames.lengthCheck(name, position, length)) {
            return fail("a checksum fails at byte ");
        }
        byte[] payload = readFully(length);
        if (payload.length < length) {
            return fail("it is cut short after byte ");
        }
        if (Bytes.checksum(payload, 0, length) != Bytes.getInt(prefix, 8)) {
            return fail("a checksum fails at byte ");
        }
        position += Frames.PREFIX_BYTES + (long) length;
        return payload;
    }

    /** Grows with what is really there, so that a false length cannot exhaust the heap. */
    private byte[] readFully(int length) throws IOException {
        byte[] bytes = new byte[Math.min(length, 4 << 20)];
        int filled = in.readNBytes(bytes, 0, bytes.length);
        while (filled == bytes.length && filled < length) {
            bytes = Arrays.copyOf(bytes, (int) Math.min(length, 2L * filled));
            filled += in.readNBytes(bytes, filled, bytes.length - filled);
        }
        return filled == length ? bytes : Bytes.EMPTY;
    }

    /** The next payload, which is known to have been synced. */
    public byte[] require() throws IOException {
        byte[] payload = next();
        if (payload == null) {
            throw damage();
        }
        return payload;
    }

    /** Why {@link #next} returned null, as an error. */
    public CheckpointException damage() {
        return directory.damaged(file, fault);
    }

    /** Parses a payload, and blames this file if it makes no sense. */
    public <T> T parse(byte[] payload, Function<ByteReader, T> parser) {
        try {
            return parser.apply(new ByteReader(payload));
        } catch (MalformedException malformed) {
            throw directory.damaged(
                    file, "a record before byte " + position + " makes no sense, as " + malformed.fault());
        }
    }

    private boolean readHeader() throws IOException {
        byte[] header = in.readNBytes(Frames.HEADER_BYTES);
        if (header.length < Frames.HEADER_BYTES
                || Bytes.getLong(header, 0) != Frames.MAGIC
                || Bytes.getInt(header, 12) != Bytes.checksum(header, 0, 12)) {
            fault = header.length == 0 ? "it is empty" : "its header is broken";
            return false;
        }
        int format = Bytes.getInt(header, 8);
        if (format != Frames.FORMAT) {
            throw new CheckpointException(
                    "Checkpoint file " + file + " has format " + format + ", and this release reads format "
                            + Frames.FORMAT + ". Open it with the release that wrote it, or a later one.");
        }
        position = Frames.HEADER_BYTES;
        return true;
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
