package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.LocalDate;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SqlTextTest extends OnAMill {
    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            SELECT value, date, user, count, year, end, desc FROM VALUES (1, 2, 3, 4, 5, 6, 7) t(value, date, user, count, year, end, desc) ORDER BY desc DESC; ~ [1,2,3,4,5,6,7]
            SELECT t.a AS from, b AS all FROM (VALUES (1, 2) AS t(a, b)) ~ [1,2]
            WITH u AS (VALUES (1) t(a)) SELECT a FROM u UNION ALL VALUES -2, 3 AS t(b) ~ [-2] [1] [3]
            SELECT name FROM hands WHERE (boat, age) IN ((1, 40), (2, 30)) OR (name, boat) = ('Kim', 2L) ~ [Jon] [Kim]
            SELECT rows, trim(LEADING first FROM 'xa') FROM VALUES (1, 2, 'x') t(rows, range, first) WHERE rows BETWEEN 0 AND range ~ [1,a]
            SELECT count(*) FROM range(200) WHERE if(rand(1) < 0.5, 'a', 'b') LIKE ANY ('a', 'b') AND uuid() LIKE ALL ('%', '_%') ~ [200]
            TABLE boats EXCEPT (TABLE boats LIMIT 1) ~ [3,Lark]
            SELECT /*+ BROADCAST(h) */ `name` FROM hands h WHERE age=40 -- done ~ [Jon]
            SELECT name, title FROM hands FULL JOIN boats USING (boat) ~ [Ida,Wren] [Jon,Wren] [Kim,null] [Lev,null] [null,Lark]
            SELECT * FROM hands NATURAL JOIN boats WHERE age > 30 ~ [1,Jon,40,20.0,Wren]
            SELECT name FROM hands h LEFT SEMI JOIN boats b ON h.boat = b.boat WHERE age < 35 ~ [Ida]
            SELECT h.name FROM hands h ANTI JOIN boats b ON h.boat = b.boat ~ [Kim] [Lev]
            SELECT title FROM boats WHERE boat NOT IN (SELECT boat FROM hands) ~ ¬¬
            SELECT name FROM hands WHERE (boat, age) IN (SELECT boat, 40 FROM boats) ~ [Jon]
            SELECT name FROM hands WHERE (boat, age) NOT IN (SELECT boat, 30 FROM boats) ~ [Jon] [Kim]
            SELECT name, (boat, age) IN (SELECT boat, 30 FROM boats) FROM hands ~ [Ida,true] [Jon,false] [Kim,false] [Lev,null]
            SELECT title FROM boats WHERE (boat, 40) NOT IN (SELECT boat, age FROM hands) ~ [Lark]
            SELECT (1, NULL) NOT IN (SELECT 2, 3), (1, NULL) NOT IN (SELECT 1, 3) ~ [true,null]
            SELECT title, (SELECT count(*) FROM hands h WHERE h.boat = b.boat) FROM boats b ~ [Lark,0] [Wren,2]
            SELECT title, (SELECT size(collect_list(name)) FROM hands h WHERE h.boat = b.boat) FROM boats b ~ [Lark,0] [Wren,2]
            SELECT title, (SELECT name FROM hands h WHERE h.boat = b.boat ORDER BY pay DESC LIMIT 1) FROM boats b ~ [Lark,null] [Wren,Jon]
            SELECT name FROM hands h WHERE EXISTS (SELECT 1 FROM VALUES (1, 2), (2, 2) t(a, b) WHERE a = h.boat AND b = h.boat) ~ [Kim]
            SELECT boat, count(*) FROM hands h GROUP BY boat HAVING EXISTS (SELECT 1 FROM boats b WHERE b.boat = h.boat) ~ [1,2]
            SELECT boat, age, count(*), grouping(age) FROM hands WHERE boat = 1 GROUP BY ROLLUP (boat, age) ~ [1,30,1,0] [1,40,1,0] [1,null,2,1] [null,null,2,1]
            SELECT boat, count(DISTINCT age), sum(pay) FROM hands WHERE pay > 99 GROUP BY GROUPING SETS ((boat), ()) ~ [null,0,null]
            SELECT age DIV 20 AS score, count(*) n FROM hands GROUP BY score HAVING n > 1 ~ [1,2]
            SELECT age % 10 AS age, count(*) FROM hands WHERE age > 0 GROUP BY age ~ [0,1] [0,2]
            SELECT boat, sum(pay) AS pay FROM hands GROUP BY 1 HAVING sum(pay) > 6 ORDER BY pay ~ [1,30.0]
            SELECT name = 'Ida', name = 'IDA', count(*) FROM hands GROUP BY name = 'Ida', name = 'IDA' ~ [false,false,3] [true,false,1]
            SELECT max_by(name, pay), min_by(name, age + pay), median(age), round(stddev(age), 3), count_if(age = 30), bool_and(pay > 1), last(pay, true), avg(CAST(age AS DECIMAL(4,1))) FROM hands ~ [Jon,Ida,30.0,5.774,2,true,5.5,33.33333]
            SELECT name, sum(count(*)) OVER w FROM hands GROUP BY name WINDOW w AS (ORDER BY name) QUALIFY row_number() OVER w > 3 ~ [Lev,4]
            SELECT name, last(age) IGNORE NULLS OVER (ORDER BY name) FROM hands WHERE name > 'J' ~ [Jon,40] [Kim,40] [Lev,30]
            SELECT x FROM (SELECT 2147483647 AS x UNION ALL SELECT 1L) WHERE x + 1 > 2 ~ [2147483647]
            SELECT age FROM hands EXCEPT ALL SELECT 30 EXCEPT ALL SELECT NULL ~ [30] [40]
            SELECT age FROM hands INTERSECT ALL VALUES (30L), (30), (30) ~ [30] [30]
            SELECT * FROM (SELECT name FROM hands ORDER BY pay DESC LIMIT 2) ORDER BY name DESC LIMIT 3 ~ [Ida] [Jon]
            (SELECT name FROM hands ORDER BY pay DESC LIMIT 1) UNION ALL (SELECT title FROM boats LIMIT 1) ~ [Jon] [Wren]
            WITH hands AS (SELECT age + 1 AS age FROM hands) SELECT max(age) FROM hands ~ [41]
            SELECT count(*) FROM (SELECT explode(array(1, 2, 3)) FROM boats) ~ [6]
            SELECT boat, posexplode(array('a', 'b')) FROM boats WHERE boat = 3 ~ [3,0,a] [3,1,b]
            SELECT p.x, t.p.y[0], count(*) FROM (SELECT struct(boat AS x, array(age) AS y) AS p FROM hands) t WHERE p.x = 2 GROUP BY p.x, t.p.y[0] ~ [2,null,1]
            SELECT a, count(*) FROM (SELECT array(age) AS a FROM hands UNION ALL SELECT array(40L)) t WHERE a > array(30) GROUP BY a ORDER BY a ~ [[40],2]
            SELECT name FROM (SELECT * FROM hands WHERE NOT (age = 30)) WHERE 10 / (age - 30) > 0 ~ [Jon]
            """)
    void aQueryGivesItsExpectedRows(String query, String expected) {
        assertThat(sortedRows(sql.sql(query))).isEqualTo(expected);
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            SELECT nmae FROM hands ~ There is no column 'nmae'. The nearest names are: name,
            SELECT name FROM hand ~ There is no view 'hand'. The nearest names are: hands
            SELECT uper(name) FROM hands ~ There is no function 'uper'. The nearest names are: upper
            SELECT name FROM hands WHERE ~ the text ends too early
            SELECT name,, age FROM hands ~ At line 1, column 13
            SELECT 'open FROM hands ~ At line 1, column 8
            SELECT "open FROM hands ~ quotation is not closed. At line 1, column 8
            SELECT DATE '2024-01-01 ~ quotation is not closed. At line 1, column 13
            SELECT INTERVAL '1 day ~ quotation is not closed. At line 1, column 17
            SELECT INTERVAL 1 DAY ' HOUR ~ quotation is not closed. At line 1, column 23
            SELECT boat FROM hands, boats ~ 'boat' is ambiguous
            SELECT isnull() ~ Cannot apply 'isnull' to ()
            SELECT array(1) + 1 ~ Cannot apply '+' to (array<int>, int)
            SELECT sum(age > 1) FROM hands ~ Cannot apply 'sum' to (boolean)
            SELECT CAST(age AS VARIANT) FROM hands ~ 'variant' is not supported
            SELECT name FROM hands WHERE count(*) > 1 ~ An aggregate cannot stand in WHERE
            WITH RECURSIVE t AS (SELECT 1) SELECT * FROM t ~ WITH RECURSIVE is not supported
            SELECT name FROM hands WHERE explode(array(true)) ~ explode makes rows, so it cannot stand in WHERE
            SELECT count(DISTINCT age) OVER () FROM hands ~ DISTINCT in a window function is not supported
            SELECT if(age > 1, struct(age, boat), struct(boat, age)) FROM hands ~ different names or another order
            SELECT array(1, 2)[1.5] ~ an index must be a whole number
            SELECT name FROM hands LIMIT 1.5 ~ take a whole number
            SELECT like(name, 'I%', name) FROM hands ~ the escape must be a constant
            SELECT date_format(name, 'YYYY') FROM hands ~ week-based letter
            SELECT get_json_object(name, '$..a') FROM hands ~ '$..a' is not supported
            SELECT name RLIKE '(' FROM hands ~ Unclosed group
            SELECT * FROM hands WHERE age = ? ~ 0 values were given
            """)
    void aWrongQueryIsRefusedBeforeARowIsRead(String query, String message) {
        assertThatThrownBy(() -> sql.sql(query).rdd())
                .isInstanceOfAny(IllegalArgumentException.class, UnsupportedOperationException.class)
                .hasMessageContaining(message);
    }

    @Test
    void anErrorPointsAtItsPlace() {
        assertThatThrownBy(() -> sql.sql("SELECT name\nFROM hands\nWHERE agee > 1"))
                .hasMessageEndingWith("At line 3, column 7:\nWHERE agee > 1\n      ^");
    }

    @Test
    void columnsAreNamedAsInSpark() {
        assertThat(sql.sql(
                                "SELECT count(*), sum(pay), count(DISTINCT age), max(age) + 1, round(avg(pay)), 'x' FROM hands")
                        .columns())
                .containsExactly(
                        "count(1)", "sum(pay)", "count(DISTINCT age)", "(max(age) + 1)", "round(avg(pay), 0)", "x");
        assertThat(sql.sql("SELECT * FROM boats a JOIN boats b ON a.boat = b.boat")
                        .columns())
                .containsExactly("boat", "title", "boat", "title");
    }

    @Test
    void parametersAreValuesAndNeverText() {
        assertThat(rows(sql.sql(
                        "SELECT name, :note FROM hands WHERE age >= :age OR boat = :age ORDER BY name LIMIT :n",
                        Map.of("age", 30, "n", 1, "note", "'; --"))))
                .isEqualTo("[Ida,'; --]");
        assertThat(rows(sql.sql("SELECT year(?), ? IS NULL, '?'", new Object[] {LocalDate.of(2024, 1, 2), null})))
                .isEqualTo("[2024,true,?]");
        assertThatThrownBy(() -> sql.sql("SELECT :agee", Map.of("age", 1))).hasMessageContainingAll("'agee'", "age");
    }

    @Test
    void userTextNeverReachesGeneratedCode() {
        String text = "\"); throw new Error(); // \\u000a $0 */";
        assertThat(sql.table("boats")
                        .select(Functions.concat(Functions.lit(text)).as(text))
                        .first()
                        .<String>getAs(text))
                .isEqualTo(text);
    }

    @Test
    void aFunctionRegisteredLaterReplacesTheEarlier() {
        String query = "SELECT upper(title) FROM boats";
        assertThat(rows(sql.sql(query))).isEqualTo("[WREN] [LARK]");
        sql.udf().register("upper", (String text) -> text + "!", DataTypes.StringType);
        assertThat(rows(sql.sql(query))).isEqualTo("[Wren!] [Lark!]");
        sql.udf().register("UPPER", String::length, DataTypes.IntegerType);
        assertThat(rows(sql.sql(query))).isEqualTo("[4] [4]");
    }
}
