package io.tidemill.streaming;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Broadcast;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.TidemillException;
import io.tidemill.state.CheckpointException;
import java.io.IOException;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;

class RestartTest extends StreamFixture {
    @Test
    void aFailedBatchIsReplayedWithItsIdTimeAndInput() throws IOException {
        append("a", "x");
        IOException refusal = new IOException("refused");
        StreamingContext first = manual();
        DStream<String> words = first.stream(journal("a"));
        counted(words, "counts");
        words.foreachRDD((rdd, batch) -> {
            if (batch.id() == 2) {
                throw refusal;
            }
        });
        first.start();
        first.step();
        append("a", "x", "y");
        assertThatThrownBy(first::step)
                .isInstanceOf(TidemillException.class)
                .hasMessageContainingAll("Batch 2", "foreachRDD at RestartTest.java")
                .cause()
                .isSameAs(refusal);

        append("a", "z");
        StreamingContext second = manual();
        List<String> batches = new ArrayList<>();
        DStream<String> again = second.stream(journal("a"));
        List<String> counts = counted(again, "counts");
        again.foreachRDD(
                (rdd, batch) -> batches.add(batch.id() + " " + batch.time().toEpochMilli() + " " + rdd.collect()));
        second.start();
        assertThat(batches).containsExactly("2 2000 [x, y]");
        second.step();
        assertThat(batches).containsExactly("2 2000 [x, y]", "3 3000 [z]");
        assertThat(counts).containsExactlyInAnyOrder("(x,2)", "(y,1)", "(z,1)");
    }

    @Test
    void stateOutlivesEditedCodeAndSettings() throws IOException {
        append("a", "a", "a");
        StreamingContext first = manual();
        counted(first.stream(journal("a")), "counts");
        stepOnce(first);

        reopenMill(Map.of("tidemill.master", "local[3]"));
        append("a", "A", "b");
        StreamingContext second = manual(Duration.ofMillis(300));
        List<Instant> times = new ArrayList<>();
        DStream<String> words = second.stream(journal("a").maxRecords(1));
        List<String> counts =
                counted(words.filter(word -> !word.isEmpty()).map(word -> word.replace('A', 'a')), "counts");
        words.foreachRDD((rdd, batch) -> times.add(batch.time()));
        stepOnce(second);

        assertThat(counts).containsExactly("(a,3)");
        assertThat(times).containsExactly(Instant.ofEpochMilli(1200));
    }

    @Test
    void aReplayedStateFunctionUsesTheNewRunsBroadcast() throws IOException {
        append("a", "tea");
        StreamingContext first = manual();
        crashAfterEarlierOutputs(priced(first));
        assertThatThrownBy(() -> stepOnce(first)).hasRootCauseMessage("crash");

        reopenMill(Map.of());
        append("a", "tea");
        StreamingContext second = manual();
        List<String> totals = record(priced(second));
        stepOnce(second);
        assertThat(totals).containsExactly("3", "6");
    }

    private DStream<Long> priced(StreamingContext ssc) {
        Broadcast<Map<String, Long>> prices = mill.broadcast(Map.of("tea", 3L));
        return ones(ssc.stream(journal("a")))
                .mapWithState(StateSpec.function((String item, Optional<Long> one, State<Long> total) -> {
                            total.update((total.exists() ? total.get() : 0)
                                    + prices.value().get(item));
                            return total.get();
                        })
                        .name("totals"));
    }

    @Test
    void sourcesResumeByWhatTheyReadWhateverTheirOrderOrGrouping() throws IOException {
        append("a", "a1");
        append("b", "b1");
        append("c", "c1");
        StreamingContext first = manual();
        record(first.stream(journal("a")).union(first.stream(journal("b"))));
        stepOnce(first);

        append("a", "a2");
        append("b", "b2");
        StreamingContext crashing = manual();
        crashAfterEarlierOutputs(crashing.stream(journal("b", "a")));
        assertThatThrownBy(() -> stepOnce(crashing)).hasRootCauseMessage("crash");

        StreamingContext last = manual();
        List<String> ofB = record(last.stream(journal("b")));
        List<String> ofTheRest = record(last.stream(journal("a", "c")));
        stepOnce(last);
        assertThat(ofB).containsExactly("b2");
        assertThat(ofTheRest).containsExactly("a2", "c1");
    }

    @Test
    void aSourceThatNothingReadsKeepsItsPlace() throws IOException {
        append("a", "a1");
        append("b", "b1");
        StreamingContext first = manual();
        record(first.stream(journal("a", "b")));
        stepOnce(first);

        append("a", "a2");
        StreamingContext second = manual();
        second.stream(journal("a"));
        record(second.stream(journal("b")));
        stepOnce(second);

        StreamingContext third = manual();
        List<String> seen = record(third.stream(journal("a", "b")));
        stepOnce(third);
        assertThat(seen).containsExactly("a2");
    }

