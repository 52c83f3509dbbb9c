package io.tidemill.formats.parquet.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.tidemill.formats.FormatException;
import io.tidemill.formats.internal.types.ValueRange;
import io.tidemill.formats.internal.types.ValueType.Struct;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.SeekableByteChannel;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import org.apache.parquet.bytes.ByteBufferInputStream;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.ValuesType;
import org.apache.parquet.column.statistics.Statistics;
import org.apache.parquet.column.values.ValuesReader;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.Util;
import org.apache.parquet.format.converter.ParquetMetadataConverter;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.hadoop.metadata.ColumnChunkMetaData;
import org.apache.parquet.hadoop.metadata.ColumnPath;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;
import org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName;
import org.jspecify.annotations.Nullable;

/** A file whose footer has been read. It is used by one thread at a time, and does not own its channel. */
public final class ParquetFile {
    private static final String MAGIC = "PAR1";
    /** The footer's length and the magic number. */
    private static final int TAIL_BYTES = 8;
    /** About what a value takes as text, however well it is packed. */
    private static final long BYTES_PER_VALUE = 8;

    private final SeekableByteChannel file;
    private final StoredField root;
    private final JulianDates calendar;
    private final List<RowGroup> rowGroups = new ArrayList<>();

    private ParquetFile(SeekableByteChannel file, ParquetMetadata footer, long dataEnd) throws IOException {
        this.file = file;
        this.root = StoredField.of(footer.getFileMetaData().getSchema());
        this.calendar = JulianDates.of(footer.getFileMetaData().getKeyValueMetaData());
        for (BlockMetaData block : footer.getBlocks()) {
            if (block.getRowCount() != 0) {
                rowGroups.add(new RowGroup(block, dataEnd));
            }
        }
    }

    /**
     * Reads the footer.
     *
     * @throws DamagedFileException if this is no whole Parquet file
     */
    public static ParquetFile open(SeekableByteChannel file) throws IOException {
        long size = file.size();
        try {
            long tailStart = Math.max(0, size - TAIL_BYTES);
            byte[] tail = ChannelSlice.of(file, tailStart, size - tailStart).readAllBytes();
            String end = new String(tail, ISO_8859_1);
            if (size < TAIL_BYTES || !end.endsWith(MAGIC)) {
                throw new DamagedFileException(whyNotParquet(file, end), null);
            }
            int length = ByteBuffer.wrap(tail).order(ByteOrder.LITTLE_ENDIAN).getInt();
            if (length < 0 || length > tailStart) {
                throw new IOException("The footer is longer than the file.");
            }
            FileMetaData footer = Util.readFileMetaData(ChannelSlice.of(file, tailStart - length, length), length);
            if (footer.isSetEncryption_algorithm()) {
                throw new DamagedFileException(whyNotParquet(file, "PARE"), null);
            }
            FieldNames.makeDistinct(footer);
            return new ParquetFile(
                    file, new ParquetMetadataConverter().fromParquetMetadata(footer), tailStart - length);
        } catch (IOException | RuntimeException e) {
            throw DamagedFileException.of("its footer", e);
        } catch (StackOverflowError e) {
            throw new DamagedFileException("its footer nests too deeply. Restore the file, or move it away", e);
        }
    }

    private static String whyNotParquet(SeekableByteChannel file, String end) throws IOException {
        if (end.endsWith("PARE")) {
            return "it is encrypted, which is not supported. Write it without encryption";
        }
        String start = new String(ChannelSlice.of(file, 0, MAGIC.length()).readAllBytes(), ISO_8859_1);
        return MAGIC.startsWith(start)
                ? "it has no Parquet footer, so it is cut short or still being written. Restore the file, or move it away"
                : "it is no Parquet file. Choose its format, or move it away";
    }

    /** The columns, all of which may be null. */
    public Struct schema() {
        return (Struct) root.type();
    }

    /** Those that hold rows. */
    public List<RowGroup> rowGroups() {
        return rowGroups;
    }

    /**
     * Says how to read the file as rows of a type.
     *
     * @param needed which of its columns to read; the others are null
     * @param keepNanos false cuts timestamps to the microsecond, as frames hold them
     * @throws FormatException if a column's type cannot be converted to the wanted one
     */
    public Projection project(Struct wanted, IntPredicate needed, boolean keepNanos) {
        return new Projection(
                root,
                wanted,
                needed,
                column -> keepNanos
                        ? calendar.typeOf(column)
                        : calendar.typeOf(column).inMicros(),
                "");
    }

