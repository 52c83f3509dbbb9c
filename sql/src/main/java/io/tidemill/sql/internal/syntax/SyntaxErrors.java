package io.tidemill.sql.internal.syntax;

import io.tidemill.sql.internal.algebra.PositionedException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.IntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Says why a text does not parse: by the name of the syntax that is not supported, or by what was expected. */
final class SyntaxErrors implements GeneratedParserConstants {
    private static final int MOST_CHOICES = 7;

    /** Syntax of Spark's that the grammar lacks, by its first two tokens, and the remedy for each. */
    private static final Map<String, String> UNSUPPORTED = Map.ofEntries(
            Map.entry("TABLESAMPLE (", "Use sample on the frame, or WHERE rand() < fraction."),
            Map.entry("WITH RECURSIVE", "Loop in Java."),
            Map.entry("SORT BY", "Use ORDER BY."),
            Map.entry("CLUSTER BY", "Use repartition on the frame."),
            Map.entry("DISTRIBUTE BY", "Use repartition on the frame."),
            Map.entry("GROUPING SETS", "Write it right after GROUP BY, or after a comma."),
            Map.entry("SIMILAR TO", "Use RLIKE."),
            Map.entry("AT TIME", "Use from_utc_timestamp or to_utc_timestamp."),
            Map.entry("AS OF", ""),
            Map.entry("FOR SYSTEM_TIME", ""),
            Map.entry("MATCH_RECOGNIZE (", ""),
            Map.entry("| >", "Write the query with subqueries or WITH."),
            Map.entry("= >", "Give the arguments in order."),
            Map.entry(". *", "Give the struct a name in a subquery first."));

    private static final Map<String, String> NAMES = Map.of(
            "| >",
            "The pipe operator |>",
            "= >",
            "A named argument",
            ". *",
            ".* after an expression",
            "AT TIME",
            "AT TIME ZONE",
            "GROUPING SETS",
            "GROUPING SETS after a list of keys");

    private static final String SUPPORTED =
            "(CREATE (OR REPLACE )?TEMP(ORARY)? VIEW|DROP VIEW|SHOW (TABLES|VIEWS|FUNCTIONS)) .*";
    private static final String WITH_OBJECT = "(CREATE|DROP|ALTER|SHOW|TRUNCATE|REFRESH|CACHE|UNCACHE|ANALYZE|REPLACE)";
    private static final String STATEMENTS = WITH_OBJECT
            + "( (OR|REPLACE|GLOBAL|TEMP|TEMPORARY|EXTERNAL|MATERIALIZED|LAZY))* [A-Z]+|DESC(RIBE)? (FUNCTION|DATABASE|SCHEMA)(?= [A-Z`])"
            + "|INSERT|UPDATE|DELETE|MERGE|SET|RESET|USE|LOAD|ADD|LIST|CALL|DECLARE|EXECUTE|BEGIN|COMMIT|ROLLBACK|GRANT"
            + "|REVOKE|COMMENT|MSCK|CLEAR|COPY|FROM";
    private static final Pattern STATEMENT = Pattern.compile("(" + STATEMENTS + ") ");

    private SyntaxErrors() {}

    /** Refuses the statements that there are in SQL, but not here. {@code ahead} gives the tokens from 1. */
    static void checkStatement(IntFunction<Token> ahead) {
        Token first = ahead.apply(1);
        if (first.kind == SELECT || first.kind == WITH || first.kind == LPAREN) {
            return;
        }
        String words = IntStream.rangeClosed(1, 7)
                .mapToObj(i -> upper(ahead.apply(i)) + " ")
                .collect(Collectors.joining());
        Matcher statement = STATEMENT.matcher(words);
        if (statement.lookingAt() && !words.matches(SUPPORTED)) {
            String name = statement.group(1);
            throw PositionedException.unsupported(
                    Lookahead.position(first),
                    name.equals("FROM") ? "A query that starts with " + name : name,
                    name.matches("CREATE.* (VIEW|TABLE)")
                            ? "Use CREATE TEMPORARY VIEW, or write a frame with write()."
                            : "The statements are queries, CREATE TEMPORARY VIEW, DROP VIEW, SHOW TABLES, SHOW VIEWS,"
                                    + " SHOW FUNCTIONS, DESCRIBE and EXPLAIN.");
        }
    }

    /** The parser looks ahead, so the mistake is at the end of the longest sequences that it tried. */
    static int reach(ParseException error) {
        return Arrays.stream(error.expectedTokenSequences)
                .mapToInt(kinds -> kinds.length)
                .max()
                .orElse(1);
    }

