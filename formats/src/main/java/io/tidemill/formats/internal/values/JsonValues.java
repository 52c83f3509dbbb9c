package io.tidemill.formats.internal.values;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.MapOf;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.rdd.internal.text.TerminalText;
import java.io.IOException;
import java.io.Reader;
import java.io.StringWriter;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/** JSON as text: parsers within the limits, and writing values. */
public final class JsonValues {
    private static final int MAX_DEPTH = 200;
    private static final int MAX_TEXT_CHARS = 64 << 20;
    private static final JsonFactory FACTORY = JsonFactory.builder()
            .enable(JsonReadFeature.ALLOW_SINGLE_QUOTES, JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
            .streamReadConstraints(StreamReadConstraints.builder()
                    .maxNestingDepth(MAX_DEPTH)
                    .maxStringLength(MAX_TEXT_CHARS)
                    .build())
            .build();

    private JsonValues() {}

    public static JsonParser parser(String text) throws IOException {
        return FACTORY.createParser(text);
    }

    public static JsonParser parser(Reader text) throws IOException {
        return FACTORY.createParser(text);
    }

    /** For UTF-8. */
    public static JsonParser parser(byte[] bytes, int from, int to) throws IOException {
        return FACTORY.createParser(bytes, from, to - from);
    }

    /** Lets a parser take what people leave in files: comments, and a comma after the last item. */
    public static JsonParser forFile(JsonParser json) {
        return json.enable(JsonReadFeature.ALLOW_JAVA_COMMENTS.mappedFeature())
                .enable(JsonReadFeature.ALLOW_TRAILING_COMMA.mappedFeature());
    }

    /** A scalar's own text, or the JSON of an array or object with its numbers as they were spelt. */
    public static String text(JsonParser json) throws IOException {
        if (json.currentToken().isScalarValue()) {
            return json.getText();
        }
        StringWriter text = new StringWriter();
        try (JsonGenerator out = FACTORY.createGenerator(text)) {
            int depth = 0;
            do {
                JsonToken token = json.currentToken();
                depth += token.isStructStart() ? 1 : token.isStructEnd() ? -1 : 0;
                if (token.isNumeric()) {
                    out.writeNumber(json.getText());
                } else {
                    out.copyCurrentEvent(json);
                }
            } while (depth > 0 && json.nextToken() != null);
        }
        return text.toString();
    }

    /** What is wrong with text that a parser refused. */
    public static String complaint(JsonProcessingException e) {
        return "it is no valid JSON ("
                + TerminalText.escape(e.getOriginalMessage()
                        .replaceAll("(?s) \\((start marker|for \\w+ starting).*", "")
                        .replaceAll("\\p{Cntrl}", " "))
                + ")";
    }

    public static String write(Object value, ValueType type, ZoneId zone) throws IOException {
        return write(value, type, TextFormats.standard(zone).open());
    }

    /** One line, without the fields that are null. */
    public static String write(Object value, ValueType type, TextFormats.Codec codec) throws IOException {
        return write(value, type, codec, (struct, field) -> true);
    }

    /** One line. {@code omitsNull} says whether a struct's field of that index is left out when it is null. */
    public static String write(
            Object value, ValueType type, TextFormats.Codec codec, BiPredicate<Struct, Integer> omitsNull)
            throws IOException {
        StringWriter text = new StringWriter();
        try (JsonGenerator out = FACTORY.createGenerator(text)) {
            write(out, value, type, codec, omitsNull);
        }
        return text.toString();
    }

    private static void write(
            JsonGenerator out,
            @Nullable Object value,
            ValueType type,
            TextFormats.Codec codec,
            BiPredicate<Struct, Integer> omitsNull)
            throws IOException {
        if (value == null) {
            out.writeNull();
        } else if (type instanceof Struct struct) {
            out.writeStartObject();
            for (int i = 0; i < struct.size(); i++) {
                if (((Tuple) value).get(i) != null || !omitsNull.test(struct, i)) {
                    out.writeFieldName(struct.field(i).name());
                    write(out, ((Tuple) value).get(i), struct.field(i).type(), codec, omitsNull);
                }
            }
            out.writeEndObject();
        } else if (type instanceof MapOf map) {
            out.writeStartObject();
            for (Map.Entry<?, ?> entry : ((Map<?, ?>) value).entrySet()) {
                out.writeFieldName(codec.format(entry.getKey()));
                write(out, entry.getValue(), map.value(), codec, omitsNull);
            }
            out.writeEndObject();
        } else if (type instanceof ArrayOf array) {
            out.writeStartArray();
            for (Object item : (List<?>) value) {
                write(out, item, array.element(), codec, omitsNull);
            }
            out.writeEndArray();
        } else if (value instanceof Boolean truth) {
            out.writeBoolean(truth);
        } else if (value instanceof Number number && (!type.isFloating() || Double.isFinite(number.doubleValue()))) {
            out.writeNumber(codec.format(value));
        } else {
            out.writeString(codec.format(value));
        }
    }
}
