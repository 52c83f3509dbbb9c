package io.tidemill.streaming;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.LongAccumulator;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.testkit.Await;
import io.tidemill.testkit.TestMaster;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class BatchTimeWindowTest extends OperatorFixture {
    @Test
    @Tag(TestMaster.ANY)
    void aWindowKeepsItsRecordsInOrderAcrossARestart() {
        trace(words().window(seconds(3)).name("recent"));
        play("z y x", "w");
        List<String> seen = record(words().window(seconds(3)).name("recent"));
        play("v u", "");
        assertThat(seen).containsExactly("z", "y", "x", "w", "v", "u", "w", "v", "u");
    }

    @Test
    void aWindowOfVeryManyPartitionsIsReadInOrderByFewerTasks() {
        Queue<RDD<Integer>> queue = new ArrayDeque<>();
        ssc = manual();
        List<List<List<Integer>>> windows = new ArrayList<>();
        ssc.queueStream(queue)
                .window(seconds(4), seconds(4))
                .foreachRDD(rdd -> windows.add(rdd.glom().collect()));
        ssc.start();
        for (int partitions : new int[] {301, 1, 150, 97}) {
            int first = 200 * (int) ssc.status().batches();
            queue.add(
                    mill.parallelize(IntStream.range(first, first + 200).boxed().toList(), partitions));
            ssc.step();
        }
        assertThat(windows.get(0)).hasSize(256);
        assertThat(windows.get(0).stream().flatMap(List::stream))
                .isEqualTo(IntStream.range(0, 800).boxed().toList());
    }

    @Test
    void aWindowHoldsNullsGroupsAndManyChunks() {
        DStream<String> words = words();
        Trace many = trace(words.flatMap(word -> IntStream.range(0, 1000)
                        .mapToObj(i -> i % 2 == 0 ? null : word)
                        .iterator())
                .window(seconds(2))
                .countByValue());
        Trace groups = trace(ones(words).groupByKey().window(seconds(2)));
        play("a a", "b", "", "");
        assertThat(many)
                .hasToString(
                        "1:[(a,1000), (null,1000)] 2:[(a,1000), (b,500), (null,1500)] 3:[(b,500), (null,500)] 4:[]");
        assertThat(groups).hasToString("1:[(a,[1, 1])] 2:[(a,[1, 1]), (b,[1])] 3:[(b,[1])] 4:[]");
        assertThat(storedEntries()).isZero();
    }

    @Test
    void aDayOfDowntimeEmitsEachWindowWithDataOnceAndThenJumps() {
        useInterval(Duration.ofMillis(100));
        Trace sums = trace(pairs().reduceByKeyAndWindow(Long::sum, SECOND));
        play("a=1");
        sums.watch(pairs().reduceByKeyAndWindow(Long::sum, SECOND));
        playAfter(Duration.ofHours(24), "a=5");
        assertThat(sums.byTime.keySet())
                .containsExactly(100L, 200L, 300L, 400L, 500L, 600L, 700L, 800L, 900L, 1000L, 86_400_100L);
        assertThat(sums.byTime.headMap(1000L, true).values()).containsOnly(List.of("(a,1)"));
        assertThat(sums.last()).containsExactly("(a,5)");
    }

    @Test
    void aWindowOverAStreamThatIsNeverEmptyDoesNotHoldUpAJump() {
        Trace counts = trace(words().count().reduceByWindow(Long::sum, seconds(3), SECOND));
        play("a b");
        playAfter(Duration.ofHours(1), "c");
        assertThat(counts).hasToString("1:[2] 2:[2] 3:[2] 3601:[1]");
    }

    @Test
    void aWindowOfAWindowLosesNothingInAJump() {
        Trace trace = trace(words().window(seconds(4), seconds(4)).window(seconds(16), seconds(8)));
        play("a");
        playAfter(seconds(1000), "");
        assertThat(trace).hasToString("8:[a] 16:[a]");
    }

    @Test
    void anotherBatchIntervalKeepsThePanes() {
        Trace sums = new Trace();
        Trace records = new Trace();
        for (Duration interval : List.of(SECOND, Duration.ofMillis(500), seconds(2))) {
            useInterval(interval);
            PairDStream<String, Long> pairs = pairs();
            sums.watch(pairs.reduceByKeyAndWindow(Long::sum, seconds(6)));
            records.watch(pairs.window(seconds(6)).reduceByKey(Long::sum));
            play("a=1", "a=1");
        }
        play("", "", "");
        assertThat(sums.all()).containsExactly("(a,1)", "(a,2)", "(a,3)", "(a,4)", "(a,5)", "(a,6)", "(a,4)", "(a,1)");
        assertThat(records.byTime).isEqualTo(sums.byTime);
    }

    @Test
    void anotherShapeKeepsStoredPanesUntilTheirEnd() {
        trace(pairs().reduceByKeyAndWindow(Long::sum, seconds(8), seconds(4)));
        play("a=1", "", "", "", "a=10");
        Trace sums = trace(pairs().reduceByKeyAndWindow(Long::sum, seconds(3), SECOND));
        play("a=100", "", "a=1000", "a=10000", "", "", "");
        assertThat(sums)
                .hasToString("6:[(a,111)] 7:[(a,110)] 8:[(a,1110)] 9:[(a,11110)] 10:[(a,11110)] 11:[(a,11000)] 12:[]");
    }

    @Test
    void aWindowThatIsReadInALaterBatchIsStillItself() {
        List<RDD<String>> windows = new ArrayList<>();
        words().window(seconds(2)).foreachRDD(rdd -> windows.add(rdd));
        play("a", "b", "c");
        assertThat(windows.get(1).collect()).containsExactly("a", "b");
    }

    @Test
    void batchesBetweenTheTicksEachFallInOneTumblingWindow() throws IOException {
        List<String> lines = IntStream.range(0, 200).mapToObj(String::valueOf).toList();
        append("backlog", lines.toArray(String[]::new));
        ssc = scheduled(Duration.ofMillis(20));
        Duration span = Duration.ofMillis(40);
        List<String> seen = record(ssc.stream(journal("backlog").maxRecords(5)).window(span, span));
        ssc.start();
        Await.until("the last window has ended", () -> seen.contains("199"));
        ssc.stop();
        assertThat(seen).isEqualTo(lines);
    }

    @Test
    void aWindowNeverDriftsWithOrWithoutAnInverse() {
        DStream<Double> numbers = words().map(Double::valueOf);
        Trace plain = trace(numbers.reduceByWindow(Double::sum, seconds(2), SECOND));
        Trace inverse = trace(numbers.reduceByWindow(Double::sum, (a, b) -> a - b, seconds(2), SECOND));
        play("1e17", "1", "1", "1", "NaN", "1", "1");
        assertThat(plain.all()).containsExactly("1.0E17", "1.0E17", "2.0", "2.0", "NaN", "NaN", "2.0");
        assertThat(inverse.all()).isEqualTo(plain.all());
    }

    @Test
    void aKeyWhoseLastValueWasNoNumberIsLeftAtZero() {
        Trace sums =
                trace(words().map(Double::valueOf).reduceByWindow(Double::sum, (a, b) -> a - b, seconds(2), SECOND));
        play("NaN", "", "", "0.1", "Infinity", "", "");
        assertThat(sums.all()).containsExactly("NaN", "NaN", "0.0", "0.1", "Infinity", "Infinity", "0.0");
    }

    private record Mean(double sum, long count) {}

    private static final class Sums {
        float total;
        double[] parts;
        Map<String, Double> named;

        Sums(double number) {
            total = (float) number;
            parts = new double[] {number};
            named = new HashMap<>(Map.of("n", number));
        }

        Sums add(Sums other, int sign) {
            total += sign * other.total;
            parts[0] += sign * other.parts[0];
            named.merge("n", sign * other.named.get("n"), Double::sum);
            return this;
        }
    }

    @Test
    void aSpentKeyOfAnyClassIsLeftWithoutANaN() {
        DStream<Double> numbers = words().map(Double::valueOf);
        Trace means = trace(numbers.map(number -> new Mean(number, 1))
                .reduceByWindow(
                        (a, b) -> new Mean(a.sum + b.sum, a.count + b.count),
                        (a, b) -> new Mean(a.sum - b.sum, a.count - b.count),
                        seconds(2),
                        SECOND));
        Trace sums = trace(numbers.map(Sums::new)
                .reduceByWindow((a, b) -> a.add(b, 1), (a, b) -> a.add(b, -1), seconds(2), SECOND)
                .map(all -> all.total + " " + all.parts[0] + " " + all.named));
        Trace products = trace(numbers.map(List::of)
                .reduceByWindow(
                        (a, b) -> List.of(a.get(0) * b.get(0)),
                        (a, b) -> List.of(a.get(0) / b.get(0)),
                        seconds(2),
                        SECOND));
        for (String last : List.of("NaN", "-Infinity", "0")) {
            play(last, "", "");
            assertThat(means.last()).containsExactly("Mean[sum=0.0, count=0]");
            assertThat(sums.last()).containsExactly("0.0 0.0 {n=0.0}");
            assertThat(products.last()).containsExactly("[1.0]");
        }
    }

    @Test
    void spentKeysLeaveTheOutputAndTheState() {
        PairDStream<String, Long> pairs = pairs();
        Trace counts = trace(pairs.map(Pair::first).countByValueAndWindow(seconds(3), SECOND));
        Trace plain = trace(pairs.reduceByKeyAndWindow(Long::sum, seconds(3)));
        Trace filtered = trace(pairs.reduceByKeyAndWindow(
                Long::sum, (a, b) -> a - b, seconds(3), SECOND, 2, total -> total.second() != 0));
        play("a=1 b=1", "b=-1", "", "", "", "");
        assertThat(counts).hasToString("1:[(a,1), (b,1)] 2:[(a,1), (b,2)] 3:[(a,1), (b,2)] 4:[(b,1)] 5:[] 6:[]");
        assertThat(plain).hasToString("1:[(a,1), (b,1)] 2:[(a,1), (b,0)] 3:[(a,1), (b,0)] 4:[(b,-1)] 5:[] 6:[]");
        assertThat(filtered).hasToString("1:[(a,1), (b,1)] 2:[(a,1)] 3:[(a,1)] 4:[(b,-1)] 5:[] 6:[]");
        assertThat(storedEntries()).isZero();
    }

    @Test
    void theInverseFormKeepsSpentKeysAtZero() {
        Trace trace = trace(pairs().reduceByKeyAndWindow(Long::sum, (a, b) -> a - b, seconds(2), SECOND));
        play("a=1", "", "", "", "a=2");
        assertThat(trace).hasToString("1:[(a,1)] 2:[(a,1)] 3:[(a,0)] 4:[(a,0)] 5:[(a,2)]");
    }

    @Test
    @Tag(TestMaster.ANY)
    void aReducerThatChangesItsArgumentsSpoilsNoPane() {
        Trace trace = trace(pairs().<List<Long>>mapValues(value -> new ArrayList<>(List.of(value)))
                .reduceByKeyAndWindow(
                        (list, more) -> {
                            list.addAll(more);
                            more.clear();
                            return list;
                        },
                        seconds(3))
                .map(Pair::second));
        play("a=1", "a=2", "a=3", "a=4", "a=5", "a=6", "");
        assertThat(trace.all())
                .containsExactly("[1]", "[1, 2]", "[1, 2, 3]", "[2, 3, 4]", "[3, 4, 5]", "[4, 5, 6]", "[5, 6]");
    }

    @Test
    void sixtyPanesCostAFewReductionsASlideAndOneValueEach() {
        LongAccumulator reductions = mill.longAccumulator();
        Trace sums = trace(pairs().reduceByKeyAndWindow(
                        (a, b) -> {
                            reductions.add(1);
                            return a + b;
                        },
                        seconds(60)));
        play(Collections.nCopies(180, "a=1").toArray(String[]::new));
        assertThat(sums.last()).containsExactly("(a,60)");
        assertThat(reductions.value()).isLessThanOrEqualTo(3 * 180);
        assertThat(storedEntries()).isLessThanOrEqualTo(62);
    }

    @Test
    void aWindowThatWouldSplitABatchIsRefused() {
        DStream<String> words = words();
        assertThatThrownBy(() -> words.window(Duration.ofMillis(1500)))
                .hasMessageContainingAll("length", "multiple of 1000 ms");
        assertThatThrownBy(() -> words.window(SECOND, Duration.ZERO)).hasMessageContainingAll("slide", "from 1 ms");
        assertThatThrownBy(() -> words.window(seconds(2), seconds(2)).window(seconds(3)))
                .hasMessageContaining("multiple of 2000 ms");
    }
}
