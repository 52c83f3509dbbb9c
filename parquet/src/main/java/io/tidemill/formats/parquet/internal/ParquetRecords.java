package io.tidemill.formats.parquet.internal;

import io.tidemill.formats.BlockFormat;
import io.tidemill.formats.BlockFormat.Block;
import io.tidemill.formats.FormatException;
import io.tidemill.formats.internal.reading.PartitionFields;
import io.tidemill.formats.internal.records.RecordMapper;
import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.formats.parquet.internal.ParquetFile.RowGroup;
import java.io.IOException;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads a file's rows as objects of a class, from the columns that it has. A block's position is its row group's index. */
public final class ParquetRecords<T> implements BlockFormat.Reader<T> {
    private final List<RowGroup> rowGroups;
    private final Projection projection;
    private final Function<Tuple, T> toRecord;
    /** They follow the stored columns in a row. */
    private final List<@Nullable Object> partitionValues = new ArrayList<>();

    private @Nullable RowGroup group;
    private @Nullable RowGroupReader rows;

    /**
     * Matches the columns with the class.
     *
     * @throws FormatException if the file's columns do not fit the class
     */
    public ParquetRecords(ParquetFile file, RecordMapper<T> mapper, Map<String, @Nullable String> partition) {
        this.rowGroups = file.rowGroups();
        try {
            int[] positions = mapper.mapping().find(file.schema().names());
            List<Field> fields = new ArrayList<>(mapper.needed(file.schema()).fields());
            int stored = fields.size();
            PartitionFields.of(mapper.struct(), partition).forEach((field, value) -> {
                if (positions[field] < 0) {
                    fields.add(mapper.struct().field(field));
                    partitionValues.add(value);
                }
            });
            Struct read = new Struct(fields);
            this.toRecord = mapper.bind(read, ZoneOffset.UTC);
            this.projection = file.project(read, column -> column < stored, true);
        } catch (IllegalArgumentException e) {
            throw new FormatException(String.valueOf(e.getMessage()), e);
        }
    }

    @Override
    public @Nullable Block seek(long position) {
        rows = null;
        group = position < rowGroups.size() ? rowGroups.get((int) position) : null;
        return group == null ? null : new Block(group.rows(), group.bytes(), position + 1);
    }

    @Override
    public T read() throws IOException {
        if (rows == null) {
            rows = Objects.requireNonNull(group).read(projection);
        }
        @Nullable Object[] row = Objects.requireNonNull(rows.next());
        for (int i = 0, count = partitionValues.size(); i < count; i++) {
            row[row.length - count + i] = partitionValues.get(i);
        }
        return toRecord.apply(new Tuple(row));
    }
}