    /** A run of rows that is stored column by column. */
    public final class RowGroup {
        private final long rows;
        private final Map<ColumnPath, ColumnChunkMetaData> chunks = new HashMap<>();
        private long start = Long.MAX_VALUE;
        private long storedBytes;
        private long bytes;

        private RowGroup(BlockMetaData block, long dataEnd) throws IOException {
            rows = block.getRowCount();
            for (ColumnChunkMetaData chunk : block.getColumns()) {
                long position = chunk.getStartingPos();
                if (rows < 0
                        || rows > chunk.getValueCount()
                        || position < 0
                        || chunk.getTotalSize() < 0
                        || chunk.getTotalSize() > dataEnd - position) {
                    throw new IOException("A column does not lie within the file, or lacks rows.");
                }
                chunks.put(chunk.getPath(), chunk);
                start = Math.min(start, position);
                storedBytes += chunk.getTotalSize();
                bytes += Math.max(chunk.getTotalUncompressedSize(), chunk.getValueCount() * BYTES_PER_VALUE);
            }
            if (chunks.isEmpty()) {
                throw new IOException("A row group has no columns.");
            }
        }

        public long rows() {
            return rows;
        }

        /** The offset of a byte in its middle, which assigns it to one split of the file. */
        public long middle() {
            return start + storedBytes / 2;
        }

        /** A guess at the size of its values once decoded. */
        public long bytes() {
            return bytes;
        }

        /** Starts at its first row. Nothing is read yet. */
        public RowGroupReader read(Projection projection) throws IOException {
            return read(projection, Map.of());
        }

        /** As {@link #read(Projection)}, but may leave out rows in which a position's value fails its test, tried in this order. */
        public RowGroupReader read(Projection projection, Map<Integer, Predicate<@Nullable Object>> tests)
                throws IOException {
            return new RowGroupReader(file, chunks, rows, projection, tests);
        }

        /** What the footer says of the values at a position of the projection's rows. */
        public ValueRange range(Projection projection, int position) {
            Projection field = projection.children.get(position);
            if (field == null) {
                return ValueRange.ONLY_NULLS;
            }
            ColumnDescriptor column = field.stored.first();
            ColumnChunkMetaData chunk = chunks.get(ColumnPath.get(column.getPath()));
            ValueDecoder decoder = field.decoder;
            if (decoder == null || chunk == null || chunk.getStatistics() == null) {
                return ValueRange.UNKNOWN;
            }
            Statistics<?> statistics = chunk.getStatistics();
            boolean nulls = !statistics.isNumNullsSet() || statistics.getNumNulls() > 0;
            if (!statistics.hasNonNullValue()) {
                return statistics.getNumNulls() == rows
                        ? ValueRange.ONLY_NULLS
                        : new ValueRange(null, null, nulls, true);
            }
            try {
                Object least = bound(statistics.getMinBytes(), column, decoder);
                // Writers leave NaN out of the bounds, and to a query it is the greatest number.
                boolean floating = field.stored.type().isFloating();
                if (field.ordered && !(floating && Double.isNaN(((Number) least).doubleValue()))) {
                    return new ValueRange(
                            least, floating ? null : bound(statistics.getMaxBytes(), column, decoder), nulls, true);
                }
                return new ValueRange(null, null, nulls, true);
            } catch (IOException | RuntimeException noValue) {
                // A bound may be cut off within a character, or not fit the wanted type.
                return ValueRange.UNKNOWN;
            }
        }

        /** A bound is stored as a plain value is, but for the length before a byte array. */
        private static Object bound(byte[] stored, ColumnDescriptor column, ValueDecoder decoder) throws IOException {
            ByteBuffer plain =
                    ByteBuffer.allocate(stored.length + Integer.BYTES).order(ByteOrder.LITTLE_ENDIAN);
            if (column.getPrimitiveType().getPrimitiveTypeName() == PrimitiveTypeName.BINARY) {
                plain.putInt(stored.length);
            }
            ValuesReader reader = Encoding.PLAIN.getValuesReader(column, ValuesType.VALUES);
            reader.initFromPage(1, ByteBufferInputStream.wrap(plain.put(stored).flip()));
            return decoder.read(reader);
        }
    }
}
