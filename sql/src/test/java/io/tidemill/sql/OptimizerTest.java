package io.tidemill.sql;

import static io.tidemill.sql.Functions.col;
import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.sql.internal.frame.QueryPlanner;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class OptimizerTest extends OnAMill {
    private static final AtomicInteger CALLS = new AtomicInteger();

    @BeforeEach
    void addViews() {
        frame(
                        "k int, x int, s string",
                        Row.of(1, 5, "5"),
                        Row.of(2, 0, "none"),
                        Row.of(2, 0, "none"),
                        Row.of(null, 0, "none"))
                .createOrReplaceTempView("a");
        frame("k int, ok boolean", Row.of(1, true), Row.of(3, false)).createOrReplaceTempView("b");
        sql.range(100_000).selectExpr("id", "id % 1000 AS m").cache().createOrReplaceTempView("large");
        sql.range(1_000).selectExpr("id", "id % 10 AS s").cache().createOrReplaceTempView("medium");
        sql.range(10).createOrReplaceTempView("small");
        sql.udf().register("next", (Integer k) -> CALLS.incrementAndGet(), DataTypes.IntegerType);
        CALLS.set(0);
    }

    private String plan(String query) {
        return plan(sql.sql(query));
    }

    private static String plan(DataFrame frame) {
        return printed(frame::explain).replaceAll(" +\\(rows: .*", "");
    }

    @Test
    void explainShowsTheOrderWithNamesAndSizes() {
        assertThat(printed(sql.sql("SELECT title FROM hands h, boats b WHERE h.boat = b.boat AND age > 35")::explain))
                .isEqualTo("""
                        Hash inner join on hands.boat = boats.boat  (rows: ~1)
                          Filter hands.age > 35  (rows: ~1)
                            Scan hands [boat, age]  (rows: ~4)
                          Scan boats [boat, title]  (rows: ~2)""");
    }

    @Test
    void theSmallestJoinComesFirstInSqlAndInFrames() {
        DataFrame large = sql.table("large");
        DataFrame medium = sql.table("medium");
        DataFrame small = sql.table("small").where("id < 2");
        DataFrame joined = large.join(medium, large.col("m").equalTo(medium.col("id")))
                .join(small, medium.col("s").equalTo(small.col("id")));

        assertThat(plan(joined)).containsSubsequence(".m = ", ".s = ");
        assertThat(plan("SELECT 1 FROM large, small, medium WHERE m = medium.id AND s = small.id"))
                .containsSubsequence("join on large.m = medium.id", "Scan large", "join on medium.s = small.id");
    }

    @Test
    void joinsOfUnknownSizeKeepTheirOrderButAvoidCrossJoins() {
        sql.table("large").coalesce(1).createOrReplaceTempView("large");

        assertThat(plan("SELECT 1 FROM large JOIN medium ON m = medium.id JOIN small ON s = small.id"))
                .containsSubsequence("join on medium.s = small.id", "join on large.m = medium.id");
        assertThat(plan("SELECT 1 FROM large, small, medium WHERE m = medium.id AND s = small.id"))
                .doesNotContain("Nested-loop");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "SELECT 1 FROM large, medium WHERE (m = medium.id AND s = 1) OR (medium.id = m AND large.id < 5)",
                "SELECT 1 FROM large, small, medium WHERE m + 1 = medium.id AND s * 2 = small.id",
                "SELECT 1 FROM large CROSS JOIN small LEFT JOIN b ON k = m JOIN medium ON m = medium.id AND s = small.id",
                "SELECT 1 FROM large l, medium d WHERE l.id > (SELECT max(id) FROM small WHERE id = s) AND m + 1 = d.id",
                "SELECT 1 FROM large l WHERE id > (SELECT avg(id) FROM large WHERE m = l.m)",
                "SELECT 1 FROM large l WHERE NOT EXISTS (SELECT 1 FROM large WHERE m = l.m AND id <> l.id)",
                "SELECT k NOT IN (SELECT k FROM b WHERE b.k = a.x) FROM a",
                "SELECT 1 FROM a WHERE EXISTS (SELECT 1 FROM b WHERE b.k = a.k AND EXISTS (SELECT 1 FROM a c WHERE c.k = b.k AND c.x > a.x))"
            })
    void everyJoinHasKeys(String query) {
        assertThat(plan(query)).contains("Hash").doesNotContain("Nested-loop").doesNotContain("$");
    }

    @Test
    void notInOverNullableColumnsComparesNoPairs() {
        sql.sql("SELECT nullif(id, -1) AS x, nullif(m, -1) AS y FROM large").createOrReplaceTempView("n");

        assertThat(sql.sql("SELECT x FROM n WHERE x NOT IN (SELECT x + 2 FROM n)")
                        .count())
                .isEqualTo(2);
        assertThat(sql.sql("SELECT x FROM n WHERE (x, y) NOT IN (SELECT x, y FROM n WHERE x > 2)")
                        .count())
                .isEqualTo(3);
    }

    @Test
    void eachSideGetsItsFilterFromAnOrAndFromEqualColumns() {
        assertThat(plan("SELECT 1 FROM a JOIN b ON a.k = b.k WHERE (x = 1 AND ok) OR (x = 2 AND NOT ok)"))
                .contains("Filter a.x = 1 OR a.x = 2");
        assertThat(plan("SELECT 1 FROM (SELECT * FROM a WHERE k > 1) a LEFT JOIN b ON a.k = b.k"))
                .contains("Filter b.k > 1");
        assertThat(plan("SELECT 1 FROM a LEFT JOIN b ON a.k = b.k AND b.k > 1")).doesNotContain("a.k > 1");
    }

    @Test
    void aSemiJoinGoesToTheTableThatItCuts() {
        assertThat(
                        plan(
                                "SELECT 1 FROM large JOIN medium ON m = medium.id WHERE s IN (SELECT id FROM small WHERE id = 1)"))
                .containsSubsequence("inner join", "Scan large", "semi join", "Scan medium");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '~', textBlock = """
            SELECT x FROM a JOIN b ON a.k = b.k WHERE 10 / x > 1 ~ [5]
            SELECT x FROM a, b WHERE ok AND a.k = b.k AND CAST(s AS int) = 5 ~ [5]
            SELECT x FROM a WHERE k IN (SELECT k FROM b) AND 10 / x > 1 ~ [5]
            SELECT x FROM a, b c WHERE EXISTS (SELECT 1 FROM b WHERE b.k = a.k) AND 5 div x = c.k ~ [5]
            SELECT x FROM a JOIN b ON a.k = b.k JOIN b c ON 5 div x = c.k ~ [5]
            SELECT k FROM b WHERE EXISTS (SELECT 1 FROM a WHERE a.k = b.k AND 10 / x > 1) ~ [1]
            SELECT (SELECT sum(10 div x) FROM a WHERE a.k = b.k) FROM b ~ [2] [null]
            SELECT x FROM b LEFT JOIN a ON a.k = b.k AND 10 / x > 1 ~ [5] [null]
            SELECT x FROM (SELECT * FROM a WHERE k < 2) WHERE 10 / x > 1 ~ [5]
            SELECT x, ok FROM a LEFT JOIN b ON x <> 0 AND 5 div x = b.k ~ [0,null] [0,null] [0,null] [5,true]
            SELECT count(*) FROM b FULL JOIN a ON s <> 'none' AND b.k + 4 = s ~ [5]
            SELECT count(*) FROM a LEFT JOIN b ON x <> 0 AND 5 div x <=> nullif(b.k, 3) WHERE ok IS NULL ~ [3]
            SELECT x FROM a WHERE NOT EXISTS (SELECT 1 FROM b WHERE s <> 'none' AND CAST(s AS int) - 4 = b.k) ~ [0] [0] [0]
            SELECT (SELECT max(k) FROM b WHERE x <> 0 AND k = 5 div x) FROM a ~ [1] [null] [null] [null]
            SELECT x FROM a WHERE x + next(k) * 0 BETWEEN 1 AND 30 / x ~ [5]
            SELECT k + next(k) * 0 BETWEEN 2 AND NULL, next(k) * 0 + k BETWEEN NULL AND 2 FROM b ~ [false,null] [null,false]
            SELECT sum((SELECT max(k) FROM b WHERE b.k = a.k)) FROM a ~ [1]
            SELECT k FROM b WHERE EXISTS (SELECT x FROM a WHERE a.k = b.k GROUP BY ROLLUP (x)) ~ [1] [3]
            SELECT k, t.* FROM b, LATERAL (SELECT x, grouping(x), count(*) FROM a WHERE a.k = b.k GROUP BY CUBE (x)) t ~ [1,5,0,1] [1,null,1,1] [3,null,1,0]
            SELECT (SELECT count(*) FROM (SELECT 1 FROM a WHERE a.k < b.k GROUP BY ROLLUP (x, s))) FROM b ~ [1] [5]
            SELECT (SELECT x FROM a WHERE a.k = b.k) FROM b ~ [5] [null]
            SELECT CASE WHEN k > 5 THEN (SELECT x FROM a) END FROM b ~ [null] [null]
            SELECT (SELECT count(*) + 1 FROM a WHERE a.k = b.k) FROM b ~ [1] [2]
            SELECT size((SELECT collect_list(x) FROM a WHERE a.k = b.k)) FROM b ~ [0] [1]
            SELECT (SELECT percentile(x, 0.5) FROM a WHERE a.k = b.k) FROM b ~ [5.0] [null]
            SELECT (SELECT approx_count_distinct(x) FROM a WHERE a.k = b.k) FROM b ~ [0] [1]
            SELECT (SELECT max(n) FROM (SELECT explode(array(x, b.k)) AS n FROM a WHERE a.k <= b.k)) FROM b ~ [5] [5]
            SELECT (SELECT count(*) FROM (SELECT x FROM a WHERE a.k < b.k GROUP BY GROUPING SETS ((x), (s)))) FROM b ~ [0] [4]
            SELECT n FROM b, LATERAL (SELECT b.k + 1 AS n) ~ [2] [4]
            SELECT n FROM b LEFT JOIN LATERAL (SELECT 10 div x AS n FROM a WHERE a.k = b.k) ON true ~ [2] [null]
            SELECT k FROM a GROUP BY k HAVING count(*) > (SELECT count(*) FROM b WHERE b.k = a.k) ~ [2] [null]
            SELECT k > ALL (SELECT k FROM a WHERE x > 0) FROM b ~ [false] [true]
            SELECT x FROM a LEFT SEMI JOIN b ON a.k = b.k AND ok IN (SELECT ok FROM b) ~ [5]
            SELECT k FROM b WHERE CAST(k AS string) IN (SELECT k FROM a) ~ [1]
            SELECT k FROM b WHERE k NOT IN (SELECT NULL FROM a WHERE x > 9) ~ [1] [3]
            SELECT transform(array(10), x -> n + x) FROM (SELECT array_max(transform(array(k), x -> x + 1)) AS n FROM b) ~ [[12]] [[14]]
            SELECT x FROM b JOIN a ON a.k = b.k WHERE exists(array(10), y -> y / x > 1) ~ [5]
            SELECT k FROM b WHERE EXISTS (SELECT 1 FROM a WHERE exists(array(x), y -> y = b.k + 2)) ~ [3]
            SELECT (k, x) IN (SELECT k, 5 FROM b) FROM a ~ [false] [false] [false] [true]
            SELECT (k, x) IN (SELECT k, 0 FROM b) FROM a ~ [false] [false] [false] [null]
            SELECT (k, 0) NOT IN (SELECT k, x FROM a) FROM b ~ [null] [null]
            """)
    void guardsAndEmptySubqueriesKeepTheirMeaning(String query, String expected) {
        assertThat(sortedRows(sql.sql(query))).isEqualTo(expected);
    }

    @Test
    void whatFailsForARowThatTheQueryReachesStillFails() {
        assertThatRunning(() -> sql.sql("SELECT 1 FROM a JOIN a c ON a.k = c.k WHERE 10 / a.x > 1"))
                .hasMessageContaining("zero");
        assertThatRunning(() -> sql.sql("SELECT (SELECT x FROM a c WHERE c.k = a.k) FROM a"))
                .hasMessageContaining("more than one row");
    }

    @Test
    void whatCannotBecomeAJoinIsRefusedByName() {
        assertThatRunning(() -> sql.sql("SELECT 1 FROM a LEFT JOIN b ON x IN (SELECT k FROM b c WHERE c.ok = b.ok)"))
                .isInstanceOf(UnsupportedOperationException.class)
                .hasMessageContaining("both sides of an outer");
        assertThatRunning(() -> sql.sql("SELECT (SELECT sum(x + m[1]) FROM a) FROM (SELECT map(1, k) AS m FROM b)"))
                .isInstanceOf(UnsupportedOperationException.class)
                .hasMessageContaining("outer query's map");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '~', textBlock = """
            SELECT n, n + 1 FROM (SELECT next(k) AS n FROM a) WHERE n > 0 ~ 4
            SELECT 1 FROM a JOIN b ON a.k = b.k WHERE next(a.k) > 0 ~ 1
            SELECT CASE next(k) WHEN -1 THEN 1 WHEN -2 THEN 2 END FROM a ~ 4
            SELECT 1 FROM a WHERE next(k) BETWEEN 0 AND 9 ~ 4
            SELECT 1 FROM a WHERE next(k) NOT IN (SELECT k FROM b) ~ 4
            SELECT 1 FROM b WHERE k NOT IN (SELECT next(k) + 10 FROM a) ~ 4
            WITH c AS (SELECT next(k) AS n FROM a) SELECT n FROM c UNION ALL SELECT n FROM c WHERE n > 1 ~ 4
            """)
    void aUserFunctionRunsAsOftenAsWritten(String query, int calls) {
        sql.sql(query).collectAsList();
        assertThat(CALLS).hasValue(calls);
    }

    @Test
    void aFrameThatIsUsedTwiceGivesTheSameRowsTwice() {
        DataFrame numbered = sql.sql("SELECT next(k) AS n FROM a");
        assertThat(numbered.except(numbered.where(col("n").gt(0))).count()).isZero();

        String query = "WITH t AS (SELECT m, sum(id / 7) AS total FROM large GROUP BY m)"
                + " SELECT m FROM t WHERE m > 5 AND total = (SELECT max(total) FROM t WHERE m > 7)";
        assertThat(rows(sql.sql(query))).isEqualTo("[999]");
        assertThat(plan(query))
                .containsOnlyOnce("Scan large")
                .contains("Shared result 1, as above")
                .containsSubsequence("by ", "Filter", "Scan");
    }

    @Test
    void randomRowsAreTheSameForAllWhoUseThem() {
        String sample = "WITH r AS (SELECT id FROM medium WHERE rand() < 0.5) ";

        assertThat(rows(sql.sql(sample + "SELECT id FROM r WHERE id > 500 EXCEPT SELECT id FROM r")))
                .isEmpty();
        assertThat(rows(sql.sql(
                        sample + "SELECT id FROM r WHERE (SELECT count(*) FROM small WHERE small.id <= r.id) = 0")))
                .isEmpty();
    }

    @Test
    void theValueOfASimpleCaseIsDrawnOnce() {
        assertThat(sortedRows(sql.sql("""
                        SELECT DISTINCT CASE int(rand() * 2) WHEN 0 THEN 'heads' WHEN 1L THEN 'tails' END,
                               CASE nullif(int(rand()), 0) WHEN 0 THEN 1 WHEN NULL THEN 2 ELSE 3 END
                        FROM medium"""))).isEqualTo("[heads,3] [tails,3]");
        assertThat(sql.sql("SELECT CASE next(k) WHEN 1 THEN 2 WHEN 3 THEN 4 ELSE 5 END FROM a")
                        .columns())
                .containsExactly("CASE WHEN (UDF(k) = 1) THEN 2 WHEN (UDF(k) = 3) THEN 4 ELSE 5 END");
    }

    @Test
    void explainShowsNoInternalName() {
        assertThat(plan("""
                SELECT k, grouping(k), rank() OVER (ORDER BY sum(x)), (SELECT ok FROM b WHERE b.k = t.k), next(k)
                FROM (SELECT k, x div 2 AS x FROM a JOIN b USING (k) WHERE 10 / x > 1) t
                LATERAL VIEW posexplode(array(1, 2)) e AS p, v
                WHERE current_date + INTERVAL 1 DAY > DATE '2020-01-01' AND concat(k, 'x') || 'y' <> ''
                GROUP BY ROLLUP (k) ORDER BY 1 LIMIT 3"""))
                .contains("Explode", "OVER (ORDER BY sum(", "udf(", "LIMIT 3")
                .doesNotContain("$", "Logical", "io.tidemill", "?");
    }

    @Test
    void sourcesOfAboutOneSizeShareAPlan() {
        QueryPlanner planner = QueryPlanner.of(Mill.of(mill));
        List<Long> planned = new ArrayList<>();
        for (int size : new int[] {1_000, 1_100, 50_000}) {
            sql.range(size).createOrReplaceTempView("batch");
            plan("SELECT 1 FROM batch, medium, small WHERE batch.id = medium.id AND s = small.id");
            planned.add(planner.timesPlanned());
        }
        assertThat(planned).containsExactly(planned.get(0), planned.get(0), planned.get(0) + 1);
    }

    @Test
    void aJoinOfManyTablesIsPlanned() {
        String tables = IntStream.range(1, 40)
                .mapToObj(i -> " JOIN small t%d ON t%1$d.id = t0.id".formatted(i))
                .collect(Collectors.joining());
        assertThat(plan("SELECT 1 FROM small t0" + tables))
                .contains("small#40")
                .doesNotContain("Nested-loop")
                .doesNotContain(" AND ");
    }
}
