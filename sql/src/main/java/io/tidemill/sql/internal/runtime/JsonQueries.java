package io.tidemill.sql.internal.runtime;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.formats.internal.values.BadInput;
import io.tidemill.formats.internal.values.CallSiteCache;
import io.tidemill.formats.internal.values.JsonValues;
import io.tidemill.formats.internal.values.TextFormats;
import io.tidemill.formats.internal.values.TypedJsonReader;
import io.tidemill.rdd.internal.text.TerminalText;
import java.io.IOException;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The SQL functions that read JSON text. */
public final class JsonQueries {
    private static final String SEVERAL_VALUES = "more text follows its first JSON value";

    private static final Pattern PATH_STEP = Pattern.compile("\\G(?:\\.([^.\\[*]+)|\\['([^']*)']|\\[(\\d{1,9}|\\*)])");

    /** The step {@code [*]}. The others are names and indexes. */
    private static final Integer EACH = -1;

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

    /** Refuses a path that {@link #extract} cannot follow. */
    public static void checkPath(String path) {
        steps(path);
    }

    private static List<Object> steps(String path) {
        if (!path.startsWith("$")
                || !PATH_STEP.matcher(path.substring(1)).replaceAll("").isEmpty()) {
            String message = "The JSON path %s is not supported. Write $ and then .name, [index] or [*]."
                    .formatted(ValueText.quoted(path));
            throw path.startsWith("$")
                    ? new UnsupportedOperationException(message)
                    : new IllegalArgumentException(message);
        }
        return PATH_STEP
                .matcher(path.substring(1))
                .results()
                .<Object>map(step -> step.group(3) == null
                        ? Objects.requireNonNullElse(step.group(1), step.group(2))
                        : step.group(3).equals("*") ? EACH : Integer.valueOf(step.group(3)))
                .toList();
    }

    /** Follows a path such as {@code $.legs[0].to}. Text that is no JSON, even if it breaks only after the value, fails unless {@code permissive}. */
    public static @Nullable String extract(String text, String path, boolean permissive, CallSiteCache cache)
            throws IOException {
        List<?> steps = cache.get(path, List.class, JsonQueries::steps);
        try (JsonParser json = JsonValues.parser(text)) {
            String value = json.nextToken() == null ? null : follow(json, steps, false);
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

    /** The text at the end of the steps. {@code listed} says that it becomes an item of an array, so a string keeps its quotes. */
    private static @Nullable String follow(JsonParser json, List<?> steps, boolean listed) throws IOException {
        for (int i = 0; i < steps.size(); i++) {
            Object step = steps.get(i);
            if (EACH.equals(step)) {
                // As in Spark, one match loses its brackets, unless it is in another array or the path picked this one
                // by index.
                boolean flattens = i + 1 < steps.size() && EACH.equals(steps.get(i + 1));
                List<String> found = new ArrayList<>();
                collect(json, steps.subList(i + (flattens ? 2 : 1), steps.size()), flattens, found);
                boolean bare =
                        found.size() == 1 && !listed && !flattens && !(i > 0 && steps.get(i - 1) instanceof Integer);
                return found.isEmpty() ? null : bare ? found.get(0) : "[" + String.join(",", found) + "]";
            } else if (!(step instanceof Integer index ? enter(json, index) : enter(json, (String) step))) {
                return null;
            }
        }
        if (json.currentToken() == JsonToken.VALUE_NULL) {
            return listed && steps.isEmpty() ? "null" : null;
        }
        return listed && json.currentToken() == JsonToken.VALUE_STRING
                ? JsonValues.write(json.getText(), Scalar.STRING, ZoneOffset.UTC)
                : JsonValues.text(json);
    }

    private static void collect(JsonParser json, List<?> steps, boolean flattens, List<String> found)
            throws IOException {
        if (json.currentToken() != JsonToken.START_ARRAY) {
            return;
        }
        int depth = json.getParsingContext().getNestingDepth();
        while (json.nextToken() != JsonToken.END_ARRAY) {
            if (flattens && steps.isEmpty() && json.currentToken() == JsonToken.START_ARRAY) {
                collect(json, steps, true, found);
            } else {
                Stream.ofNullable(follow(json, steps, true)).forEach(found::add);
            }
            while (json.getParsingContext().getNestingDepth() > depth) {
                json.nextToken();
            }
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
