package io.tidemill.connectors.internal.file;

import static io.tidemill.connectors.internal.file.FileRangeReader.BYTES_PER_ADVANCE;
import static io.tidemill.connectors.internal.file.FileRangeReader.RECORDS_PER_ADVANCE;

import io.tidemill.formats.FormatException;
import io.tidemill.formats.TextFormat.Layout;
import io.tidemill.formats.internal.csv.CsvLayout;
import io.tidemill.formats.internal.reading.TextLayouts;
import io.tidemill.formats.internal.reading.TextRecords;
import io.tidemill.formats.internal.reading.TextRecords.Ending;
import io.tidemill.rdd.TextOptions;
import io.tidemill.rdd.internal.text.BadTextException;
import io.tidemill.rdd.internal.text.LineReader;
import io.tidemill.rdd.internal.text.TextInputStream;
import io.tidemill.streaming.connector.Emitter;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.RangeCursor;
import io.tidemill.streaming.connector.SourceRecord;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Reads and decodes a planned range of text. */
final class TextCursor<T extends @Nullable Object> implements RangeCursor<T> {
    private final FileRangeReader<T> reader;
    private final FileRange planned;
    private final LineReader lines;
    private final TextRecords records;
    private final Layout<T> layout;
    private final @Nullable ParkedReaders parkIn;
    private final long from;
    private final long until;
    private final List<T> decoded = new ArrayList<>();

    /** The lines that a stray quote has enclosed, while they are read one by one. */
    private @Nullable TextRecords enclosed;

    private @Nullable LineReader enclosedLines;
    private long recordsRead;
    private boolean finished;
    private boolean closed;

    private static final class GoneException extends IOException {
        private static final long serialVersionUID = 1;
    }

    private TextCursor(
            FileRangeReader<T> reader,
            FileRange planned,
            LineReader lines,
            Layout<T> layout,
            long until,
            @Nullable ParkedReaders parkIn) {
        this.reader = reader;
        this.planned = planned;
        this.lines = lines;
        this.layout = layout;
        this.from = planned.range().from();
        this.until = until;
        this.parkIn = parkIn;
        long before = planned.linesBefore();
        boolean atStart = (from == 0 || before == 0) && planned.firstHalf().isEmpty();
        this.records =
                TextRecords.of(lines, atStart, before, layout, reader.decoding().multiLine());
    }

    /** Null if the text is gone. */
    static <T extends @Nullable Object> @Nullable RangeCursor<T> open(
            FileRangeReader<T> reader, FileRange planned, ParkedReaders parked) throws IOException {
        TrackedFile file = planned.file();
        Range range = planned.range();
        FileRange firstHalf = planned.firstHalf().orElse(null);
        try {
            Layout<T> layout = layoutOf(reader, firstHalf == null ? planned : firstHalf);
            if (firstHalf != null) {
                return joining(reader, firstHalf, planned, layout);
            }
            LineReader lines = (LineReader) parked.take(reader.placeIn(file, range.from()));
            if (lines != null) {
                lines.extendTo(range.until());
            } else {
                lines = LineReader.resume(text(file, reader), range.from(), range.until());
            }
            boolean goesOn = planned.isCompressed() && !file.complete();
            return new TextCursor<>(reader, planned, lines, layout, range.until(), goesOn ? parked : null);
        } catch (GoneException gone) {
            return null;
        }
    }

    private static TextInputStream text(TrackedFile file, FileRangeReader<?> reader) throws IOException {
        TextInputStream text = PlannedFileStream.open(file, reader.decoding().options());
        if (text == null) {
            throw new GoneException();
        }
        return text;
    }

    /** The format sees all that the planner showed it, which may be more than the range. */
    private static <T extends @Nullable Object> Layout<T> layoutOf(FileRangeReader<T> reader, FileRange planned)
            throws IOException {
        TrackedFile file = planned.file();
        long end = planned.isCompressed() ? Long.MAX_VALUE : file.status().length();
        TrackedFile listed = file.readTo(end, 0, false, file.fingerprint(), file.blockChecksum());
        try {
            return Objects.requireNonNull(TextLayouts.of(
                    reader.decoding().text(),
                    file.location(),
                    () -> LineReader.resume(text(listed, reader), 0, end),
                    true));
        } catch (FormatException unfit) {
            throw reader.changedFormat(planned, unfit);
        }
    }

