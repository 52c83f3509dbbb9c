package io.tidemill.formats.internal.reading;

import io.tidemill.formats.TextFormat.Framer;
import io.tidemill.formats.TextFormat.Layout;
import io.tidemill.rdd.internal.text.BadTextException;
import io.tidemill.rdd.internal.text.LineReader;
import java.io.IOException;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Finds a text's records and counts its lines. This class takes each line for a record. The caller owns the {@link
 * LineReader}. For one thread.
 */
public class TextRecords {
    final LineReader reader;
    long lines;
    long firstLine;
    long lastLine;

    @Nullable
    BadTextException fault;

    private int headerLines;
    private boolean header;

    /** What shows that a record ends where it does. */
    public enum Ending {
        /** The text does, whatever is added to it. */
        CERTAIN,
        /** The text ends after a whole line, and another line could still belong to the record. */
        LAST_LINE,
        /** The text ends in the middle of a line or of the record. */
        NONE
    }

    public TextRecords(LineReader reader, long linesBefore) {
        this.reader = reader;
        this.lines = linesBefore;
    }

    /**
     * The records from where {@code reader} stands, which is between two of them.
     *
     * @param atStart whether no line lies before that, so that the header comes first
     */
    public static TextRecords of(
            LineReader reader, boolean atStart, long linesBefore, Layout<?> layout, @Nullable MultiLine multiLine) {
        Framer framer = layout.framer();
        TextRecords records = multiLine != null
                ? new MultiLineRecords(reader, linesBefore, multiLine)
                : framer != null
                        ? new FramedRecords(reader, linesBefore, framer)
                        : new TextRecords(reader, linesBefore);
        records.headerLines = atStart ? layout.headerLines() : 0;
        return records;
    }

    /**
     * Moves to the next record, or past the header. False at the end.
     *
     * @param keep whether its {@link #text} or {@link #bytes} will be asked for
     */
    public final boolean advance(boolean keep) throws IOException {
        fault = null;
        header = false;
        for (; headerLines > 0 && reader.skipLine(); headerLines--) {
            header = true;
            lines++;
        }
        return header || find(keep);
    }

    boolean find(boolean keep) throws IOException {
        try {
            if (!(keep ? reader.advance() : reader.skipLine())) {
                return false;
            }
        } catch (BadTextException tooLong) {
            fault = tooLong;
            reader.finishLine();
        }
        firstLine = lastLine = ++lines;
        return true;
    }

    /** Whether it has just passed the header, which is no record. */
    public final boolean isHeader() {
        return header;
    }

    public Ending ending() {
        return reader.lineEnded() ? Ending.CERTAIN : Ending.NONE;
    }

    /** The record's text, unless it is too long or does not decode. */
    public String text() throws BadTextException {
        if (fault != null) {
            throw fault;
        }
        return reader.lineText();
    }

    /** The record as it is stored; only its start, if it is too long. */
    public byte[] bytes() {
        return fault == null ? reader.lineBytes() : fault.content();
    }

    /** The offset of the record's first byte. */
    public long start() {
        return fault == null ? reader.linePosition() : fault.position();
    }

    /** The offset at which reading can resume after the record. */
    public long position() {
        return reader.position();
    }

    /** How many lines lie before the {@link #position}. */
    public final long lines() {
        return lines;
    }

    /** How many lines lie before the record, if it has several. */
    public final OptionalLong linesBeforeSeveral() {
        return firstLine == lastLine ? OptionalLong.empty() : OptionalLong.of(firstLine - 1);
    }

    /** Such as {@code line 3} or {@code lines 3 to 7}. */
    public final String place() {
        return firstLine == lastLine ? "line " + firstLine : "lines " + firstLine + " to " + lastLine;
    }
}
