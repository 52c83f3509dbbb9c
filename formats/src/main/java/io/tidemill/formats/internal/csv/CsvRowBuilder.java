package io.tidemill.formats.internal.csv;

import de.siegmar.fastcsv.reader.CsvCallbackHandler;
import de.siegmar.fastcsv.reader.RecordType;
import io.tidemill.formats.internal.types.Bytes;
import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.formats.internal.values.Spelling;
import io.tidemill.formats.internal.values.TextFormats;
import io.tidemill.formats.internal.values.WrittenNumber;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Builds typed rows straight from the parser's buffer. It belongs to one task. */
public final class CsvRowBuilder extends CsvCallbackHandler<Object[]> {
    /** So many digits fit a long, and half as many an int. */
    private static final int SAFE_DIGITS = 18;

    private final CsvHead head;
    private final CsvMapping mapping;
    private final long linesBefore;
    private final CsvDialect dialect;
    private final Struct schema;
    private final TextFormats.Codec codec;
    private final boolean strict;
    private final int corruptColumn;
    /** For each cell its column, and the type to read it as, or null to skip it. */
    private final int[] columns;

    private final @Nullable ValueType[] types;
    private final Spelling[] spellings;
    private final boolean[] kept;
    /** The cells that hold whole numbers which no one will read. Most pass at a glance. */
    private final boolean[] glanced;

    private final SummaryRows summaries;
    private final StringBuilder text = new StringBuilder();

    private Object[] row = {};
    private RecordType type = RecordType.DATA;
    private long line;
    private long totalLine;
    private int count;
    private boolean blank;
    private boolean endsFilled;
    /** Whether the record is two quotes and then only separators, which is how a row of nulls is written. */
    private boolean onlyNulls;

    private @Nullable String fault;

    /** {@code linesBefore} lines of the file precede the text that it will be given. */
    public CsvRowBuilder(CsvHead head, CsvMapping mapping, long linesBefore, RowShape shape, TextFormats forms) {
        this.head = head;
        this.mapping = mapping;
        this.linesBefore = linesBefore;
        this.dialect = head.dialect();
        this.schema = shape.schema();
        this.codec = forms.open();
        this.strict = shape.strict();
        this.corruptColumn = shape.corruptColumn();
        this.summaries = new SummaryRows(head);
        this.spellings = mapping.spellings().toArray(Spelling[]::new);
        this.columns = mapping.columns().stream()
                .mapToInt(column -> corruptColumn >= 0 && column >= corruptColumn ? column + 1 : column)
                .toArray();
        this.types = new ValueType[columns.length];
        this.kept = new boolean[columns.length];
        this.glanced = new boolean[columns.length];
        for (int cell = 0; cell < columns.length; cell++) {
            int column = columns[cell];
            if (column >= 0) {
                ValueType declared = schema.field(column).type();
                kept[cell] = shape.needed().get(column);
                types[cell] =
                        kept[cell] || (shape.checked().get(column) && declared != Scalar.STRING) ? declared : null;
                glanced[cell] = types[cell] != null
                        && !kept[cell]
                        && corruptColumn < 0
                        && (declared == Scalar.INT || declared == Scalar.LONG);
            }
        }
    }

    /** Says that it will be given the file's lines in their places, so that a total is known by its line. */
    public CsvRowBuilder inFileOrder() {
        totalLine = head.totalLine();
        return this;
    }

    /** The line of the file on which the current record starts. */
    public long line() {
        return line;
    }

    /** What is wrong with the row that was built last, or null. */
    public @Nullable String fault() {
        return fault;
    }

    @Override
    protected void beginRecord(long startingLine) {
        row = new Object[schema.size()];
        type = RecordType.DATA;
        line = linesBefore + startingLine;
        count = 0;
        blank = true;
        fault = null;
        text.setLength(0);
        summaries.begin();
    }

