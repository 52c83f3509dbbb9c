package io.tidemill.examples.csv;

import de.siegmar.fastcsv.reader.CsvReader;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.function.Function;
import java.util.List;

/** CSV with fixed columns and one row on each line. The sql module reads every other kind. */
public final class CsvTable {
    private CsvTable() {}

    /** Skips empty rows and the header, which is optional. Any other row must have the header's columns. */
    public static <T> RDD<T> read(Tidemill mill, String file, String header, Function<List<String>, T> convert) {
        int columns = header.split(",", -1).length;
        return mill.textFile(file).filter(line -> !line.isBlank()).mapMulti((line, out) -> {
            T value;
            try {
                List<String> row = fields(line);
                if (row.stream().allMatch(String::isEmpty)
                        || String.join(",", row).equalsIgnoreCase(header)) {
                    return;
                }
                if (row.size() != columns) {
                    throw new IllegalArgumentException("it has " + row.size() + " comma-separated fields");
                }
                value = convert.call(row);
            } catch (Exception e) {
                throw new IllegalArgumentException(
                        "Cannot read the row '%.200s' of %s: %s. Write rows as %s."
                                .formatted(line, file, e.getMessage(), header),
                        e);
            }
            out.accept(value);
        });
    }

    private static List<String> fields(String line) {
        CsvReader.CsvReaderBuilder parser =
                CsvReader.builder().allowUnclosedQuote(false).trimWhitespacesAroundQuotes(true);
        return parser.ofSingleCsvRecord(line).getFields().stream()
                .map(String::strip)
                .toList();
    }
}