    /** Reads a record whose halves lie in two files. They are joined as bytes, since the cut may be inside a character. */
    private static <T extends @Nullable Object> RangeCursor<T> joining(
            FileRangeReader<T> reader, FileRange first, FileRange second, Layout<T> layout) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        TextOptions options = reader.decoding().options();
        String name = "file " + second.file().location() + ", line 1";
        for (FileRange half : List.of(first, second)) {
            Range range = half.range();
            try (LineReader lines = LineReader.resume(text(half.file(), reader), range.from(), range.until())) {
                options = options.charset(lines.charset());
                while (bytes.size() <= options.maxLineBytes() && lines.advance()) {
                    bytes.writeBytes(lines.lineBytes());
                    bytes.writeBytes((lines.lineEnded() ? "\n" : "").getBytes(lines.charset()));
                }
                if (bytes.size() <= options.maxLineBytes() && lines.position() < range.until()) {
                    throw new GoneException();
                }
                if (lines.position() < range.until() && lines.advance()) {
                    throw new BadTextException(
                            "The record is longer than the limit of " + options.maxLineBytes() + " bytes",
                            "Raise TextOptions.maxLineBytes(...).",
                            0,
                            bytes.toByteArray());
                }
            } catch (GoneException gone) {
                return out -> {
                    reader.lost(half, 0, out);
                    return false;
                };
            } catch (BadTextException tooLong) {
                return out -> {
                    out.reject(name, tooLong.content(), tooLong);
                    return false;
                };
            }
        }
        TextInputStream joined =
                TextInputStream.ofConnection(new ByteArrayInputStream(bytes.toByteArray()), name, options);
        return new TextCursor<>(reader, second, LineReader.resume(joined, 0, bytes.size()), layout, bytes.size(), null);
    }

    @Override
    public boolean advance(Emitter<T> out) throws Exception {
        long pauseAt = lines.position() + BYTES_PER_ADVANCE;
        for (int left = RECORDS_PER_ADVANCE; left > 0 && lines.position() < pauseAt; left--) {
            if (enclosed != null) {
                if (enclosed.advance(true)) {
                    emit(enclosed, out);
                } else {
                    closeEnclosed();
                }
                continue;
            }
            // Only the range's last record may lack an ending. Any other is what is left of a file that was cut.
            if (!records.advance(true) || (records.ending() != Ending.CERTAIN && lines.position() < until)) {
                finished = lines.position() >= until;
                if (!finished) {
                    reader.lost(planned, recordsRead, out);
                }
                return false;
            }
            if (!records.isHeader()) {
                recordsRead++;
                emit(records, out);
            }
        }
        return true;
    }

    private void emit(TextRecords texts, Emitter<T> out) throws Exception {
        decoded.clear();
        try {
            layout.decode(texts.text(), decoded);
        } catch (BadTextException | FormatException bad) {
            if (enclosed != null || !openEnclosed(bad)) {
                out.reject(current(), bad);
            }
            return;
        }
        for (int i = 0; i < decoded.size(); i++) {
            out.emit(decoded.get(i));
        }
    }

    /** Keeps a quote that is not closed, or is closed by one that opens a later cell, from costing more than its own line. */
    private boolean openEnclosed(Exception fault) throws IOException {
        OptionalLong before = records.linesBeforeSeveral();
        if (before.isEmpty() || !(layout instanceof CsvLayout<T> csv)) {
            return false;
        }
        TextOptions options = reader.decoding().options();
        if (fault instanceof FormatException && csv.hasBrokenQuotes(records.text())) {
            byte[] bytes = records.bytes();
            enclosedLines = LineReader.resume(
                    TextInputStream.ofConnection(
                            new ByteArrayInputStream(bytes),
                            planned.file().location().toString(),
                            options.charset(lines.charset())),
                    0,
                    bytes.length);
        } else if (fault instanceof BadTextException
                && records.ending() == Ending.NONE
                && planned.firstHalf().isEmpty()) {
            // It is too long to have been kept, or a part of it does not decode.
            TextInputStream text = PlannedFileStream.open(planned.file(), options);
            if (text == null) {
                return false;
            }
            enclosedLines = LineReader.resume(text, records.start(), records.position());
        } else {
            return false;
        }
        enclosed = new TextRecords(enclosedLines, before.getAsLong());
        return true;
    }

    private void closeEnclosed() throws IOException {
        if (enclosedLines != null) {
            enclosedLines.close();
        }
        enclosedLines = null;
        enclosed = null;
    }

    @Override
    public SourceRecord current() {
        TextRecords texts = enclosed == null ? records : enclosed;
        String place = planned.firstHalf().isPresent()
                ? "line 1"
                : planned.file().lines() == TrackedFile.UNCOUNTED ? "byte " + records.start() : texts.place();
        return new SourceRecord("file " + planned.file().location() + ", " + place, texts.bytes());
    }

    @Override
    public long bytesRead() {
        return (finished ? until : lines.position()) - from;
    }

    @Override
    public void close() {
        if (closed) {
            return;
        }
        closed = true;
        TrackedFile file = planned.file();
        try {
            closeEnclosed();
            if (finished && parkIn != null) {
                parkIn.park(reader.placeIn(file, until), lines, ParkedReaders.weightOf(file.status()));
            } else {
                lines.close();
            }
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }
}
