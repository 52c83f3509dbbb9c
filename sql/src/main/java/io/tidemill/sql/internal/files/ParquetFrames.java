package io.tidemill.sql.internal.files;

import io.tidemill.formats.Format;
import io.tidemill.formats.RecordWriter;
import io.tidemill.formats.internal.reading.StorageChannel;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.formats.internal.values.FormatOptions;
import io.tidemill.formats.parquet.internal.DamagedFileException;
import io.tidemill.formats.parquet.internal.ParquetFile;
import io.tidemill.formats.parquet.internal.ParquetFile.RowGroup;
import io.tidemill.formats.parquet.internal.ParquetRows;
import io.tidemill.formats.parquet.internal.Projection;
import io.tidemill.formats.parquet.internal.RowGroupReader;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.sql.internal.algebra.Statistics;
import io.tidemill.sql.internal.execution.RangeTest;
import java.io.IOException;
import java.io.OutputStream;
import java.io.Serializable;
import java.nio.channels.SeekableByteChannel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;

/** Reads and writes frames as Parquet. With {@link ParquetSplit} and {@link ParquetSizes}, it is all that needs the optional module. */
final class ParquetFrames {
    private static final long LEAST_PART_BYTES = 8L << 20;
    private static final long LARGEST_PART_BYTES = 128L << 20;
    private static final long COMPRESSION_RATIO = 10;

    /** What some files' footers say. */
    private record Footers(MergedSchema schema, ParquetSizes sizes) implements Serializable {
        static final Footers NONE = new Footers(MergedSchema.NONE, ParquetSizes.NONE);

        Footers plus(Footers later) {
            return new Footers(schema.plus(later.schema), sizes.plus(later.sizes));
        }
    }

    private ParquetFrames() {}

    static FileParts read(ReadRequest request, List<FileStatus> files) {
        FormatOptions options = request.options();
        // Schemas are always merged, so Spark's option for that changes nothing.
        options.allowOnly("Parquet", "mergeSchema splitBytes");
        long length = files.stream().mapToLong(FileStatus::length).sum();
        int tasks = 2 * request.mill().defaultParallelism();
        long partBytes = options.number(
                "splitBytes", Math.max(LEAST_PART_BYTES, Math.min(length / tasks + 1, LARGEST_PART_BYTES)), 1);
        Struct declared = request.schema();
        Footers footers = declared != null || files.isEmpty()
                ? Footers.NONE
                : request
                        .mill()
                        .parallelize(files, Math.min(files.size(), tasks))
                        .mapPartitions(some -> List.of(footers(some)).iterator())
                        .collect()
                        .stream()
                        .reduce(Footers.NONE, Footers::plus);
        Struct schema = declared != null ? declared : footers.schema.struct();
        Statistics statistics = declared != null
                ? Statistics.ofBytes((double) length * COMPRESSION_RATIO)
                : footers.sizes.statistics(schema);
        return new FileParts(schema, statistics, (needed, filter, wanted) -> {
            RangeTest test = filter.ranges();
            List<FilePart> parts = new ArrayList<>();
            for (FileStatus file : files) {
                long start = 0;
                do {
                    long size = Math.min(partBytes, file.length() - start);
                    parts.add(new FilePart(
                            file.location(),
                            size,
                            new ParquetSplit(file, start, start + size, schema, needed, test, filter.columnTests())));
                    start += size;
                } while (start < file.length());
            }
            return parts;
        });
    }

    private static Footers footers(Iterator<FileStatus> files) throws IOException {
        Footers all = Footers.NONE;
        while (files.hasNext()) {
            FileStatus file = files.next();
            try (SeekableByteChannel channel = new StorageChannel(file)) {
                ParquetFile parquet = ParquetFile.open(channel);
                all = all.plus(
                        new Footers(MergedSchema.of(file.location(), parquet.schema()), ParquetSizes.of(parquet)));
            } catch (DamagedFileException e) {
                throw ParquetSplit.unreadable(file, e);
            }
        }
        return all;
    }

    static Format<Object[]> writer(Struct schema, FormatOptions options) {
        options.allowOnly("Parquet writer", "compression rowGroupBytes");
        ParquetRows usual = new ParquetRows((Struct) schema.allNullable());
        return new Rows(new ParquetRows(
                usual.schema(),
                options.text("compression", usual.compression()),
                options.number("rowGroupBytes", usual.rowGroupBytes(), 1)));
    }

    /** Spells each row of a file that a frame wrote. */
    static void forEachRow(FileStatus file, Consumer<String> action) throws IOException {
        try (SeekableByteChannel channel = new StorageChannel(file)) {
            ParquetFile parquet = ParquetFile.open(channel);
            Projection all = parquet.project(parquet.schema(), column -> true, true);
            for (RowGroup group : parquet.rowGroups()) {
                RowGroupReader rows = group.read(all);
                for (long row = 0; row < group.rows(); row++) {
                    action.accept(Arrays.toString(rows.next()));
                }
            }
        }
    }

    private record Rows(ParquetRows rows) implements Format<Object[]> {
        @Override
        public RecordWriter<Object[]> writer(OutputStream out) throws IOException {
            return rows.writer(out, Tuple::new);
        }

        @Override
        public String extension() {
            return ".parquet";
        }
    }
}
