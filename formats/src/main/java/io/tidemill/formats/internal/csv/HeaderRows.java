package io.tidemill.formats.internal.csv;

import de.siegmar.fastcsv.reader.CsvRecord;
import io.tidemill.formats.FormatException;
import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.values.FormatOptions;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Finds the header below a title, and notices where the rows above a file's data could be read in two ways. */
final class HeaderRows {
    static final int MOST_TITLE_ROWS = 10;
    static final int LONGEST_VALUE = 60;

    /** A number, an amount, a date, a time or a truth value, in any of the usual spellings. */
    private static final Pattern VALUE = Pattern.compile(
            "[-+(\\p{Sc}\\h]*[.,]?\\d[-+\\d.,:/'\\hTZ]*(E[-+]?\\d+|[AP]M)?[%)\\p{Sc}]?|true|false",
            Pattern.CASE_INSENSITIVE);

    private static final Pattern NO_VALUE =
            Pattern.compile("|#?n/?a|null|none|nan|[-+]?inf(inity)?|\\\\N|[-?.]+", Pattern.CASE_INSENSITIVE);

    private static final Pattern YEAR = Pattern.compile("\\b(19|20)\\d\\d\\b");

    private enum Cell {
        EMPTY,
        VALUE,
        TEXT
    }

    private final List<CsvRecord> records;
    private final List<List<Cell>> cells;
    private final CsvDialect dialect;
    private final CsvRecord first;

    private HeaderRows(List<CsvRecord> records, CsvDialect dialect) {
        this.records = records;
        this.cells = records.stream()
                .map(record -> record.getFields().stream()
                        .map(cell -> kindOf(cell, dialect))
                        .toList())
                .toList();
        this.dialect = dialect;
        this.first = records.get(0);
    }

    /** The index of a row of names that has only a title above it, or 0. */
    static int belowTitle(List<CsvRecord> records, CsvDialect dialect) {
        if (records.size() < 2) {
            return 0;
        }
        HeaderRows heading = new HeaderRows(records, dialect);
        long[] lower = records.stream()
                .skip(records.size() / 2)
                .mapToLong(HeaderRows::filled)
                .sorted()
                .toArray();
        long usual = Math.max(2, lower[(lower.length - 1) / 2]);
        return IntStream.range(0, records.size())
                .filter(row -> heading.names(row) >= usual && !heading.isRemark(row))
                .limit(1)
                .filter(row -> row > 0 && heading.hasTitle(row))
                .findFirst()
                .orElse(0);
    }

    /** How many columns a row would name. The first often has no name, and holds the labels of the rows. */
    private long names(int row) {
        CsvRecord record = records.get(row);
        return filled(record) + (record.getField(0).isBlank() && filled(record) == record.getFieldCount() - 1 ? 1 : 0);
    }

    private boolean isRemark(int row) {
        return isComment(row)
                || (row + 2 < records.size() && isSpaced(row) && !isSpaced(row + 1) && namesTheValuesBelow(row + 1));
    }

    /** As a sentence with commas is. */
    private boolean isSpaced(int row) {
        List<String> texts = records.get(row).getFields();
        return texts.size() > 1 && texts.stream().skip(1).allMatch(text -> text.startsWith(" "));
    }

    /** A header may start with the same sign, and then has the width of the table. */
    private boolean isComment(int row) {
        CsvRecord record = records.get(row);
        return record.getField(0).startsWith("#")
                && row + 1 < records.size()
                && (filled(record) == 1
                        || records.get(row + 1).getField(0).startsWith("#")
                        || record.getFieldCount() != records.get(row + 1).getFieldCount());
    }

    /** Rows of one cell are a title. Fuller ones may be a header with gaps, so two more things must speak against that. */
    private boolean hasTitle(int row) {
        CsvRecord header = records.get(row);
        List<CsvRecord> above = IntStream.range(0, row)
                .filter(title -> !isRemark(title))
                .mapToObj(records::get)
                .toList();
        boolean gap = row + 1 < records.size() ? followsAGap(row) : linesAfter(row - 1) > 0;
        boolean overValues = !wordsAboveValues(row).isEmpty() && !hasValue(row, valueColumnsBelow(row));
        if (above.isEmpty()) {
            return true;
        } else if (hasValue(row, CsvMapping.inOrder(header.getFieldCount())) && !overValues) {
            return false;
        } else if (above.stream().allMatch(title -> filled(title) == 1)) {
            // One name above lines such as "Smith, Al" is the header of one column.
            return gap || overValues || row > 1 || first.getFieldCount() > 1 || header.getFieldCount() > 2;
        }
        boolean narrow = above.stream()
                .allMatch(
                        title -> title.getFieldCount() < header.getFieldCount() || filled(title) * 2 <= filled(header));
        return (narrow ? 1 : 0) + (gap ? 1 : 0) + (overValues ? 1 : 0) >= 2;
    }

