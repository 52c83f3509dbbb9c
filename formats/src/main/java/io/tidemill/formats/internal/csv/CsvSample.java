package io.tidemill.formats.internal.csv;

import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.CsvRecord;
import de.siegmar.fastcsv.reader.CsvRecordHandler;
import io.tidemill.formats.FormatException;
import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.values.FormatOptions;
import io.tidemill.formats.internal.values.TextFormats;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The first rows of a CSV file. They settle what the options leave open: the separator, the escapes, the padding, where
 * the table starts and how its values are spelt. Where they allow two readings, it throws {@link FormatException}.
 */
public final class CsvSample {
    /** So much of a file's start is looked at. */
    public static final int HEAD_CHARS = 1 << 20;

    /** The layout is judged from so many rows, and the spelling of values from {@link #VALUE_ROWS}. */
    static final int LAYOUT_ROWS = 50;

    public static final int VALUE_ROWS = 1_000;

    private static final Pattern DECLARATION = Pattern.compile("\"?sep=(.)\"?\\R");

    private final String text;
    private final CsvHead head;
    private final List<CsvRecord> data;
    private final boolean foundByNames;
    private final int headerCells;

    /** The table's rows, from its header on, under options that name its separator. */
    private record Table(FormatOptions options, List<CsvRecord> rows, boolean foundByNames) {}

    /**
     * @param text the start of the file
     * @param width that of the given schema, or 0
     * @param namesIn how many of the declared columns a row names, or 0 if it cannot be their header
     */
    public CsvSample(String text, FormatOptions given, int width, ToIntFunction<List<String>> namesIn) {
        this.text = text;
        FormatOptions options = withEscapes(withDeclaration(given));
        boolean searches = width > 0 && options.flag("header") && !options.has("headerRows");
        Table table = searches ? byNames(options, width, namesIn) : null;
        table = table == null ? byShape(options, width) : table;
        long start = table.rows.isEmpty() ? 0 : table.rows.get(0).getStartingLineNumber();
        String line = text.lines().skip(Math.max(0, start - 1)).findFirst().orElse("");
        options = withPadding(table.options, line, table.rows);
        CsvDialect dialect = CsvDialect.of(options);
        List<CsvRecord> rows = new ArrayList<>(rows(dialect, VALUE_ROWS, width == 0 || dialect.header()));
        rows.removeIf(row -> row.getStartingLineNumber() < start);
        CsvRecord ruler =
                dialect.header() && !options.has("headerRows") && rows.size() > 1 && HeaderRows.isRuler(rows.get(1))
                        ? rows.remove(1)
                        : null;
        if (!table.foundByNames) {
            HeaderRows.check(rows.subList(0, Math.min(rows.size(), LAYOUT_ROWS)), dialect, given, width);
        }
        List<CsvRecord> top = rows.subList(0, Math.min(rows.size(), headerRows(options)));
        this.data = rows.subList(dialect.header() ? top.size() : 0, rows.size());
        this.foundByNames = table.foundByNames;
        if (!options.has("keepTotalRows")
                && !data.isEmpty()
                && SummaryRows.isTotalLabel(data.get(0).getField(0))) {
            // The first row sums up nothing above it, so the word is data.
            dialect = CsvDialect.of(options.with("keepTotalRows", true));
        }
        long lines = dialect.header() && !top.isEmpty()
                ? HeaderRows.lastLine(ruler != null ? ruler : top.get(top.size() - 1))
                : dialect.skipLines();
        List<String> first = joined(top, dialect);
        this.headerCells = dialect.header() ? first.size() : 0;
        while (dialect.header() && first.size() > Math.max(1, width) && isVacant(first.size() - 1, rows)) {
            first = first.subList(0, first.size() - 1);
        }
        this.head = new CsvHead(
                dialect,
                List.copyOf(first),
                (int) lines,
                line.indexOf(dialect.quote()) == 0,
                totalLine(dialect, lines));
    }

    private long totalLine(CsvDialect dialect, long headLines) {
        if (!dialect.header()
                || Boolean.TRUE.equals(dialect.keepTotalRows())
                || !ClosingTotal.mayEnd(text, dialect.separator())) {
            return 0;
        }
        return ClosingTotal.lineIn(rows(dialect, Integer.MAX_VALUE, false).stream()
                .filter(row -> row.getStartingLineNumber() > headLines)
                .toList());
    }

    /** As the cell after a separator at the end of each line is. */
    private static boolean isVacant(int cell, List<CsvRecord> rows) {
        return rows.stream()
                .allMatch(
                        row -> cell >= row.getFieldCount() || row.getField(cell).isBlank());
    }

    public CsvHead head() {
        return head;
    }

