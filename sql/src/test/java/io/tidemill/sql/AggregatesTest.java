package io.tidemill.sql;

import static io.tidemill.sql.Functions.col;
import static io.tidemill.sql.Functions.lit;
import static io.tidemill.sql.Functions.udaf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.sql.internal.frame.QueryPlanner;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class AggregatesTest extends OnAMill {
    /** Hands out one mutable zero, which nobody may change. */
    private static final class Greatest implements Aggregator<Long, List<Long>, List<Long>> {
        private static final long serialVersionUID = 1;

        private final List<Long> none = new ArrayList<>();
        private final int count;

        Greatest(int count) {
            this.count = count;
        }

        @Override
        public List<Long> zero() {
            return none;
        }

        @Override
        public List<Long> reduce(List<Long> buffer, Long input) {
            return input == null ? buffer : merge(buffer, List.of(input));
        }

        @Override
        public List<Long> merge(List<Long> first, List<Long> second) {
            first.addAll(second);
            first.sort(Comparator.reverseOrder());
            first.subList(Math.min(count, first.size()), first.size()).clear();
            return first;
        }

        @Override
        public List<Long> finish(List<Long> buffer) {
            return buffer;
        }
    }

    record Weighted(double value, int weight) {}

    private record WeightedSum() implements Aggregator<Weighted, Double, Double> {
        @Override
        public Double zero() {
            return 0.0;
        }

        @Override
        public Double reduce(Double buffer, Weighted input) {
            return buffer + input.value * input.weight;
        }

        @Override
        public Double merge(Double first, Double second) {
            return first + second;
        }

        @Override
        public Double finish(Double buffer) {
            return buffer;
        }
    }

    private static UserDefinedFunction greatest(int count) {
        return udaf(new Greatest(count), Long.class, DataType.fromDDL("array<bigint>"));
    }

    @Test
    void aUsersAggregateServesGroupsWindowsAndSubqueries() {
        sql.udf().register("top", greatest(2));
        sql.udf().register("weighted", udaf(new WeightedSum(), Weighted.class, DataTypes.DoubleType));

        assertThat(rows(sql.sql("EXPLAIN SELECT top(age) FROM hands"))).contains("Aggregate top(");
        assertThat(rows(sql.sql(
                        "SELECT boat, top(age) FROM hands GROUP BY ROLLUP(boat) ORDER BY grouping(boat), boat")))
                .isEqualTo("[null,[30]] [1,[40, 30]] [2,[]] [null,[40, 30]]");
        assertThat(
                        rows(
                                sql.sql(
                                        "SELECT top(DISTINCT age) FILTER (WHERE age < 40), weighted(pay, boat) FILTER (WHERE pay > 0) FROM hands")))
                .isEqualTo("[[30],41.0]");
        assertThat(rows(sql.sql("SELECT top(age) OVER (ORDER BY name) FROM hands")
                        .limit(2)))
                .isEqualTo("[[30]] [[40, 30]]");
        assertThat(sortedRows(
                        sql.sql("SELECT title, (SELECT top(age) FROM hands h WHERE h.boat = b.boat) FROM boats b")))
                .isEqualTo("[Lark,[]] [Wren,[40, 30]]");
        assertThat(sql.sql("SELECT top(age) FROM hands").columns()).containsExactly("top(age)");
        assertThatRunning(() -> sql.sql("SELECT weighted(pay) FROM hands")).hasMessageContaining("takes 2 argument(s)");
    }

    @Test
    void aCachedPlanRunsTheAggregatesOfEachFrame() {
        QueryPlanner planner = QueryPlanner.of(Mill.of(mill));
        assertThat(rows(twoAggregates(1, 2))).isEqualTo("[[40],[40, 30]]");
        long planned = planner.timesPlanned();

        assertThat(rows(twoAggregates(3, 1))).isEqualTo("[[40, 30, 30],[40]]");
        assertThat(planner.timesPlanned()).isEqualTo(planned);
    }

    private DataFrame twoAggregates(int grouped, int windowed) {
        DataFrame hands = sql.table("hands");
        return hands.agg(greatest(grouped).apply(col("age")))
                .crossJoin(hands.select(greatest(windowed).apply(col("age")).over())
                        .distinct())
                .filter(lit(2L).gt(1L));
    }

    @Test
    void aFunctionThatIsRegisteredLaterHidesAnAggregateOfItsName() {
        String query = "SELECT max(age) FROM hands WHERE boat = 1";
        assertThat(rows(sql.sql(query))).isEqualTo("[40]");
        sql.udf().register("max", greatest(1));
        assertThat(rows(sql.sql(query))).isEqualTo("[[40]]");
        sql.udf().register("max", (Integer age) -> age + 1, DataTypes.IntegerType);
        assertThat(sortedRows(sql.sql(query))).isEqualTo("[31] [41]");
    }

    @Test
    void statesSurviveASpill() {
        try (Tidemill small = strictMill(Map.of("tidemill.memory", "1m"))) {
            SqlContext tight = new SqlContext(small);
            tight.udf().register("top", greatest(2));

            assertThat(rows(tight.sql("""
                            SELECT count(*) FROM (
                              SELECT id % 6000 AS k, top(id) AS t, percentile(id, 0.5) AS p, approx_count_distinct(id) AS n, mode(id) AS m
                              FROM range(18000) GROUP BY 1)
                            WHERE t = array(k + 12000, k + 6000) AND p = k + 6000 AND n = 3 AND m = k
                            """))).isEqualTo("[6000]");
        }
    }

    @Test
    void estimatesOfManyValuesKeepToTheirError() {
        Row row = sql.sql("SELECT id * 7919 % 60000 AS n FROM range(60000)")
                .repartition(7)
                .selectExpr(
                        "percentile_approx(n, array(0, 0.01, 0.5, 0.99, 1), 200)",
                        "percentile(n, 0.5)",
                        "approx_count_distinct(n)",
                        "approx_count_distinct(string(n % 700))",
                        "approx_count_distinct(n % 512)")
                .first();

        List<Long> found = row.getList(0);
        List<Long> exact = List.of(0L, 599L, 29_999L, 59_399L, 59_999L);
        for (int i = 0; i < exact.size(); i++) {
            assertThat(Math.abs(found.get(i) - exact.get(i))).isLessThanOrEqualTo(i % 4 == 0 ? 0 : 300);
        }
        assertThat(row.getDouble(1)).isEqualTo(29_999.5);
        assertThat(row.getLong(2)).isCloseTo(60_000, withinPercentage(5));
        assertThat(row.getLong(3)).isCloseTo(700, withinPercentage(5));
        assertThat(row.getLong(4)).isEqualTo(512);
    }
}
