package io.tidemill.formats.internal.csv;

import de.siegmar.fastcsv.reader.CsvParseException;
import io.tidemill.formats.FormatException;
import io.tidemill.formats.TextFormat.Framer;
import io.tidemill.formats.TextFormat.Layout;
import io.tidemill.formats.internal.reading.PartitionFields;
import io.tidemill.formats.internal.records.Property;
import io.tidemill.formats.internal.records.RecordMapper;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.formats.internal.values.FormatOptions;
import io.tidemill.formats.internal.values.TextFormats;
import io.tidemill.rdd.internal.text.TerminalText;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads the rows of one file, or messages, as records or beans. It is used by one thread at a time. */
public final class CsvLayout<T> implements Layout<T> {
    private final RecordMapper<T> mapper;
    private final CsvHead head;
    private final CsvRowBuilder rows;
    private final Map<Integer, @Nullable Object> constants;

    private CsvLayout(
            RecordMapper<T> mapper,
            CsvHead head,
            CsvMapping mapping,
            TextFormats forms,
            Map<Integer, @Nullable Object> constants) {
        this.mapper = mapper.requireBuildable();
        this.head = head;
        this.rows = new CsvRowBuilder(head, mapping, head.lines(), RowShape.whole(mapper.struct()), forms);
        this.constants = constants;
    }

    /** A message has the class's columns in their order. */
    public static <T> CsvLayout<T> ofMessages(RecordMapper<T> mapper, FormatOptions options, TextFormats forms) {
        CsvDialect dialect = CsvDialect.of(options);
        CsvMapping mapping = CsvMapping.unseen(mapper.struct().size(), SpellingEvidence.unseen(dialect, forms));
        return new CsvLayout<>(mapper, CsvHead.none(dialect), mapping, forms, Map.of());
    }

    /** See {@link io.tidemill.formats.TextFormat#layout}. */
    public static <T> @Nullable CsvLayout<T> ofFile(
            RecordMapper<T> mapper,
            FormatOptions options,
            TextFormats forms,
            String start,
            boolean whole,
            Map<String, @Nullable String> partition) {
        String text =
                whole ? start : start.substring(0, Math.max(start.lastIndexOf('\n'), start.lastIndexOf('\r')) + 1);
        boolean complete = whole
                || start.length() >= CsvSample.HEAD_CHARS
                || text.lines().count() > CsvSample.VALUE_ROWS + CsvSample.LAYOUT_ROWS;
        Struct type = mapper.struct();
        Map<Integer, @Nullable Object> constants = new HashMap<>(PartitionFields.of(type, partition));
        try {
            CsvSample sample = new CsvSample(text, options, type.size(), row -> namesIn(row, mapper, constants));
            CsvHead head = sample.head();
            if (!complete && !sample.isFoundByNames() && sample.size() == 0) {
                return null;
            }
            boolean named = head.dialect().header() && !head.first().isEmpty();
            List<Integer> columns = named ? columnsOf(head, mapper, constants) : CsvMapping.inOrder(type.size());
            constants.keySet().removeAll(columns);
            CsvMapping mapping = sample.mapping(columns, named ? head.namedCells() : type.size(), type.fields(), forms);
            return new CsvLayout<>(mapper, head, mapping, forms, constants);
        } catch (FormatException refusal) {
            // The header, or a value that settles the others, may be yet to come.
            if (complete) {
                throw refusal;
            }
            return null;
        }
    }

    private static int namesIn(List<String> row, RecordMapper<?> mapper, Map<Integer, ?> constants) {
        try {
            int[] positions = mapper.mapping().find(row);
            return lacking(positions, mapper, constants).isEmpty()
                    ? (int) Arrays.stream(positions).filter(cell -> cell >= 0).count()
                    : 0;
        } catch (IllegalArgumentException ambiguous) {
            return 0;
        }
    }

    private static List<Property> lacking(int[] positions, RecordMapper<?> mapper, Map<Integer, ?> constants) {
        List<Property> properties = mapper.mapping().properties();
        return IntStream.range(0, positions.length)
                .filter(i -> positions[i] < 0 && !properties.get(i).isOptional() && !constants.containsKey(i))
                .mapToObj(properties::get)
                .toList();
    }

    private static List<Integer> columnsOf(CsvHead head, RecordMapper<?> mapper, Map<Integer, ?> constants) {
        int[] positions;
        try {
            positions = mapper.mapping().find(head.first());
        } catch (IllegalArgumentException ambiguous) {
            throw new FormatException(String.valueOf(ambiguous.getMessage()), ambiguous);
        }
        List<Property> lacking = Arrays.stream(positions).allMatch(cell -> cell < 0)
                ? mapper.mapping().properties()
                : lacking(positions, mapper, constants);
        if (!lacking.isEmpty()) {
            String names = String.join("", head.first());
            String remedy = names.contains("\uFFFD") || names.contains("\0")
                    ? "The header does not decode: name the file's charset with the option charset."
                    : "Add the column, make %s an Optional, or set the option header to false if the file has none."
                            .formatted(lacking.get(0).mapping().path());
            throw new FormatException(TerminalText.escape(
                    Identifiers.unknown("column", lacking.get(0).name(), head.first()) + " " + remedy));
        }
        List<Integer> columns = new ArrayList<>(Collections.nCopies(head.first().size(), -1));
        IntStream.range(0, positions.length).filter(i -> positions[i] >= 0).forEach(i -> columns.set(positions[i], i));
        return columns.subList(0, head.namedCells());
    }

    @Override
    public void decode(String text, List<T> records) {
        try {
            for (Object[] row : head.dialect().parse(rows, text)) {
                if (rows.fault() != null) {
                    throw refusal(rows.fault() + ".");
                }
                constants.forEach((field, value) -> ((@Nullable Object[]) row)[field] = value);
                records.add(mapper.fromTuple(new Tuple(row)));
            }
        } catch (CsvParseException e) {
            throw refusal(CsvDialect.complaint(e));
        }
    }

    /** Whether the quotes of a record are wrong, so that its lines may be rows of their own. */
    public boolean hasBrokenQuotes(String text) {
        try {
            head.dialect().parse(rows, text).forEach(row -> {});
            return false;
        } catch (CsvParseException e) {
            return true;
        }
    }

    /** The one record in a message. */
    public T decode(String message) {
        List<T> records = new ArrayList<>(1);
        decode(message.startsWith("\uFEFF") ? message.substring(1) : message, records);
        if (records.size() != 1) {
            throw refusal("it has %d rows. Send one in each message, without a header.".formatted(records.size()));
        }
        return records.get(0);
    }

    private FormatException refusal(String fault) {
        return new FormatException("It does not fit %s: %s"
                .formatted(mapper.mapping().javaClass().getSimpleName(), TerminalText.escape(fault)));
    }

    @Override
    public int headerLines() {
        return head.lines();
    }

    @Override
    public Framer framer() {
        return head.dialect().framer();
    }
}
