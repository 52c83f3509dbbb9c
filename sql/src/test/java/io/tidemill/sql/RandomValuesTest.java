package io.tidemill.sql;

import static io.tidemill.sql.Functions.col;
import static io.tidemill.sql.Functions.monotonically_increasing_id;
import static io.tidemill.sql.Functions.rand;
import static io.tidemill.sql.Functions.uuid;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.TaskContext;
import io.tidemill.streaming.StreamingContext;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RandomValuesTest extends OnAMill {
    private static final Queue<String> SEEN = new ConcurrentLinkedQueue<>();

    @Test
    void aFrameKeepsItsValuesAndAnotherOfTheSamePlanHasItsOwn() {
        String query = "SELECT rand(), rand(), randn(), uuid() FROM hands";
        DataFrame drawn = sql.sql(query);

        assertThat(drawn.columns()).containsExactly("rand()", "rand()", "randn()", "uuid()");
        assertThat(rows(drawn)).isEqualTo(rows(drawn)).isNotEqualTo(rows(sql.sql(query)));
        assertThat(Set.copyOf(List.of(rows(drawn).split("[, ]+", -1)))).hasSize(16);
        assertThat(UUID.fromString(drawn.first().getString(3)).version()).isEqualTo(4);
        assertThat(rows(sql.sql("SELECT rand(7) FROM hands")))
                .isEqualTo(rows(sql.table("hands").select(rand(7))));
    }

    @Test
    void aColumnIsDrawnOnceForEachRowWhereverItIsUsed() {
        DataFrame drawn = sql.sql("SELECT id FROM range(2000)").withColumn("r", rand());
        DataFrame low = drawn.filter("r < 0.25 AND id % 2 = 0");

        assertThat(drawn.orderBy(rand()).select("id").rdd(Long.class).collect())
                .hasSize(2000)
                .doesNotHaveDuplicates();
        assertThat(low.count()).isBetween(150L, 350L);
        assertThat(low.collectAsList())
                .isEqualTo(drawn.collectAsList().stream()
                        .filter(row -> row.getDouble(1) < 0.25 && row.getLong(0) % 2 == 0)
                        .toList());
        assertThat(drawn.selectExpr("CASE WHEN id % 2 = 0 THEN r ELSE 0 END AS a", "r")
                        .filter("a > 0 AND a <> r")
                        .count())
                .isZero();
        assertThat(drawn.groupBy(Functions.floor(rand().multiply(3))).count().count())
                .isEqualTo(3);
        assertThat(sql.sql("SELECT floor(rand() * 3), count(*) FROM range(200) GROUP BY 1")
                        .count())
                .isEqualTo(3);
        assertThat(sql.sql("SELECT id FROM range(2000) WHERE rand(1) BETWEEN 0.45 AND 0.55")
                        .count())
                .isBetween(150L, 250L);
    }

    @Test
    void idsDifferAcrossPartitionsThatShareATask() {
        DataFrame ids = sql.sql("SELECT id FROM range(90)")
                .repartition(3)
                .select(uuid().as("u"), monotonically_increasing_id().as("n"))
                .coalesce(1);

        assertThat(ids.select("u").distinct().count()).isEqualTo(90);
        assertThat(ids.select("n").rdd(Long.class).collect()).isSorted().doesNotHaveDuplicates();
    }

    @Test
    void aRetriedTaskDrawsTheSameValues() {
        SEEN.clear();
        List<String> kept = sql.sql("SELECT uuid()")
                .rdd(String.class)
                .map(id -> {
                    SEEN.add(id);
                    if (TaskContext.get().attemptNumber() == 0) {
                        throw new IOException("A passing fault");
                    }
                    return id;
                })
                .collect();

        assertThat(SEEN).hasSizeGreaterThan(1).containsOnly(kept.get(0));
    }

    @Test
    void aReplayedBatchDrawsTheSameValuesAndTheNextOneOthers(@TempDir Path checkpoint) {
        Column shared = uuid();
        List<String> seen = new ArrayList<>();
        for (boolean crashes : List.of(true, false)) {
            try (StreamingContext stream = StreamingContext.manual(mill, Duration.ofSeconds(1))) {
                stream.checkpoint(checkpoint.toString());
                stream.queueStream(new ArrayDeque<>(List.of(mill.parallelize(List.of(1)))))
                        .foreachRDD(batch -> {
                            seen.add(rows(sql.sql("SELECT rand()").select(col("*"), shared)));
                            if (crashes) {
                                throw new IllegalStateException("A crash");
                            }
                        });
                stream.start();
                if (crashes) {
                    assertThatThrownBy(stream::step).hasRootCauseMessage("A crash");
                    assertThat(Set.copyOf(seen)).hasSize(1);
                } else {
                    stream.step();
                    stream.step();
                }
            }
        }
        assertThat(seen.get(1)).isEqualTo(seen.get(0));
        assertThat(seen.get(seen.size() - 1).split(",", -1))
                .doesNotContain(seen.get(0).split(",", -1));
    }
}