    /** Refuses a table whose first row may be no header, or not all of it. {@code width} is that of the given schema, or 0. */
    static void check(List<CsvRecord> records, CsvDialect dialect, FormatOptions options, int width) {
        if (records.size() < 2 || options.has("headerRows") || (!dialect.header() && width > 0)) {
            return;
        }
        HeaderRows heading = new HeaderRows(records, dialect);
        int cells = records.get(1).getFieldCount();
        if (dialect.header() && heading.isShorterThanItsRows()) {
            if (width != cells && !options.has("skipRows")) {
                throw new FormatException(
                        ("line %d has %d cells, but the rows below it have %d. Give a schema that names them all, or if"
                                        + " that line is a title, set the option skipRows to %d.")
                                .formatted(
                                        heading.first.getStartingLineNumber(),
                                        heading.first.getFieldCount(),
                                        cells,
                                        records.get(1).getStartingLineNumber() - 1));
            }
            return;
        }
        // Under a schema, a row of names among numbers is a malformed record, and is reported as one.
        int names = dialect.header() && width == 0 ? heading.namesByContent() : 0;
        names = names > 0 || options.has("skipRows") ? names : heading.namesByShape();
        if (names > 0) {
            throw heading.refusal(names);
        }
    }

    private boolean isShorterThanItsRows() {
        List<CsvRecord> rows = records.subList(1, records.size());
        return rows.stream().allMatch(row -> row.getFieldCount() == rows.get(0).getFieldCount())
                && rows.stream().anyMatch(row -> filled(row) > first.getFieldCount());
    }

    private FormatException refusal(int names) {
        long line = records.get(names).getStartingLineNumber();
        String start = ValueText.quoted(String.join(dialect.separator(), first.getFields()));
        String remedy = dialect.header()
                ? "headerRows to %d if all the rows down to that one name the columns, or headerRows to 1"
                        .formatted(names + 1)
                : "or to 0";
        return new FormatException(
                ("line %d: %s looks like a title%s. Set the option skipRows to %d to start at line %d, %s if the"
                                + " file is a plain table.")
                        .formatted(
                                first.getStartingLineNumber(),
                                start,
                                dialect.header() ? ", or the top of a header of several rows" : " above the table",
                                line - 1,
                                line,
                                remedy));
    }

    /** The index of a later row that has text above every column of numbers or dates, or 0. Below a full header, its
     * words alone do not make it one. */
    private int namesByContent() {
        for (int row = Math.min(MOST_TITLE_ROWS, records.size() - 2); row > 0; row--) {
            boolean setOff =
                    names(0) < filled(records.get(row)) || followsAGap(row) || (row == 1 && aloneStartsBlank());
            if (setOff && records.get(row).getFieldCount() > 1 && namesTheValuesBelow(row)) {
                return row;
            }
        }
        return (isWideTitle() || continuesMergedCells() || hasOnlyDashes(records.get(1))) ? 1 : 0;
    }

    /**
     * A title may fill every cell. It shows by a label with a colon, a merged cell, or a lone date or year, above a row
     * of different words that could be the header.
     */
    private boolean isWideTitle() {
        List<String> top = first.getFields().stream().map(String::strip).toList();
        List<String> next = records.get(1).getFields();
        if (records.size() < 3
                || top.size() < 2
                || next.stream().distinct().count() < top.size()
                || !cells.get(1).stream().allMatch(Cell.TEXT::equals)) {
            return false;
        }
        boolean overValues = namesTheValuesBelow(1);
        List<Integer> values = IntStream.range(0, top.size())
                .filter(column -> cell(0, column) == Cell.VALUE)
                .boxed()
                .toList();
        return (top.get(0).endsWith(":") && !top.get(1).endsWith(":"))
                || top.stream().distinct().count() == 1
                || (values.size() == 1
                        && values.get(0) > 0
                        && YEAR.matcher(top.get(values.get(0))).find())
                || ((overValues || isSpaced(0))
                        && !isSpaced(1)
                        && top.stream().filter(YEAR.asPredicate()).count() == 1);
    }

    /** Such a row underlines the header, or gives the units of columns that have none. */
    private boolean hasOnlyDashes(CsvRecord record) {
        return record.getFieldCount() > 1
                && record.getFields().stream()
                        .map(String::strip)
                        .allMatch(
                                cell -> cell.isEmpty() || (cell.matches("[-=]+") && !cell.equals(dialect.nullText())));
    }

    private List<Integer> valueColumnsBelow(int row) {
        return IntStream.range(0, records.get(row).getFieldCount())
                .filter(column -> countBelow(row, column, Cell.VALUE) > 0 && countBelow(row, column, Cell.TEXT) == 0)
                .boxed()
                .toList();
    }

