package io.tidemill.state.internal.files;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.SyncedOutput;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.MalformedBytesException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Serializable;
import java.nio.file.NoSuchFileException;
import java.util.concurrent.CancellationException;
import java.util.regex.Pattern;
import java.util.zip.CRC32C;

/**
 * One of RocksDB's files in the folder of snapshots. RocksDB's own names repeat, from shard to shard and after a rewind.
 *
 * @param name its name in the checkpoint, which no other file ever has
 * @param checksum the CRC32C of all its bytes
 */
public record SnapshotFile(String name, String rocksName, long length, int checksum) implements Serializable {
    private static final Pattern ROCKS_NAME = Pattern.compile("\\d{1,20}\\.sst|MANIFEST-\\d{1,20}");
    private static final int BUFFER_BYTES = 64 << 10;

    /** Whether a snapshot needs a file of RocksDB's. The others are empty, or are written anew at each opening. */
    static boolean isNeeded(String rocksName) {
        return ROCKS_NAME.matcher(rocksName).matches();
    }

    /** Whether RocksDB never writes to the file again, so that a database and a snapshot can share it. */
    public static boolean isImmutable(String rocksName) {
        return rocksName.endsWith(".sst");
    }

    public Location in(CheckpointDirectory directory) {
        return directory.file(CheckpointFolder.SNAPSHOTS, name);
    }

    /** Checks that the file is there and has its length and, if {@code thoroughly}, every byte of it. */
    public void verify(CheckpointDirectory directory, boolean thoroughly) throws IOException {
        if (thoroughly) {
            readChecked(directory, OutputStream.nullOutputStream());
        } else {
            requireLength(directory);
        }
    }

    /** Whether the file is there and has its length. */
    boolean isPresent(CheckpointDirectory directory) throws IOException {
        return directory
                .storage()
                .status(in(directory))
                .filter(found -> found.length() == length)
                .isPresent();
    }

    private void requireLength(CheckpointDirectory directory) throws IOException {
        long found = directory
                .storage()
                .status(in(directory))
                .orElseThrow(() -> directory.damaged(in(directory), "it is missing"))
                .length();
        if (found != length) {
            throw directory.damaged(
                    in(directory), found < length ? "it is cut short after byte " + found : "it has grown");
        }
    }

    /** Copies the file to another checkpoint, whose folder the caller must sync. */
    public void copy(CheckpointDirectory from, CheckpointDirectory to) throws IOException {
        try (SyncedOutput out = to.create(in(to))) {
            readChecked(from, out);
            to.sync(out);
        }
    }

    /** Passes on the file's bytes, and throws at their end if they are not those that were saved. */
    void readChecked(CheckpointDirectory directory, OutputStream out) throws IOException {
        requireLength(directory);
        try (InputStream in = directory.storage().read(in(directory), 0)) {
            if (transfer(in, out) != checksum) {
                throw directory.damaged(in(directory), "its checksum fails");
            }
        } catch (NoSuchFileException prunedMeanwhile) {
            throw directory.damaged(in(directory), "it is missing");
        }
    }

    /** Copies a stream and returns its CRC32C. An interrupt ends it. */
    static int transfer(InputStream in, OutputStream out) throws IOException {
        CRC32C checksum = new CRC32C();
        byte[] buffer = new byte[BUFFER_BYTES];
        for (int read = in.read(buffer); read >= 0; read = in.read(buffer)) {
            if (Thread.currentThread().isInterrupted()) {
                throw new CancellationException("Reading a snapshot's file was interrupted.");
            }
            checksum.update(buffer, 0, read);
            out.write(buffer, 0, read);
        }
        return (int) checksum.getValue();
    }

    void write(ByteWriter out) {
        out.writeString(name);
        out.writeString(rocksName);
        out.writeVarint(length);
        out.writeInt(checksum);
    }

    static SnapshotFile read(ByteReader in) {
        SnapshotFile file = new SnapshotFile(in.readString(), in.readString(), in.readVarint(), in.readInt());
        if (!CheckpointFolder.isOurs(file.name) || !isNeeded(file.rocksName) || file.length < 0) {
            throw new MalformedBytesException("it names a file that cannot be");
        }
        return file;
    }
}
