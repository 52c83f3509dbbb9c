package io.tidemill.formats.internal.csv;

import de.siegmar.fastcsv.reader.CsvRecord;
import io.tidemill.formats.internal.values.WrittenNumber;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Recognises a last row that holds nothing but the sums of the rows above it. Its first cell alone is empty or says so. */
final class ClosingTotal {
    private static final double ROUNDING = 1e-9;
    private static final Pattern LABEL = Pattern.compile(
            "(?iu)tota[al]|gesamt|summe|overall|\u5408\u8A08|\u5408\u8BA1|\u0438\u0442\u043E\u0433\u043E");

    private ClosingTotal() {}

    /** Whether it is worth parsing the whole text. */
    static boolean mayEnd(String text, String separator) {
        int digit = text.length() - 1;
        while (digit > 0 && !Character.isDigit(text.charAt(digit))) {
            digit--;
        }
        int start = digit;
        while (start > 0 && text.charAt(start - 1) != '\n' && text.charAt(start - 1) != '\r') {
            start--;
        }
        int end = text.indexOf(separator, start);
        return start > 0 && end >= 0 && isLabel(text.substring(start, end).trim());
    }

    private static boolean isLabel(String cell) {
        return cell.isEmpty() || LABEL.matcher(cell).find();
    }

    /** The line on which the total stands, or 0. */
    static long lineIn(List<CsvRecord> data) {
        if (data.size() < 2) {
            return 0;
        }
        CsvRecord last = data.get(data.size() - 1);
        List<CsvRecord> above = data.subList(0, data.size() - 1);
        boolean total = isLabel(cell(last, 0))
                && HeaderRows.filled(last) > (cell(last, 0).isEmpty() ? 0 : 1)
                && above.stream().noneMatch(row -> isLabel(cell(row, 0)))
                && IntStream.range(1, last.getFieldCount())
                        .allMatch(column -> cell(last, column).isEmpty()
                                || isSum(above, last, column, WrittenNumber::byPoint)
                                || isSum(above, last, column, WrittenNumber::byComma));
        return total ? last.getStartingLineNumber() : 0;
    }

    private static boolean isSum(
            List<CsvRecord> above, CsvRecord last, int column, Function<WrittenNumber, @Nullable String> reading) {
        double[] terms = above.stream()
                .mapToDouble(row -> number(cell(row, column), reading))
                .filter(term -> Double.isFinite(term) && term != 0)
                .toArray();
        double sum = 0;
        boolean whole = true;
        for (double term : terms) {
            sum += term;
            whole &= term == Math.rint(term);
        }
        // Two whole numbers often add up by chance, as 1, 2 and 3 do.
        return terms.length >= (whole ? 3 : 2)
                && Math.abs(sum - number(cell(last, column), reading)) < ROUNDING * Math.abs(sum);
    }

    private static double number(String cell, Function<WrittenNumber, @Nullable String> reading) {
        WrittenNumber written = cell.chars().anyMatch(Character::isDigit) ? WrittenNumber.of(cell) : null;
        String plain = written == null ? null : reading.apply(written);
        return plain == null ? Double.NaN : Double.parseDouble(plain);
    }

    private static String cell(CsvRecord row, int column) {
        return column < row.getFieldCount() ? row.getField(column).trim() : "";
    }
}
