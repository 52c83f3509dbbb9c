package io.tidemill.sql;

import static io.tidemill.sql.Functions.col;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.sql.internal.frame.QueryPlanner;
import java.lang.management.ManagementFactory;
import java.util.Collections;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Queries that are wide or long without being deep. */
class LargeQueriesTest extends OnAMill {
    /** The work of planning, counted in the bytes that it allocates. */
    private static long work(IntFunction<DataFrame> query, int steps) {
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        long before = threads.getCurrentThreadAllocatedBytes();
        assertThat(query.apply(steps).rdd()).isNotNull();
        return threads.getCurrentThreadAllocatedBytes() - before;
    }

    private static void assertNearLinear(IntFunction<DataFrame> query, String rows) {
        work(query, 3);
        long few = work(query, 100);
        assertThat(work(query, 400)).isLessThan(6 * few);
        assertThat(rows(query.apply(400))).isEqualTo(rows);
    }

    @Test
    void planningGrowsWithTheNumberOfRenames() {
        assertNearLinear(
                steps -> {
                    DataFrame frame = sql.range(2).toDF(steps + "_0");
                    for (int i = 0; i < steps; i++) {
                        frame = frame.withColumnRenamed(steps + "_" + i, steps + "_" + (i + 1));
                    }
                    return frame;
                },
                "[0] [1]");
    }

    @Test
    void planningGrowsWithTheNumberOfComputedColumns() {
        assertNearLinear(
                steps -> {
                    DataFrame frame = sql.range(2).toDF("n" + steps);
                    for (int i = 0; i < steps; i++) {
                        frame = frame.withColumn("n" + steps, col("n" + steps).plus(i % 2 == 0 ? i : 2 - i));
                    }
                    return frame;
                },
                "[200] [201]");
    }

    @Test
    void planningGrowsWithTheNumberOfCommonTables() {
        assertNearLinear(
                steps -> sql.sql(IntStream.range(0, steps)
                        .mapToObj(i -> ", t%d AS (SELECT id + 1 AS id FROM t%d)".formatted(i + 1, i))
                        .collect(Collectors.joining(
                                "", "WITH t0 AS (SELECT * FROM range(2))", " SELECT * FROM t" + steps))),
                "[400] [401]");
    }

    @Test
    void renamingEachColumnOfAWideFramePlansNothing() {
        List<String> names = IntStream.range(0, 400).mapToObj(i -> "q" + i).toList();
        DataFrame frame = frame(
                String.join(" int, ", names) + " int",
                Row.of(IntStream.range(0, 400).boxed().toArray()));
        long planned = QueryPlanner.of(Mill.of(mill)).timesPlanned();
        for (String name : names) {
            frame = frame.withColumnRenamed(name, "answer_" + name);
        }

        assertThat(QueryPlanner.of(Mill.of(mill)).timesPlanned()).isEqualTo(planned);
        assertThat(rows(frame.where("q399 > 0").select("answer_q7"))).isEqualTo("[7]");
    }

    @Test
    void aliasesThatEachUseTheLastTwiceDoNotMultiply() {
        String aliases = IntStream.range(0, 60)
                .mapToObj(i -> ", greatest(a%d, a%d) AS a%d".formatted(i, i, i + 1))
                .collect(Collectors.joining());
        assertThat(rows(sql.sql("SELECT count(*) AS a0" + aliases + " FROM hands")
                        .select("a60")))
                .isEqualTo("[4]");
    }

    @Test
    void aConditionOnEachOfManyColumnsTakesNoStack() {
        int width = 2_000;
        Object[] values = Collections.nCopies(width, 1).toArray();
        Row full = Row.of(values);
        values[width - 1] = null;
        List<String> names = IntStream.range(0, width).mapToObj(i -> "q" + i).toList();
        DataFrame survey = frame(String.join(" int, ", names) + " int", full, Row.of(values));

        assertThat(survey.na().drop().count()).isEqualTo(1);
        assertThat(survey.where(String.join(" IS NULL OR ", names) + " IS NULL").count())
                .isEqualTo(1);
    }
}
