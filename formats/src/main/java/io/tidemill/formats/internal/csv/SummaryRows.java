package io.tidemill.formats.internal.csv;

import io.tidemill.formats.internal.values.WrittenNumber;
import java.nio.CharBuffer;
import java.util.List;
import java.util.regex.Pattern;

/**
 * Watches a record's cells for signs that it is no data: a repeated header, or a label such as "Total" with nothing but
 * numbers. Either must be quoted as the header is, so a writer can mark a row as data. Most records end the watch at a
 * glance at their first cell.
 */
final class SummaryRows {
    private static final int LONGEST_LABEL = 14;
    private static final Pattern LABEL = Pattern.compile("(grand |sub)?totals?:?|sum:?", Pattern.CASE_INSENSITIVE);

    private static final Pattern ROW_COUNT = Pattern.compile("\\(\\d+ rows?( affected)?\\)");

    private enum Total {
        POSSIBLE,
        LABELLED,
        FOUND,
        RULED_OUT
    }

    private final CsvHead head;
    private final List<String> names;
    private final boolean watchesTotals;
    private boolean repeats;
    private boolean countsRows;
    private Total total = Total.RULED_OUT;

    SummaryRows(CsvHead head) {
        this.head = head;
        this.names = head.dialect().header() && head.namedCells() > 1 ? head.first() : List.of();
        this.watchesTotals =
                !names.isEmpty() && !Boolean.TRUE.equals(head.dialect().keepTotalRows());
    }

    static boolean isTotalLabel(String cell) {
        String text = cell.replace("\uFEFF", "").trim();
        return text.length() <= LONGEST_LABEL && isTotalLabel(text.toCharArray(), 0, text.length());
    }

    private static boolean isTotalLabel(char[] buffer, int from, int to) {
        return to - from > 2
                && to - from <= LONGEST_LABEL
                && "tTgGsS".indexOf(buffer[from]) >= 0
                && "oOrRuU".indexOf(buffer[from + 1]) >= 0
                && LABEL.matcher(CharBuffer.wrap(buffer, from, to - from)).matches();
    }

    void begin() {
        repeats = !names.isEmpty();
        total = watchesTotals ? Total.POSSIBLE : Total.RULED_OUT;
    }

    boolean isWatching() {
        return repeats || total != Total.RULED_OUT;
    }

    void see(int cell, char[] buffer, int start, int end, boolean quoted) {
        int from = start;
        int to = end;
        // Files that were joined end to end keep their byte-order marks.
        while (from < to && (buffer[from] <= ' ' || buffer[from] == '\uFEFF')) {
            from++;
        }
        while (to > from && buffer[to - 1] <= ' ') {
            to--;
        }
        countsRows = cell == 0
                && from < to
                && buffer[from] == '('
                && ROW_COUNT.matcher(CharBuffer.wrap(buffer, from, to - from)).matches();
        String name = cell < names.size() ? names.get(cell) : "";
        repeats = repeats && (cell > 0 || quoted == head.quoted()) && equals(name, buffer, from, to);
        if (from < to && total == Total.POSSIBLE) {
            total = quoted == head.quoted() && isTotalLabel(buffer, from, to) ? Total.LABELLED : Total.RULED_OUT;
        } else if (from < to && total != Total.RULED_OUT) {
            total = WrittenNumber.of(new String(buffer, from, to - from)) != null ? Total.FOUND : Total.RULED_OUT;
        }
    }

    private static boolean equals(String name, char[] buffer, int from, int to) {
        boolean equal = name.length() == to - from;
        for (int i = 0; equal && i < name.length(); i++) {
            equal = name.charAt(i) == buffer[from + i];
        }
        return equal;
    }

    /** Whether the record is the header again, or the count that a database's prompt prints below a table. */
    boolean isHeaderOrFooter(int cells) {
        return (repeats && cells >= head.namedCells()) || (countsRows && cells == 1);
    }

    boolean isTotal() {
        return total == Total.FOUND;
    }
}
