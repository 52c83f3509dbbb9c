package io.tidemill.sql.internal.runtime;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.formats.internal.values.BadInput;
import io.tidemill.formats.internal.values.JsonValues;
import io.tidemill.formats.internal.values.TextFormats;
import io.tidemill.formats.internal.values.TypedJsonReader;
import io.tidemill.rdd.internal.text.TerminalText;
import java.io.IOException;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The SQL functions that read JSON text. */
public final class JsonQueries {
    private static final String SEVERAL_VALUES = "more text follows its first JSON value";

    private static final Pattern PATH_STEP = Pattern.compile("\\G(?:\\.([^.\\[*]+)|\\['([^']*)']|\\[(\\d{1,9})])");

    private JsonQueries() {}

    /**
     * The value that the text spells, or null for blank text.
     *
     * @param permissive whether to give nulls for what is malformed or does not fit the type, rather than fail
     * @param corruptField the position of the struct's field that then receives the text, or -1
     */
    public static @Nullable Object parse(String text, ValueType type, ZoneId zone, boolean permissive, int corruptField)
            throws IOException {
        Object value = null;
        String fault;
        try (JsonParser json = JsonValues.parser(text)) {
            JsonToken start = json.nextToken();
            if (start == null) {
                return null;
            }
            TypedJsonReader reader = new TypedJsonReader(TextFormats.standard(zone), true);
            value = start == JsonToken.START_OBJECT
                            && type instanceof ArrayOf array
                            && array.element() instanceof Struct
                    ? new ArrayList<>(Collections.singletonList(reader.read(json, array.element(), "the text")))
                    : reader.read(json, type, "the text");
            fault = json.nextToken() == null ? reader.takeMismatch() : SEVERAL_VALUES;
        } catch (JsonProcessingException e) {
            fault = JsonValues.complaint(e);
        }
        if (fault != null && !permissive) {
            throw malformed("from_json", fault);
        }
        if (value == null && type instanceof Struct struct) {
            value = new Tuple(new Object[struct.size()]);
        }
        if (fault != null && corruptField >= 0 && value instanceof Tuple fields) {
            @Nullable Object[] values = fields.values().clone();
            values[corruptField] = text;
            return new Tuple(values);
        }
        return value;
    }

    private static IllegalArgumentException malformed(String function, String fault) {
        return BadInput.refusal(TerminalText.escape(
                "%s met a malformed record: %s. Correct it, or to get nulls add the argument map('mode', 'PERMISSIVE')."
                        .formatted(function, fault)));
    }

    /** Throws {@link IllegalArgumentException} for a path that {@link #extract} cannot follow. */
    public static void checkPath(String path) {
        if (!path.startsWith("$")
                || !PATH_STEP.matcher(path.substring(1)).replaceAll("").isEmpty()) {
            throw new IllegalArgumentException("The JSON path %s is not supported. Write $ and then .name or [index]."
                    .formatted(ValueText.quoted(path)));
        }
    }

    /** Follows a path such as {@code $.legs[0].to}. Text that is no JSON, even if it breaks only after the value, fails unless {@code permissive}. */
    public static @Nullable String extract(String text, String path, boolean permissive) throws IOException {
        checkPath(path);
        Matcher step = PATH_STEP.matcher(path.substring(1));
        try (JsonParser json = JsonValues.parser(text)) {
            boolean found = json.nextToken() != null;
            while (found && step.find()) {
                found = step.group(3) == null
                        ? enter(json, Objects.requireNonNullElse(step.group(1), step.group(2)))
                        : enter(json, Integer.parseInt(step.group(3)));
            }
            String value = found && json.currentToken() != JsonToken.VALUE_NULL ? JsonValues.text(json) : null;
            while (!json.getParsingContext().inRoot()) {
                json.nextToken();
            }
            if (!permissive && json.nextToken() != null) {
                throw malformed("get_json_object", SEVERAL_VALUES);
            }
            return value;
        } catch (JsonProcessingException e) {
            if (!permissive) {
                throw malformed("get_json_object", JsonValues.complaint(e));
            }
            return null;
        }
    }

    private static boolean enter(JsonParser json, String field) throws IOException {
        boolean object = json.currentToken() == JsonToken.START_OBJECT;
        while (object && json.nextFieldName() != null) {
            boolean wanted = json.currentName().equals(field);
            json.nextToken();
            if (wanted) {
                return true;
            }
            json.skipChildren();
        }
        return false;
    }

    private static boolean enter(JsonParser json, int index) throws IOException {
        boolean array = json.currentToken() == JsonToken.START_ARRAY;
        for (int i = 0; array && json.nextToken() != JsonToken.END_ARRAY; i++) {
            if (i == index) {
                return true;
            }
            json.skipChildren();
        }
        return false;
    }
}
