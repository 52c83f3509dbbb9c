package io.tidemill.formats.internal.csv;

import io.tidemill.formats.FormatException;
import io.tidemill.formats.internal.values.WrittenNumber;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Finds the separator that the first lines of a file are laid out by. */
final class Separators {
    static final List<String> USUAL = List.of(",", ";", "\t", "|");

    private static final int MOST_LINES = 1_000;
    private static final Map<Character, String> OTHERS =
            new TreeMap<>(Map.of(';', "semicolons", '\t', "tabs", '|', "vertical bars"));
    private static final Pattern BEFORE_A_SPACE = Pattern.compile(",(?= )");
    private static final Pattern WITHIN_A_NUMBER = Pattern.compile("[^,]*\\d(,\\d+|(,\\d{3})++)[^,]*");

    /** Without what is quoted. */
    private final List<String> lines;
    /** Whether a space follows every comma, so that it does not tell prose from padding. */
    private final boolean padded;

    private Separators(String head, CsvDialect dialect) {
        this.lines = unquotedLines(head, dialect, dialect.skipLines());
        this.padded = lines.stream().noneMatch(line -> line.replace(", ", "").contains(","));
    }

    /**
     * {@code width} is that of the given schema, or 0.
     *
     * @throws FormatException if commas would give a table too
     */
    static String of(String head, CsvDialect dialect, int width) {
        Separators sample = new Separators(head, dialect);
        Character other = OTHERS.keySet().stream()
                .filter(letter -> width != 1 && sample.isSeparatedBy(letter))
                .filter(letter -> !sample.hasWidth(',', width) || sample.hasWidth(letter, width))
                .max(Comparator.comparing(letter -> sample.rowsWith(letter).size()))
                .orElse(null);
        if (other == null) {
            return sample.betweenNumbers(dialect.header(), width);
        }
        long commas = count(sample.lines.get(0), ',');
        boolean schemaDecides = sample.hasWidth(other, width) && commas + 1 != width;
        if (commas > 0 && sample.hasWidth(',', commas + 1) && !schemaDecides) {
            throw new FormatException(
                    ("its columns may be separated by %s or by commas. Set the option sep to \"%s\", or to \",\" if that"
                                    + " is what you mean.")
                            .formatted(OTHERS.get(other), other == '\t' ? "\\t" : other));
        }
        return other.toString();
    }

    /** The first lines after the {@code skipped} ones, with a word in place of what is quoted. */
    static List<String> unquotedLines(String head, CsvDialect dialect, long skipped) {
        String quoted = "(?<![^,;|\\s])%1$s[^%1$s]*+(?:%1$s%1$s[^%1$s]*+)*+%1$s"
                .formatted(Pattern.quote(String.valueOf(dialect.quote())));
        return head.lines()
                .skip(skipped)
                .limit(MOST_LINES)
                .collect(Collectors.joining("\n"))
                .replaceAll(quoted, "text")
                .lines()
                .filter(line -> !line.isBlank() && line.charAt(0) != dialect.comment())
                .limit(CsvSample.LAYOUT_ROWS)
                .map(line -> line.replace(",\t", ", "))
                .toList();
    }

    /** For a header of one name. */
    static String ofOneColumn(String head, CsvDialect dialect) {
        return new Separators(head, dialect).betweenNumbers(true, 1);
    }

    /** A comma, unless the file is one column of numbers that have commas. A spreadsheet does not quote those. */
    private String betweenNumbers(boolean header, int width) {
        boolean oneColumn = header ? !lines.isEmpty() && count(lines.get(0), ',') == 0 : width == 1;
        boolean numbers = lines.stream().skip(header ? 1 : 0).allMatch(line -> WrittenNumber.of(line.strip()) != null);
        return oneColumn && width <= 1 && numbers && !rowsWith(',').isEmpty() ? ";" : ",";
    }

    private List<String> rowsWith(char letter) {
        return lines.stream().filter(line -> count(line, letter) > 0).toList();
    }

    private boolean isSeparatedBy(char other) {
        List<String> rows = rowsWith(other);
        if (rows.isEmpty()) {
            return false;
        }
        String top = rows.get(0);
        int above = lines.indexOf(top);
        boolean table = rows.size() >= Math.min(2, lines.size())
                && rows.size() * 2 > lines.size() - above
                && above <= Math.max(HeaderRows.MOST_TITLE_ROWS, rows.size());
        if (count(top, ',') == 0 || !table) {
            return table;
        } else if (above > 0 && hasSeparatingComma(lines.get(0), other)) {
            return false;
        }
        boolean even =
                lines.size() > 1 && count(top, other) >= count(top, ',') && hasWidth(other, count(top, other) + 1);
        return even
                || rows.stream().filter(row -> hasSeparatingComma(row, other)).count() * 2 < rows.size();
    }

    /** Whether a comma is neither a mark in a number nor part of a sentence. */
    private boolean hasSeparatingComma(String line, char other) {
        return Arrays.stream(line.split(Pattern.quote(String.valueOf(other)), -1))
                .map(cell -> padded ? cell : BEFORE_A_SPACE.matcher(cell).replaceAll(""))
                .anyMatch(cell -> cell.contains(",") && !isNumber(cell));
    }

    private static boolean isNumber(String cell) {
        return cell.length() <= HeaderRows.LONGEST_VALUE
                && WITHIN_A_NUMBER.matcher(cell).matches();
    }

    private boolean hasWidth(char separator, long width) {
        return lines.stream().allMatch(line -> count(line, separator) + 1 == width);
    }

    private static long count(String line, char letter) {
        return line.chars().filter(other -> other == letter).count();
    }
}
