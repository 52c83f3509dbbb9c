package io.tidemill.connectors.file;

import io.tidemill.connectors.file.ListedFiles.MovedException;
import io.tidemill.rdd.internal.storage.FileStatus;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import java.util.zip.CRC32C;

/**
 * A checksum of both ends of a file's first {@code length} bytes. Appending keeps it, and replacing the content all but
 * surely does not. How it is computed is part of the checkpoint's format.
 */
record Fingerprint(long length, long checksum) {
    static final Fingerprint EMPTY = new Fingerprint(0, 0);
    private static final int END_BYTES = 4096;

    /**
     * Empty if the file is shorter.
     *
     * @throws MovedException if the file is no longer under its name, as all methods that take one do
     */
    static Optional<Fingerprint> of(FileStatus file, long length) throws IOException {
        return ListedFiles.bytes(file, in -> of(in, length));
    }

    private static Optional<Fingerprint> of(InputStream in, long length) throws IOException {
        int headBytes = (int) Math.min(length, END_BYTES);
        int tailBytes = (int) Math.min(length - headBytes, END_BYTES);
        byte[] head = in.readNBytes(headBytes);
        try {
            in.skipNBytes(length - headBytes - tailBytes);
        } catch (EOFException shorter) {
            return Optional.empty();
        }
        byte[] tail = in.readNBytes(tailBytes);
        CRC32C checksum = new CRC32C();
        checksum.update(head);
        checksum.update(tail);
        return head.length == headBytes && tail.length == tailBytes
                ? Optional.of(new Fingerprint(length, checksum.getValue()))
                : Optional.empty();
    }

    static Fingerprint parse(String text) {
        int slash = text.indexOf('/');
        return new Fingerprint(Long.parseLong(text.substring(0, slash)), Long.parseLong(text.substring(slash + 1), 16));
    }

    boolean matches(FileStatus file) throws IOException {
        return of(file, length).filter(this::equals).isPresent();
    }

    /** Whether the file, which may be compressed, holds the text that this was taken from. False if it is damaged. */
    boolean matchesTextOf(FileStatus file) throws IOException {
        return ListedFiles.text(file, text -> of(text, length))
                .filter(this::equals)
                .isPresent();
    }

    @Override
    public String toString() {
        return length + "/" + Long.toHexString(checksum);
    }
}
