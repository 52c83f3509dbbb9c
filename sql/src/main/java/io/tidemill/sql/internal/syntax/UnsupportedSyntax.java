package io.tidemill.sql.internal.syntax;

import io.tidemill.sql.internal.algebra.PositionedException;
import java.util.List;
import java.util.Locale;
import java.util.function.IntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Knows the SQL of Spark and of other databases that the grammar lacks, so that it is not taken for a mistake. */
final class UnsupportedSyntax implements GeneratedParserConstants {
    /** How many tokens are read on each side of a mistake. */
    private static final int REACH = 7;

    /**
     * Each line has a pattern, a name and perhaps a remedy. The pattern matches tokens in upper case with a space between
     * them, and the one at which the parser stopped must be among them. A first word may have passed for an alias.
     */
    private static final List<Form> FORMS = """
            TABLESAMPLE (\\( )?\\S+ # TABLESAMPLE # Use sample on the frame, or WHERE rand() < fraction.
            WITH RECURSIVE \\S+ # WITH RECURSIVE # Loop in Java.
            AS (NOT )?MATERIALIZED # MATERIALIZED # Leave it out.
            SORT BY # SORT BY # Use ORDER BY.
            CLUSTER BY # CLUSTER BY # Use repartition on the frame.
            DISTRIBUTE BY # DISTRIBUTE BY # Use repartition on the frame.
            GROUPING SETS \\( # GROUPING SETS after a list of keys # Write it right after GROUP BY, or after a comma.
            DISTINCT ON # DISTINCT ON # Use QUALIFY row_number() OVER (...) = 1.
            SELECT (DISTINCT )?TOP \\d+ # TOP # Use LIMIT.
            WITH TIES # WITH TIES # Use QUALIFY rank() OVER (...) <= n.
            BY NAME (SELECT|\\() # BY NAME # Select the columns in one order, or use unionByName on frames.
            WITH OFFSET # WITH OFFSET # Use WITH ORDINALITY, which counts from 1, or posexplode.
            IN UNNEST # IN UNNEST # Use array_contains.
            IN \\( (SELECT|WITH) # A subquery for the values of PIVOT # List them, or use pivot on a frame.
            ASOF (LEFT )?JOIN # ASOF JOIN # Join on the inequality, and keep the nearest row with QUALIFY.
            (CROSS|OUTER) APPLY # APPLY # Use JOIN LATERAL or LEFT JOIN LATERAL.
            GROUPS (\\d+|BETWEEN|UNBOUNDED|CURRENT) # A frame of GROUPS # Use RANGE over a dense_rank.
            BETWEEN SYMMETRIC \\S+ # BETWEEN SYMMETRIC # Use least and greatest as the bounds.
            SIMILAR TO # SIMILAR TO # Use RLIKE.
            (! )?~ (\\* )?'.*' # Matching with ~ # Use RLIKE.
            -> (>|'.*'|\\d+) # A JSON path after an arrow # Use get_json_object.
            ARRAY \\[ (\\S+ ){0,4}[,\\]]|[(,] \\[|SELECT \\[ # An array in square brackets # Write array(...).
            INTERVAL \\d+ QUARTERS? # An INTERVAL of quarters # Count months.
            INTERVAL (- )?(\\S+ \\. )?[A-Z_`]\\S* (YEAR|MONTH|WEEK|DAY|HOUR|MINUTE|SECOND)S? # An INTERVAL of a column # Multiply, as in n * INTERVAL 1 DAY.
            AT TIME ZONE # AT TIME ZONE # Use from_utc_timestamp or to_utc_timestamp.
            COLLATE \\S+ # COLLATE # Compare with lower(...).
            AS OF \\S+ # AS OF
            FOR SYSTEM_TIME # FOR SYSTEM_TIME
            MATCH_RECOGNIZE \\( \\S+( BY)? # MATCH_RECOGNIZE
            USING '.*' # TRANSFORM with a script # Write a function in Java, and add it with udf().register.
            COMMENT '.*' # COMMENT # Leave it out.
            VIEW IF NOT # IF NOT EXISTS # Use CREATE OR REPLACE.
            DESC(RIBE)? (TABLE )?[^ (]+ [A-Z_`]\\S* (;|$) # DESCRIBE of one column # Describe the view.
            \\| > # The pipe operator |> # Write the query with subqueries or WITH.
            = > # A named argument # Give the arguments in order.
            [)\\]] \\. \\* # .* after an expression # Give the struct a name in a subquery first.
            """.lines().map(Form::of).toList();

