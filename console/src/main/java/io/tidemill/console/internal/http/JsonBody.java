package io.tidemill.console.internal.http;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import io.tidemill.rdd.internal.reflect.TypeInfo;
import java.io.IOException;
import java.io.StringWriter;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Hands the console's own records, lists and maps to Jackson's generator. Its data binding would load hundreds of classes
 * for the first request, on the cores that the stream is using. A component that is an empty optional is left out.
 */
final class JsonBody {
    private static final JsonFactory JSON = new JsonFactory();

    private JsonBody() {}

    static String of(Object document) throws IOException {
        StringWriter text = new StringWriter();
        try (JsonGenerator out = JSON.createGenerator(text)) {
            write(document, out);
        }
        return text.toString();
    }

    private static void write(@Nullable Object value, JsonGenerator out) throws IOException {
        if (value instanceof List<?> elements) {
            out.writeStartArray();
            for (Object element : elements) {
                write(element, out);
            }
            out.writeEndArray();
        } else if (value instanceof Map<?, ?> members) {
            out.writeStartObject();
            for (Map.Entry<?, ?> member : members.entrySet()) {
                out.writeFieldName(member.getKey().toString());
                write(member.getValue(), out);
            }
            out.writeEndObject();
        } else if (value instanceof Record) {
            out.writeStartObject();
            TypeInfo type = TypeInfo.of(value.getClass());
            @Nullable Object[] values = type.values(value);
            for (int i = 0; i < values.length; i++) {
                if (!Optional.empty().equals(values[i])) {
                    out.writeFieldName(type.componentNames().get(i));
                    write(values[i] instanceof Optional<?> present ? present.orElseThrow() : values[i], out);
                }
            }
            out.writeEndObject();
        } else if (value instanceof Double number && !Double.isFinite(number)) {
            out.writeNull();
        } else {
            out.writeObject(value instanceof Enum<?> ? value.toString() : value);
        }
    }
}
