package io.tidemill.sql.internal.files;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.formats.internal.values.FormatOptions;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.text.InputPaths;
import io.tidemill.sql.internal.algebra.Statistics;
import io.tidemill.sql.internal.execution.DoubtfulText;
import io.tidemill.sql.internal.execution.RowSource;
import io.tidemill.sql.internal.execution.ScanFilter;
import io.tidemill.sql.internal.files.PartitionedFiles.Column;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The rows of files in any format, with their partition columns. A query reads only the directories that it may need. */
public final class FileTable implements RowSource {
    /** Opening a file costs about as much as reading this much of one. */
    private static final long OPENING_BYTES = 1 << 20;

    private static final long LARGEST_TASK_BYTES = 128L << 20;

    private final Mill mill;
    private final FileFormat format;
    private final FileParts stored;
    private final List<Column> partitions;
    private final Struct schema;
    /** Where each partition column stands: after the stored columns, or in place of one that has its name. */
    private final int[] positions;

    /** Lists the files, and has the format check them. */
    public FileTable(ReadRequest request, FileFormat format, List<InputPaths> paths) throws IOException {
        FormatOptions options = request.options();
        PartitionedFiles files = new PartitionedFiles(
                paths, options.has("basePath") ? Location.parse(options.text("basePath", "")) : null);
        Struct declared = request.schema();
        this.mill = request.mill();
        this.format = format;
        this.stored = format.read(
                new ReadRequest(
                        mill,
                        options.without("basePath"),
                        declared == null ? null : files.stored(InputFiles.nullable(declared)),
                        request.counter(),
                        request.zone()),
                files.files());
        this.partitions = files.columns(declared, stored.schema(), request.zone());
        this.positions = new int[partitions.size()];
        List<Field> fields = new ArrayList<>(stored.schema().fields());
        List<String> names = PartitionedFiles.folded(stored.schema().names());
        for (int i = 0; i < positions.length; i++) {
            Field field = partitions.get(i).field();
            positions[i] = names.indexOf(Identifiers.folded(field.name()));
            if (positions[i] < 0) {
                positions[i] = fields.size();
                fields.add(field);
            }
            fields.set(positions[i], field);
        }
        this.schema = new Struct(fields);
    }

    public Struct schema() {
        return schema;
    }

    @Override
    public Map<Integer, DoubtfulText> doubts() {
        Map<Integer, DoubtfulText> doubts = new HashMap<>(stored.doubts());
        Arrays.stream(positions).forEach(doubts::remove);
        return doubts;
    }

    @Override
    public Statistics statistics() {
        return stored.statistics();
    }

    @Override
    public RDD<Object[]> rows(BitSet needed) {
        return rows(needed, ScanFilter.NONE);
    }

    @Override
    public RDD<Object[]> rows(BitSet needed, ScanFilter filter) {
        Stream<BitSet> kinds = partitions.isEmpty()
                ? Stream.of(new BitSet())
                : partitions.get(0).values().keySet().stream().map(this::columnsOf);
        List<FilePart> parts = new ArrayList<>();
        kinds.distinct()
                .sorted(Comparator.comparing(BitSet::toString))
                .forEach(kind -> parts.addAll(parts(needed, filter, kind)));
        return InputFiles.scan(mill, format.toString(), packed(parts));
    }

    /** The columns that a directory fills. The one for null also holds the empty text, so it leaves the files their own. */
    private BitSet columnsOf(Location directory) {
        BitSet columns = new BitSet();
        for (int i = 0; i < positions.length; i++) {
            boolean storedText = positions[i] < stored.schema().size()
                    && stored.schema().field(positions[i]).type() == Scalar.STRING
                    && schema.field(positions[i]).type() == Scalar.STRING;
            columns.set(positions[i], !storedText || partitions.get(i).values().get(directory) != null);
        }
        return columns;
    }

    /** The wanted parts of the directories that fill just these columns. */
    private List<FilePart> parts(BitSet needed, ScanFilter filter, BitSet fromDirectories) {
        int[] filled = fromDirectories.stream().toArray();
        BitSet fromFiles = needed.get(0, stored.schema().size());
        fromFiles.andNot(fromDirectories);
        Predicate<@Nullable Object[]> admits = filter.on(fromDirectories);
        Map<Location, Optional<@Nullable Object[]>> directories = new HashMap<>();
        Function<Location, Optional<@Nullable Object[]>> ifWanted = file -> directories.computeIfAbsent(
                file.parent(),
                directory -> Optional.of(directory)
                        .filter(own -> columnsOf(own).equals(fromDirectories))
                        .map(this::values)
                        .filter(admits));
        List<FilePart> parts = new ArrayList<>();
        for (FilePart part : stored.planner()
                .parts(fromFiles, filter, file -> ifWanted.apply(file).isPresent())) {
            ifWanted.apply(part.file())
                    .ifPresent(values -> parts.add(
                            filled.length == 0
                                    ? part
                                    : new FilePart(part.file(), part.bytes(), filled(part.rows(), filled, values))));
        }
        return parts;
    }

    /** A row with only the partition columns. */
    private @Nullable Object[] values(Location directory) {
        @Nullable Object[] row = new Object[schema.size()];
        for (int i = 0; i < positions.length; i++) {
            row[positions[i]] = partitions.get(i).values().get(directory);
        }
        return row;
    }

    private static Split<Object[]> filled(Split<Object[]> split, int[] positions, @Nullable Object[] values) {
        return task -> {
            Cursor<Object[]> rows = split.open(task);
            return out -> rows.advance(own -> {
                @Nullable Object[] row = Arrays.copyOf(own, values.length);
                for (int position : positions) {
                    row[position] = values[position];
                }
                out.accept(row);
            });
        };
    }

    /** Gives small files to one task, in their order. The parts of one file stay apart. */
    private List<Split<Object[]>> packed(List<FilePart> parts) {
        long total =
                parts.stream().mapToLong(part -> part.bytes() + OPENING_BYTES).sum();
        long share = Math.min(total / (2L * mill.defaultParallelism()), LARGEST_TASK_BYTES);
        List<Split<Object[]>> tasks = new ArrayList<>();
        for (int start = 0, end = 1; start < parts.size(); start = end++) {
            long bytes = parts.get(start).bytes() + OPENING_BYTES;
            for (;
                    end < parts.size()
                            && !parts.get(end).file().equals(parts.get(end - 1).file());
                    end++) {
                bytes += parts.get(end).bytes() + OPENING_BYTES;
                if (bytes > share) {
                    break;
                }
            }
            List<Split<Object[]>> splits =
                    parts.subList(start, end).stream().map(FilePart::rows).toList();
            tasks.add(task -> Cursor.concatenate(
                    splits.size(), index -> Cursor.lazy(() -> splits.get(index).open(task))));
        }
        return tasks;
    }
}
