package io.tidemill.formats.parquet.internal;

import io.tidemill.formats.FormatException;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.MapOf;
import java.io.IOException;
import java.nio.channels.SeekableByteChannel;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.hadoop.metadata.ColumnChunkMetaData;
import org.apache.parquet.hadoop.metadata.ColumnPath;
import org.jspecify.annotations.Nullable;

/** Puts the rows of one row group together from their columns, as Dremel does. For one thread. */
public final class RowGroupReader {
    private interface Assembler {
        @Nullable
        Object next() throws IOException;
    }

    private final SeekableByteChannel file;
    private final Map<ColumnPath, ColumnChunkMetaData> chunks;
    private final Codecs codecs = new Codecs();
    private final List<ColumnValues> columns = new ArrayList<>();
    private final int width;
    /** The tested ones come first, so that the others decode only what is wanted. */
    private final FlatColumn[] flat;

    private final Fields nested;
    private final long rows;
    /** The rows of the batch that have passed the tests, counted from its start. */
    private final int[] selected = new int[ColumnValues.BATCH];

    private int selectedCount;
    private int taken;
    private long batchStart;
    private long batchEnd;
    /** How many rows have been given or passed over. */
    private long passed;

    private @Nullable String fault;

    RowGroupReader(
            SeekableByteChannel file,
            Map<ColumnPath, ColumnChunkMetaData> chunks,
            long rows,
            Projection projection,
            Map<Integer, Predicate<@Nullable Object>> tests)
            throws IOException {
        this.file = file;
        this.chunks = chunks;
        this.rows = rows;
        this.width = projection.width;
        Map<Integer, Projection> others = new TreeMap<>(projection.children);
        List<FlatColumn> leaves = new ArrayList<>();
        for (int position :
                Stream.concat(tests.keySet().stream(), others.keySet().stream()).toList()) {
            Projection field = others.get(position);
            if (field != null && field.decoder != null) {
                others.remove(position);
                leaves.add(new FlatColumn(position, open(field.stored.first(), field.decoder), tests.get(position)));
            }
        }
        this.flat = leaves.toArray(FlatColumn[]::new);
        this.nested = new Fields(others, width);
    }

    /**
     * The next row, or null at the end.
     *
     * @throws FormatException if a value of this row does not convert. The next call reads the row after it
     */
    public @Nullable Object @Nullable [] next() throws IOException {
        while (taken == selectedCount) {
            if (batchEnd == rows) {
                return null;
            }
            readBatch();
        }
        int entry = selected[taken++];
        for (; nested.assemblers.length > 0 && passed < batchStart + entry; passed++) {
            nested.next();
            fault = null;
        }
        passed = batchStart + entry + 1;
        @Nullable Object[] row = nested.next();
        for (FlatColumn column : flat) {
            row[column.position] = column.values.get(entry);
        }
        String found = fault;
        if (found != null) {
            fault = null;
            throw new FormatException(found);
        }
        return row;
    }

    /** The place in the row group, from 1, of the row that {@link #next} last gave or refused. */
    public long rowNumber() {
        return passed;
    }

    private void readBatch() throws IOException {
        int count = (int) Math.min(selected.length, rows - batchEnd);
        batchStart = batchEnd;
        batchEnd += count;
        for (int i = 0; i < count; i++) {
            selected[i] = i;
        }
        taken = 0;
        selectedCount = 0;
        int wanted = count;
        for (FlatColumn column : flat) {
            wanted = column.select(count, selected, wanted);
        }
        selectedCount = wanted;
    }

