package io.tidemill.state.internal.tools;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Triple;
import io.tidemill.state.internal.codec.Decoder;
import java.lang.reflect.Array;
import java.util.Arrays;
import java.util.Base64;
import java.util.Collection;
import java.util.Date;
import java.util.HexFormat;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Writes what {@link Decoder#plain} gives as JSON on one line. */
final class Json {
    private final StringBuilder out = new StringBuilder();

    private Json() {}

    static String of(@Nullable Object value) {
        Json json = new Json();
        json.write(value);
        return json.out.toString();
    }

    private void write(@Nullable Object value) {
        if (value == null || value instanceof Boolean || isFinite(value)) {
            out.append(value);
        } else if (value instanceof Optional<?> optional) {
            write(optional.orElse(null));
        } else if (value instanceof Pair<?, ?> pair) {
            writeAll(Arrays.asList(pair.first(), pair.second()));
        } else if (value instanceof Triple<?, ?, ?> triple) {
            writeAll(Arrays.asList(triple.first(), triple.second(), triple.third()));
        } else if (value instanceof Map.Entry<?, ?> entry) {
            writeAll(Arrays.asList(entry.getKey(), entry.getValue()));
        } else if (value instanceof Map<?, ?> map) {
            writeMap(map);
        } else if (value instanceof Collection<?> elements) {
            writeAll(elements);
        } else if (value instanceof byte[] bytes) {
            writeText(Base64.getEncoder().encodeToString(bytes));
        } else if (value.getClass().isArray()) {
            writeAll(IntStream.range(0, Array.getLength(value))
                    .mapToObj(i -> Array.get(value, i))
                    .toList());
        } else {
            writeText(value instanceof Date date ? date.toInstant().toString() : value.toString());
        }
    }

    private static boolean isFinite(Object value) {
        return value instanceof Number number
                && (!(value instanceof Double || value instanceof Float) || Double.isFinite(number.doubleValue()));
    }

    /** Only a map whose keys are all text can be an object. */
    private void writeMap(Map<?, ?> map) {
        if (!map.keySet().stream().allMatch(String.class::isInstance)) {
            writeAll(map.entrySet());
            return;
        }
        out.append('{');
        String separator = "";
        for (Map.Entry<?, ?> member : map.entrySet()) {
            out.append(separator);
            write(member.getKey());
            out.append(':');
            write(member.getValue());
            separator = ",";
        }
        out.append('}');
    }

    private void writeAll(Collection<?> elements) {
        out.append('[');
        String separator = "";
        for (Object element : elements) {
            out.append(separator);
            write(element);
            separator = ",";
        }
        out.append(']');
    }

    /** Also escapes what a terminal would obey, and lone surrogates, which no charset can carry. */
    private void writeText(String text) {
        out.append('"');
        text.codePoints().forEach(point -> {
            if (point == '"' || point == '\\') {
                out.append('\\').append((char) point);
            } else if (Character.isISOControl(point) || Character.getType(point) == Character.SURROGATE) {
                out.append("\\u").append(HexFormat.of().toHexDigits((char) point));
            } else {
                out.appendCodePoint(point);
            }
        });
        out.append('"');
    }
}
