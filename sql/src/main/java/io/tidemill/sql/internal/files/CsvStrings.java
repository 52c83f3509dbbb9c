package io.tidemill.sql.internal.files;

import de.siegmar.fastcsv.reader.CsvParseException;
import io.tidemill.formats.internal.csv.CsvDialect;
import io.tidemill.formats.internal.csv.CsvHead;
import io.tidemill.formats.internal.csv.CsvMapping;
import io.tidemill.formats.internal.csv.CsvRowBuilder;
import io.tidemill.formats.internal.csv.CsvSample;
import io.tidemill.formats.internal.csv.SpellingEvidence;
import io.tidemill.formats.internal.types.Field;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.mill.PlannedRDD;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Step;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * An RDD with a CSV record in each string.
 *
 * @param heading the strings of the title and the header, which are passed over wherever they stand
 */
record CsvStrings(Mill mill, RDD<String> strings, CsvFile layout, Set<String> heading) {
    private static final String NAME = "The CSV strings";

    /** Takes the first strings for the start of a file, unless a schema without a header leaves nothing to find. */
    static CsvStrings of(ReadRequest request, RDD<String> strings, @Nullable List<Field> declared) {
        CsvDialect dialect = CsvDialect.of(request.options());
        if (declared != null && !dialect.header() && dialect.skipLines() == 0) {
            CsvMapping mapping = CsvMapping.unseen(declared.size(), SpellingEvidence.unseen(dialect, request.forms()));
            return new CsvStrings(
                    request.mill(), strings, new CsvFile(NAME, CsvHead.none(dialect), mapping, false), Set.of());
        }
        String start = strings.take(CsvSample.VALUE_ROWS).stream()
                .filter(Objects::nonNull)
                .collect(Collectors.joining("\n"));
        CsvFile layout = CsvFile.of(NAME, start, request, declared);
        if (layout.renamed() && request.mill().batchOf(strings) != null) {
            throw new IllegalArgumentException("The CSV strings of this batch do not start with a header that has the"
                    + " schema's names. Leave out the option header, or read whole files with FileSource.of and Csv.");
        }
        return new CsvStrings(
                request.mill(),
                strings,
                layout,
                start.lines().limit(layout.head().lines()).collect(Collectors.toSet()));
    }

    RDD<Object[]> scan(CsvReading reading) {
        CsvFile file = layout;
        Set<String> skipped = heading;
        return mill.rdd(PlannedRDD.planOf(strings)
                .then(Origin.capture("csv"), Step.<String, Object[]>push((task, partition, out) -> {
                    CsvRowBuilder cells = reading.builder(file, file.head().lines());
                    String input = "Partition " + partition + " of the CSV strings";
                    MalformedPolicy.Report report = reading.report(input);
                    long[] count = {0};
                    return text -> {
                        count[0]++;
                        if (text != null && !skipped.contains(text)) {
                            for (Object[] row : rows(text, file, cells, reading, report, count[0])) {
                                out.accept(reading.located(row, input, "record", count[0]));
                            }
                        }
                    };
                })));
    }

    private static List<Object[]> rows(
            String text,
            CsvFile file,
            CsvRowBuilder cells,
            CsvReading reading,
            MalformedPolicy.Report report,
            long number) {
        List<Object[]> rows = new ArrayList<>(1);
        try {
            for (Object[] row : file.head().dialect().parse(cells, text)) {
                String fault = cells.fault();
                if (fault == null || report.note("record " + number, fault)) {
                    rows.add(row);
                }
            }
        } catch (CsvParseException e) {
            // Unlike in a file, the next record can be found.
            Object[] row = new Object[reading.shape().schema().size()];
            if (reading.shape().corruptColumn() >= 0) {
                row[reading.shape().corruptColumn()] = text;
            }
            if (report.note("record " + number, CsvDialect.complaint(e).replaceFirst("\\.$", ""))) {
                rows.add(row);
            }
        }
        return rows;
    }
}
