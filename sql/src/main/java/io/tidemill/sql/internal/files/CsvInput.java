package io.tidemill.sql.internal.files;

import io.tidemill.formats.FormatException;
import io.tidemill.formats.internal.csv.CsvDialect;
import io.tidemill.formats.internal.csv.RowShape;
import io.tidemill.formats.internal.csv.SpellingEvidence;
import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.formats.internal.values.FormatOptions;
import io.tidemill.formats.internal.values.Spelling;
import io.tidemill.formats.internal.values.TextFormats;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.text.TerminalText;
import io.tidemill.sql.internal.algebra.Statistics;
import io.tidemill.sql.internal.execution.DoubtfulText;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Settles the schema of CSV input. */
public final class CsvInput {
    private static final String OPTIONS =
            "header inferSchema sep quote escape comment encoding multiLine nullValue dateFormat"
                    + " timestampFormat decimalMark thousandsMark keepLeadingZeros keepEmptyRows keepTotalRows skipRows headerRows"
                    + " ignoreLeadingWhiteSpace ignoreTrailingWhiteSpace escapeFormulas splitBytes "
                    + MalformedPolicy.OPTIONS;

    private final FormatOptions options;
    private final TextFormats forms;
    private final MalformedPolicy malformed;
    /** The fields of a given schema, without the corrupt column. */
    private final @Nullable List<Field> declared;

    private Struct schema = new Struct(List.of());
    private final Map<Integer, DoubtfulText> doubts = new HashMap<>();
    private int corruptColumn = -1;
    private @Nullable List<Spelling> spellings;

    private CsvInput(ReadRequest request) {
        this.options = request.options();
        options.allowOnly("CSV", OPTIONS);
        this.forms = request.forms();
        this.malformed = request.malformed();
        Struct given = request.schema();
        if (given != null) {
            schema = InputFiles.nullable(given);
            requireFlat(schema);
            corruptColumn = malformed.columnIn(schema);
        }
        String corrupt = malformed.column();
        this.declared = given == null
                ? null
                : schema.fields().stream()
                        .filter(field -> !field.name().equals(corrupt))
                        .toList();
    }

    static FileParts read(ReadRequest request, List<FileStatus> listed) throws IOException {
        CsvInput input = new CsvInput(request);
        CsvFiles files = new CsvFiles(request, listed, input.declared);
        input.settle(files.layouts(), files::scan);
        return new FileParts(
                input.schema,
                input.doubts,
                Statistics.ofBytes((double) InputFiles.bytes(listed)),
                (needed, filter, wanted) -> files.parts(input.reading(needed), wanted));
    }

    public static FileRelation read(ReadRequest request, RDD<String> texts) {
        CsvInput input = new CsvInput(request);
        CsvStrings strings = CsvStrings.of(request, texts, input.declared);
        input.settle(List.of(strings.layout()), strings::scan);
        return new FileRelation(input.schema, input.doubts, needed -> strings.scan(input.reading(needed)));
    }

    static void requireFlat(Struct schema) {
        RowShape.requireFlat(schema, "Use a string, with to_json and from_json.");
    }

    private CsvReading reading(BitSet needed) {
        BitSet checked = malformed.allowsSkipping(schema) ? needed : RowShape.all(schema);
        RowShape shape = new RowShape(schema, needed, checked, corruptColumn, malformed.failsFast());
        return new CsvReading(shape, forms, malformed, false, spellings);
    }

    private void settle(List<CsvFile> files, Function<CsvReading, RDD<Object[]>> scan) {
        if (declared != null) {
            SchemaColumns.requireOneHeaderIfRenamed(files);
            return;
        }
        List<Field> fields = new ArrayList<>(files.isEmpty() ? List.of() : strings(files));
        if (options.flag("inferSchema") && !fields.isEmpty()) {
            fields = infer(new Struct(fields), files.get(0), scan);
        }
        // A file's own column of that name is data.
        if (options.has(MalformedPolicy.COLUMN_OPTION)
                && malformed.mode() == MalformedPolicy.Mode.PERMISSIVE
                && fields.stream().map(Field::name).noneMatch(malformed.column()::equalsIgnoreCase)) {
            corruptColumn = fields.size();
            fields.add(new Field(malformed.column(), Scalar.STRING));
        }
        schema = new Struct(fields);
    }

    /** The columns that all files share. */
    private static List<Field> strings(List<CsvFile> files) {
        CsvFile first = files.get(0);
        List<String> names = first.head().names();
        for (CsvFile file : files) {
            if (!Identifiers.folded(file.head().names().toString()).equals(Identifiers.folded(names.toString()))) {
                throw new IllegalArgumentException(TerminalText.escape(
                        "%s has the columns %s, but %s has %s. Read them apart, and combine them with unionByName."
                                .formatted(file.name(), file.head().names(), first.name(), names)));
            }
        }
        return names.stream().map(name -> new Field(name, Scalar.STRING)).toList();
    }

    private List<Field> infer(Struct strings, CsvFile first, Function<CsvReading, RDD<Object[]>> scan) {
        TextFormats spelt = forms;
        CsvDialect dialect = first.head().dialect();
        boolean keepLeadingZeros = options.flag("keepLeadingZeros", true);
        RowShape shape = new RowShape(strings, RowShape.all(strings), RowShape.all(strings), -1, malformed.failsFast());
        List<CsvTypeInference> columns = scan.apply(new CsvReading(shape, forms, malformed, true, null))
                .mapPartitions(rows -> List.of(examine(rows, strings, spelt, dialect, keepLeadingZeros))
                        .iterator())
                .reduce((earlier, later) -> {
                    IntStream.range(0, earlier.size())
                            .forEach(i -> earlier.get(i).merge(later.get(i)));
                    return earlier;
                });
        try {
            spellings = SpellingEvidence.settle(
                    columns.stream().map(CsvTypeInference::spelling).toList(), dialect, forms);
        } catch (FormatException refusal) {
            throw CsvFile.refusal(first.name(), refusal);
        }
        List<Field> fields = new ArrayList<>();
        for (int i = 0; i < columns.size(); i++) {
            Field field = new Field(strings.field(i).name(), columns.get(i).type(spellings.get(i)));
            fields.add(field);
            DoubtfulText doubt = field.type() == Scalar.STRING ? columns.get(i).doubt(field.name()) : null;
            if (doubt != null) {
                doubts.put(i, doubt);
            }
        }
        return fields;
    }

    private static List<CsvTypeInference> examine(
            Iterator<Object[]> rows, Struct strings, TextFormats forms, CsvDialect dialect, boolean keepLeadingZeros) {
        List<CsvTypeInference> columns = new ArrayList<>();
        strings.names().forEach(name -> columns.add(new CsvTypeInference(name, forms, dialect, keepLeadingZeros)));
        TextFormats.Codec codec = forms.open();
        rows.forEachRemaining(row -> {
            for (int i = 0; i < columns.size(); i++) {
                if (row[i] instanceof String cell) {
                    columns.get(i).see(cell, codec, (CsvReading.Place) row[columns.size()]);
                }
            }
        });
        return columns;
    }
}
