package io.tidemill.sql.internal.syntax;

import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;

/**
 * Tells keywords from names in one text. Calcite reserves hundreds of words that are ordinary column names in Spark, so a
 * word stays a keyword only where it must.
 */
final class Keywords {
    private static final Set<String> KEYWORDS = Set.of(
            "select",
            "from",
            "where",
            "having",
            "qualify",
            "as",
            "and",
            "or",
            "not",
            "null",
            "true",
            "false",
            "is",
            "in",
            "between",
            "case",
            "when",
            "then",
            "else",
            "join",
            "inner",
            "outer",
            "cross",
            "natural",
            "on",
            "using",
            "union",
            "intersect",
            "except",
            "minus",
            "all",
            "distinct",
            "exists",
            "with",
            "over",
            "by",
            "like",
            "ilike",
            "rlike",
            "unbounded",
            "preceding",
            "following");

    /** Words that are keywords only before one of some others. A number is spelt {@code 0}, and a string as a quote. */
    private static final Map<String, Set<String>> KEYWORDS_BEFORE = Map.ofEntries(
            Map.entry("group", Set.of("by")),
            Map.entry("order", Set.of("by")),
            Map.entry("partition", Set.of("by")),
            Map.entry("left", Set.of("join", "outer", "semi", "anti")),
            Map.entry("right", Set.of("join", "outer")),
            Map.entry("full", Set.of("join", "outer")),
            Map.entry("limit", Set.of("0", "?", ":", "all")),
            Map.entry("offset", Set.of("0", "?", ":")),
            Map.entry("rows", Set.of("between", "unbounded", "current", "0")),
            Map.entry("range", Set.of("between", "unbounded", "current", "0")),
            Map.entry("current", Set.of("row")),
            Map.entry("nulls", Set.of("first", "last")),
            Map.entry("ignore", Set.of("nulls")),
            Map.entry("respect", Set.of("nulls")),
            Map.entry("grouping", Set.of("sets")),
            Map.entry("escape", Set.of("'")),
            Map.entry("rollup", Set.of("(")),
            Map.entry("cube", Set.of("(")),
            Map.entry("filter", Set.of("(")),
            Map.entry("values", Set.of("(")));

    private static final Set<String> SECOND_WORDS =
            Set.of("current row", "nulls first", "nulls last", "ignore nulls", "respect nulls", "grouping sets");

    private static final Set<String> BEFORE_AN_OPERAND = Set.of(
            "",
            "select",
            "distinct",
            "where",
            "having",
            "on",
            "by",
            "as",
            "and",
            "or",
            "not",
            "when",
            "then",
            "else",
            "case",
            "(",
            ",",
            "=",
            "<",
            ">",
            "<=",
            ">=",
            "<>",
            "!=",
            "+",
            "-",
            "/",
            "%",
            "||");

    private final IntFunction<String> words;
    private int openCases;

    /** {@code words} spells the token so many places after the current one. */
    Keywords(IntFunction<String> words) {
        this.words = words;
    }

    /** Must be asked once for each word, in order. */
    boolean isKeyword() {
        String word = word(0);
        if (word.equals("case")) {
            openCases++;
        } else if (word.equals("end") && openCases > 0 && followsOperand()) {
            openCases--;
            return true;
        }
        return switch (word) {
            case "asc", "desc" -> followsOperand();
            case "like", "ilike", "rlike" -> followsOperand() || word(-1).equals("not");
            case "window" -> followsOperand() && word(2).equals("as");
            default ->
                KEYWORDS.contains(word)
                        || KEYWORDS_BEFORE.getOrDefault(word, Set.of()).contains(word(1))
                        || SECOND_WORDS.contains(word(-1) + " " + word);
        };
    }

    boolean followsOperand() {
        return !BEFORE_AN_OPERAND.contains(word(-1)) && !word(-1).equals("*");
    }

    private String word(int ahead) {
        return words.apply(ahead);
    }
}