    @Test
    void startingPositionsAreSavedBeforeTheFirstBatch() throws IOException {
        append("a");
        try (StreamingContext first = manual()) {
            record(first.stream(journal("a")));
            first.start();
        }
        SpiedSource source = new SpiedSource(journal("a"));
        StreamingContext second = manual();
        record(second.stream(source));
        second.start();
        assertThat(source.calls("open")).containsExactly("open {a=0}");
    }

    @Test
    void aQueueIsEmptyInAReplayedBatch() {
        StreamingContext first = manual();
        crashAfterEarlierOutputs(first.queueStream(new ArrayDeque<RDD<String>>()));
        assertThatThrownBy(() -> stepOnce(first)).hasRootCauseMessage("crash");

        Queue<RDD<String>> queue = new ArrayDeque<>(List.of(mill.parallelize(List.of("x"))));
        StreamingContext second = manual();
        List<String> batches = new ArrayList<>();
        second.queueStream(queue).foreachRDD((rdd, batch) -> batches.add(batch.id() + " " + rdd.collect()));
        stepOnce(second);
        assertThat(batches).containsExactly("1 []", "2 [x]");
    }

    @Test
    void aLongPauseEmitsEachWindowThatHoldsDataAndThenJumps() throws IOException {
        Duration tenth = Duration.ofMillis(100);
        append("a", "old");
        StreamingContext first = manual(tenth);
        record(first.stream(journal("a")).window(SECOND, Duration.ofMillis(500)));
        stepOnce(first);

        append("a", "new");
        StreamingContext second = manual(tenth);
        List<String> windows = new ArrayList<>();
        second.stream(journal("a"))
                .window(SECOND, Duration.ofMillis(500))
                .foreachRDD((rdd, batch) -> windows.add(batch.time().toEpochMilli() + " " + rdd.collect()));
        second.start();
        second.step(Duration.ofDays(1).minus(tenth));

        assertThat(windows.stream().filter(window -> !window.endsWith("[]")))
                .containsExactly("500 [old]", "1000 [old]", "86400000 [new]");
        assertThat(second.status().batches()).isLessThan(5);
    }

    @Test
    void stateIsReadBackWithClassesThatOnlyTheCallersLoaderHas() throws Exception {
        Path program = Files.writeString(directory.resolve("Tally.java"), """
                import io.tidemill.rdd.*;
                import io.tidemill.streaming.*;
                import java.util.*;

                public class Tally {
                    record Count(int times) {}

                    public static String run(Tidemill mill, StreamingContext ssc) {
                        var ones = mill.parallelize(List.of(new Pair<>("x", new Count(1))));
                        ssc.queueStream(new ArrayDeque<>(List.of(ones)))
                                .mapToPair(one -> one)
                                .runningReduceByKey("counts", (a, b) -> new Count(a.times() + b.times()))
                                .foreachRDD(rdd -> {});
                        try (ssc) {
                            ssc.start();
                            ssc.step();
                            return ssc.lookup("counts", "x", Count.class).toString();
                        }
                    }
                }
                """);
        assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, "-proc:none", program.toString()))
                .isZero();
        for (int times = 1; times <= 2; times++) {
            try (URLClassLoader loader =
                    new URLClassLoader(new URL[] {directory.toUri().toURL()})) {
                Method run = loader.loadClass("Tally").getMethod("run", Tidemill.class, StreamingContext.class);
                assertThat(run.invoke(null, mill, manual())).isEqualTo("Optional[Count[times=" + times + "]]");
            }
        }
    }

    @Test
    void aSecondStreamOnOneCheckpointIsRefusedAndTheFirstGoesOn() throws IOException {
        append("a", "x");
        StreamingContext first = manual();
        List<String> seen = record(first.stream(journal("a")));
        first.start();
        StreamingContext second = manual();
        record(second.stream(journal("a")));

        assertThatThrownBy(second::start)
                .isInstanceOf(CheckpointException.class)
                .hasMessageContaining("check point");
        first.step();
        assertThat(seen).containsExactly("x");
    }

    @Test
    void aSourcesDirectoryFollowsItsNameAndGoesWhenItIsDropped() throws IOException {
        append("a");
        SpiedSource before = new SpiedSource(journal("a"));
        StreamingContext first = manual();
        record(first.stream("old", before));
        stepOnce(first);
        Path kept = Files.createDirectories(Path.of(before.context.directory()));
        assertThat(kept).startsWith(checkpoint());

        SpiedSource renamed = new SpiedSource(journal("a"));
        StreamingContext second = manual();
        second.renameState("old", "new");
        record(second.stream("new", renamed));
        stepOnce(second);
        assertThat(Path.of(renamed.context.directory())).isEqualTo(kept);

        SpiedSource newcomer = new SpiedSource(journal("a"));
        StreamingContext third = manual();
        third.dropState("new");
        record(third.stream("other", newcomer));
        stepOnce(third);
        assertThat(kept).doesNotExist();
    }
}
