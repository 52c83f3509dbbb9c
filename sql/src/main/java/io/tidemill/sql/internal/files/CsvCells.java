package io.tidemill.sql.internal.files;

import de.siegmar.fastcsv.reader.CsvCallbackHandler;
import de.siegmar.fastcsv.reader.RecordType;
import io.tidemill.sql.internal.runtime.TextForms;
import io.tidemill.sql.internal.types.ValueText;
import io.tidemill.sql.internal.types.ValueType;
import io.tidemill.sql.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.types.ValueType.Struct;
import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Builds typed rows straight from the parser's buffer. It belongs to one task. */
final class CsvCells extends CsvCallbackHandler<Object[]> {
    /** So many digits fit a long, and half as many an int. */
    private static final int SAFE_DIGITS = 18;

    private final CsvPart part;
    private final CsvDialect dialect;
    private final Struct schema;
    private final TextForms.Codec codec;
    private final Malformed.@Nullable Report report;
    private final int corruptColumn;
    /** For each cell its column, and the type to read it as, or null to skip it. */
    private final int[] columns;

    private final @Nullable ValueType[] types;
    private final StringBuilder text = new StringBuilder();

    private Object[] row = {};
    private RecordType type = RecordType.DATA;
    private long line;
    private int count;
    private boolean blank;
    private @Nullable String fault;

    /** Without a {@code report}, every record is kept unjudged. */
    CsvCells(
            CsvPart part,
            Struct schema,
            BitSet needed,
            TextForms forms,
            int corruptColumn,
            Malformed.@Nullable Report report) {
        this.part = part;
        this.dialect = part.dialect();
        this.schema = schema;
        this.codec = forms.open();
        this.report = report;
        this.corruptColumn = corruptColumn;
        this.columns = IntStream.range(0, schema.size())
                .filter(i -> i != corruptColumn)
                .toArray();
        this.types = Arrays.stream(columns)
                .mapToObj(i -> needed.get(i) ? schema.field(i).type() : null)
                .toArray(ValueType[]::new);
    }

    /** The line of the file on which the current record starts. */
    long line() {
        return line;
    }

    @Override
    protected void beginRecord(long startingLine) {
        row = new Object[schema.size()];
        type = RecordType.DATA;
        line = part.linesBefore() + startingLine;
        count = 0;
        blank = true;
        fault = null;
        text.setLength(0);
    }

    @Override
    protected void addField(char[] buffer, int offset, int length, boolean quoted) {
        int cell = count++;
        int from = offset;
        int to = offset + length;
        if (corruptColumn >= 0) {
            String raw = new String(buffer, offset, length);
            String quote = String.valueOf(dialect.quote());
            text.append(cell == 0 ? "" : String.valueOf(dialect.separator()))
                    .append(quoted ? quote + raw.replace(quote, quote + quote) + quote : raw);
        }
        int firstLetter = offset;
        while (firstLetter < to && buffer[firstLetter] <= ' ') {
            firstLetter++;
        }
        boolean empty = firstLetter == to;
        blank &= empty && !(quoted && cell == 0);
        if (cell >= types.length) {
            if (!empty && fault == null) {
                fault = "it has more cells than the " + types.length + " columns";
            }
            return;
        }
        ValueType wanted = types[cell];
        if (wanted == null || (empty && wanted != Scalar.STRING)) {
            return;
        }
        from = !quoted && dialect.trimLeading() ? firstLetter : from;
        while (!quoted && dialect.trimTrailing() && to > from && buffer[to - 1] <= ' ') {
            to--;
        }
        if (from < to || (quoted && !dialect.nullText().isEmpty())) {
            row[columns[cell]] = value(buffer, from, to, wanted, cell);
        }
    }

    private @Nullable Object value(char[] buffer, int from, int to, ValueType wanted, int cell) {
        if (wanted.isIntegral()
                && dialect.nullText().isEmpty()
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
        Object value = wanted == Scalar.STRING ? content : codec.parse(content, wanted);
        if (value == null && fault == null) {
            String hint = wanted.isDatetime()
                    ? " (see the options dateFormat and timestampFormat)"
                    : wanted.isNumeric() && content.contains(",")
                            ? " (see the options decimalMark and thousandsMark)"
                            : "";
            fault = "%s holds %s, which is no %s%s"
                    .formatted(schema.field(columns[cell]).name(), ValueText.quoted(content), wanted, hint);
        }
        return value;
    }

    @Override
    protected Object @Nullable [] buildRecord() {
        if (type != RecordType.DATA || line <= part.headerLine() || (blank && !dialect.keepEmptyRows())) {
            return null;
        }
        if (fault == null && count < types.length) {
            fault = "it has " + count + " cells for " + types.length + " columns";
        }
        if (fault == null || report == null) {
            return row;
        }
        if (corruptColumn >= 0) {
            row[corruptColumn] = text.toString();
        }
        return report.note("line " + line, fault) ? row : null;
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
