package io.tidemill.sql.internal.functions;

import static io.tidemill.formats.internal.types.ValueType.Scalar.BOOLEAN;
import static io.tidemill.formats.internal.types.ValueType.Scalar.INT;
import static io.tidemill.formats.internal.types.ValueType.Scalar.STRING;

import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.sql.internal.runtime.Texts;
import io.tidemill.sql.internal.runtime.Urls;
import java.util.Map;
import java.util.regex.Pattern;

/** Functions on strings. */
final class TextFunctions {
    private static final String BACKSLASH = "\"\\\\\"";

    private TextFunctions() {}

    static void register(FunctionRegistry registry) {
        registry.fixed("upper ucase(string) string", "$0.toUpperCase(Locale.ROOT)");
        registry.fixed("lower lcase(string) string", "$0.toLowerCase(Locale.ROOT)");
        registry.fixed("initcap(string) string", "Texts.capitalizeWords($0)");
        registry.fixed("length len char_length character_length(string) int", "Texts.length($0)");
        registry.fixed("substring substr(string, int, int) string", "Texts.substring($0, $1, $2)");
        registry.fixed("substring substr(string, int) string", "Texts.substring($0, $1, Integer.MAX_VALUE)");
        registry.fixed("substring_index(string, string, int) string", "Texts.substringIndex($0, $1, $2)");
        registry.fixed("left(string, int) string", "Texts.substring($0, 1, $1)");
        registry.fixed("right(string, int) string", "Texts.substring($0, -Math.max(0, $1), $1)");
        registry.fixed("instr(string, string) int", "Texts.locate($1, $0, 1)");
        registry.fixed("locate position(string, string) int", "Texts.locate($0, $1, 1)");
        registry.fixed("locate position(string, string, int) int", "Texts.locate($0, $1, $2)");
        Map.of("trim", "true, true", "ltrim", "true, false", "rtrim", "false, true")
                .forEach((name, sides) -> {
                    registry.fixed(name + "(string) string", "Texts.trim($0, \" \", " + sides + ")");
                    registry.fixed(name + "(string, string) string", "Texts.trim($1, $0, " + sides + ")");
                });
        Map.of("lpad", true, "rpad", false).forEach((name, leading) -> {
            registry.fixed(name + "(string, int) string", "Texts.pad($0, $1, \" \", " + leading + ")");
            registry.fixed(name + "(string, int, string) string", "Texts.pad($0, $1, $2, " + leading + ")");
        });
        registry.fixed("repeat(string, int) string", "$0.repeat(Math.max(0, $1))");
        registry.fixed("replace(string, string) string", "$0.replace($1, \"\")");
        registry.fixed("replace(string, string, string) string", "$1.isEmpty() ? $0 : $0.replace($1, $2)");
        registry.fixed("translate(string, string, string) string", "Texts.translate($0, $1, $2)");
        registry.fixed("startswith(string, string) boolean", "$0.startsWith($1)");
        registry.fixed("endswith(string, string) boolean", "$0.endsWith($1)");
        registry.fixed("contains(string, string) boolean", "$0.contains($1)");

        registry.generic("like", 2, 3, arguments -> {
            // A call's cache knows a compiled pattern by its text alone.
            CallArgument.require(
                    arguments.size() == 2 || Texts.length(arguments.get(2).constant(String.class, "the escape")) == 1,
                    "the escape must be one character");
            String escape = arguments.size() == 3 ? "$2" : BACKSLASH;
            return ResolvedFunction.strict(
                    BOOLEAN, "Texts.like($0, $1, " + escape + ", $cache)", STRING, STRING, STRING);
        });
        registry.fixed(
                "ilike(string, string) boolean",
                "Texts.like($0.toLowerCase(Locale.ROOT), $1.toLowerCase(Locale.ROOT), " + BACKSLASH + ", $cache)");
        registry.fixed("rlike regexp regexp_like(string, string) boolean", "Texts.matcher($0, $1, $cache).find()");
        registry.fixed("regexp_extract(string, string) string", "Texts.extract(Texts.matcher($0, $1, $cache), 1)");
        registry.fixed(
                "regexp_extract(string, string, int) string", "Texts.extract(Texts.matcher($0, $1, $cache), $2)");
        registry.fixed("regexp_replace(string, string, string) string", "Texts.matcher($0, $1, $cache).replaceAll($2)");
        registry.generic(
                "format_number",
                2,
                2,
                arguments -> ResolvedFunction.partial(
                        STRING,
                        "Texts.formatNumber($0, $1)",
                        NumberFunctions.number(arguments.subList(0, 1)),
                        arguments.get(1).type() == STRING ? STRING : INT));
        registry.fixed("ascii(string) int", "$0.isEmpty() ? 0 : $0.codePointAt(0)");
        registry.fixed("chr char(bigint) string", "$0 < 0 ? \"\" : String.valueOf((char) ($0 % 256))");
        registry.fixed("space(int) string", "\" \".repeat(Math.max(0, $0))");
        registry.fixed("btrim(string) string", "Texts.trim($0, \" \", true, true)");
        registry.fixed("btrim(string, string) string", "Texts.trim($0, $1, true, true)");
        registry.fixed("split_part(string, string, int) string", "Texts.splitPart($0, $1, $2, $cache)");
        registry.fixed("overlay(string, string, int) string", "Texts.overlay($0, $1, $2, -1)");
        registry.fixed("overlay(string, string, int, int) string", "Texts.overlay($0, $1, $2, $3)");
        registry.fixed("levenshtein(string, string) int", "Texts.levenshtein($0, $1)");
        registry.fixed(
                "find_in_set(string, string) int", "java.util.Arrays.asList($1.split(\",\", -1)).indexOf($0) + 1");
        String matcher = "Texts.matcher($0, $1, $cache)";
        registry.fixed("regexp_extract_all(string, string) array<string>", "Texts.extractAll(" + matcher + ", 1)");
        registry.fixed(
                "regexp_extract_all(string, string, int) array<string>", "Texts.extractAll(" + matcher + ", $2)");
        registry.fixed("regexp_count(string, string) int", "Texts.extractAll(" + matcher + ", 0).size()");
        registry.fixed(
                "regexp_substr(string, string) string?",
                "String found = Texts.extract(" + matcher + ", 0); return found.isEmpty() ? null : found;");
        registry.fixed(
                "regexp_instr(string, string) int",
                "java.util.regex.Matcher found = " + matcher
                        + "; return found.find() ? $0.codePointCount(0, found.start()) + 1 : 0;");
        registry.checkPattern(
                "rlike regexp regexp_like regexp_extract regexp_extract_all regexp_replace regexp_count regexp_substr regexp_instr",
                Pattern::compile);
        Map.of("string", "\",\", \":\"", "string, string", "$1, \":\"", "string, string, string", "$1, $2")
                .forEach((parameters, separators) -> registry.fixed(
                        "str_to_map(" + parameters + ") map<string,string>",
                        "Texts.toMap($0, " + separators + ", $cache, $cache)"));
        Map.of("", false, "try_", true).forEach((prefix, lenient) -> {
            registry.fixed(prefix + "parse_url(string, string) string?", "Urls.part($0, $1, " + lenient + ")");
            registry.fixed(
                    prefix + "parse_url(string, string, string) string?",
                    "Urls.parameter($0, $1, $2, " + lenient + ")");
            registry.fixed(prefix + "url_decode(string) string?", "Urls.decode($0, " + lenient + ")");
        });
        registry.checkPattern("parse_url try_parse_url", Urls::checkPart);
        registry.fixed("url_encode(string) string", "Urls.encode($0)");
        registry.generic(
                "split",
                2,
                3,
                arguments -> ResolvedFunction.strict(
                        new ArrayOf(STRING, false),
                        "Texts.split($0, $1, " + (arguments.size() == 3 ? "$2" : "-1") + ", $cache)",
                        STRING,
                        STRING,
                        INT));
        registry.generic(
                "concat_ws",
                1,
                Integer.MAX_VALUE,
                arguments -> ResolvedFunction.lenient(
                        STRING,
                        arguments.get(0).nullable(),
                        "Texts.join($*)",
                        arguments.stream()
                                .<ValueType>map(
                                        argument -> argument.type() instanceof ArrayOf ? new ArrayOf(STRING) : STRING)
                                .toList()));
        registry.generic("format_string printf", 1, Integer.MAX_VALUE, arguments -> {
            CallArgument.require(arguments.get(0).type() == STRING, "the format must be a string");
            return ResolvedFunction.lenient(STRING, true, "Texts.format($*)", CallArgument.types(arguments));
        });
    }
}
