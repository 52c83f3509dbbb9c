package io.tidemill.sql.internal.files;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.operators.Mill;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.sql.internal.runtime.TextForms;
import io.tidemill.sql.internal.types.Field;
import io.tidemill.sql.internal.types.Names;
import io.tidemill.sql.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.types.ValueType.Struct;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Reads CSV files. */
public final class CsvInput {
    private static final String OPTIONS =
            "header inferSchema sep quote escape comment encoding multiLine nullValue dateFormat"
                    + " timestampFormat decimalMark thousandsMark keepLeadingZeros keepEmptyRows skipRows headerRows ignoreLeadingWhiteSpace"
                    + " ignoreTrailingWhiteSpace splitBytes " + Malformed.OPTIONS;
    private static final long LEAST_PART_BYTES = 16L << 20;
    private static final long LARGEST_PART_BYTES = 128L << 20;

    private final Mill mill;
    private final TextForms forms;
    private final List<CsvHead> heads = new ArrayList<>();
    private final long partBytes;
    private @Nullable List<CsvPart> parts;

    private CsvInput(ReadRequest request, List<FileStatus> files, int width) throws IOException {
        Options options = request.options();
        this.mill = request.mill();
        this.forms = request.forms();
        for (FileStatus file : files) {
            heads.add(CsvHead.read(file, options, width));
        }
        heads.removeIf(head -> head.first().isEmpty() && head.file().length() < LEAST_PART_BYTES);
        long share = InputFiles.bytes(files) / (2L * mill.defaultParallelism());
        this.partBytes =
                options.number("splitBytes", Math.max(LEAST_PART_BYTES, Math.min(share, LARGEST_PART_BYTES)), 1);
    }

    public static Loaded read(ReadRequest request, List<FileStatus> files) throws IOException {
        Options options = request.options();
        options.allowOnly("CSV", OPTIONS);
        Malformed malformed = request.malformed();
        Struct given = request.schema();
        CsvInput input = new CsvInput(
                request, files, given == null ? 0 : given.size() - (malformed.columnIn(given) < 0 ? 0 : 1));
        Struct schema = given == null ? input.infer(options) : InputFiles.nullable(given);
        requireFlat(schema);
        // A file's own column of that name is data.
        int corruptColumn = given == null ? -1 : malformed.columnIn(schema);
        if (given != null) {
            input.warnOfOtherOrder(given);
        }
        TextForms forms = input.forms;
        return new Loaded(schema, InputFiles.bytes(files), wanted -> {
            BitSet needed = malformed.allowsSkipping(schema) ? wanted : all(schema);
            return input.scan(part -> task -> part.open(
                    new CsvCells(
                            part,
                            schema,
                            needed,
                            forms,
                            corruptColumn,
                            malformed.open(part.file().toString())),
                    task));
        });
    }

    static void requireFlat(Struct schema) {
        for (Field field : schema.fields()) {
            if (!field.type().isAtomic()) {
                throw new UnsupportedOperationException(
                        "CSV does not support the column %s of type %s. Use a string, with to_json and from_json."
                                .formatted(field.name(), field.type()));
            }
        }
    }

    private static BitSet all(Struct schema) {
        BitSet all = new BitSet();
        all.set(0, schema.size());
        return all;
    }

    private void warnOfOtherOrder(Struct given) {
        List<String> declared = given.names().stream().map(Names::folded).toList();
        for (CsvHead head : heads) {
            List<String> found = head.names().stream().map(Names::folded).toList();
            if (!found.equals(declared)
                    && found.containsAll(declared)
                    && !found.subList(0, declared.size()).equals(declared)) {
                LoggerFactory.getLogger(CsvInput.class)
                        .warn(
                                "{} has the columns {}, but a schema applies by position: {}. List them in the file's order.",
                                head.file().location(),
                                found,
                                declared);
            }
        }
    }

    private <T> RDD<T> scan(Function<CsvPart, Split<T>> reader) {
        return InputFiles.scan(mill, "csv", parts().stream().map(reader).toList());
    }

    /** Large files are cut by a job, once, when first read. */
    private synchronized List<CsvPart> parts() {
        if (parts == null) {
            long size = partBytes;
            List<Pair<CsvPart, Boolean>> files = heads.stream()
                    .map(head -> new Pair<>(
                            CsvPart.whole(head),
                            head.splittable() && head.file().length() > size))
                    .toList();
            parts = files.stream().noneMatch(Pair::second)
                    ? files.stream().map(Pair::first).toList()
                    : mill.parallelize(files, files.size())
                            .flatMap(
                                    file -> (file.second() ? file.first().cut(size) : List.of(file.first())).iterator())
                            .collect();
        }
        return parts;
    }

    private Struct infer(Options options) {
        if (heads.isEmpty()) {
            return new Struct(List.of());
        }
        CsvHead first = heads.get(0);
        List<String> names = first.names();
        for (CsvHead head : heads) {
            if (first.dialect().header()
                    && !Names.folded(head.names().toString()).equals(Names.folded(names.toString()))) {
                throw new IllegalArgumentException(
                        "%s has the columns %s, but %s has %s. Read them apart, and combine them with unionByName."
                                .formatted(
                                        head.file().location(),
                                        head.names(),
                                        first.file().location(),
                                        names));
            }
        }
        Struct strings = new Struct(
                names.stream().map(name -> new Field(name, Scalar.STRING)).toList());
        if (!options.flag("inferSchema")) {
            return strings;
        }
        TextForms spelling = forms;
        boolean keepLeadingZeros = options.flag("keepLeadingZeros");
        List<CsvColumn> columns = this.<Object[]>scan(
                        part -> task -> part.open(new CsvCells(part, strings, all(strings), spelling, -1, null), task))
                .mapPartitions(rows -> List.of(examine(rows, strings.size(), spelling, keepLeadingZeros))
                        .iterator())
                .reduce((earlier, later) -> {
                    IntStream.range(0, earlier.size())
                            .forEach(i -> earlier.get(i).merge(later.get(i)));
                    return earlier;
                });
        return new Struct(IntStream.range(0, names.size())
                .mapToObj(i -> new Field(
                        names.get(i),
                        columns.get(i).type(names.get(i), first.file().location())))
                .toList());
    }

    private static List<CsvColumn> examine(
            Iterator<Object[]> rows, int width, TextForms forms, boolean keepLeadingZeros) {
        List<CsvColumn> columns =
                Stream.generate(CsvColumn::new).limit(width).collect(Collectors.toCollection(ArrayList::new));
        TextForms.Codec codec = forms.open();
        rows.forEachRemaining(row -> {
            for (int i = 0; i < width; i++) {
                if (row[i] instanceof String cell) {
                    columns.get(i).see(cell, forms, codec, keepLeadingZeros);
                }
            }
        });
        return columns;
    }
}
