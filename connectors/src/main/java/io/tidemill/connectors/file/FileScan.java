package io.tidemill.connectors.file;

import io.tidemill.rdd.TextOptions;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.text.LineReader;
import io.tidemill.rdd.internal.text.TextBytes;
import java.io.Closeable;
import java.io.IOException;
import java.util.Optional;

/**
 * Cuts the unread part of one listed file at line endings. It stays open from batch to batch, so a compressed file is
 * not inflated from its start each time. Confined to the planner.
 */
final class FileScan implements Closeable {
    private final LineReader lines;
    private final boolean compressed;
    private final long end;
    private SeenFile file;
    private boolean exhausted;

    /** The next lines, and the file's entry once they are consumed. */
    record Cut(long from, long lineCount, SeenFile after) {}

    /** Says whether a last line without an ending may be read. */
    @FunctionalInterface
    interface Settled {
        boolean test(FileStatus file) throws IOException, InterruptedException;
    }

    private FileScan(SeenFile file, LineReader lines, boolean compressed, long end) {
        this.file = file;
        this.lines = lines;
        this.compressed = compressed;
        this.end = end;
    }

    /** A compressed file is checked to its end first, since only its last bytes prove the earlier ones right. */
    static FileScan open(SeenFile file, TextOptions options) throws IOException, InterruptedException {
        Location location = file.location();
        Storage storage = Storage.of(location);
        TextBytes text = TextBytes.open(storage, location, options);
        long end = file.status().length();
        if (text.isCompressed()) {
            end = lengthOf(text);
            text = TextBytes.open(storage, location, options);
        }
        return new FileScan(file, LineReader.resume(text, file.position(), end), text.isCompressed(), end);
    }

    /** Whether all of a file can be read now, which tells a passing fault of its storage from a fault of the file. */
    static boolean isReadable(FileStatus file, TextOptions options) throws InterruptedException {
        try (FileScan scan = open(SeenFile.unread(0, file), options)) {
            while (!scan.compressed && scan.lines.skipLine()) {
                if (Thread.interrupted()) {
                    throw new InterruptedException();
                }
            }
            return true;
        } catch (IOException again) {
            return false;
        }
    }

    private static long lengthOf(TextBytes text) throws IOException, InterruptedException {
        try (text) {
            byte[] discarded = new byte[1 << 16];
            long length = 0;
            for (int count = 0; count >= 0; count = text.read(discarded)) {
                length += count;
                if (Thread.interrupted()) {
                    throw new InterruptedException();
                }
            }
            return length;
        }
    }

    /** Takes at least one line, if there is one. Empty if the file is no longer the one that was listed. */
    Optional<Cut> cut(long maxLines, long maxBytes, Settled settled) throws IOException, InterruptedException {
        long from = file.position();
        long until = from;
        long count = 0;
        while (count < maxLines && until - from < maxBytes && !exhausted) {
            boolean line = lines.skipLine();
            if (line && lines.lineEnded()) {
                until = lines.position();
                count++;
                exhausted = until >= end;
            } else {
                exhausted = true;
                if (!line || compressed || settled.test(file.status())) {
                    until = Math.max(from, end);
                    count += line ? 1 : 0;
                }
            }
        }
        Optional<Fingerprint> fingerprint =
                Fingerprint.of(file.location(), compressed ? file.status().length() : until);
        // Checked last, so that it vouches for all that was read before.
        if (fingerprint.isEmpty() || !isStillTheListedFile()) {
            return Optional.empty();
        }
        file = file.readTo(until, until >= end, fingerprint.get());
        return Optional.of(new Cut(from, count, file));
    }

    private boolean isStillTheListedFile() throws IOException {
        return file.fingerprint().matches(file.location())
                && Storage.of(file.location())
                        .status(file.location())
                        .filter(now -> now.identity().equals(file.status().identity()))
                        .isPresent();
    }

    /** Whether all that can be read for now has been cut. */
    boolean isExhausted() {
        return exhausted;
    }

    boolean isCompressed() {
        return compressed;
    }

    long bytesLeft() {
        return end - file.position();
    }

    @Override
    public void close() throws IOException {
        lines.close();
    }
}
