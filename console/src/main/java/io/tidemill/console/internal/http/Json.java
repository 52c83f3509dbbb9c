package io.tidemill.console.internal.http;

import java.lang.reflect.Field;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Writes the console's own records, lists and maps as JSON. A data-binding library would load hundreds of classes for
 * the first request, on the cores that the stream is using.
 */
final class Json {
    private static final ClassValue<List<Field>> FIELDS = new ClassValue<>() {
        @Override
        protected List<Field> computeValue(Class<?> type) {
            List<Field> fields = new ArrayList<>();
            for (RecordComponent component : type.getRecordComponents()) {
                try {
                    Field field = type.getDeclaredField(component.getName());
                    field.setAccessible(true);
                    fields.add(field);
                } catch (NoSuchFieldException e) {
                    throw new IllegalStateException("A record has a field for each component.", e);
                }
            }
            return fields;
        }
    };

    private final StringBuilder out = new StringBuilder();

    private Json() {}

    static String of(Object document) {
        Json json = new Json();
        json.write(document);
        return json.out.toString();
    }

    private void write(@Nullable Object value) {
        if (value instanceof Double number && !Double.isFinite(number)) {
            out.append("null");
        } else if (value == null || value instanceof Number || value instanceof Boolean) {
            out.append(value);
        } else if (value instanceof List<?> elements) {
            out.append('[');
            for (Object element : elements) {
                write(element);
                out.append(',');
            }
            end(']');
        } else if (value instanceof Map<?, ?> members) {
            out.append('{');
            for (Map.Entry<?, ?> member : members.entrySet()) {
                writeMember(member.getKey().toString(), member.getValue());
            }
            end('}');
        } else if (value instanceof Record) {
            writeRecord(value);
        } else {
            writeText(value.toString());
        }
    }

    private void writeRecord(Object record) {
        out.append('{');
        for (Field field : FIELDS.get(record.getClass())) {
            try {
                writeMember(field.getName(), field.get(record));
            } catch (IllegalAccessException e) {
                throw new IllegalStateException("The field was made accessible.", e);
            }
        }
        end('}');
    }

    private void writeMember(String name, @Nullable Object value) {
        writeText(name);
        out.append(':');
        write(value);
        out.append(',');
    }

    /** The bracket takes the place of the comma after the last item. */
    private void end(char bracket) {
        if (out.charAt(out.length() - 1) == ',') {
            out.setLength(out.length() - 1);
        }
        out.append(bracket);
    }

    private void writeText(String text) {
        out.append('"');
        int plainFrom = 0;
        for (int at = 0; at < text.length(); at++) {
            char next = text.charAt(at);
            if (next == '"' || next == '\\' || Character.isISOControl(next)) {
                out.append(text, plainFrom, at).append('\\');
                out.append(
                        Character.isISOControl(next)
                                ? "u".concat(HexFormat.of().toHexDigits(next))
                                : String.valueOf(next));
                plainFrom = at + 1;
            }
        }
        out.append(text.substring(plainFrom)).append('"');
    }
}