    /** {@code start} comes before the text's first token. */
    static PositionedException of(ParseException error, Token start) {
        int ahead = reach(error);
        Set<Integer> kinds = Arrays.stream(error.expectedTokenSequences)
                .filter(sequence -> sequence.length == ahead)
                .map(sequence -> sequence[ahead - 1])
                .collect(Collectors.toCollection(TreeSet::new));
        List<Token> tokens = new ArrayList<>();
        for (Token token = start; token != null; token = token.next) {
            tokens.add(token);
        }
        int found = Math.min(tokens.indexOf(error.currentToken) + ahead, tokens.size() - 1);
        // The first word of unsupported syntax may have passed for an alias, and its parenthesis for that of column
        // names.
        for (int i = Math.max(1, found - 2); i <= found && i + 1 < tokens.size(); i++) {
            String pair = upper(tokens.get(i)) + " " + upper(tokens.get(i + 1));
            if (UNSUPPORTED.containsKey(pair) && (i >= found - 1 || pair.matches(".*\\(|WITH.*"))) {
                return PositionedException.unsupported(
                        Lookahead.position(tokens.get(i)),
                        NAMES.getOrDefault(pair, pair.replace(" (", "")),
                        UNSUPPORTED.get(pair));
            }
        }
        Token token = tokens.get(found);
        if (upper(tokens.get(found - 1)).equals("COLLATE") || upper(token).equals("COLLATE")) {
            return PositionedException.unsupported(Lookahead.position(token), "COLLATE", "Compare with lower(...).");
        } else if (token.kind == PARAMETER && Lookahead.touches(tokens.get(found - 1), token)) {
            return PositionedException.unsupported(
                    Lookahead.position(token), "A JSON path after a colon", "Use get_json_object.");
        } else if (tokens.get(found - 1).kind == SEMICOLON) {
            return PositionedException.of(
                    Lookahead.position(token), "A second statement starts here. Run one at a time.");
        }
        boolean needsQuotes = kinds.contains(IDENTIFIER) && Keywords.isReserved(token.kind);
        return mistake(choices(kinds), token, needsQuotes ? " A name that is a keyword needs `backticks`." : "");
    }

    static PositionedException expected(String what, Token found) {
        return mistake(what, found, "");
    }

    private static PositionedException mistake(String expected, Token found, String advice) {
        String complaint = switch (found.kind) {
            case UNCLOSED -> "this " + (found.image.equals("/*") ? "comment" : "quotation") + " is not closed.";
            case EOF -> "the text ends too early. Expected " + expected + ".";
            case STRING -> "expected " + expected + ", and found a string.";
            default -> "expected " + expected + ", and found '" + found.image + "'." + advice;
        };
        return PositionedException.of(Lookahead.position(found), "Syntax error: " + complaint);
    }

    private static String choices(Set<Integer> kinds) {
        if (kinds.contains(CASE) && kinds.contains(HOOK)) {
            return "an expression";
        }
        boolean afterOperand = kinds.contains(DOUBLE_COLON) || (kinds.contains(AND) && kinds.contains(OR));
        List<String> choices = new ArrayList<>();
        for (int kind : List.of(COMMA, RPAREN, RBRACKET, LPAREN)) {
            if (kinds.contains(kind) && !(afterOperand && kind == LPAREN)) {
                choices.add("'" + Keywords.spelling(kind) + "'");
            }
        }
        if (afterOperand) {
            choices.add("an operator");
            kinds.removeAll(Set.of(AND, OR, NOT, IS, IN, BETWEEN, LIKE, ILIKE, RLIKE, REGEXP, DIV, ESCAPE));
            kinds.removeAll(Set.of(FILTER, IGNORE, RESPECT, WITHIN, OVER, PLACING));
        } else {
            Map.of(IDENTIFIER, "a name", STRING, "a string", INTEGER_NUMBER, "a number").entrySet().stream()
                    .filter(named -> kinds.contains(named.getKey()))
                    .map(Map.Entry::getValue)
                    .sorted()
                    .forEach(choices::add);
        }
        List<String> words = kinds.stream()
                .filter(Keywords::isKeyword)
                .map(Keywords::spelling)
                .toList();
        if (kinds.contains(RPAREN) && afterOperand) {
            // An expression in parentheses might yet be the start of a query, but hardly is.
            words = List.of();
        }
        if (words.size() <= MOST_CHOICES) {
            choices.addAll(words);
        } else {
            choices.add(kinds.contains(FROM) ? "FROM" : "the next clause");
        }
        if (kinds.contains(EOF) || choices.isEmpty()) {
            choices.add("the end");
        }
        String last = choices.remove(choices.size() - 1);
        return choices.isEmpty() ? last : String.join(", ", choices) + " or " + last;
    }

    private static String upper(Token token) {
        return token.image.toUpperCase(Locale.ROOT);
    }
}
