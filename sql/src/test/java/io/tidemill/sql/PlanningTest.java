package io.tidemill.sql;

import static io.tidemill.sql.Functions.col;
import static io.tidemill.sql.Functions.lit;
import static io.tidemill.sql.Functions.sum;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.sql.internal.frame.QueryPlanner;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PlanningTest extends OnAMill {
    private static final StructType EVENTS = StructType.fromDDL("k int, v bigint");

    private static String batch(long id) {
        SqlContext fresh = new SqlContext(mill);
        DataFrame events = fresh.createDataFrame(mill.parallelize(List.of(Row.of(1, id), Row.of(1, 10L))), EVENTS);
        events.where(events.col("v").geq(id))
                .withColumn(
                        "w",
                        Functions.udf((Long v) -> v + id, DataTypes.LongType).apply(col("v")))
                .withColumn("batch", lit(id))
                .createOrReplaceTempView("events");
        return rows(fresh.sql("SELECT k, sum(w) + :id, max(batch) FROM events GROUP BY k", Map.of("id", id)));
    }

    @Test
    void aQueryBuiltAnewOnEachBatchIsPlannedOnce() {
        QueryPlanner planner = QueryPlanner.of(Mill.of(mill));
        long before = planner.timesPlanned();
        assertThat(batch(1)).isEqualTo("[1,14,1]");
        long afterFirst = planner.timesPlanned();
        assertThat(List.of(batch(2), batch(3))).containsExactly("[1,18,2]", "[1,22,3]");
        assertThat(planner.timesPlanned()).isEqualTo(afterFirst).isGreaterThan(before);
    }

    @Test
    void aViewWithAnotherSchemaIsPlannedAgain() {
        assertThat(rows(sql.sql("SELECT max(title) FROM boats"))).isEqualTo("[Wren]");
        frame("title int", Row.of(9), Row.of(10)).createOrReplaceTempView("boats");
        assertThat(rows(sql.sql("SELECT max(title) FROM boats"))).isEqualTo("[10]");
    }

    @Test
    void onlyASmallSideIsBroadcast() {
        DataFrame large = sql.table("hands").coalesce(1);
        assertThat(large.join(sql.table("boats"), "boat").rdd().toDebugString()).doesNotContainIgnoringCase("shuffle");
        assertThat(large.join(sql.table("boats").coalesce(1), "boat").rdd().toDebugString())
                .containsIgnoringCase("shuffle");
    }

    @Test
    void aFunctionThatCannotBeShippedIsRefused() {
        Object lock = new Object();
        assertThatRunning(() -> sql.range(1)
                        .select(Functions.udf(() -> lock.toString(), DataTypes.StringType)
                                .apply()))
                .hasMessageContaining("java.lang.Object");
    }

    @Test
    void threadsShareOnePlanner() {
        assertThat(IntStream.range(0, 8)
                        .parallel()
                        .mapToObj(i -> rows(sql.range(4).where("id >= " + i).agg(Functions.count("*")))))
                .containsExactly("[4]", "[3]", "[2]", "[1]", "[0]", "[0]", "[0]", "[0]");
    }

    @Test
    void wideAndLongQueriesCompile() {
        DataFrame wide = sql.range(3)
                .select(IntStream.range(0, 300)
                        .mapToObj(i -> col("id").plus(i).as("c" + i))
                        .toArray(Column[]::new));
        assertThat(wide.where(col("c0")
                                .isInCollection(
                                        IntStream.range(2, 5_000).boxed().toList()))
                        .first()
                        .getLong(299))
                .isEqualTo(301);
        assertThatThrownBy(() -> sql.sql("SELECT " + "(".repeat(20_000) + "1" + ")".repeat(20_000)))
                .hasMessageContaining("nests too deeply");
    }

    @ParameterizedTest
    @ValueSource(strings = {"64k", "256m"})
    void nansAreOneKeyAndSoAreTheZeros(String memory) {
        try (Tidemill tight = strictMill(Map.of("tidemill.memory", memory))) {
            double[] odd = {0.0, -0.0, Double.NaN, Double.longBitsToDouble(0x7ff8_0000_0000_0001L)};
            List<Row> rows = IntStream.range(0, 6_000)
                    .mapToObj(i -> Row.of(i % 1_500 == 0 ? odd[i / 1_500] : i, i))
                    .toList();
            SqlContext context = new SqlContext(tight);
            DataFrame all = context.createDataFrame(tight.parallelize(rows, 3), StructType.fromDDL("k double, n int"));
            String special = "n % 1500 = 0";

            assertThat(sortedRows(all.groupBy("k")
                            .agg(sum("n").as("n"), Functions.count("*").as("c"))
                            .where("c > 1")))
                    .isEqualTo("[0.0,1500,2] [NaN,7500,2]");
            assertThat(rows(all.selectExpr("count(DISTINCT k)", "count(DISTINCT struct(array(k)))")))
                    .isEqualTo("[5998,5998]");
            assertThat(all.join(all.toDF("k", "m"), "k").count()).isEqualTo(6_004);
            assertThat(all.select("k")
                            .except(all.where("n IN (0, 3000)").select("k"))
                            .count())
                    .isEqualTo(5_996);
            assertThat(rows(all.selectExpr("n", "count(*) OVER (PARTITION BY k) AS c")
                            .where(special)
                            .select("c")))
                    .isEqualTo("[2] [2] [2] [2]");
            List<Row> sorted =
                    all.orderBy(col("k"), col("n").desc()).select("n").collectAsList();
            assertThat(List.of(sorted.get(0), sorted.get(1), sorted.get(5_998), sorted.get(5_999)))
                    .hasToString("[[1500], [0], [4500], [3000]]");
        }
    }

    @Test
    void aLongListOfValuesCompilesAndFollowsItsParameters() {
        for (long least : new long[] {1, 2}) {
            List<Long> ids = LongStream.range(least, least + 8_000).boxed().toList();
            assertThat(sql.range(4).where(col("id").isInCollection(ids)).count())
                    .isEqualTo(4 - least);
        }
    }
}
