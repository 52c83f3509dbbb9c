package io.tidemill.formats.internal.csv;

import de.siegmar.fastcsv.writer.CsvWriter;
import de.siegmar.fastcsv.writer.LineDelimiter;
import de.siegmar.fastcsv.writer.QuoteStrategy;
import io.tidemill.formats.FormatException;
import io.tidemill.formats.RowEncoder;
import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.values.TextFormats;
import io.tidemill.formats.internal.values.Utf8;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.time.DateTimeException;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Spells rows as CSV lines that read back equal. A null is an empty cell, and an empty string two quotes. It is used by one
 * thread at a time.
 */
public final class CsvStyle implements QuoteStrategy {
    private final CsvDialect dialect;
    private final boolean quoteAll;
    private final List<String> names;
    private final TextFormats.Codec codec;
    private final String header;
    private boolean pastHeader;

    public CsvStyle(CsvDialect dialect, boolean quoteAll, List<String> names, TextFormats forms) {
        if (dialect.separator().length() > 1 || dialect.quote() == CsvDialect.NO_QUOTE || dialect.backslashes()) {
            throw new IllegalArgumentException(
                    "CSV is written with a separator of one character, and with quotes that are"
                            + " doubled inside a cell. Leave out the option sep, quote or escape that asks for another way.");
        }
        this.dialect = dialect;
        this.quoteAll = quoteAll;
        this.names = names;
        this.codec = forms.open();
        this.header = joined(names.stream().map(this::escaped).toArray(String[]::new));
        this.pastHeader = true;
    }

    public <T> RowEncoder<T> encoder(Function<T, @Nullable Object[]> values) {
        return new RowEncoder<>() {
            @Override
            public byte[] encode(T record) {
                return Utf8.encode(line(values.apply(record)) + '\n');
            }

            @Override
            public byte[] header() {
                return Utf8.encode(dialect.header() ? header + '\n' : "");
            }
        };
    }

    public String line(@Nullable Object[] row) {
        String[] cells = new String[row.length];
        String nullText = dialect.hasNullText() ? dialect.nullText() : null;
        boolean restIsEmpty = true;
        for (int i = 0; i < cells.length; i++) {
            Object value = row[i];
            if (value == null) {
                cells[i] = nullText;
            } else {
                cells[i] = value instanceof String text ? escaped(text) : formatted(value, i);
                if (cells[i].equals(nullText)) {
                    throw takenForNull(i, ValueText.quoted(nullText), "a text that no value has");
                }
            }
            restIsEmpty &= i == 0 || cells[i] == null;
        }
        if (restIsEmpty && cells.length > 0 && nullText == null) {
            if ("".equals(cells[0]) && dialect.hasEmptyStrings()) {
                throw takenForNull(
                        0,
                        "an empty string in a row without another value",
                        "a text such as NULL to tell them apart, or to \"\" if they mean the same");
            }
            // Nothing but separators would be read as an empty row, and skipped.
            cells[0] = cells[0] == null ? "" : cells[0];
        }
        String line = joined(cells);
        return dialect.header() && cells.length > 1 && line.equals(header) ? unlikeTheHeader(cells[0]) : line;
    }

    private String formatted(Object value, int column) {
        try {
            // Base64 may start with a plus.
            return value instanceof Number ? codec.format(value) : escaped(codec.format(value));
        } catch (DateTimeException e) {
            throw new FormatException(
                    "The column %s holds %s, which its pattern cannot spell. Choose another pattern."
                            .formatted(ValueText.quoted(names.get(column)), ValueText.quoted(value)),
                    e);
        }
    }

    /** The reader passes over a repeated header, but not over a row that is quoted in another way. */
    private String unlikeTheHeader(String first) {
        if (header.indexOf(dialect.quote()) == 0) {
            throw new FormatException("A row equals the header, so it would be skipped as a repetition of it. Rename a"
                    + " column, or set the option header to false.");
        }
        return dialect.quote() + first + dialect.quote() + header.substring(first.length());
    }

    private FormatException takenForNull(int column, String value, String remedy) {
        return new FormatException(
                "The column %s holds %s, which CSV would give back as null. Set the option nullValue to %s."
                        .formatted(ValueText.quoted(names.get(column)), value, remedy));
    }

    private String escaped(String text) {
        return dialect.escapeFormulas() ? FormulaEscaping.escape(text) : text;
    }

    private String joined(String[] cells) {
        StringWriter line = new StringWriter();
        try (CsvWriter csv = CsvWriter.builder()
                .fieldSeparator(dialect.separator().charAt(0))
                .quoteCharacter(dialect.quote())
                .quoteStrategy(this)
                .lineDelimiter(LineDelimiter.LF)
                .bufferSize(0)
                .build(line)) {
            csv.writeRecord(cells);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return line.getBuffer().substring(0, line.getBuffer().length() - 1);
    }

    @Override
    public boolean quoteNull(int line, int cell) {
        return quoteAll && !dialect.hasEmptyStrings();
    }

    @Override
    public boolean quoteEmpty(int line, int cell) {
        return true;
    }

    /**
     * Without quotes, blank cells could make an empty row, spaces be taken for padding, a first letter pass for a byte-order mark, and a word for the label
     * of a total.
     */
    @Override
    public boolean quoteValue(int line, int cell, String text) {
        return quoteAll
                || text.charAt(0) == ' '
                || text.endsWith(" ")
                || text.trim().isEmpty()
                || text.charAt(0) == '\uFEFF'
                || (dialect.header() && pastHeader && SummaryRows.isTotalLabel(text));
    }
}
