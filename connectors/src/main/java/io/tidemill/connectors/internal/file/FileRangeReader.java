package io.tidemill.connectors.internal.file;

import io.tidemill.rdd.TextOptions;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.text.BadTextException;
import io.tidemill.rdd.internal.text.LineReader;
import io.tidemill.rdd.internal.text.TextInputStream;
import io.tidemill.streaming.connector.Emitter;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.RangeCursor;
import io.tidemill.streaming.connector.RangeReader;
import io.tidemill.streaming.connector.Resources;
import io.tidemill.streaming.connector.SourceRecord;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads a planned range on any machine that sees the file, after making sure that it still holds what was planned. */
public record FileRangeReader(TextOptions options, boolean skipLostInput) implements RangeReader<String> {
    private static final int LINES_PER_ADVANCE = 16;
    private static final int BYTES_PER_ADVANCE = 1 << 14;

    @Override
    public RangeCursor<String> open(Range range, Resources resources) throws Exception {
        FileRange planned = FileRange.parse(range);
        TrackedFile file = planned.file();
        Optional<String> problem = planned.problem();
        if (problem.isPresent()) {
            return out -> rejectIfUnchanged(file.status(), problem.get(), out);
        }
        if (planned.isLost()) {
            return out -> {
                out.lost("file " + file.location() + ", from byte " + range.from(), 1);
                return false;
            };
        }
        Optional<FileRange> firstHalf = planned.firstHalf();
        if (firstHalf.isPresent()) {
            return new JoinedLine(
                    this,
                    List.of(firstHalf.get(), planned),
                    "file " + file.location() + ", line 1",
                    new ByteArrayOutputStream());
        }
        CompressedReaderCache parked = planned.isCompressed()
                ? resources.get(CompressedReaderCache.class, CompressedReaderCache.class, CompressedReaderCache::new)
                : null;
        LineReader lines = parked == null ? null : parked.take(placeIn(file, range.from()));
        if (lines != null) {
            lines.extendTo(range.until());
        } else {
            TextInputStream text = PlannedFileStream.open(file, options);
            if (text == null) {
                return out -> {
                    lost(planned, 0, out);
                    return false;
                };
            }
            lines = LineReader.resume(text, range.from(), range.until());
        }
        return new Cursor(planned, lines, file.complete() ? null : parked);
    }

    /** If the file was mended or removed, or its storage is well again, a replay of the batch must not fail on it again. */
    private boolean rejectIfUnchanged(FileStatus file, String problem, Emitter<String> out)
            throws IOException, InterruptedException {
        if (ListedFiles.isAsListed(file) && !FileScan.isReadable(file, options)) {
            out.reject("file " + file.location(), null, new IOException(problem));
        }
        return false;
    }

    private CompressedReaderCache.Place placeIn(TrackedFile file, long position) {
        return new CompressedReaderCache.Place(file.status(), file.fingerprint(), options, position);
    }

    private void lost(FileRange planned, long linesRead, Emitter<String> out) throws IOException {
        String file = "file " + planned.file().location();
        String bytes =
                "bytes " + planned.range().from() + " to " + planned.range().until();
        if (!skipLostInput) {
            throw new IOException("The " + file + " has changed or gone since its " + bytes
                    + " were planned for this batch. Put it back as it was, or go on without those lines by restarting"
                    + " with FileSource.skipLostInput().");
        }
        out.lost(file + ", " + bytes, Math.max(1, planned.lineCount() - linesRead));
    }

    /** The one line whose halves lie in two files. They are joined as bytes, since the cut may be inside a character. */
    private record JoinedLine(
            FileRangeReader reader, List<FileRange> halves, String position, ByteArrayOutputStream bytes)
            implements RangeCursor<String> {
        @Override
        public boolean advance(Emitter<String> out) throws Exception {
            String line;
            try {
                for (FileRange half : halves) {
                    if (!take(half.file(), half.range())) {
                        reader.lost(half, 0, out);
                        return false;
                    }
                }
                TextInputStream joined = TextInputStream.ofConnection(
                        new ByteArrayInputStream(bytes.toByteArray()), position, reader.options());
                try (LineReader lines = LineReader.resume(joined, 0, bytes.size())) {
                    line = lines.readLine();
                }
            } catch (BadTextException bad) {
                out.reject(position, bad.content(), bad);
                return false;
            }
            out.emit(line == null ? "" : line);
            return false;
        }

        private boolean take(TrackedFile file, Range half) throws IOException {
            TextInputStream text = PlannedFileStream.open(file, reader.options());
            try (LineReader lines = text == null ? null : LineReader.resume(text, half.from(), half.until())) {
                if (lines == null || !lines.advance()) {
                    return false;
                }
                bytes.writeBytes(lines.lineBytes());
                return lines.lineEnded() || lines.position() >= half.until();
            }
        }

        @Override
        public SourceRecord current() {
            return new SourceRecord(position, bytes.toByteArray());
        }
    }

    private final class Cursor implements RangeCursor<String> {
        private final FileRange planned;
        private final Range range;
        private final LineReader lines;
        private final @Nullable CompressedReaderCache parkIn;
        private long linesRead;
        private boolean finished;
        private boolean closed;

        Cursor(FileRange planned, LineReader lines, @Nullable CompressedReaderCache parkIn) {
            this.planned = planned;
            this.range = planned.range();
            this.lines = lines;
            this.parkIn = parkIn;
        }

        @Override
        public boolean advance(Emitter<String> out) throws Exception {
            long pauseAt = lines.position() + BYTES_PER_ADVANCE;
            for (int left = LINES_PER_ADVANCE; left > 0 && lines.position() < pauseAt; left--) {
                String line;
                try {
                    line = lines.readLine();
                } catch (BadTextException bad) {
                    linesRead++;
                    out.reject(position(bad.position()), bad.content(), bad);
                    continue;
                }
                // Only the range's last line may lack an ending. Any other is what is left of a file that was cut.
                if (line == null || (!lines.lineEnded() && lines.position() < range.until())) {
                    finished = lines.position() >= range.until();
                    if (!finished) {
                        lost(planned, linesRead, out);
                    }
                    return false;
                }
                linesRead++;
                out.emit(line);
            }
            return true;
        }

        @Override
        public SourceRecord current() {
            return new SourceRecord(position(lines.linePosition()), lines.lineBytes());
        }

        private String position(long offset) {
            long last = planned.file().lines();
            return "file " + planned.file().location()
                    + (last == TrackedFile.UNCOUNTED
                            ? ", byte " + offset
                            : ", line " + (last - planned.lineCount() + linesRead));
        }

        @Override
        public long bytesRead() {
            return finished ? range.length() : lines.position() - range.from();
        }

        @Override
        public void close() {
            if (closed) {
                return;
            }
            closed = true;
            try {
                if (finished && parkIn != null) {
                    parkIn.park(placeIn(planned.file(), range.until()), lines);
                } else {
                    lines.close();
                }
            } catch (IOException failure) {
                throw new UncheckedIOException(failure);
            }
        }
    }
}
