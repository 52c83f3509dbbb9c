package io.tidemill.rdd.internal.embedded;

import static io.tidemill.rdd.internal.embedded.Mills.below;
import static io.tidemill.rdd.internal.embedded.Mills.generated;
import static io.tidemill.rdd.internal.embedded.Mills.mill;
import static io.tidemill.rdd.internal.embedded.Mills.spillFiles;
import static io.tidemill.rdd.internal.embedded.Mills.usedBytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.LongAccumulator;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.StorageLevel;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.backend.JobGroup;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.trace.JobListener;
import io.tidemill.rdd.internal.trace.JobTrace;
import io.tidemill.testkit.Await;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SpillingTest {
    @TempDir
    Path directory;

    private Tidemill mill;

    @BeforeEach
    void open() {
        mill = mill(2, "memory", "256k", "spill.directory", directory.toString());
    }

    @AfterEach
    void closingLeavesNothing() {
        mill.close();
        assertThat(usedBytes(mill)).isZero();
        assertThat(directory).isEmptyDirectory();
    }

    private RDD<String> counted(LongAccumulator calls, int count, int partitions) {
        return generated(mill, count, partitions).map(n -> {
            calls.add(1);
            return "element " + n;
        });
    }

    private void awaitAllFreed() {
        Await.until("what cannot be reached is freed", () -> {
            System.gc();
            return mill.parallelize(below(0)).repartition(1).count() == 0
                    && spillFiles(directory).isEmpty()
                    && usedBytes(mill) == 0;
        });
    }

    @Test
    void oneKeysValuesStreamFromDiskAsOftenAsAsked() {
        int count = 60_000;
        List<String> passes = generated(mill, count, 2)
                .mapToPair(n -> new Pair<>("hot", "value " + n))
                .groupByKey()
                .values()
                .flatMap(values -> {
                    List<String> found =
                            new ArrayList<>(List.of(values.getClass().getSimpleName()));
                    for (int pass = 0; pass < 2; pass++) {
                        int next = 0;
                        for (String value : values) {
                            next += value.equals("value " + next) ? 1 : 0;
                        }
                        found.add("in order: " + next);
                    }
                    return found.iterator();
                })
                .collect();

        assertThat(passes).containsExactly("SpilledValues", "in order: " + count, "in order: " + count);
        awaitAllFreed();
    }

    @Test
    void aSpilledGroupCanBeCachedShuffledAndCollected() {
        var groups = generated(mill, 50_000, 2).keyBy(n -> 0).groupByKey().cache();

        assertThat(groups.repartition(3).values().first()).containsExactlyElementsOf(below(50_000));
        assertThat(groups.mapValues(values -> values)
                        .persist(StorageLevel.DISK_ONLY)
                        .values()
                        .first())
                .hasSize(50_000);
    }

    @Test
    void aCacheThatDoesNotFitKeepsWhatDoesAndRecomputesTheRest() {
        // Two tasks that fill the last of the memory together may both give up.
        mill.close();
        mill = mill(1, "memory", "256k", "spill.directory", directory.toString());
        LongAccumulator calls = mill.longAccumulator();
        RDD<String> cached = counted(calls, 40_000, 10).cache();
        List<String> first = cached.collect();
        calls.reset();

        assertThat(cached.collect()).isEqualTo(first).hasSize(40_000);
        assertThat(calls.value()).isBetween(20_000L, 36_000L);
        assertThat(spillFiles(directory)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"MEMORY_AND_DISK", "DISK_ONLY"})
    void aCacheThatMayUseDiskComputesOnce(StorageLevel level) {
        LongAccumulator calls = mill.longAccumulator();
        RDD<String> cached = counted(calls, 20_000, 10).persist(level);

        assertThat(cached.collect()).isEqualTo(cached.collect()).hasSize(20_000);
        assertThat(calls.value()).isEqualTo(20_000);
        assertThat(spillFiles(directory)).isNotEmpty();
        cached.unpersist();
        assertThat(spillFiles(directory)).isEmpty();
        assertThat(usedBytes(mill)).isZero();
    }

    @ParameterizedTest
    @ValueSource(ints = {10, 60_000})
    void aCacheThatSplitsPairsGivesBackPairsNullsAndOtherElements(int count) {
        List<Object> elements = new ArrayList<>();
        for (long i = 0; i < count; i += 5) {
            Collections.addAll(elements, new Pair<>("key " + i, i), "text " + i, null, new Pair<>(null, null), i);
        }
        RDD<Object> cached = mill.parallelize(elements, 2).persist(StorageLevel.MEMORY_AND_DISK_SER);

        assertThat(cached.collect()).isEqualTo(cached.collect()).isEqualTo(elements);
        assertThat(spillFiles(directory).isEmpty()).isEqualTo(count == 10);
    }

    @Test
    void runningWorkEvictsACache() {
        LongAccumulator calls = mill.longAccumulator();
        RDD<String> cached = counted(calls, 1000, 1).cache();
        assertThat(cached.count() + cached.count()).isEqualTo(2000);
        assertThat(calls.value()).isEqualTo(1000);

        assertThat(generated(mill, 50_000, 2).distinct().count()).isEqualTo(50_000);

        assertThat(cached.count()).isEqualTo(1000);
        assertThat(calls.value()).isEqualTo(2000);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aMapOutputLostAfterAReducerHasFinishedIsComputedAgain(boolean deleted) throws IOException {
        RDD<Integer> spread = generated(mill, 100_000, 4).repartition(3).repartition(3);
        List<Integer> first = spread.collectPartitions(new int[] {0})[0];
        assertThat(spillFiles(directory)).isNotEmpty();
        for (File file : spillFiles(directory)) {
            if (deleted) {
                Files.delete(file.toPath());
            } else {
                Files.write(file.toPath(), new byte[(int) file.length()]);
            }
        }

        List<Integer> all = new ArrayList<>(first);
        Stream.of(spread.collectPartitions(new int[] {1, 2})).forEach(all::addAll);

        Collections.sort(all);
        assertThat(all).isEqualTo(below(100_000));
    }

    @Test
    void aJobThatIsPlannedAgainEndsWithAllItsTasksDone() {
        String spills = directory.toString();
        List<JobTrace> jobs = new ArrayList<>();
        try (Tidemill single = mill(1, "memory", "256k", "spill.directory", spills)) {
            Mill.of(single).backend().listeners().add(new JobListener() {
                @Override
                public void jobEnded(JobTrace job) {
                    jobs.add(job);
                }
            });

            generated(single, 100_000, 4).repartition(3).foreachPartition(numbers -> {
                numbers.forEachRemaining(number -> {});
                if (Mills.task().partitionId() == 0) {
                    for (File file : spillFiles(Path.of(spills))) {
                        Files.delete(file.toPath());
                    }
                }
            });
        }

        assertThat(jobs).hasSize(1);
        assertThat(jobs.get(0).lastStages().get(1).figures().done())
                .as("the first reducer does not run again")
                .isEqualTo(2);
        assertThat(jobs.get(0).figures())
                .extracting(JobTrace.Figures::tasks, JobTrace.Figures::tasksDone)
                .containsExactly(7L, 7L);
    }

    /** Which of two map tasks must have sent everything before the other begins. Tasks share it in this JVM. */
    private static final AtomicInteger GOES_FIRST = new AtomicInteger();

    private static final AtomicBoolean FIRST_IS_DONE = new AtomicBoolean();

    @Test
    void elementsAreDealtAlikeWhenLostMapOutputsComeBackInTheReverseOrder() throws IOException {
        int share = 50_000;
        RDD<Integer> spread = generated(mill, 2 * share, 2)
                .map(n -> {
                    if (n / share != GOES_FIRST.get()) {
                        Await.until("the other map task is done", FIRST_IS_DONE::get);
                    } else if (n % share == share - 1) {
                        FIRST_IS_DONE.set(true);
                    }
                    return n;
                })
                .repartition(3)
                .repartition(3);
        GOES_FIRST.set(0);
        FIRST_IS_DONE.set(false);
        List<List<Integer>> before = spread.glom().collect();
        for (File file : spillFiles(directory)) {
            Files.delete(file.toPath());
        }
        GOES_FIRST.set(1);
        FIRST_IS_DONE.set(false);

        List<List<Integer>> after = spread.glom().collect();

        assertThat(FIRST_IS_DONE).as("the maps ran again").isTrue();
        assertThat(after.equals(before)).as("each partition is as it was").isTrue();
        assertThat(after.stream().flatMap(List::stream).sorted().toList()).isEqualTo(below(2 * share));
    }

    @Test
    void losingEveryFileOfManyMapTasksCostsOneRecomputation() throws IOException {
        RDD<Integer> spread = generated(mill, 200_000, 40).repartition(2);
        assertThat(spread.count()).isEqualTo(200_000);
        for (File file : spillFiles(directory)) {
            Files.delete(file.toPath());
        }

        assertThat(spread.count()).isEqualTo(200_000);
    }

    @Test
    void aFailedJobLeavesNoFileOfItsFailedTasks() {
        assertThatThrownBy(generated(mill, 100_000, 1)
                        .keyBy(n -> n / (n - 99_999) + n)
                        .groupByKey()::count)
                .hasCauseInstanceOf(ArithmeticException.class);

        assertThat(spillFiles(directory)).isEmpty();
        assertThat(usedBytes(mill)).isZero();
    }

    @Test
    void aShuffleIsReusedUntilItCannotBeReached() {
        useAShuffleTwice();
        awaitAllFreed();
    }

    private void useAShuffleTwice() {
        LongAccumulator calls = mill.longAccumulator();
        RDD<String> spread = counted(calls, 20_000, 2).repartition(2);
        assertThat(spread.count()).isEqualTo(20_000);
        System.gc();
        assertThat(spillFiles(directory)).isNotEmpty();
        assertThat(spread.count()).isEqualTo(20_000);
        assertThat(calls.value()).isEqualTo(20_000);
    }

    @Test
    void releasingAGroupFreesItsOwnShufflesAndDeclaredCaches() {
        LongAccumulator older = mill.longAccumulator();
        LongAccumulator users = mill.longAccumulator();
        LongAccumulator declared = mill.longAccumulator();
        RDD<String> before = counted(older, 10, 1).repartition(2);
        try (JobGroup batch = Mill.of(mill).backend().openGroup("batch")) {
            RDD<String> all = before.union(counted(users, 10, 1).cache())
                    .union(Origin.of("window", "here")
                            .during(() ->
                                    counted(declared, 10, 1).repartition(2).cache()));
            assertThat(all.count()).isEqualTo(30);

            batch.release();

            assertThat(all.count()).isEqualTo(30);
        }
        assertThat(List.of(older.value(), users.value(), declared.value())).containsExactly(10L, 10L, 20L);
    }

    @Test
    void aValueThatCannotSpillIsNamed() {
        assertThatThrownBy(generated(mill, 100_000, 1)
                        .map(n -> List.of(Thread.currentThread()))
                        .repartition(2)::count)
                .hasMessageContainingAll("java.lang.Thread", "spill");
    }

    @Test
    void anUnusableSpillDirectoryIsNamed(@TempDir Path other) throws IOException {
        Path file = Files.createFile(other.resolve("file"));
        try (Tidemill blocked = mill(1, "memory", "64k", "spill.directory", file.toString())) {
            assertThatThrownBy(generated(blocked, 100_000, 1).repartition(2)::count)
                    .hasMessageContainingAll(file.toString(), "tidemill.spill.directory");
        }
    }
}