    private static final String SUPPORTED =
            "(CREATE (OR REPLACE )?TEMP(ORARY)? VIEW|DROP VIEW|SHOW (TABLES|VIEWS|FUNCTIONS)) .*";
    private static final String WITH_OBJECT = "(CREATE|DROP|ALTER|SHOW|TRUNCATE|REFRESH|CACHE|UNCACHE|ANALYZE|REPLACE)";
    private static final String STATEMENTS = WITH_OBJECT
            + "( (OR|REPLACE|GLOBAL|TEMP|TEMPORARY|EXTERNAL|MATERIALIZED|LAZY))* [A-Z]+|DESC(RIBE)? (FUNCTION|DATABASE|SCHEMA)(?= [A-Z`])"
            + "|EXPLAIN (ANALYZE|CODEGEN|COST|VERBOSE)"
            + "|INSERT|UPDATE|DELETE|MERGE|SET|RESET|USE|LOAD|ADD|LIST|CALL|DECLARE|EXECUTE|BEGIN|COMMIT|ROLLBACK|GRANT"
            + "|REVOKE|COMMENT|MSCK|CLEAR|COPY|FROM";
    private static final Pattern STATEMENT = Pattern.compile("(" + STATEMENTS + ") ");

    private record Form(Pattern tokens, String name, String remedy) {
        static Form of(String line) {
            String[] parts = line.split(" # ", -1);
            return new Form(Pattern.compile("(?s)(" + parts[0] + ")( |$)"), parts[1], parts.length > 2 ? parts[2] : "");
        }
    }

    private UnsupportedSyntax() {}

    /** Refuses the statements that there are in SQL, but not here. {@code ahead} gives the tokens from 1. */
    static void checkStatement(IntFunction<Token> ahead) {
        Token first = ahead.apply(1);
        if (first.kind == SELECT || first.kind == WITH || first.kind == LPAREN) {
            return;
        }
        String words = spelt(IntStream.rangeClosed(1, REACH).mapToObj(ahead));
        Matcher statement = STATEMENT.matcher(words);
        if (statement.lookingAt() && !words.matches(SUPPORTED)) {
            String name = statement.group(1);
            throw refusal(
                    first,
                    name.equals("FROM") ? "A query that starts with " + name : name,
                    name.matches("CREATE.* (VIEW|TABLE)")
                            ? "Use CREATE TEMPORARY VIEW, or write a frame with write()."
                            : "The statements are queries, CREATE TEMPORARY VIEW, DROP VIEW, SHOW TABLES, SHOW VIEWS,"
                                    + " SHOW FUNCTIONS, DESCRIBE and EXPLAIN.");
        }
    }

    /** The refusal of the syntax that the token at {@code found} belongs to, or null if it is a mistake. */
    static @Nullable PositionedException around(List<Token> tokens, int found) {
        int end = Math.min(tokens.size(), found + REACH);
        for (int first = Math.max(0, found - REACH); first <= found; first++) {
            String words = spelt(tokens.subList(first, end).stream().filter(token -> token.kind != EOF));
            int before = spelt(tokens.subList(first, found).stream()).length();
            for (Form form : FORMS) {
                Matcher match = form.tokens.matcher(words);
                if (match.lookingAt() && match.end() > before) {
                    return refusal(tokens.get(first), form.name, form.remedy);
                }
            }
        }
        Token token = tokens.get(found);
        return token.kind == PARAMETER && found > 0 && Lookahead.touches(tokens.get(found - 1), token)
                ? refusal(token, "A JSON path after a colon", "Use get_json_object.")
                : null;
    }

    /** An inner comment ends the outer one, whose own end is then left over, wherever the parser has stopped. */
    static @Nullable PositionedException nestedComment(List<Token> tokens) {
        return tokens.stream()
                .filter(token -> token.kind == STAR && token.next.kind == SLASH && Lookahead.touches(token, token.next))
                .findFirst()
                .map(token -> refusal(token, "A comment inside a comment", "Start the outer one's lines with --."))
                .orElse(null);
    }

    private static PositionedException refusal(Token at, String name, String remedy) {
        return PositionedException.unsupported(Lookahead.position(at), name, remedy);
    }

    /** A space follows each. */
    private static String spelt(Stream<Token> tokens) {
        return tokens.map(token -> token.image.toUpperCase(Locale.ROOT) + " ").collect(Collectors.joining());
    }
}
