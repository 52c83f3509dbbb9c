package io.tidemill.sql.internal.runtime;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.tidemill.sql.internal.types.Tuple;
import io.tidemill.sql.internal.types.ValueText;
import io.tidemill.sql.internal.types.ValueType;
import io.tidemill.sql.internal.types.ValueType.ArrayOf;
import io.tidemill.sql.internal.types.ValueType.Decimal;
import io.tidemill.sql.internal.types.ValueType.MapOf;
import io.tidemill.sql.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.types.ValueType.Struct;
import java.io.IOException;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads JSON values as given types. A value of another type becomes null and is noted. It belongs to one task. */
public final class JsonReading {
    private final TextForms.Codec codec;
    private final IdentityHashMap<Struct, Map<String, Integer>> positions = new IdentityHashMap<>();
    private @Nullable String mismatch;

    public JsonReading(TextForms forms) {
        this.codec = forms.open();
    }

    /** What first did not fit since the last call, or null. */
    public @Nullable String takeMismatch() {
        String taken = mismatch;
        mismatch = null;
        return taken;
    }

    /** Reads the value that starts at the current token, and stops on its last. */
    public @Nullable Object read(JsonParser json, ValueType type, String name) throws IOException {
        JsonToken token = json.currentToken();
        if (token == JsonToken.VALUE_NULL) {
            return null;
        } else if (type == Scalar.STRING) {
            return Json.text(json);
        } else if (token == JsonToken.START_OBJECT && type instanceof Struct struct) {
            return new Tuple(fields(json, struct));
        } else if (token == JsonToken.START_OBJECT && type instanceof MapOf map && map.key() == Scalar.STRING) {
            Map<String, @Nullable Object> entries = new LinkedHashMap<>();
            for (String key = json.nextFieldName(); key != null; key = json.nextFieldName()) {
                json.nextToken();
                entries.put(key, read(json, map.value(), name));
            }
            return entries;
        } else if (token == JsonToken.START_ARRAY && type instanceof ArrayOf array) {
            List<@Nullable Object> items = new ArrayList<>();
            while (json.nextToken() != JsonToken.END_ARRAY) {
                items.add(read(json, array.element(), name));
            }
            return items;
        }
        Object value = token.isScalarValue() && type.isAtomic() ? scalar(json, type) : null;
        if (value == null && mismatch == null) {
            String found = token.isScalarValue()
                    ? ValueText.quoted(json.getText())
                    : token == JsonToken.START_ARRAY ? "an array" : "an object";
            mismatch = "%s holds %s, which is no %s".formatted(name, found, type);
        }
        json.skipChildren();
        return value;
    }

    private @Nullable Object[] fields(JsonParser json, Struct struct) throws IOException {
        Map<String, Integer> byName = positions.computeIfAbsent(
                struct,
                absent -> IntStream.range(0, struct.size())
                        .boxed()
                        .collect(Collectors.toMap(i -> struct.field(i).name(), i -> i, Math::min)));
        @Nullable Object[] values = new Object[struct.size()];
        for (String name = json.nextFieldName(); name != null; name = json.nextFieldName()) {
            json.nextToken();
            Integer index = byName.get(name);
            if (index == null) {
                json.skipChildren();
            } else {
                values[index] = read(json, struct.field(index).type(), name);
            }
        }
        return values;
    }

    private @Nullable Object scalar(JsonParser json, ValueType type) throws IOException {
        JsonToken token = json.currentToken();
        if (type == Scalar.TIMESTAMP && token == JsonToken.VALUE_NUMBER_INT) {
            Object seconds = Parsing.parse(json.getText(), Scalar.LONG, ZoneOffset.UTC);
            return seconds == null ? null : Casts.tryCast(seconds, type, ZoneOffset.UTC);
        }
        boolean fits = token == JsonToken.VALUE_STRING
                ? type.isDatetime()
                        || type instanceof Decimal
                        || (type == Scalar.DOUBLE && json.getText().matches("NaN|[+-]?(Infinity|INF)"))
                : token.isBoolean() ? type == Scalar.BOOLEAN : type.isNumeric();
        return fits ? codec.parse(json.getText(), type) : null;
    }
}
