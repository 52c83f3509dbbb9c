package io.tidemill.formats.internal.types;

import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.formats.internal.types.ValueType.MapOf;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Span;
import io.tidemill.formats.internal.types.ValueType.Struct;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads a type such as {@code array<int>}, or a schema such as {@code id BIGINT, name STRING}. */
public final class TypeParser {
    private static final Pattern WORD = Pattern.compile("`[^`]*`|[\\p{L}\\p{N}_]+|\\S");
    private static final Pattern INTERVAL = Pattern.compile("interval\\s+(\\w+)(?:\\s+to\\s+(\\w+))?");
    private static final String REMEDY =
            "Use boolean, tinyint, smallint, int, bigint, float, double, decimal(p,s), string,"
                    + " binary, date, timestamp, timestamp_ntz, array<t>, map<k,v> or struct<name:t>.";
    private static final int MAX_DEPTH = 100;

    private final String text;
    private final Deque<String> words = new ArrayDeque<>();

    private TypeParser(String text) {
        this.text = text;
        WORD.matcher(text).results().forEach(word -> words.add(word.group()));
    }

    /** Reads the type of a cast, which may also be an interval. */
    public static ValueType castType(String text) {
        Matcher interval = INTERVAL.matcher(text.strip().toLowerCase(Locale.ROOT));
        if (!interval.matches()) {
            return type(text);
        }
        int first = Span.UNITS.indexOf(interval.group(1));
        Span span = new Span(first, interval.group(2) == null ? first : Span.UNITS.indexOf(interval.group(2)));
        if (first < 0 || span.last() < first || span.isMixed()) {
            throw new IllegalArgumentException(
                    "Cannot read the type %s. Its units go from year to month, or from day to second."
                            .formatted(ValueText.quoted(text)));
        }
        return span;
    }

    public static ValueType type(String text) {
        TypeParser parser = new TypeParser(text);
        return parser.whole(parser.readType(0));
    }

    /** Reads a list of columns, or a type spelt with angle brackets. */
    public static ValueType schema(String text) {
        if (text.matches("(?is)\\s*(struct|array|map)\\s*<.*")) {
            return type(text);
        }
        TypeParser parser = new TypeParser(text);
        return parser.whole(parser.readFields(0));
    }

    private ValueType whole(ValueType type) {
        if (!words.isEmpty()) {
            throw mistake("did not expect '" + words.peek() + "'");
        }
        return type;
    }

    private ValueType readType(int depth) {
        if (depth > MAX_DEPTH) {
            throw mistake("it nests more than " + MAX_DEPTH + " deep");
        }
        String name = next().toLowerCase(Locale.ROOT);
        return switch (name) {
            case "void" -> Scalar.NULL;
            case "boolean" -> Scalar.BOOLEAN;
            case "tinyint", "byte" -> Scalar.BYTE;
            case "smallint", "short" -> Scalar.SHORT;
            case "int", "integer" -> Scalar.INT;
            case "bigint", "long" -> Scalar.LONG;
            case "float", "real" -> Scalar.FLOAT;
            case "double" -> {
                skip("precision");
                yield Scalar.DOUBLE;
            }
            case "string", "text" -> Scalar.STRING;
            case "binary" -> Scalar.BINARY;
            case "date" -> Scalar.DATE;
            case "timestamp" -> readZone();
            case "timestamp_ltz" -> Scalar.TIMESTAMP;
            case "timestamp_ntz" -> Scalar.TIMESTAMP_NTZ;
            case "varchar" -> {
                readSizes(0, 0);
                yield Scalar.STRING;
            }
            case "decimal", "numeric", "dec" -> {
                int[] sizes = readSizes(10, 0);
                yield new Decimal(sizes[0], sizes[1]);
            }
            case "array", "map", "struct" -> readNested(name, depth + 1);
            case "char", "character", "geography", "geometry", "json", "time", "uuid", "variant" ->
                throw new UnsupportedOperationException("The type '" + name + "' is not supported. " + REMEDY);
            case "interval" ->
                throw new UnsupportedOperationException(
                        "The type 'interval' is not supported in a schema, nor without units. Cast a number to one such as INTERVAL DAY.");
            default -> throw mistake("there is no type '" + name + "'");
        };
    }

    private ValueType readZone() {
        boolean without = skip("without");
        if (without || skip("with")) {
            skip("local");
            expect("time");
            expect("zone");
        }
        return without ? Scalar.TIMESTAMP_NTZ : Scalar.TIMESTAMP;
    }

    private ValueType readNested(String name, int depth) {
        expect("<");
        ValueType type = name.equals("struct") ? readFields(depth) : readType(depth);
        if (name.equals("map")) {
            expect(",");
            type = new MapOf(type, readType(depth));
        }
        expect(">");
        return name.equals("array") ? new ArrayOf(type) : type;
    }

    private Struct readFields(int depth) {
        List<Field> fields = new ArrayList<>();
        do {
            String name = next().replace("`", "");
            skip(":");
            ValueType type = readType(depth);
            boolean required = skip("not");
            if (required) {
                expect("null");
            }
            fields.add(new Field(name, type, !required));
        } while (skip(","));
        return new Struct(fields);
    }

    private int[] readSizes(int... defaults) {
        if (skip("(")) {
            int count = 0;
            do {
                String size = next();
                if (!size.matches("\\d{1,9}")) {
                    throw mistake("'" + size + "' is not a size");
                }
                defaults[count++] = Integer.parseInt(size);
            } while (count < defaults.length && skip(","));
            expect(")");
        }
        return defaults;
    }

    private String next() {
        if (words.isEmpty()) {
            throw mistake("it ends too early");
        }
        return words.remove();
    }

    private boolean skip(String word) {
        boolean found = word.equalsIgnoreCase(words.peek());
        if (found) {
            words.remove();
        }
        return found;
    }

    private void expect(String word) {
        if (!skip(word)) {
            throw mistake("'" + word + "' is missing");
        }
    }

    private IllegalArgumentException mistake(String cause) {
        return new IllegalArgumentException(
                "Cannot read the type %s: %s. %s".formatted(ValueText.quoted(text), cause, REMEDY));
    }
}
