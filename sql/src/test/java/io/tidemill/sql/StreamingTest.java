package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.LongAccumulator;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.sql.internal.frame.QueryPlanner;
import io.tidemill.streaming.StreamingContext;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class StreamingTest extends OnAMill {
    private static final List<String> NO_EVIDENCE = List.of("{\"id\":1,\"x\":null}");
    private static final List<String> AN_OBJECT = List.of("{\"id\":2,\"x\":{\"y\":5}}");
    private static final List<String> A_MISMATCH = List.of("{\"id\":3,\"x\":\"text\"}");

    @TempDir
    Path checkpoint;

    /** Runs one batch for each list, resuming from the checkpoint, and gives each batch's schema and rows. */
    private List<String> run(Supplier<DataFrameReader> reader, List<List<String>> batches) {
        List<String> seen = new ArrayList<>();
        Deque<RDD<String>> queue = new ArrayDeque<>();
        batches.forEach(batch -> queue.add(mill.parallelize(batch)));
        try (StreamingContext stream = StreamingContext.manual(mill, Duration.ofSeconds(1))) {
            stream.checkpoint(checkpoint.toString());
            stream.queueStream(queue).foreachRDD(lines -> {
                DataFrame frame = reader.get().json(lines).select("id", "x.y");
                seen.add(types(frame) + " " + rows(frame));
            });
            stream.start();
            batches.forEach(batch -> stream.step());
        }
        return seen;
    }

    private DataFrameReader declared() {
        return sql.read().schema("id int, x struct<y:int>");
    }

    @Test
    void aDeclaredSchemaHoldsForEveryBatchAndAcrossARestart() {
        assertThat(run(this::declared, List.of(NO_EVIDENCE, AN_OBJECT, List.of())))
                .containsExactly("id:int,y:int [1,null]", "id:int,y:int [2,5]", "id:int,y:int ");
        long planned = QueryPlanner.of(Mill.of(mill)).timesPlanned();
        assertThat(run(() -> declared().option("mode", "PERMISSIVE"), List.of(A_MISMATCH, AN_OBJECT)))
                .containsExactly("id:int,y:int [3,null]", "id:int,y:int [2,5]");
        assertThat(QueryPlanner.of(Mill.of(mill)).timesPlanned()).isEqualTo(planned);
    }

    @Test
    void csvInABatchIsReadByItsSchemaAndARecordNeverPassesForTheHeader() {
        List<String> seen = new ArrayList<>();
        Deque<RDD<String>> queue = new ArrayDeque<>();
        List.of(List.of("n,port", "1,Rye"), List.<String>of(), List.of("2,Hull"))
                .forEach(batch -> queue.add(mill.parallelize(batch)));
        try (StreamingContext stream = StreamingContext.manual(mill, Duration.ofSeconds(1))) {
            stream.queueStream(queue).foreachRDD(lines -> {
                seen.add(rows(sql.read()
                        .schema("port string, n int")
                        .option("header", true)
                        .csv(lines)));
            });
            stream.start();
            stream.step();
            stream.step();
            assertThatThrownBy(stream::step).hasStackTraceContaining("do not start with a header");
        }
        assertThat(seen).containsExactly("[Rye,1]", "");
    }

    @Test
    void aMismatchFollowsTheMode() {
        LongAccumulator dropped = mill.longAccumulator();
        assertThat(run(() -> declared().option("mode", "DROPMALFORMED").countMalformedIn(dropped), List.of(A_MISMATCH)))
                .containsExactly("id:int,y:int ");
        assertThat(dropped.value()).isEqualTo(1);
        assertThatThrownBy(() -> run(this::declared, List.of(A_MISMATCH))).hasStackTraceContaining("x holds 'text'");
    }

    @Test
    void withoutASchemaEachBatchHasTheColumnsThatItShows() {
        assertThat(run(sql::read, List.of(AN_OBJECT, List.of("{\"id\":\"b\",\"x\":{\"y\":0.5}}"))))
                .containsExactly("id:bigint,y:bigint [2,5]", "id:string,y:double [b,0.5]");
        assertThatThrownBy(() -> run(sql::read, List.of(List.of())))
                .hasStackTraceContaining("no column 'id'")
                .hasStackTraceContaining("read().schema(...)");
        assertThat(sql.read().json(mill.<String>emptyRDD()).count()).isZero();
        assertThat(types(sql.read().json(mill.parallelize(NO_EVIDENCE)))).isEqualTo("id:bigint,x:string");
    }

    @Test
    void aQueryInABatchSeesTheTimeOfTheBatchOnAnyThreadAndInAReplay() {
        List<String> seen = new ArrayList<>();
        for (boolean fails : new boolean[] {true, false}) {
            try (StreamingContext stream = StreamingContext.manual(mill, Duration.ofSeconds(1))) {
                stream.checkpoint(checkpoint.toString());
                stream.queueStream(new ArrayDeque<>(List.of(mill.parallelize(List.of("{}")))))
                        .map(String::trim)
                        .foreachRDD((lines, batch) -> {
                            DataFrame now =
                                    declared().json(lines).selectExpr("unix_millis(current_timestamp) + count(*) * 0");
                            seen.add("[" + batch.time().toEpochMilli() + "]");
                            seen.add(rows(sql.sql("SELECT unix_millis(now())")));
                            seen.add(CompletableFuture.supplyAsync(() -> rows(now))
                                    .join());
                            if (fails) {
                                throw new IllegalStateException("The sink is down.");
                            }
                        });
                stream.start();
                if (fails) {
                    assertThatThrownBy(stream::step).hasMessageContaining("sink is down");
                }
            }
        }
        assertThat(seen).hasSize(6).containsOnly(seen.get(0));
    }
}
