package io.tidemill.connectors.internal.log;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.storage.SyncedOutput;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** One file of the log, named after its first record: a magic number, a format version, and {@link Frame}s. */
record Segment(Location directory, long firstRecord) {
    static final int HEADER_BYTES = 2 * Integer.BYTES;
    private static final int MAGIC = 0x544d524c; // TMRL
    private static final int VERSION = 1;
    private static final String EXTENSION = ".records";

    /** Oldest first. */
    static List<Segment> listIn(Storage storage, Location directory) throws IOException {
        if (storage.status(directory).isEmpty()) {
            return List.of();
        }
        return storage.list(directory).stream()
                .map(file -> file.location().name())
                .filter(name -> name.matches("0\\d{18}\\" + EXTENSION))
                .map(name -> new Segment(directory, Long.parseLong(name.substring(0, name.indexOf('.')))))
                .toList();
    }

    Location file() {
        return directory.resolve(String.format(Locale.ROOT, "%019d%s", firstRecord, EXTENSION));
    }

    SyncedOutput create(Tenure tenure) throws IOException {
        return tenure.create(
                file(),
                ByteBuffer.allocate(HEADER_BYTES).putInt(MAGIC).putInt(VERSION).array());
    }

    /** False if the file holds neither a sound header nor any frame. */
    boolean checkHeader(Storage storage) throws IOException {
        try (InputStream in = storage.read(file(), 0)) {
            ByteBuffer header = ByteBuffer.wrap(in.readNBytes(HEADER_BYTES));
            boolean hasFrames = in.read() >= 0;
            int version = header.remaining() == HEADER_BYTES && header.getInt() == MAGIC ? header.getInt() : 0;
            if (version > VERSION && hasFrames) {
                throw new NewerFormat("The source log " + file() + " has format " + version
                        + "; this release reads format " + VERSION + ". Open it with the release that wrote it.");
            }
            if (version != VERSION && hasFrames) {
                throw damaged("does not start as a source log does");
            }
            return version == VERSION;
        }
    }

    Reader read(Storage storage, long offset) throws IOException {
        try {
            return new Reader(new BufferedInputStream(storage.read(file(), offset)), offset);
        } catch (NoSuchFileException gone) {
            throw damaged("is missing");
        }
    }

    Damage damaged(String problem) {
        return new Damage("The source log " + file() + " " + problem + ". Restore the checkpoint from a backup. To go"
                + " on without the logged records, give the source a new name and drop the old one's state.");
    }

    /** The log's content is wrong, as against out of reach. */
    static final class Damage extends IOException {
        private static final long serialVersionUID = 1;

        private Damage(String message) {
            super(message);
        }
    }

    /** The log may be sound, for a later release. */
    static final class NewerFormat extends IOException {
        private static final long serialVersionUID = 1;

        private NewerFormat(String message) {
            super(message);
        }
    }

    /** Reads frames in order. For one thread. */
    static final class Reader implements Closeable {
        private final InputStream in;
        private long offset;
        private byte[] payload = new byte[0];

        private Reader(InputStream in, long offset) {
            this.in = in;
            this.offset = offset;
        }

        /** Null at the end of the file, and at a frame that is torn or damaged. */
        @Nullable
        Frame next() throws IOException {
            Frame frame = Frame.parse(in.readNBytes(Frame.HEADER_BYTES), 0);
            if (frame == null) {
                return null;
            }
            payload = in.readNBytes(frame.payloadBytes());
            if (!frame.describes(payload)) {
                return null;
            }
            offset += Frame.HEADER_BYTES + payload.length;
            return frame;
        }

        /** That of the frame last returned. */
        ByteBuffer payload() {
            return ByteBuffer.wrap(payload);
        }

        /** Where the last sound frame ends. */
        long offset() {
            return offset;
        }

        @Override
        public void close() throws IOException {
            in.close();
        }
    }
}