    private Assembler assembler(Projection projection) throws IOException {
        StoredField stored = projection.stored;
        if (projection.decoder != null) {
            return open(stored.first(), projection.decoder)::next;
        }
        int start = columns.size();
        Fields fields = new Fields(projection.children, projection.width);
        if (columns.size() == start) {
            return withoutFields(stored, projection.width);
        }
        ColumnValues[] own = columns.subList(start, columns.size()).toArray(ColumnValues[]::new);
        ColumnValues lead = own[0];
        int defined = stored.definition();
        int repeated = stored.repetition();
        if (stored.type() instanceof ArrayOf) {
            Assembler element = fields.assemblers[0];
            return () -> {
                if (lead.definition() <= defined) {
                    return skip(own) < defined ? null : new ArrayList<>(0);
                }
                List<@Nullable Object> items = new ArrayList<>();
                do {
                    items.add(element.next());
                } while (lead.repetition() == repeated);
                return items;
            };
        } else if (stored.type() instanceof MapOf) {
            return () -> {
                if (lead.definition() <= defined) {
                    return skip(own) < defined ? null : new LinkedHashMap<>();
                }
                Map<@Nullable Object, @Nullable Object> entries = new LinkedHashMap<>();
                do {
                    Object key = fields.assemblers[0].next();
                    if (key == null && fault == null) {
                        fault = "The column " + StoredField.pathOf(stored.first()) + " has null as a map's key.";
                    }
                    entries.put(key, fields.assemblers[1].next());
                } while (lead.repetition() == repeated);
                return entries;
            };
        }
        return () -> {
            if (lead.definition() < defined) {
                skip(own);
                return null;
            }
            return new Tuple(fields.next());
        };
    }

    /** For a struct that has none of the wanted fields. Only a column's levels tell whether it is null. */
    private Assembler withoutFields(StoredField stored, int width) throws IOException {
        ColumnValues levels = open(stored.first(), values -> {
            values.skip();
            return true;
        });
        return () -> {
            boolean present = levels.definition() >= stored.definition();
            do {
                levels.next();
            } while (levels.repetition() >= stored.repetition());
            return present ? new Tuple(new Object[width]) : null;
        };
    }

    /** What is null or empty has one entry in each of its columns. Returns their definition level. */
    private static int skip(ColumnValues[] columns) throws IOException {
        int definition = columns[0].definition();
        for (ColumnValues column : columns) {
            column.next();
        }
        return definition;
    }

    private ColumnValues open(ColumnDescriptor column, ValueDecoder decoder) throws IOException {
        ColumnChunkMetaData chunk = chunks.get(ColumnPath.get(column.getPath()));
        if (chunk == null) {
            throw DamagedFileException.of("its footer", new IOException("A row group lacks a column."));
        }
        ColumnValues values = new ColumnValues(
                new ColumnPages(file, chunk, codecs), chunk.getValueCount(), column, decoder, found -> fault = found);
        columns.add(values);
        return values;
    }

    /** A column of atomic values at the top level. A test that rules out few rows is not worth its cost, and rests a while. */
    private static final class FlatColumn {
        private static final int RESTING_BATCHES = 15;

        final int position;
        final ColumnValues values;
        private final @Nullable Predicate<@Nullable Object> test;
        private int resting;

        FlatColumn(int position, ColumnValues values, @Nullable Predicate<@Nullable Object> test) {
            this.position = position;
            this.values = values;
            this.test = test;
        }

        int select(int count, int[] entries, int wanted) throws IOException {
            int kept = values.select(count, entries, wanted, resting == 0 ? test : null);
            if (resting > 0) {
                resting--;
            } else if (kept > count - count / 8) {
                resting = RESTING_BATCHES;
            }
            return kept;
        }
    }

    /** The children that are read, and their positions. */
    private final class Fields {
        private final int width;
        private final int[] positions;
        private final Assembler[] assemblers;

        Fields(Map<Integer, Projection> fields, int width) throws IOException {
            this.width = width;
            positions = fields.keySet().stream().mapToInt(Integer::intValue).toArray();
            List<Assembler> children = new ArrayList<>();
            for (Projection child : fields.values()) {
                children.add(assembler(child));
            }
            assemblers = children.toArray(Assembler[]::new);
        }

        @Nullable
        Object[] next() throws IOException {
            @Nullable Object[] values = new Object[width];
            for (int i = 0; i < positions.length; i++) {
                values[positions[i]] = assemblers[i].next();
            }
            return values;
        }
    }
}
