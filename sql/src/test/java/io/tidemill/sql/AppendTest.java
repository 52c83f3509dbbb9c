package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.function.VoidFunction2;
import io.tidemill.rdd.internal.mill.BatchSaves;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.streaming.Batch;
import io.tidemill.streaming.StreamingContext;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AppendTest extends OnAMill {
    @TempDir
    Path directory;

    private BatchSaves entered;

    @AfterEach
    void leaveTheBatch() {
        if (entered != null) {
            entered.close();
        }
    }

    private Path out() {
        return directory.resolve("out");
    }

    private void append(DataFrame frame) {
        frame.write().mode("append").csv(out());
    }

    private String saved() {
        return sortedRows(sql.read().schema("id bigint").csv(out()));
    }

    /** Replays any unfinished batch and runs one more. */
    private void runStream(VoidFunction2<RDD<Long>, Batch> output) {
        try (StreamingContext stream = StreamingContext.manual(mill, Duration.ofSeconds(1))) {
            stream.checkpoint(directory.resolve("checkpoint").toString());
            stream.queueStream(new ArrayDeque<RDD<Long>>()).foreachRDD(output);
            stream.start();
            stream.step();
        }
    }

    private BatchSaves enterBatch(boolean replayed) {
        leaveTheBatch();
        entered = Mill.of(mill).openBatch("stream/1", 1_000, replayed);
        return entered;
    }

    /** Has the first batch fail after its output, and then replays it. */
    private void failAndReplay(VoidFunction2<RDD<Long>, Batch> first, VoidFunction2<RDD<Long>, Batch> later) {
        assertThatThrownBy(() -> runStream((rdd, batch) -> {
                    first.call(rdd, batch);
                    throw new IllegalStateException("ebb");
                }))
                .hasStackTraceContaining("ebb");
        runStream(later);
    }

    private void appendOnAnotherThread(RDD<Long> ofTheBatch, long number) {
        RDD<Id> rows = ofTheBatch.union(mill.parallelize(List.of(number))).map(Id::new);
        CompletableFuture.runAsync(() -> append(sql.createDataFrame(rows, Id.class)), task -> new Thread(task).start())
                .join();
    }

    public record Id(long id) {}

    @Test
    void aReplayedBatchAppendsItsRowsOnce() {
        VoidFunction2<RDD<Long>, Batch> output = (nothing, batch) -> {
            append(sql.range(batch.id(), batch.id() + 1));
            append(sql.range(-batch.id(), -batch.id() + 1));
        };
        failAndReplay(output, output);

        assertThat(saved()).isEqualTo("[-1] [-2] [1] [2]");
    }

    @Test
    void otherThreadsAppendABatchsRowsOnceEvenIfTheirOrderChangesInTheReplay() {
        failAndReplay((rdd, batch) -> appendOnAnotherThread(rdd, batch.id()), (rdd, batch) -> {
            appendOnAnotherThread(rdd, -batch.id());
            appendOnAnotherThread(rdd, batch.id());
        });

        assertThat(saved()).isEqualTo("[-1] [-2] [1] [2]");
    }

    @Test
    void aReplayThatLeavesOutWhatTheDirectoryAlreadyHoldsLosesNoRows() {
        append(sql.range(1));
        VoidFunction2<RDD<Long>, Batch> output = (nothing, batch) -> append(sql.range(batch.id(), batch.id() + 1)
                .except(sql.read().schema("id bigint").csv(out())));
        failAndReplay(output, output);

        assertThat(saved()).isEqualTo("[0] [1] [2]");
    }

    @Test
    void aReplayThatSkipsAnAppendWhichItMadeBeforeLosesNoRows() {
        failAndReplay(
                (nothing, batch) -> append(sql.range(10, 11)),
                (nothing, batch) -> append(sql.range(batch.id(), batch.id() + 1)));

        assertThat(saved()).isEqualTo("[10] [1] [2]");
    }

    @Test
    void aReplayWhoseRowsDifferInTimesAndRandomValuesAppendsThemOnce() {
        VoidFunction2<RDD<Long>, Batch> output = (nothing, batch) -> append(sql.range(batch.id(), batch.id() + 1)
                .selectExpr(
                        "id",
                        "current_timestamp() AS seen",
                        "'" + UUID.randomUUID() + "' AS tag",
                        Instant.now().toEpochMilli() + " AS millis"));
        failAndReplay(output, output);

        assertThat(sortedRows(sql.read().csv(out()).selectExpr("_c0"))).isEqualTo("[1] [2]");
    }

    @Test
    void aReplayWithMoreRowsRepeatsNoneAndTwoEqualAppendsStayTwo() {
        enterBatch(false);
        append(sql.range(1));
        append(sql.range(7, 8));

        enterBatch(true);
        append(sql.range(2));
        append(sql.range(7, 8));
        append(sql.range(7, 8));

        assertThat(saved()).isEqualTo("[0] [1] [7] [7]");
    }

    @Test
    void anUnrelatedThreadsAppendIsNoPartOfTheBatchThatRunsMeanwhile() {
        VoidFunction2<RDD<Long>, Batch> output = (rdd, batch) -> appendOnAnotherThread(mill.emptyRDD(), batch.id());
        failAndReplay(output, output);

        assertThat(saved()).isEqualTo("[1] [1] [2]");
    }

    @Test
    void aReplayFinishesAnAppendThatWasCutOffAmongItsMoves() throws IOException {
        enterBatch(false);
        append(sql.range(6).repartition(3));
        List<Path> parts;
        try (Stream<Path> files = Files.list(out())) {
            parts = files.filter(file -> file.toString().endsWith(".csv"))
                    .sorted()
                    .toList();
        }
        String id = parts.get(0).getFileName().toString().replaceAll("^part-00000-|\\.csv$", "");
        Path staged = Files.createDirectory(out().resolve("._appending-" + id));
        Files.copy(parts.get(1), staged.resolve("part-00001.csv"));
        Files.move(parts.get(2), staged.resolve("part-00002.csv"));

        enterBatch(true);
        append(sql.range(6));

        assertThat(parts)
                .as("the first run's files, which a reader may have seen")
                .allMatch(Files::exists);

        assertThat(saved()).isEqualTo("[0] [1] [2] [3] [4] [5]");
        assertThat(staged).doesNotExist();
    }

    @Test
    void anOutputThatIsTriedAgainAfterAnOutageAppendsOnce() throws Exception {
        BatchSaves batch = enterBatch(false);
        append(sql.range(1));
        Callable<String> output = batch.repeatable(() -> {
            append(sql.range(1, 2));
            return saved();
        });

        assertThat(List.of(output.call(), output.call())).containsOnly("[0] [1]");
    }

    @Test
    void aDirectoryIsReplacedByAReplayButNotByASecondSaveOfTheSameRun() {
        enterBatch(false);
        sql.range(1).write().csv(out());
        assertThatThrownBy(() -> sql.range(5).write().csv(out())).hasMessageContaining("already exists");
        assertThatThrownBy(() -> mill.parallelize(List.of(5)).saveAsTextFile(out().toString()))
                .hasMessageContaining("already exists");

        enterBatch(true);
        sql.range(2).write().csv(out());
        assertThat(saved()).isEqualTo("[0] [1]");
    }

    @Test
    void aNewBatchUnderAnOldIdLosesNoRows() {
        enterBatch(false);
        append(sql.range(1));
        enterBatch(false);
        append(sql.range(1, 2));

        assertThat(saved()).isEqualTo("[0] [1]");
    }
}
