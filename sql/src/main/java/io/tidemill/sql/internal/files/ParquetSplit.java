package io.tidemill.sql.internal.files;

import io.tidemill.formats.FormatException;
import io.tidemill.formats.internal.reading.StorageChannel;
import io.tidemill.formats.internal.types.ValueRange;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.formats.internal.values.BadInput;
import io.tidemill.formats.parquet.internal.DamagedFileException;
import io.tidemill.formats.parquet.internal.ParquetFile;
import io.tidemill.formats.parquet.internal.ParquetFile.RowGroup;
import io.tidemill.formats.parquet.internal.Projection;
import io.tidemill.formats.parquet.internal.RowGroupReader;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Downstream;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.sql.internal.execution.ColumnTest;
import io.tidemill.sql.internal.execution.RangeTest;
import java.io.IOException;
import java.nio.channels.SeekableByteChannel;
import java.util.BitSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The row groups of a Parquet file whose middles lie from byte {@code start} up to {@code end}, and that may pass the test.
 * Their rows that fail one of {@code columnTests} may be left out.
 */
record ParquetSplit(
        FileStatus file,
        long start,
        long end,
        Struct schema,
        BitSet needed,
        RangeTest test,
        List<ColumnTest> columnTests)
        implements Split<Object[]> {

    static IllegalArgumentException unreadable(FileStatus file, DamagedFileException damage) {
        return refusal("Cannot read " + file.location() + ": " + damage.getMessage() + ".", damage);
    }

    private static IllegalArgumentException refusal(String message, Exception cause) {
        IllegalArgumentException refusal = BadInput.refusal(message);
        refusal.initCause(cause);
        return refusal;
    }

    @Override
    public Cursor<Object[]> open(Task task) throws Exception {
        FileStatus now = Storage.of(file.location()).status(file.location()).orElse(file);
        if (now.length() != file.length()) {
            throw BadInput.refusal(file.location() + " has changed since it was listed. Read its path again.");
        }
        SeekableByteChannel channel = new StorageChannel(file);
        task.onCompletion(channel);
        try {
            return new Rows(channel, task);
        } catch (DamagedFileException e) {
            throw unreadable(file, e);
        } catch (FormatException e) {
            throw refusal(file.location() + ": " + e.getMessage(), e);
        }
    }

    private final class Rows implements Cursor<Object[]> {
        private final SeekableByteChannel channel;
        private final Task task;
        private final Projection projection;
        private final Iterator<RowGroup> groups;
        private final Map<Integer, Predicate<@Nullable Object>> tests = new LinkedHashMap<>();
        private @Nullable RowGroupReader reader;
        /** How many rows of the file precede this row group, and the next. */
        private long groupStart;

        private long groupEnd;

        Rows(SeekableByteChannel channel, Task task) throws Exception {
            ParquetFile parquet = ParquetFile.open(channel);
            this.channel = channel;
            this.task = task;
            this.projection = parquet.project(schema, needed::get, false);
            this.groups = parquet.rowGroups().iterator();
            for (ColumnTest columnTest : columnTests) {
                tests.merge(columnTest.column(), columnTest.open(), Predicate::and);
            }
        }

        @Override
        public boolean advance(Downstream<? super Object[]> out) throws Exception {
            Object[] next = next();
            if (next != null) {
                out.accept(next);
            }
            return next != null;
        }

        @Override
        public void drain(Downstream<? super Object[]> out) throws Exception {
            for (Object[] next = next(); next != null; next = next()) {
                out.accept(next);
            }
        }

        private Object @Nullable [] next() throws IOException {
            try {
                Object[] row = reader == null ? null : reader.next();
                while (row == null && nextGroup() != null) {
                    row = Objects.requireNonNull(reader).next();
                }
                return row;
            } catch (DamagedFileException e) {
                throw unreadable(file, e);
            } catch (FormatException e) {
                long row = groupStart + (reader == null ? 0 : reader.rowNumber());
                throw refusal("%s, row %d: %s".formatted(file.location(), row, e.getMessage()), e);
            }
        }

        private @Nullable RowGroupReader nextGroup() throws IOException {
            task.checkCancelled();
            while (groups.hasNext()) {
                RowGroup group = groups.next();
                groupStart = groupEnd;
                groupEnd += group.rows();
                if (group.middle() >= start
                        && group.middle() < end
                        && test.mayHold(
                                column -> needed.get(column) ? group.range(projection, column) : ValueRange.UNKNOWN)) {
                    reader = group.read(projection, tests);
                    return reader;
                }
            }
            reader = null;
            channel.close();
            return null;
        }
    }
}
