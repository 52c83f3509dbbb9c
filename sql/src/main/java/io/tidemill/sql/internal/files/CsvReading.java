package io.tidemill.sql.internal.files;

import io.tidemill.formats.internal.csv.CsvMapping;
import io.tidemill.formats.internal.csv.CsvRowBuilder;
import io.tidemill.formats.internal.csv.RowShape;
import io.tidemill.formats.internal.values.Spelling;
import io.tidemill.formats.internal.values.TextFormats;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One pass over CSV input.
 *
 * @param inferring whether it is the pass that finds the types
 * @param spellings what that pass found, or null to go by each file's first rows
 */
record CsvReading(
        RowShape shape,
        TextFormats forms,
        MalformedPolicy malformed,
        boolean inferring,
        @Nullable List<Spelling> spellings)
        implements Serializable {
    CsvRowBuilder builder(CsvFile file, long linesBefore) {
        CsvMapping mapping = spellings == null ? file.mapping() : file.mapping().spelt(spellings);
        return new CsvRowBuilder(file.head(), mapping, linesBefore, shape, forms);
    }

    /** For inference, a row ends in one more value, a {@link Place}. */
    Object[] located(Object[] row, String input, String unit, long position) {
        if (!inferring) {
            return row;
        }
        Object[] longer = Arrays.copyOf(row, row.length + 1);
        longer[row.length] = new Place(input, unit, position);
        return longer;
    }

    /** Where a record stands. */
    record Place(String input, String unit, long position) implements Supplier<String> {
        @Override
        public String get() {
            return input + ", " + unit + " " + position;
        }
    }

    MalformedPolicy.Report report(String input) {
        return inferring ? malformed.openQuietly(input) : malformed.open(input);
    }
}
