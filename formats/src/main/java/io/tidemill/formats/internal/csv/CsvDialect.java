package io.tidemill.formats.internal.csv;

import de.siegmar.fastcsv.reader.CommentStrategy;
import de.siegmar.fastcsv.reader.CsvCallbackHandler;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.FieldMismatchStrategy;
import io.tidemill.formats.TextFormat.Framer;
import io.tidemill.formats.internal.values.FormatOptions;
import io.tidemill.rdd.TextOptions;
import io.tidemill.rdd.internal.serial.Immutable;
import java.io.Reader;
import java.io.Serializable;
import java.io.StringReader;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * How one CSV file is laid out.
 *
 * @param doubtsQuotes whether a quote may be meant as a letter, as it often is between tabs
 * @param backslashes whether a backslash escapes a quote inside a quoted cell, as doubling it does
 * @param comment the character that starts a comment line, or NUL for none
 * @param skipLines how many lines stand above the table
 * @param trimPadded whether a cell with a space on both sides is trimmed anyway
 * @param keepTotalRows null to refuse a row that looks like a total
 * @param nullText null if the user has not said
 */
public record CsvDialect(
        String separator,
        char quote,
        boolean doubtsQuotes,
        boolean backslashes,
        char comment,
        boolean header,
        int skipLines,
        boolean trimLeading,
        boolean trimTrailing,
        boolean trimPadded,
        boolean keepEmptyRows,
        @Nullable Boolean keepTotalRows,
        boolean escapeFormulas,
        @Nullable String nullText,
        TextOptions text)
        implements Serializable, Immutable {
    /** No text holds this character. */
    static final char NO_QUOTE = '\uFFFF';

    private static final int MAX_FIELD_CHARS = 16 << 20;
    private static final Pattern MISSING = Pattern.compile("#?n/?a|null|none|\\\\N|-", Pattern.CASE_INSENSITIVE);

    public static CsvDialect of(FormatOptions options) {
        boolean unquoted = options.text("quote", "\"").replace("\0", "").isEmpty();
        char quote = unquoted ? NO_QUOTE : options.character("quote", '"');
        char escape = options.character("escape", quote);
        String separator = options.text("sep", ",").replace("\\t", "\t");
        if (escape != quote && escape != '\\' && !unquoted) {
            throw options.wrong("escape", "the quote character or a backslash");
        } else if (separator.isEmpty() || separator.chars().anyMatch(c -> c == quote || c == '\n' || c == '\r')) {
            throw options.wrong("sep", "one or more characters other than the quote and a line break");
        }
        return new CsvDialect(
                separator,
                quote,
                separator.equals("\t") && !options.has("quote"),
                escape == '\\',
                options.character("comment", '\0'),
                options.flag("header"),
                (int) Math.min(options.number("skipRows", 0, 0), Integer.MAX_VALUE),
                options.flag("ignoreLeadingWhiteSpace"),
                options.flag("ignoreTrailingWhiteSpace"),
                options.flag("ignoreLeadingWhiteSpace", true) && options.flag("ignoreTrailingWhiteSpace", true),
                options.flag("keepEmptyRows"),
                options.has("keepTotalRows") ? options.flag("keepTotalRows") : null,
                options.flag("escapeFormulas", true),
                options.has("nullValue") ? options.text("nullValue", "") : null,
                options.textOptions());
    }

    /** Whether two quotes are an empty string. They are null if the user names that as its text. */
    boolean hasEmptyStrings() {
        return !"".equals(nullText);
    }

    boolean hasNullText() {
        return nullText != null && !nullText.isEmpty();
    }

    /** Whether a cell among numbers, dates or truth values says that it has none. */
    public boolean meansMissing(String cell) {
        return nullText == null ? MISSING.matcher(cell.trim()).matches() : nullText.equals(cell);
    }

    /** Whether a {@link #framer} is sure to find the same records among bytes as the parser does among characters. */
    public boolean isScannable() {
        return separator.length() == 1 && separator.charAt(0) < 0x80 && quote < 0x80 && comment < 0x80;
    }

    public Framer framer() {
        return new CsvFramer(this);
    }

    /** The text that a cell stands for. */
    String textOf(String cell) {
        return escapeFormulas ? FormulaEscaping.unescape(cell) : cell;
    }

    public <T> CsvReader<T> parse(CsvCallbackHandler<T> cells, Reader text) {
        return parser().build(cells, backslashes ? new BackslashQuotes(text, this) : text);
    }

    public <T> CsvReader<T> parse(CsvCallbackHandler<T> cells, String text) {
        // From a string the parser needs no buffer of its own.
        return backslashes && text.indexOf('\\') >= 0
                ? parse(cells, new StringReader(text))
                : parser().build(cells, text);
    }

    private CsvReader.CsvReaderBuilder parser() {
        CsvReader.CsvReaderBuilder parser = CsvReader.builder()
                .fieldSeparator(separator)
                .quoteCharacter(quote)
                .extraFieldStrategy(FieldMismatchStrategy.IGNORE)
                .missingFieldStrategy(FieldMismatchStrategy.IGNORE)
                .allowUnclosedQuote(false)
                .trimWhitespacesAroundQuotes(trimLeading || trimTrailing)
                .maxBufferSize(MAX_FIELD_CHARS);
        return comment == '\0'
                ? parser
                : parser.commentStrategy(CommentStrategy.SKIP).commentCharacter(comment);
    }

    /** What is wrong with text that the parser refused, and the remedy. */
    public static String complaint(CsvParseException e) {
        String cause =
                String.valueOf(e.getCause() instanceof CsvParseException inner ? inner.getMessage() : e.getMessage());
        if (cause.contains("buffer size")) {
            return "a cell is longer than the limit of %d characters. Shorten it, or if it has swallowed the rows below, close its quote."
                    .formatted(MAX_FIELD_CHARS);
        }
        return cause.replaceAll(" ?\\(record starting at line \\d+\\)", "")
                + ". Inside a quoted cell write a quote twice. Set the option escape to a backslash if that"
                + " stands before such quotes, or the option quote to \"\" if quotes are plain text, or the option sep if another character separates the cells.";
    }
}