    @Override
    protected void addField(char[] buffer, int offset, int length, boolean quoted) {
        int cell = count++;
        if (summaries.isWatching()) {
            summaries.see(cell, buffer, offset, offset + length, quoted);
        }
        if (quoted && dialect.doubtsQuotes() && fault == null && holdsWholeRows(buffer, offset, length)) {
            fault =
                    "a quoted cell holds whole rows, so its quotes may be plain text (set the option quote to \"\" if they"
                            + " are, and otherwise to the quote)";
        }
        if (cell < glanced.length && glanced[cell] && isSmallNumber(buffer, offset, length)) {
            blank = false;
            onlyNulls = false;
            endsFilled = true;
            return;
        }
        int from = offset;
        int to = offset + length;
        if (corruptColumn >= 0) {
            String raw = new String(buffer, offset, length);
            String quote = String.valueOf(dialect.quote());
            text.append(cell == 0 ? "" : dialect.separator())
                    .append(quoted ? quote + raw.replace(quote, quote + quote) + quote : raw);
        }
        int firstLetter = offset;
        while (firstLetter < to && buffer[firstLetter] <= ' ') {
            firstLetter++;
        }
        boolean empty = firstLetter == to;
        blank &= empty && !quoted;
        onlyNulls = length == 0 && (cell == 0 ? quoted : onlyNulls && !quoted);
        if (cell >= types.length) {
            if (!empty && fault == null) {
                fault = "it has more cells than the " + types.length + " columns";
            }
            return;
        }
        endsFilled = !empty;
        ValueType wanted = types[cell];
        if (wanted == null || (empty && wanted != Scalar.STRING && wanted != Scalar.BINARY)) {
            return;
        }
        boolean padded = !empty && buffer[from] == ' ' && buffer[to - 1] == ' ' && dialect.trimPadded();
        from = !quoted && (padded || dialect.trimLeading()) ? firstLetter : from;
        while (!quoted && (padded || dialect.trimTrailing()) && to > from && buffer[to - 1] <= ' ') {
            to--;
        }
        if (from < to) {
            row[columns[cell]] = value(buffer, from, to, wanted, cell);
        } else if (quoted && dialect.hasEmptyStrings()) {
            row[columns[cell]] = wanted == Scalar.BINARY ? Bytes.utf8("") : "";
        }
    }

    /** Between two stray quotes in one column lie as many separators as its line endings would account for. */
    private boolean holdsWholeRows(char[] buffer, int offset, int length) {
        int lineEndings = 0;
        int tabs = 0;
        for (int at = offset; at < offset + length; at++) {
            lineEndings += buffer[at] == '\n' ? 1 : 0;
            tabs += buffer[at] == '\t' ? 1 : 0;
        }
        return lineEndings > 0 && tabs > 0 && tabs == lineEndings * (columns.length - 1);
    }

    private static boolean isSmallNumber(char[] buffer, int offset, int length) {
        if (length == 0 || length > SAFE_DIGITS / 2) {
            return false;
        }
        for (int at = offset; at < offset + length; at++) {
            if (buffer[at] < '0' || buffer[at] > '9') {
                return false;
            }
        }
        return true;
    }

    private @Nullable Object value(char[] buffer, int from, int to, ValueType wanted, int cell) {
        if ((wanted == Scalar.INT || wanted == Scalar.LONG)
                && !dialect.hasNullText()
                && to - from <= (wanted == Scalar.INT ? SAFE_DIGITS / 2 : SAFE_DIGITS)) {
            long number = 0;
            int next = from;
            for (; next < to && buffer[next] >= '0' && buffer[next] <= '9'; next++) {
                number = number * 10 + (buffer[next] - '0');
            }
            if (next == to) {
                return wanted == Scalar.INT ? (Object) (int) number : (Object) number;
            }
        }
        String content = new String(buffer, from, to - from);
        if (content.equals(dialect.nullText())) {
            return null;
        }
        content = dialect.textOf(content);
        Object value = wanted == Scalar.STRING ? content : codec.parse(content, wanted, spellings[cell]);
        if (value == null && fault == null && !dialect.meansMissing(content)) {
            String hint = wanted.isDatetime()
                    ? " (see the options dateFormat and timestampFormat)"
                    : wanted.isNumeric() && (content.contains(",") || WrittenNumber.of(content) != null)
                            ? " (see the options decimalMark and thousandsMark)"
                            : "";
            fault = "%s holds %s, which is no %s%s"
                    .formatted(schema.field(columns[cell]).name(), ValueText.quoted(content), wanted, hint);
        }
        return kept[cell] ? value : null;
    }

    @Override
    protected Object @Nullable [] buildRecord() {
        boolean total = summaries.isTotal() || line == totalLine;
        if (type != RecordType.DATA || line <= head.lines() || (blank && !dialect.keepEmptyRows())) {
            return null;
        } else if (summaries.isHeaderOrFooter(count) || (total && dialect.keepTotalRows() != null)) {
            return null;
        } else if (total) {
            fault = "it looks like a total of other rows (set the option keepTotalRows to false to leave such rows out,"
                    + " or to true if they are data)";
        }
        if (onlyNulls && !dialect.hasNullText()) {
            Arrays.fill(row, null);
        }
        if (fault == null && count < mapping.leastCells()) {
            fault = "it has " + count + " cells for " + types.length + " columns";
        } else if (fault == null && count > mapping.mostCells() && endsFilled && strict) {
            // Only a doubt, so no mode drops the record for it.
            fault = "it has more cells than the " + types.length
                    + " columns, so a separator without quotes may have shifted them";
        }
        if (fault != null && corruptColumn >= 0) {
            row[corruptColumn] = text.toString();
        }
        return row;
    }

    @Override
    protected RecordType getRecordType() {
        return type;
    }

    @Override
    protected int getFieldCount() {
        return count;
    }

    @Override
    protected void setComment(char[] buffer, int offset, int length) {
        type = RecordType.COMMENT;
    }

    @Override
    protected void setEmpty() {
        type = RecordType.EMPTY;
    }
}
