package io.tidemill.streaming;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.LongAccumulator;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.testkit.TestMaster;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class StatelessOperatorsTest extends OperatorFixture {
    @Test
    void recordFunctionsApplyToEachBatch() {
        Trace trace = trace(words().filter(word -> !word.equals("dry"))
                .flatMap(word -> List.of(word.split("-")).iterator())
                .<String>mapMulti((word, out) -> {
                    out.accept(word);
                    out.accept(word + "s");
                })
                .mapToPair(word -> new Pair<>(word, word.length()))
                .flatMapValues(length -> (length > 3 ? List.of(length) : List.<Integer>of()).iterator())
                .mapValues(length -> -length));
        play("ebb-tide dry", "");
        assertThat(trace).hasToString("1:[(ebbs,-4), (tide,-4), (tides,-5)] 2:[]");
    }

    @Test
    void summariesStayWithinTheirBatch() {
        DStream<String> words = words();
        Trace counts = trace(words.count());
        Trace longest = trace(words.reduce((a, b) -> a.length() >= b.length() ? a : b));
        Trace byValue = trace(words.countByValue());
        play("ebb flood ebb", "", "ebb");
        assertThat(counts).hasToString("1:[3] 2:[0] 3:[1]");
        assertThat(longest).hasToString("1:[flood] 2:[] 3:[ebb]");
        assertThat(byValue).hasToString("1:[(ebb,2), (flood,1)] 2:[] 3:[(ebb,1)]");
    }

    @Test
    void aSourceWithNothingToReadStillCountsZero() throws IOException {
        append("quiet");
        StreamingContext quiet = manual();
        Trace counts = trace(quiet.stream(journal("quiet")).count());
        stepOnce(quiet);
        assertThat(counts).hasToString("1:[0]");
    }

    @Test
    void twoStreamsMeetWithinABatch() {
        PairDStream<String, Long> pairs = pairs();
        PairDStream<String, Long> small = pairs.filter(pair -> pair.second() < 10);
        PairDStream<String, Long> large = pairs.filter(pair -> pair.second() >= 10);
        Trace inner = trace(small.join(large));
        Trace left =
                trace(small.leftOuterJoin(large).mapValues(pair -> pair.second().orElse(0L)));
        Trace right =
                trace(small.rightOuterJoin(large).mapValues(pair -> pair.first().orElse(0L)));
        Trace full = trace(small.fullOuterJoin(large, 3).count());
        Trace both = trace(small.union(large).count());
        Trace unmatched = trace(small.transformWithToPair(large, (a, b, batch) -> a.subtractByKey(b)));
        play("a=1 b=2 a=10 c=30", "b=20");
        assertThat(inner).hasToString("1:[(a,(1,10))] 2:[]");
        assertThat(left).hasToString("1:[(a,10), (b,0)] 2:[]");
        assertThat(right).hasToString("1:[(a,1), (c,0)] 2:[(b,0)]");
        assertThat(full).hasToString("1:[3] 2:[1]");
        assertThat(both).hasToString("1:[4] 2:[1]");
        assertThat(unmatched).hasToString("1:[(b,2)] 2:[]");
    }

    @Test
    void transformRunsOnTheDriverOnceABatch() {
        List<Long> calls = new ArrayList<>();
        DStream<String> tagged = words().transform((rdd, batch) -> {
            calls.add(batch.id());
            long size = rdd.count();
            return rdd.map(word -> word + "/" + size);
        });
        Trace first = trace(tagged);
        Trace second = trace(tagged.count());
        play("a b", "c");
        assertThat(calls).containsExactly(1L, 2L);
        assertThat(first).hasToString("1:[a/2, b/2] 2:[c/1]");
        assertThat(second).hasToString("1:[2] 2:[1]");
    }

    @Test
    void cacheReachesReadersDeclaredBeforeIt() {
        LongAccumulator calls = mill.longAccumulator();
        DStream<String> counted = words().map(word -> {
            calls.add(1);
            return word;
        });
        trace(counted.map(String::length));
        trace(counted);
        counted.cache();
        play("a b c");
        assertThat(calls.value()).isEqualTo(3);
    }

    @Test
    void aLongChainOfOperatorsRuns() {
        DStream<Long> numbers = words().map(Long::valueOf);
        for (int i = 0; i < 2000; i++) {
            numbers = numbers.map(number -> number + 1);
        }
        Trace trace = trace(numbers);
        play("1");
        assertThat(trace.last()).containsExactly("2001");
    }

    @Test
    void printShowsTheTimeAndTheFirstRecords() {
        words().print(2);
        PrintStream console = System.out;
        ByteArrayOutputStream printed = new ByteArrayOutputStream();
        System.setOut(new PrintStream(printed, true, UTF_8));
        try {
            play("a b c");
        } finally {
            System.setOut(console);
        }
        assertThat(printed.toString(UTF_8).lines().filter(line -> !line.startsWith("---")))
                .containsExactly("Time: 1000 ms", "a", "b", "...", "");
    }

    @Test
    @Tag(TestMaster.ANY)
    void aReplayedBatchReplacesItsOwnTextFiles() throws IOException {
        append("log", "ebb", "flood");
        StreamingContext crashing = manual();
        DStream<String> lines = crashing.stream(journal("log"));
        lines.saveAsTextFiles(directory.resolve("tides"), "txt");
        crashAfterEarlierOutputs(lines);
        assertThatThrownBy(() -> stepOnce(crashing)).hasStackTraceContaining("crash");

        try (StreamingContext mended = manual()) {
            mended.stream(journal("log")).map(line -> line + "!").saveAsTextFiles(directory.resolve("tides"), "txt");
            mended.start();
        }
        assertThat(mill.textFile(directory.resolve("tides-1000.txt")).collect()).containsExactly("ebb!", "flood!");
    }

    @Test
    void aSkippedRecordGivesNoneOfItsResults() {
        Trace trace = trace(words().<Long>mapMulti((word, out) -> {
            for (String digit : word.split("-", -1)) {
                out.accept(Long.valueOf(digit));
            }
        }));
        ssc.onBadRecord(BadRecordPolicy.skip());
        play("1-2 3-x 4");
        assertThat(trace.last()).containsExactly("1", "2", "4");
        assertThat(ssc.status().badRecords()).isEqualTo(1);
    }

    @Test
    void aFailureNamesTheOperatorAndItsLine() {
        trace(words().map(Long::valueOf));
        assertThatThrownBy(() -> play("x"))
                .hasMessageContaining("map at StatelessOperatorsTest.java:")
                .hasRootCauseInstanceOf(NumberFormatException.class);
    }

    @Test
    void mistakesAreRefusedWhereTheyAreMade() {
        DStream<String> words = words();
        DStream<String> foreign = StreamingContext.manual(mill, SECOND).queueStream(new ArrayDeque<RDD<String>>());
        assertThatThrownBy(() -> words.union(foreign)).hasMessageContaining("two StreamingContexts");
        assertThatThrownBy(() -> words.union(words.window(seconds(2), seconds(2))))
                .hasMessageContaining("same slide");
        assertThatThrownBy(() -> words.map(String::length).name("sizes")).hasMessageContaining("keeps no state");
        trace(words);
        play("a");
        assertThatThrownBy(() -> words.map(String::length)).hasMessageContaining("before start()");
        assertThatThrownBy(words::cache).hasMessageContaining("before start()");
    }
}
