package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.sql.internal.syntax.Keywords;
import io.tidemill.sql.internal.syntax.Script;
import io.tidemill.sql.internal.syntax.SqlText;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class GrammarTest {
    @ParameterizedTest(name = "{0}")
    @ValueSource(
            strings = {
                "SELECT * FROM t LATERAL VIEW OUTER explode(a) e AS x, y LATERAL VIEW explode(b) f z WHERE x > 1",
                "SELECT * FROM t, LATERAL (SELECT t.a) u LEFT JOIN LATERAL explode(a) e(x) ON true",
                "SELECT * FROM t CROSS JOIN UNNEST(a, b) WITH ORDINALITY AS u(x, y, n), range(3)",
                "SELECT * FROM t x PIVOT (sum(a) s, max(a) + 1 FOR (b, c) IN ((1, 2) AS one, (3, 4))) p",
                "SELECT * FROM t JOIN u USING (k) UNPIVOT EXCLUDE NULLS (v FOR q IN (a AS one, b 'two', c))",
                "SELECT * EXCEPT (a, s.b), s.*, struct(*), explode(m) AS (k, v) FROM t GROUP BY ALL ORDER BY ALL DESC",
                "SELECT a FROM t GROUP BY a, b WITH ROLLUP LIMIT 1 OFFSET 2;",
                "SELECT from.address, t.select, 1 WHERE a > ALL (SELECT 1) AND b = any(c)",
                "SELECT sum(a) FILTER (WHERE b) OVER (ORDER BY t RANGE INTERVAL 1 DAY PRECEDING) FROM t",
                "SELECT max(rows) OVER (ORDER BY range RANGE BETWEEN 1 PRECEDING AND CURRENT ROW) FROM t",
                "SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY a), first(a IGNORE NULLS) FROM t",
                "SELECT INTERVAL '1-2' YEAR TO MONTH, INTERVAL 1 DAY -2 HOURS, interval - 1 FROM t",
                "SELECT * FROM ((SELECT 1) UNION (SELECT 2) ORDER BY 1) WHERE EXISTS ((SELECT 1) UNION (SELECT 2))",
                "SELECT * FROM (VALUES (1), (2)) t, (a JOIN b ON true), (VALUES 1 UNION VALUES 2), VALUES 1, 2 u(x)",
                "WITH a AS (VALUES (1)), b(x) AS (WITH c AS (SELECT 1) SELECT 1) SELECT 1 FETCH FIRST 1 ROWS ONLY"
            })
    void sparksSyntaxParses(String query) {
        assertThat(SqlText.query(query).tree()).isNotNull();
    }

    @Test
    void allButAFewKeywordsAreNames() {
        String query =
                "SELECT #, (#), f(#), 1 #, (# + 1) AS # FROM # # WHERE # BETWEEN 1 AND # GROUP BY # ORDER BY # DESC";
        assertThat(Keywords.all().stream().filter(word -> !parses(query.replace("#", word))))
                .containsExactly(("ALL AND AS BETWEEN BY CASE CROSS DISTINCT ELSE EXCEPT EXISTS FALSE FROM HAVING IN"
                                + " INNER INTERSECT IS JOIN MINUS NATURAL NOT NULL ON OR OUTER OVER QUALIFY SELECT THEN"
                                + " TRUE UNION USING WHEN WHERE WITH")
                        .split(" "));
    }

    private static boolean parses(String query) {
        try {
            SqlText.query(query);
            return true;
        } catch (IllegalArgumentException e) {
            return false;
        }
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            INSERT INTO t VALUES (1) ~ INSERT
            create or replace table t (a int) ~ CREATE OR REPLACE TABLE
            CREATE VIEW v AS SELECT 1 ~ CREATE VIEW
            CREATE GLOBAL TEMP VIEW v AS SELECT 1 ~ CREATE GLOBAL TEMP VIEW
            SHOW COLUMNS IN t ~ SHOW COLUMNS
            DESCRIBE FUNCTION abs ~ DESCRIBE FUNCTION
            EXPLAIN DELETE FROM t ~ DELETE
            SET a = 1 ~ SET
            WITH t AS (SELECT 1) INSERT INTO u SELECT 1 ~ INSERT
            WITH RECURSIVE t(n) AS (SELECT 1) SELECT 1 ~ WITH RECURSIVE
            SELECT * FROM t TABLESAMPLE (10 PERCENT) ~ TABLESAMPLE
            SELECT * FROM t x TABLESAMPLE (10 PERCENT) ~ TABLESAMPLE
            SELECT * FROM t SORT BY a ~ SORT BY
            SELECT * FROM t WHERE a DISTRIBUTE BY a ~ DISTRIBUTE BY
            SELECT * FROM t |> WHERE a ~ The pipe operator |>
            SELECT a COLLATE UTF8_LCASE FROM t ~ COLLATE
            SELECT raw:owner FROM t ~ A JSON path after a colon
            SELECT f(a => 1) ~ A named argument
            SELECT f(a).* ~ .* after an expression
            SELECT 1 /* it's /* inner */ outer's */ + 1 ~ A comment inside a comment
            /* a /* b */ c */ SELECT 1 ~ A comment inside a comment
            EXPLAIN ANALYZE SELECT 1 ~ EXPLAIN ANALYZE
            DESCRIBE t a ~ DESCRIBE of one column
            CREATE TEMP VIEW v (a COMMENT 'x') AS SELECT 1 ~ A type or COMMENT for a column of a query
            CREATE TEMP VIEW v COMMENT 'x' AS SELECT 1 ~ COMMENT
            CREATE TEMP VIEW IF NOT EXISTS v AS SELECT 1 ~ IF NOT EXISTS
            WITH t AS MATERIALIZED (SELECT 1) SELECT 1 ~ MATERIALIZED
            SELECT DISTINCT ON (a) a FROM t ~ DISTINCT ON
            SELECT TOP 3 a FROM t ~ TOP
            SELECT * REPLACE (1 AS a) FROM t ~ * REPLACE
            SELECT a FROM t FETCH FIRST 2 ROWS WITH TIES ~ WITH TIES
            SELECT 1 UNION ALL BY NAME SELECT 2 ~ BY NAME
            SELECT * FROM t, UNNEST(a) AS x WITH OFFSET ~ WITH OFFSET
            SELECT 1 IN UNNEST(a) ~ IN UNNEST
            SELECT * FROM t PIVOT (sum(a) FOR b IN (SELECT 1)) ~ A subquery for the values of PIVOT
            SELECT * FROM t a ASOF JOIN u ON true ~ ASOF JOIN
            SELECT * FROM t CROSS APPLY (SELECT 1) ~ APPLY
            SELECT a FROM t GROUP BY a GROUPING SETS (a) ~ GROUPING SETS after a list of keys
            SELECT sum(a) OVER (ORDER BY b GROUPS 1 PRECEDING) ~ A frame of GROUPS
            SELECT upper(raw->>'owner') ~ A JSON path after an arrow
            SELECT ARRAY[1, 2] ~ An array in square brackets
            SELECT d + INTERVAL n DAY FROM t ~ An INTERVAL of a column
            SELECT t AT TIME ZONE 'UTC' ~ AT TIME ZONE
            SELECT * FROM t MATCH_RECOGNIZE (PARTITION BY a) ~ MATCH_RECOGNIZE
            SELECT sum(a) OVER (ROWS 1 PRECEDING EXCLUDE TIES) ~ EXCLUDE in a window frame
            """)
    void whatIsUnsupportedIsRefusedByItsName(String text, String name) {
        assertThatThrownBy(() -> SqlText.statement(text))
                .isInstanceOf(UnsupportedOperationException.class)
                .hasMessageStartingWith(name + " is not supported.");
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            SELCT 1 ~ expected a query, and found 'SELCT'. At line 1, column 1
            SELECT a, FROM t ~ expected an expression, and found 'FROM'. Remove the comma
            SELECT a FROM ~ the text ends too early. Expected '(', a name, LATERAL or UNNEST.
            SELECT a FORM t ~ expected ',', FROM or the end, and found 't'
            SELECT (a + 1 FROM t ~ expected ',', ')' or an operator, and found 'FROM'
            SELECT a FROM t ORDER a ~ found 'a'
            SELECT a FROM t WHERE a GROUP a ~ expected BY, and found 'a'
            SELECT a NOT 1 ~ expected BETWEEN, ILIKE, IN, LIKE, REGEXP or RLIKE, and found '1'
            SELECT CASE WHEN a THEN b FROM t ~ expected an operator, ELSE, END or WHEN, and found 'FROM'
            SELECT a FROM t AS all ~ A name that is a keyword needs `backticks`
            SELECT CAST(a int) ~ expected an operator or AS, and found 'int'
            SELECT f(a FROM b) ~ expected ',' or ')', and found 'FROM'
            SELECT 1 UNION 2 ~ expected a query, and found '2'
            SELECT (1 UNION SELECT 2) ~ expected a query on its left, and found 'UNION'
            SELECT 7 // 2 ~ expected an expression, and found '/'
            SELECT a # b ~ found '#'. At line 1, column 10
            SELECT 1 /* open ~ this comment is not closed. At line 1, column 10
            SELECT 1; SELECT 2 ~ A second statement starts here
            """)
    void aSyntaxErrorSaysWhatWasExpected(String text, String message) {
        assertThatThrownBy(() -> SqlText.statement(text))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining(message);
    }

    @ParameterizedTest(name = "{0}")
    @ValueSource(strings = {"CASE # WHEN 1 THEN 2 WHEN 2 THEN 3 END", "if(# BETWEEN 1 AND 2, 1, 0)"})
    void anExpressionThatDoublesWithEachLevelIsRefused(String level) {
        String text = "SELECT "
                + Stream.iterate("a", inner -> level.replace("#", inner))
                        .skip(40)
                        .findFirst()
                        .orElseThrow();
        assertThatThrownBy(() -> SqlText.query(text))
                .isInstanceOf(UnsupportedOperationException.class)
                .hasMessageContaining("expands to more than");
    }

    @Test
    void aScriptIsCutAtSemicolonsOutsideQuotationsAndComments() {
        Script script = Script.of("-- a;\r\nSELECT ';\\';', `;` /* ; */;;\n\n\tSELECT # ; -- done");
        assertThat(script.statements())
                .containsExactly(
                        new Script.Part("SELECT ';\\';', `;` /* ; */", 2, 1), new Script.Part("SELECT #", 4, 2));
        assertThat(script.complete()).isTrue();
        assertThatThrownBy(() -> SqlText.statement(script.statements().get(1).inPlace()))
                .hasMessageContaining("At line 4, column 9");
    }

    @ParameterizedTest(name = "{0}")
    @ValueSource(strings = {"SELECT 1", "SELECT 'a;", "SELECT `a;", "/* a;", "SELECT 1 -- ;"})
    void aScriptIsIncompleteWhileSomethingIsOpen(String text) {
        assertThat(Script.of(text)).isEqualTo(new Script(List.of(new Script.Part(text, 1, 1)), false));
    }
}
