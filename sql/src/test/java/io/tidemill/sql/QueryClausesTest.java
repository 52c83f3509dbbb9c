package io.tidemill.sql;

import static io.tidemill.sql.Functions.col;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Map;
import java.util.TimeZone;
import java.util.UUID;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What the names and the clauses of a query mean. */
class QueryClausesTest extends OnAMill {
    @BeforeEach
    void makeViews() {
        sql.sql("""
                        SELECT * FROM VALUES
                          (1, array('a', 'b'), map('x', 1), named_struct('port', 'Rye', 'quay', 7)),
                          (2, array(), map('y', 2, 'z', 3), named_struct('port', 'Hull', 'quay', 8)),
                          (3, NULL, NULL, NULL) t(id, tags, loads, home)""").createOrReplaceTempView("trips");
        sql.sql("""
                        SELECT CAST(time AS TIMESTAMP) AS time, n FROM VALUES
                          ('2026-01-01 10:00:00', 1), ('2026-01-01 10:07:00', 2), (NULL, 4) t(time, n)""").createOrReplaceTempView("tides");
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            SELECT * FROM VALUES (1, 'a') a(k, x) FULL JOIN VALUES (2, 'b') b(k, y) USING (k) FULL JOIN VALUES (2, 'c') c(k, z) USING (k) ~ k x y z: [1,a,null,null] [2,null,b,c]
            SELECT * FROM VALUES (1, 'a') a(k, x) NATURAL RIGHT JOIN VALUES (2, 'b') b(k, y) NATURAL FULL JOIN VALUES (2, 'c') c(k, z) ~ k x y z: [2,null,b,c]
            SELECT boat, h.boat, b.* FROM hands h FULL JOIN boats b USING (boat) WHERE boat > 1 ~ boat boat boat title: [2,2,null,null] [3,null,3,Lark]
            SELECT name FROM hands LEFT ANTI JOIN boats USING (boat) ~ name: [Kim] [Lev]
            SELECT title, name FROM hands h SEMI JOIN boats s ON s.boat = h.boat AND age > 30 RIGHT JOIN boats b ON b.boat = h.boat ~ title name: [Lark,null] [Wren,Jon]
            SELECT upper(shop) AS shop, sum(n) FROM VALUES ('rye', 1) t(shop, n) GROUP BY ROLLUP(shop) HAVING shop = 'rye' ~ shop sum(n): [RYE,1]
            SELECT upper(name) AS name FROM hands GROUP BY upper(name) HAVING name = 'IDA' ~ name: [IDA]
            SELECT age + 1 AS age FROM hands GROUP BY age + 1 HAVING age + 1 = 31 ~ age: [31]
            SELECT boat, sum(pay) AS pay FROM hands GROUP BY boat HAVING pay > 6 ~ boat pay: [1,30.0]
            SELECT -age AS age FROM hands WHERE age > 0 ORDER BY age LIMIT 1 ~ age: [-40]
            SELECT -age AS age FROM hands h WHERE age > 0 ORDER BY h.age LIMIT 1 ~ age: [-30]
            SELECT boat FROM hands GROUP BY boat ORDER BY count(*) DESC LIMIT 1 ~ boat: [1]
            SELECT DISTINCT age FROM hands ORDER BY -age NULLS LAST LIMIT 1 ~ age: [40]
            SELECT sum(10 / n) FILTER (WHERE n > 0) AS s FROM VALUES (0), (5) t(n) ~ s: [2.0]
            SELECT boat, count(*) FROM boats GROUP BY GROUPING SETS (boat, (), boat, ()) ~ boat count(1): [1,1] [1,1] [3,1] [3,1] [null,2] [null,2]
            SELECT boat, title FROM boats WHERE boat = 1 GROUP BY boat, ROLLUP (boat, title) ~ boat title: [1,Wren] [1,null] [1,null]
            SELECT boat, grouping_id() AS g FROM boats WHERE boat = 1 GROUP BY CUBE (boat, title) ~ boat g: [1,0] [1,1] [null,2] [null,3]
            SELECT var_pop(x) AS v, stddev_pop(x) AS s FROM VALUES (double('inf')) t(x) ~ v s: [NaN,NaN]
            SELECT boat + 1 AS b, count(*) AS n FROM hands GROUP BY b HAVING EXISTS (SELECT 1 FROM boats WHERE boat = b + n - 1) ~ b n: [2,2] [3,1]
            SELECT DISTINCT age - 29 AS a FROM hands ORDER BY (SELECT max(title) FROM boats WHERE boat = a) DESC LIMIT 1 ~ a: [1]
            SELECT 'all' AS c, count(*) FROM boats GROUP BY ROLLUP (c) HAVING c IS NULL ~ c count(1): [null,2]
            SELECT age > 30 AND pay > 1 AND name > 'A' AS a FROM hands WHERE boat = 1 GROUP BY age > 30 AND pay > 1, name ~ a: [false] [true]
            SELECT boat, 10 / (count(*) - 1) AS r FROM hands GROUP BY boat HAVING count(*) > 1 AND r > 1 ~ boat r: [1,10.0]
            SELECT transform(array(1), x -> x + age) AS a FROM hands WHERE age > 30 GROUP BY ROLLUP (age) ~ a: [[41]] [[null]]
            SELECT explode(array(1, 5)) BETWEEN 0 AND 2 AS low ~ low: [false] [true]
            SELECT name, (boat, 2) AS pair FROM hands WHERE (boat, age) IN ((1, 30), (2, 2)) OR (boat, age) = (1, 40) ~ name pair: [Ida,[1,2]] [Jon,[1,2]]
            SELECT j.title FROM (hands h JOIN boats b USING (boat)) j WHERE j.age = 40 ~ title: [Wren]
            WITH Abc (N) AS (SELECT 1), def AS (SELECT n + 1 AS m FROM ABC) SELECT * FROM abc, Def ~ N m: [1,2]
            SELECT boat + 1 AS m, m * 2 AS d, d + m AS s FROM boats ~ m d s: [2,4,6] [4,8,12]
            SELECT 0 AS boat, boat + 1 AS next FROM boats ~ boat next: [0,2] [0,4]
            SELECT age DIV 10 AS tens, count(*) AS n, n * tens AS p, rank() OVER (ORDER BY n) AS r FROM hands WHERE age > 0 GROUP BY tens ~ tens n p r: [3,2,6,2] [4,1,4,1]
            SELECT boat, age > 35 AS old, count(*) FROM hands WHERE boat = 1 GROUP BY ALL ~ boat old count(1): [1,false,1] [1,true,1]
            SELECT age, name FROM hands ORDER BY ALL DESC LIMIT 2 ~ age name: [30,Lev] [40,Jon]
            SELECT 1 AS one WHERE 1 > 2 ~ one:
            SELECT t.home.*, id FROM trips t WHERE id > 1 ~ port quay id: [Hull,8,2] [null,null,3]
            SELECT * EXCEPT (age, h.pay) FROM hands h WHERE age = 40 ~ name boat: [Jon,1]
            SELECT struct(*) AS a, array(b.boat, 2) AS b FROM boats b WHERE boat = 1 ~ a b: [[1,Wren],[1, 2]]
            SELECT count(DISTINCT *) AS n FROM boats ~ n: [2]
            SELECT id, t.tag FROM trips LATERAL VIEW explode(tags) t AS tag ~ id tag: [1,a] [1,b]
            SELECT id, pos, col FROM trips LATERAL VIEW OUTER posexplode(tags) t ~ id pos col: [1,0,a] [1,1,b] [2,null,null] [3,null,null]
            SELECT id, key, n FROM trips LATERAL VIEW explode(loads) l LATERAL VIEW explode(array(value, -value)) v AS n WHERE id = 2 AND n > -3 ~ id key n: [2,y,-2] [2,y,2] [2,z,3]
            SELECT port, quay FROM trips LATERAL VIEW inline(array(home)) h ~ port quay: [Hull,8] [Rye,7] [null,null]
            SELECT k, v FROM (SELECT DISTINCT explode(loads) AS (k, v) FROM trips ORDER BY v DESC LIMIT 2) ~ k v: [y,2] [z,3]
            SELECT posexplode(loads) FROM trips WHERE id = 2 ~ pos key value: [0,y,2] [1,z,3]
            SELECT explode(tags) AS a, explode(tags) AS b FROM trips ~ a b: [a,a] [a,b] [b,a] [b,b]
            SELECT boat, explode(collect_list(age)) AS age FROM hands WHERE boat > 0 GROUP BY boat ~ boat age: [1,30] [1,40]
            SELECT explode(tags) AS tag, count(*) OVER () AS n FROM trips ~ tag n: [a,2] [b,2]
            SELECT j.* FROM range(1) LATERAL VIEW json_tuple('{"a.b": 1, "c": [2]}', 'a.b', 'c', 'd') j ~ c0 c1 c2: [1,[2],null]
            SELECT stack(2, 1, 'a', 2) ~ col0 col1: [1,a] [2,null]
            SELECT id FROM trips t WHERE EXISTS (SELECT 1 FROM explode(t.tags) e(tag) WHERE tag = 'b') ~ id: [1]
            SELECT * FROM explode(map('a', 1)) ~ key value: [a,1]
            SELECT id, tag FROM trips, LATERAL explode(tags) t(tag) ~ id tag: [1,a] [1,b]
            SELECT id, tag FROM trips LEFT JOIN LATERAL explode(tags) t(tag) ON tag > 'a' ~ id tag: [1,b] [2,null] [3,null]
            SELECT a.id, b.n FROM range(2) a, range(7, 0, -4) b(n) ~ id n: [0,3] [0,7] [1,3] [1,7]
            SELECT id, tag, n FROM trips CROSS JOIN UNNEST(tags) WITH ORDINALITY u(tag, n) ~ id tag n: [1,a,1] [1,b,2]
            SELECT id, tag FROM trips LEFT JOIN UNNEST(tags) AS tag ON true ~ id tag: [1,a] [1,b] [2,null] [3,null]
            SELECT p, k FROM trips, UNNEST(array(home)) h(p, q), UNNEST(loads) l(k, v) WHERE q = 7 ~ p k: [Rye,x]
            SELECT title, name FROM boats b LEFT JOIN LATERAL (SELECT name FROM hands h WHERE h.boat = b.boat ORDER BY pay DESC LIMIT 1) ~ title name: [Lark,null] [Wren,Jon]
            SELECT title, n FROM boats b JOIN LATERAL (SELECT count(*) AS n FROM hands h WHERE h.boat = b.boat) ON n < b.boat ~ title n: [Lark,0]
            SELECT boat, (SELECT title FROM boats b WHERE b.boat = h.boat) AS t FROM hands h WHERE boat = 1 GROUP BY ROLLUP (boat) ~ boat t: [1,Wren] [null,null]
            SELECT * FROM (SELECT boat, age FROM hands) PIVOT (count(*) FOR age IN (30, 40 AS old, NULL)) ~ boat 30 old null: [1,1,1,null] [2,null,null,1] [null,1,null,null]
            SELECT * FROM (SELECT boat, age, pay FROM hands) PIVOT (sum(pay) AS s, max(pay) FOR (boat, age) IN ((1, 30) AS a, (1, 40))) ~ a_s a_max(pay) {1, 40}_s {1, 40}_max(pay): [10.0,10.0,20.0,20.0]
            SELECT * FROM boats PIVOT (count(*) AS c, max(title) AS m FOR boat IN (1, 2)) ~ 1_c 1_m 2_c 2_m: [1,Wren,0,null]
            SELECT * FROM hands UNPIVOT (n FOR what IN (boat, age AS years)) WHERE name > 'K' ~ name pay what n: [Kim,5.5,boat,2] [Lev,null,years,30]
            SELECT what, a, b FROM hands UNPIVOT INCLUDE NULLS ((a, b) FOR what IN ((boat, pay), (age, pay) AS other)) WHERE name = 'Lev' ~ what a b: [boat_pay,null,null] [other,30,null]
            SELECT minute(window.start) AS a, minute(window.end) AS b, sum(n) FROM tides GROUP BY window(time, '5 minutes') ~ a b sum(n): [0,5,1] [5,10,2]
            SELECT minute(w.start) AS a, s FROM (SELECT window(time, '10 minutes', '5 minutes') AS w, sum(n) AS s FROM tides GROUP BY 1) ~ a s: [0,3] [5,2] [55,1]
            SELECT n, minute(window.start) AS a FROM (SELECT n, window(time, '10 minutes', '10 minutes', '-3 minutes') FROM tides) ~ n a: [1,57] [2,7]
            SELECT minute(w.start) AS a, s FROM (SELECT window(w, '1 hour') AS w, sum(s) AS s FROM (SELECT window AS w, sum(n) AS s FROM tides GROUP BY window(time, '5 minutes')) GROUP BY 1) ~ a s: [0,3]
            SELECT name FROM hands WHERE age > ALL (SELECT boat * 10 FROM boats) OR boat > ANY (SELECT boat FROM boats) ~ name: [Jon] [Kim]
            """)
    void aQueryGivesItsExpectedColumnsAndRows(String query, String expected) {
        DataFrame result = sql.sql(query);
        assertThat((String.join(" ", result.columns()) + ": " + sortedRows(result)).trim())
                .isEqualTo(expected);
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            SELECT name, count(*) FROM hands GROUP BY boat ~ 'name' is neither grouped nor aggregated
            SELECT boat FROM hands h GROUP BY boat HAVING EXISTS (SELECT 1 FROM boats WHERE boat = h.age) ~ 'age' is neither grouped
            SELECT count(*) AS n FROM hands GROUP BY n ~ An aggregate cannot stand in GROUP BY
            SELECT max(sum(pay)) FROM hands ~ the argument of an aggregate
            SELECT name FROM hands WHERE rank() OVER (ORDER BY age) = 1 ~ A window function cannot stand in WHERE
            SELECT rank() FROM hands ~ Add OVER
            SELECT rank() OVER w FROM hands ~ There is no window 'w'
            SELECT name FROM hands ORDER BY 2 ~ no column number 2
            SELECT DISTINCT name FROM hands ORDER BY age ~ After DISTINCT
            SELECT name AS a, age AS a FROM hands ORDER BY a ~ 'a' is ambiguous
            SELECT h.nmae FROM hands h ~ There is no column 'h.nmae'
            SELECT * FROM hands JOIN boats USING (age) ~ There is no column 'age'
            SELECT name FROM hands UNION SELECT * FROM boats ~ UNION matches columns by position
            SELECT (SELECT * FROM boats) ~ gives the columns [boat, title]
            WITH a AS (SELECT 1), A AS (SELECT 2) SELECT * FROM a ~ defines 'A' twice
            SELECT id.* FROM trips ~ it is int, and no struct
            SELECT * EXCEPT (agee) FROM hands ~ There is no column 'agee'
            SELECT explode(id) FROM trips ~ Cannot apply 'explode' to (int)
            SELECT explode(loads) AS one FROM trips ~ This gives 2 column(s)
            SELECT * FROM trips LATERAL VIEW explode(tags) t AS a, b ~ 2 names for the columns [col]
            SELECT * FROM hands PIVOT (pay FOR age IN (30)) ~ PIVOT needs an aggregate
            SELECT * FROM hands UNPIVOT (v FOR k IN (name, age)) ~ the types [string, int]
            SELECT window(time, '1 month') FROM tides ~ months or years
            SELECT window(time, '1 minute', '2 minutes') FROM tides ~ do not fit together
            SELECT window(n, '1 minute') FROM tides ~ not by int
            """)
    void aMistakeIsNamed(String query, String message) {
        assertThatThrownBy(() -> sql.sql(query))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining(message);
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            SELECT * FROM trips, UNNEST(tags, tags) ~ UNNEST of several arrays
            SELECT * FROM trips LATERAL VIEW parse_url_tuple('', 'HOST') t ~ 'parse_url_tuple' as a table function
            SELECT * EXCEPT (home.quay) FROM trips ~ A struct's field in EXCEPT
            SELECT * FROM boats b FULL JOIN LATERAL (SELECT b.boat AS n) ON true ~ LATERAL in a join
            SELECT age + 1 AS a, (SELECT max(title) FROM boats WHERE boat = a) FROM hands ~ An alias of the enclosing query
            SELECT (SELECT max(h.age) FROM boats) FROM hands h ~ An aggregate of an enclosing query's columns
            """)
    void whatIsUnsupportedIsRefusedByItsName(String query, String name) {
        assertThatThrownBy(() -> sql.sql(query))
                .isInstanceOf(UnsupportedOperationException.class)
                .hasMessageStartingWith(name);
    }

    @Test
    void framesJoinByNameOverAChainOfOuterJoins() {
        DataFrame joined = frame("k int, x string", Row.of(1, "a"))
                .join(frame("k int, y string", Row.of(2, "b")), "k", "full")
                .join(frame("k bigint, z string", Row.of(2L, "c"), Row.of(3L, "d")), "k", "full");
        assertThat(sortedRows(joined)).isEqualTo("[1,a,null,null] [2,null,b,c] [3,null,null,d]");
    }

    @Test
    void aFrameGroupsByATimeWindow() {
        DataFrame sums = sql.table("tides")
                .groupBy(Functions.window(col("time"), "10 minutes", "5 minutes"))
                .agg(Functions.sum("n").as("n"));
        assertThat(types(sums)).isEqualTo("window:struct<start:timestamp,end:timestamp>,n:bigint");
        assertThat(rows(sums.orderBy("window").selectExpr("date_format(window.start, 'HH:mm')", "n")))
                .isEqualTo("[09:55,1] [10:00,3] [10:05,2]");
    }

    @Test
    void whatIsComputedFromAKeyOfARollupMayBeNull() {
        assertThat(sql.sql("SELECT id + 1 FROM range(2) GROUP BY ROLLUP (id)")
                        .schema()
                        .fields()[0]
                        .nullable())
                .isTrue();
    }

    @Test
    void anAliasIsComputedOnceHoweverOftenItIsUsed() {
        sql.udf().register("ticket", () -> UUID.randomUUID().toString(), DataTypes.StringType);
        assertThat(sql.sql("SELECT ticket() AS a, a AS b, a || '' AS c FROM boats")
                        .where("a = b AND a = c")
                        .count())
                .isEqualTo(2);
    }

    @Test
    void aFilterReachesTheFieldOfAColumnThatWasSelectedAway() {
        assertThat(rows(sql.table("trips").select("id").where("home.quay = 8"))).isEqualTo("[2]");
    }

    @Test
    void anEarlyTimestampShowsAsItWasWritten() {
        TimeZone before = TimeZone.getDefault();
        TimeZone.setDefault(TimeZone.getTimeZone("Europe/Paris"));
        try {
            for (String text : List.of("0001-01-01 00:00:00.0", "1800-06-01 12:00:00.5", "1950-06-01 12:00:00.0")) {
                Row row =
                        sql.sql("SELECT timestamp(:text)", Map.of("text", text)).first();
                assertThat(row.get(0)).hasToString(text).isEqualTo(row.getTimestamp(0));
                assertThat(frame("time timestamp", Row.of(row.get(0))).first().getInstant(0))
                        .isEqualTo(row.getInstant(0));
            }
        } finally {
            TimeZone.setDefault(before);
        }
    }
}
