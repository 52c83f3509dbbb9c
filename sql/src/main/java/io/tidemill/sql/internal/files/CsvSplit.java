package io.tidemill.sql.internal.files;

import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import io.tidemill.formats.TextFormat.Framer;
import io.tidemill.formats.TextFormat.Mark;
import io.tidemill.formats.internal.csv.CsvDialect;
import io.tidemill.formats.internal.csv.CsvRowBuilder;
import io.tidemill.formats.internal.values.BadInput;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Downstream;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.serial.Immutable;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.text.TextInputStream;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.Reader;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.nio.charset.CharacterCodingException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Whole records of one CSV file, from byte {@code start} up to {@code end}.
 *
 * @param linesBefore how many lines of the file precede the part
 */
record CsvSplit(Location file, long length, CsvFile layout, long start, long end, long linesBefore)
        implements Serializable, Immutable {
    private static final int BUFFER_BYTES = 1 << 16;

    static CsvSplit whole(FileStatus file, CsvFile layout) {
        return new CsvSplit(file.location(), file.length(), layout, 0, Long.MAX_VALUE, 0);
    }

    long bytes() {
        return Math.min(end, length) - start;
    }

    /**
     * Cuts a whole file into parts of about this size. A line break may be quoted, which shows only when the quotes are
     * followed from the start, so this reads the file once, many times faster than parsing it.
     */
    List<CsvSplit> cut(long partBytes) throws IOException {
        CsvDialect dialect = layout.head().dialect();
        List<CsvSplit> parts = new ArrayList<>();
        Framer framer = dialect.framer();
        byte[] buffer = new byte[BUFFER_BYTES];
        try (TextInputStream bytes = InputFiles.open(file, dialect.text())) {
            long position = bytes.skipMark();
            long partStart = 0;
            long partLines = 0;
            long lines = 0;
            byte previous = 0;
            for (int count = bytes.read(buffer); count >= 0; position += count, count = bytes.read(buffer)) {
                for (int i = 0; i < count; previous = buffer[i++]) {
                    byte current = buffer[i];
                    boolean outside =
                            lines >= dialect.skipLines() && framer.next(Byte.toUnsignedInt(current)) == Mark.OUTSIDE;
                    if (current == '\r' || (current == '\n' && previous != '\r')) {
                        lines++;
                    }
                    if (current == '\n' && outside && position + i + 1 - partStart >= partBytes) {
                        parts.add(new CsvSplit(file, length, layout, partStart, position + i + 1, partLines));
                        partStart = position + i + 1;
                        partLines = lines;
                    }
                }
            }
            parts.add(new CsvSplit(file, length, layout, partStart, Long.MAX_VALUE, partLines));
        }
        return parts;
    }

    Cursor<Object[]> open(CsvReading reading, Task task) throws IOException {
        CsvDialect dialect = layout.head().dialect();
        CsvRowBuilder cells = reading.builder(layout, linesBefore).inFileOrder();
        MalformedPolicy.Report report = reading.report(layout.name());
        TextInputStream bytes = InputFiles.open(file, dialect.text());
        task.onCompletion(bytes);
        long from = start == 0 ? bytes.skipMark() : start;
        bytes.skipNBytes(start);
        bytes.endAfter(end - from);
        Reader text = new InputStreamReader(
                new BufferedInputStream(bytes, BUFFER_BYTES), bytes.charset().newDecoder());
        CsvReader<Object[]> csv = dialect.parse(cells, text);
        Iterator<Object[]> rows = csv.iterator();
        return new Cursor<>() {
            private int toSkip = start == 0 ? dialect.skipLines() : 0;

            @Override
            public boolean advance(Downstream<? super Object[]> out) throws Exception {
                Object[] row = next();
                if (row == null) {
                    csv.close();
                    return false;
                }
                String fault = cells.fault();
                if (fault == null || report.note("line " + cells.line(), fault)) {
                    out.accept(reading.located(row, layout.name(), "line", cells.line()));
                }
                return true;
            }

            private Object @Nullable [] next() throws IOException {
                try {
                    if (toSkip > 0) {
                        csv.skipLines(toSkip);
                        toSkip = 0;
                    }
                    return rows.hasNext() ? rows.next() : null;
                } catch (UncheckedIOException | CsvParseException e) {
                    if (e.getCause() instanceof CharacterCodingException) {
                        throw InputFiles.undecodable(file, dialect.text());
                    } else if (e instanceof CsvParseException syntax) {
                        // With its quotes wrong, nobody can say where a record ends, so no mode can pass over it.
                        throw BadInput.refusal(
                                "%s, line %d: %s".formatted(file, cells.line(), CsvDialect.complaint(syntax)));
                    }
                    throw e;
                }
            }
        };
    }
}