    /** Whether the header is a row that names the declared columns. */
    public boolean isFoundByNames() {
        return foundByNames;
    }

    /** How many records follow the header, as far as the sample reaches. */
    int size() {
        return data.size();
    }

    /** How many cells most of the first records reach. */
    public int usualCells() {
        int[] counts = data.stream()
                .limit(LAYOUT_ROWS)
                .mapToInt(CsvRecord::getFieldCount)
                .sorted()
                .toArray();
        return counts.length == 0 ? 0 : counts[(counts.length - 1) / 2];
    }

    /** The cells in their own order. A header that ends in a separator asks for no cell after it. */
    public CsvMapping byPosition(int width, List<Field> fields, TextFormats forms) {
        boolean fits = head.dialect().header() && head.first().size() == width;
        return mapping(CsvMapping.inOrder(width), fits ? head.namedCells() : width, fields, forms);
    }

    /** {@code columns} gives each cell's index in {@code fields}, or -1. There are no fields if the types are yet to be found. */
    public CsvMapping mapping(List<Integer> columns, int leastCells, List<Field> fields, TextFormats forms) {
        List<SpellingEvidence> evidence = new ArrayList<>();
        for (int cell = 0; cell < columns.size(); cell++) {
            Field field = columns.get(cell) < 0 || fields.isEmpty() ? null : fields.get(columns.get(cell));
            SpellingEvidence column = new SpellingEvidence(
                    field == null ? "" : field.name(),
                    field != null && field.type().isIntegral(),
                    true);
            evidence.add(column);
            for (int row = 0; field != null && row < data.size(); row++) {
                String value =
                        cell < data.get(row).getFieldCount() ? data.get(row).getField(cell) : "";
                if (field.type().isNumeric()) {
                    column.seeNumber(value.trim());
                } else if (field.type().isDatetime() && forms.patternOf(field.type()) == null) {
                    column.seeTime(value.trim());
                }
            }
        }

        return new CsvMapping(
                List.copyOf(columns),
                SpellingEvidence.settle(evidence, head.dialect(), forms),
                leastCells,
                Math.max(columns.size(), Math.max(headerCells, usualCells())));
    }

    /** A spreadsheet's first line may name the separator. */
    private FormatOptions withDeclaration(FormatOptions options) {
        Matcher declaration = DECLARATION.matcher(text);
        return declaration.lookingAt()
                ? options.with("sep", declaration.group(1))
                        .with("skipRows", Math.max(1, options.number("skipRows", 0, 0)))
                : options;
    }

    /** By the standard, a quote after a backslash would end the cell, so only a separator or another quote could follow. */
    private FormatOptions withEscapes(FormatOptions options) {
        if (options.has("escape") || options.has("quote")) {
            return options;
        }
        String after = ",;|\t\r\n\"" + options.text("sep", "");
        for (int at = text.indexOf("\\\""); at >= 0 && at + 2 < text.length(); at = text.indexOf("\\\"", at + 1)) {
            if (after.indexOf(text.charAt(at + 2)) < 0) {
                return options.with("escape", "\\");
            }
        }
        return options;
    }

    /** Spaces are padding on a side where all of the header's separators have them, or half of the rows some. */
    private FormatOptions withPadding(FormatOptions options, String header, List<CsvRecord> table) {
        CsvDialect dialect = CsvDialect.of(options);
        String[] names = header.split(Pattern.quote(dialect.separator()), -1);
        boolean named = names.length > 1 && dialect.header();
        boolean leading = named && IntStream.range(1, names.length).allMatch(i -> names[i].startsWith(" "));
        boolean trailing = named && IntStream.range(1, names.length).allMatch(i -> names[i - 1].endsWith(" "));
        long skipped = table.isEmpty() ? 0 : table.get(0).getStartingLineNumber() - (dialect.header() ? 0 : 1);
        List<String[]> rows = Separators.unquotedLines(text, dialect, skipped).stream()
                .map(row -> row.split(Pattern.quote(dialect.separator()), -1))
                .toList();
        FormatOptions padded = options;
        if (!options.has("ignoreLeadingWhiteSpace") && (leading || halfHave(rows, cell -> cell.startsWith(" ")))) {
            padded = padded.with("ignoreLeadingWhiteSpace", true);
        }
        if (!options.has("ignoreTrailingWhiteSpace") && (trailing || halfHave(rows, cell -> cell.endsWith(" ")))) {
            padded = padded.with("ignoreTrailingWhiteSpace", true);
        }
        return padded;
    }

