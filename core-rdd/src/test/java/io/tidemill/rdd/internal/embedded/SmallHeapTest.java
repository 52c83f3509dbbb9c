package io.tidemill.rdd.internal.embedded;

import static io.tidemill.rdd.internal.embedded.Mills.generated;
import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.StorageLevel;
import io.tidemill.rdd.Tidemill;
import io.tidemill.testkit.ChildJvm;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Real processes whose heap is far smaller than their data. */
class SmallHeapTest {
    private static final int RECORD_CHARS = 200;

    @TempDir
    Path directory;

    private void assertPasses(String operator, String heap, int megabytes) {
        try (ChildJvm child = ChildJvm.start(
                directory, List.of("-Xmx" + heap), Program.class, operator, Integer.toString(megabytes))) {
            assertThat(child.awaitExit(Duration.ofMinutes(10)))
                    .as(child::output)
                    .isZero();
            assertThat(child.output()).contains(operator + " is right");
            assertThat(child.tempDirectory()).isEmptyDirectory();
        }
    }

    @Tag("slow")
    @ParameterizedTest
    @ValueSource(strings = {"reduceByKey", "sortByKey", "join", "groupByKey", "cache", "mapPartitions", "combineByKey"})
    void aGigabytePassesThrough128Megabytes(String operator) {
        assertPasses(operator, "128m", 1000);
    }

    @Test
    void oneKeyHoldsThreeTimesTheHeap() {
        assertPasses("groupByKey", "64m", 200);
    }

    @Tag("slow")
    @Test
    void aGroupLargerThanTheHeapGoesOnToASortAndADiskCache() {
        assertPasses("sortedGroup", "48m", 100);
    }

    @Test
    void largeValuesDoNotPileUpOutsideTheBudget() {
        assertPasses("largeValues", "48m", 200);
    }

    static final class Program {
        private static final int RECORDS_PER_LARGE_VALUE = 2500;

        private Program() {}

        private static String payload(int n) {
            SplittableRandom random = new SplittableRandom(n);
            return Long.toHexString(random.nextLong() | Long.MIN_VALUE)
                    .repeat(RECORD_CHARS / 16 + 1)
                    .substring(0, RECORD_CHARS);
        }

        private static long chars(Iterator<String> texts) {
            long chars = 0;
            while (texts.hasNext()) {
                chars += texts.next().length();
            }
            return chars;
        }

        public static void main(String[] arguments) {
            int count = Integer.parseInt(arguments[1]) * (1_000_000 / RECORD_CHARS);
            try (Tidemill mill = Tidemill.local(2)) {
                long chars = run(arguments[0], generated(mill, count, 2), count).reduce(Long::sum);
                System.out.println(
                        arguments[0] + (chars == (long) count * RECORD_CHARS ? " is right" : " gave " + chars));
            }
        }

        /** Each form accounts for every character once. */
        private static RDD<Long> run(String operator, RDD<Integer> numbers, int count) {
            int half = count / 2;
            return switch (operator) {
                case "reduceByKey" ->
                    numbers.mapToPair(n -> new Pair<>(payload(n % half), (long) RECORD_CHARS))
                            .reduceByKey(Long::sum)
                            .map(pair -> pair.second() == 2 * RECORD_CHARS ? pair.second() : 0);
                case "combineByKey" ->
                    numbers.mapToPair(n -> new Pair<>(n % 20_000, payload(n)))
                            .aggregateByKey(
                                    new ArrayList<String>(),
                                    (list, text) -> {
                                        list.add(text);
                                        return list;
                                    },
                                    (first, second) -> {
                                        first.addAll(second);
                                        return first;
                                    })
                            .map(pair -> chars(pair.second().iterator()));
                case "sortByKey" ->
                    numbers.mapToPair(n -> new Pair<>((int) (n * 7919L % count), payload(n)))
                            .sortByKey()
                            .zipWithIndex()
                            .map(row -> row.first().first() == row.second().intValue()
                                    ? (long) row.first().second().length()
                                    : 0);
                case "join" ->
                    numbers.filter(n -> n % 2 == 0)
                            .mapToPair(n -> new Pair<>(n / 2, payload(n / 2)))
                            .join(numbers.filter(n -> n % 2 == 1).mapToPair(n -> new Pair<>(n / 2, payload(n / 2))))
                            .map(row -> row.second().first().equals(row.second().second()) ? 2L * RECORD_CHARS : 0);
                case "groupByKey" ->
                    numbers.mapToPair(n -> new Pair<>("hot", payload(n)))
                            .groupByKey()
                            .map(group -> (chars(group.second().iterator())
                                            + chars(group.second().iterator()))
                                    / 2);
                case "sortedGroup" ->
                    numbers.mapToPair(n -> new Pair<>("hot", payload(n)))
                            .groupByKey()
                            .persist(StorageLevel.DISK_ONLY)
                            .sortByKey()
                            .map(group -> chars(group.second().iterator()));
                case "largeValues" ->
                    numbers.filter(n -> n % RECORDS_PER_LARGE_VALUE == 0)
                            .mapToPair(n -> new Pair<>(0, payload(n).repeat(RECORDS_PER_LARGE_VALUE)))
                            .aggregateByKey(0L, (sum, text) -> sum + text.length(), Long::sum)
                            .values();
                case "cache" -> {
                    RDD<String> memory = numbers.map(Program::payload).cache();
                    RDD<String> disk = memory.map(text -> text).persist(StorageLevel.MEMORY_AND_DISK);
                    long stored = disk.count();
                    yield disk.zip(memory)
                            .map(both ->
                                    stored == count && both.first().equals(both.second()) ? (long) RECORD_CHARS : 0);
                }
                default ->
                    numbers.map(Program::payload)
                            .mapPartitions(texts -> List.of(chars(texts)).iterator());
            };
        }
    }
}