    private List<Integer> wordsAboveValues(int row) {
        return valueColumnsBelow(row).stream()
                .filter(column -> cell(row, column) == Cell.TEXT)
                .toList();
    }

    private boolean namesTheValuesBelow(int row) {
        List<Integer> valueColumns = valueColumnsBelow(row);
        List<Integer> named = wordsAboveValues(row);
        long width = filled(records.get(row));
        boolean dataAbove = !followsAGap(row)
                && IntStream.range(1, row)
                        .anyMatch(above -> filled(records.get(above)) >= width && hasValue(above, valueColumns));
        if (named.isEmpty() || hasValue(row, valueColumns) || dataAbove) {
            return false;
        }
        // One word in one column may be a stray cell, until enough numbers below say otherwise.
        return named.size() > 1 || countBelow(row, named.get(0), Cell.VALUE) >= 2L * row;
    }

    /** A spreadsheet saves a merged cell as one name and empty cells, to its right and below it. */
    private boolean continuesMergedCells() {
        List<String> names = first.getFields();
        boolean spans = IntStream.range(1, names.size())
                .anyMatch(column -> cell(1, column) != Cell.EMPTY
                        && (names.get(column).isBlank() || names.get(column).equals(names.get(column - 1))));
        return spans && aloneStartsBlank();
    }

    /** Whether the second row lacks the first cell, which all those below it have. */
    private boolean aloneStartsBlank() {
        return records.size() > 2 && records.get(1).getField(0).isBlank() && countBelow(1, 0, Cell.EMPTY) == 0;
    }

    /** The index of the first of the fullest rows, if the very first row is too empty to belong to their table, or 0. */
    private int namesByShape() {
        CsvRecord widest = Collections.max(records, Comparator.comparingLong(HeaderRows::filled));
        int start = records.indexOf(widest);
        List<CsvRecord> table = records.subList(start, records.size());
        boolean narrow = table.size() > 1
                && filled(widest) > first.getFieldCount()
                && table.stream().allMatch(row -> row.getFieldCount() > first.getFieldCount());
        if (narrow || start == 0 || !dialect.header()) {
            return narrow ? start : 0;
        }
        boolean lone = filled(first) == 1 && !first.getField(0).isBlank() && (first.getFieldCount() > 1 || start == 1);
        boolean fullerBelow =
                table.stream().filter(row -> filled(row) > filled(first)).count() * 2 > table.size();
        List<Integer> columns =
                IntStream.range(0, widest.getFieldCount()).boxed().toList();
        // A header may leave a column unnamed, so a few empty cells count only above a row that could be the header.
        boolean aboveNames = table.size() > 1
                && !hasValue(start, columns)
                && (cell(0, columns.size() - 1) == Cell.EMPTY || hasValue(0, columns) || followsAGap(start));
        return lone || (fullerBelow && (aboveNames || filled(first) * 2 < filled(widest))) ? start : 0;
    }

    /** Whether empty lines set a row off from what is above it. */
    private boolean followsAGap(int row) {
        return linesAfter(row - 1) > linesAfter(row);
    }

    private long linesAfter(int row) {
        return records.get(row + 1).getStartingLineNumber() - lastLine(records.get(row)) - 1;
    }

    /** Whether it is the line that a database's prompt draws under a header. */
    static boolean isRuler(CsvRecord record) {
        String text = String.join("", record.getFields());
        return text.contains("---")
                && text.chars().allMatch(letter -> "-+: ".indexOf(letter) >= 0)
                && filled(record) * 2 >= record.getFieldCount();
    }

    static long lastLine(CsvRecord record) {
        return record.getStartingLineNumber()
                + (String.join(",", record.getFields()) + ",").lines().count()
                - 1;
    }

    private boolean hasValue(int row, List<Integer> columns) {
        return columns.stream().anyMatch(column -> cell(row, column) == Cell.VALUE);
    }

    private long countBelow(int row, int column, Cell kind) {
        return IntStream.range(row + 1, records.size())
                .filter(below -> cell(below, column) == kind)
                .count();
    }

    private Cell cell(int row, int column) {
        return column < cells.get(row).size() ? cells.get(row).get(column) : Cell.EMPTY;
    }

    private static Cell kindOf(String cell, CsvDialect dialect) {
        String text = cell.strip();
        if (text.equals(dialect.nullText()) || NO_VALUE.matcher(text).matches()) {
            return Cell.EMPTY;
        }
        return text.length() <= LONGEST_VALUE && VALUE.matcher(text).matches() ? Cell.VALUE : Cell.TEXT;
    }

    static long filled(CsvRecord record) {
        return record.getFields().stream().filter(cell -> !cell.isBlank()).count();
    }
}