    /** Where a column is filled up to one width, its longest values have no spaces. */
    private static boolean halfHave(List<String[]> rows, Predicate<String> padded) {
        long count = rows.stream()
                .filter(row ->
                        row.length > 1 && Arrays.stream(row).anyMatch(cell -> !cell.isBlank() && padded.test(cell)))
                .count();
        return count > 0 && count * 2 >= rows.size();
    }

    /** The first row, under any separator, that names the most columns. */
    private @Nullable Table byNames(FormatOptions options, int width, ToIntFunction<List<String>> namesIn) {
        Table best = null;
        int most = 0;
        for (String separator : options.has("sep") ? List.of(options.text("sep", "")) : Separators.USUAL) {
            FormatOptions tried = options.with("sep", separator);
            List<CsvRecord> rows = layoutRows(tried);
            CsvDialect dialect = CsvDialect.of(tried);
            for (int row = 0; row < (options.has("skipRows") ? Math.min(1, rows.size()) : rows.size()); row++) {
                int names = namesIn.applyAsInt(joined(rows.subList(row, row + 1), dialect));
                if (names > most) {
                    boolean alone = rows.get(row).getFieldCount() == 1 && !options.has("sep");
                    FormatOptions chosen = alone ? options.with("sep", Separators.ofOneColumn(text, dialect)) : tried;
                    best = new Table(chosen, rows.subList(row, rows.size()), true);
                    most = names;
                }
                if (most == width) {
                    return best;
                }
            }
        }
        return best;
    }

    private Table byShape(FormatOptions given, int width) {
        FormatOptions options =
                given.has("sep") ? given : given.with("sep", Separators.of(text, CsvDialect.of(given), width));
        List<CsvRecord> rows = layoutRows(options);
        boolean searches = options.flag("header") && !options.has("headerRows") && !options.has("skipRows");
        return new Table(
                options,
                rows.subList(searches ? HeaderRows.belowTitle(rows, CsvDialect.of(options)) : 0, rows.size()),
                false);
    }

    /** Whether spaces may stand around quotes is not known until the header is. */
    private List<CsvRecord> layoutRows(FormatOptions options) {
        return rows(CsvDialect.of(options.with("ignoreLeadingWhiteSpace", true)), LAYOUT_ROWS, false);
    }

    private List<CsvRecord> rows(CsvDialect dialect, int most, boolean mustStart) {
        List<CsvRecord> rows = new ArrayList<>();
        try (CsvReader<CsvRecord> csv = dialect.parse(CsvRecordHandler.of(), text)) {
            csv.skipLines((int) text.lines().limit(dialect.skipLines()).count());
            for (Iterator<CsvRecord> all = csv.iterator(); rows.size() < most && all.hasNext(); ) {
                CsvRecord row = all.next();
                if (HeaderRows.filled(row) > 0 || (row.getFieldCount() > 1 && !dialect.header())) {
                    rows.add(row);
                } else if (rows.isEmpty()
                        && !dialect.header()
                        && !all.hasNext()
                        && text.indexOf(dialect.quote()) >= 0) {
                    // One column of blank cells in quotes has rows, unlike an empty file.
                    rows.add(row);
                }
            }
        } catch (CsvParseException e) {
            // Later on the fault may only be where the sample was cut off. If it is real, reading will meet it.
            if (rows.isEmpty() && mustStart) {
                boolean cut = text.length() > HEAD_CHARS / 4
                        && String.valueOf(e.getCause() == null ? e : e.getCause())
                                .contains("Unclosed");
                String fault = cut
                        ? "the first row does not end within the limit of %d MiB in which the columns are found. Close its quotes, or give a schema and no header."
                                .formatted(HEAD_CHARS >> 20)
                        : CsvDialect.complaint(e);
                throw new FormatException("line %d: %s".formatted(dialect.skipLines() + 1L, fault), e);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return rows;
    }

    static int headerRows(FormatOptions options) {
        long rows = options.number("headerRows", 1, 1);
        if (rows > LAYOUT_ROWS || (options.has("headerRows") && !options.flag("header"))) {
            throw options.wrong("headerRows", "at most " + LAYOUT_ROWS + ", and set the option header with it");
        }
        return (int) rows;
    }

    /** The cells of each column, with spaces between. */
    private static List<String> joined(List<CsvRecord> rows, CsvDialect dialect) {
        int width = rows.stream().mapToInt(CsvRecord::getFieldCount).max().orElse(0);
        return IntStream.range(0, width)
                .mapToObj(column -> rows.stream()
                        .filter(row -> column < row.getFieldCount())
                        .map(row -> dialect.textOf(row.getField(column))
                                .replace('\u00A0', ' ')
                                .strip())
                        .filter(cell -> !cell.isEmpty())
                        .collect(Collectors.joining(" ")))
                .toList();
    }
}
