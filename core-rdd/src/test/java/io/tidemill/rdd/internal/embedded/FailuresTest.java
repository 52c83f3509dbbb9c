package io.tidemill.rdd.internal.embedded;

import static io.tidemill.rdd.internal.embedded.Mills.below;
import static io.tidemill.rdd.internal.embedded.Mills.mill;
import static io.tidemill.rdd.internal.embedded.Mills.task;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Broadcast;
import io.tidemill.rdd.LongAccumulator;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.Partitioner;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.TaskContext;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.testkit.TestMaster;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class FailuresTest {
    @AutoClose
    private final Tidemill mill = mill(2);

    private static <T> T failingAt(int bad, int n, T result) throws IOException {
        if (n == bad) {
            throw new IOException("bad " + n);
        }
        return result;
    }

    private static <T> T failingOnce(T result) throws IOException {
        return failingAt(0, task().attemptNumber(), result);
    }

    @Test
    @Tag(TestMaster.ANY)
    void aFailureNamesItsOperatorLineAndPartitionAndKeepsItsCause() {
        int line = new Throwable().getStackTrace()[0].getLineNumber() + 1;
        RDD<Integer> failing = mill.parallelize(below(6), 3).filter(n -> failingAt(5, n, true));

        assertThatThrownBy(failing.mapPartitions(all -> all).keyBy(n -> n).groupByKey()::count)
                .isInstanceOf(TidemillException.class)
                .hasMessageStartingWith(
                        "filter at FailuresTest.java:%d failed in partition 2 in each of 4 attempts", line)
                .cause()
                .isExactlyInstanceOf(IOException.class)
                .hasMessage("bad 5");
        assertThat(mill.parallelize(below(6)).count()).isEqualTo(6);
    }

    @Test
    @Tag(TestMaster.ANY)
    void aFailureDownstreamIsNotLaidOnAStepThatItPasses() {
        RDD<Integer> numbers =
                mill.parallelize(below(6), 1).flatMap(n -> List.of(n).iterator());

        assertThatThrownBy(() -> numbers.foreach(n -> failingAt(3, n, n))).hasMessageStartingWith("foreach at");
        assertThatThrownBy(numbers.keyBy(n -> 0).reduceByKey((a, b) -> failingAt(3, b, a))::count)
                .hasMessageStartingWith("reduceByKey at");
        PairRDD<Integer, Integer> many = Mills.generated(mill, 1000, 1).keyBy(n -> 0);
        assertThatThrownBy(many.reduceByKey((a, b) -> failingAt(3, b, a))::count)
                .hasMessageStartingWith("reduceByKey at");
    }

    @Test
    @Tag(TestMaster.ANY)
    void failedAttemptsNeverCountButARecomputedPartitionCountsAgain() {
        LongAccumulator rows = mill.longAccumulator();
        RDD<Integer> cached = mill.parallelize(below(10), 2)
                .map(n -> {
                    rows.add(1);
                    return n == 3 ? failingOnce(n) : n;
                })
                .cache();

        assertThat(cached.map(n -> n == 7 ? failingOnce(n) : n).collect()).isEqualTo(below(10));
        assertThat(rows.value()).isEqualTo(10);
        assertThat(cached.count()).isEqualTo(10);
        assertThat(rows.value()).isEqualTo(10);
        assertThat(cached.unpersist().count()).isEqualTo(10);
        assertThat(rows.value()).isEqualTo(20);
    }

    @Test
    @Tag(TestMaster.ANY)
    void aRetriedMapTaskSendsEachElementOnce() {
        RDD<Integer> spread = mill.parallelize(below(1000), 4)
                .map(n -> n % 300 == 7 ? failingOnce(n) : n)
                .repartition(3);

        assertThat(spread.map(n -> n % 400 == 9 ? failingOnce(n) : n).collect())
                .containsExactlyInAnyOrderElementsOf(below(1000));
    }

    @Test
    void theNumberOfAttemptsIsASettingAndSomeFailuresGetOnlyOne() {
        Broadcast<AtomicInteger> attempts = mill.broadcast(new AtomicInteger());
        try (Tidemill twice = mill(1, "task.attempts", "2")) {
            assertThatThrownBy(() -> twice.parallelize(below(1))
                            .foreach(n -> failingAt(0, n, attempts.value().incrementAndGet())))
                    .hasCauseInstanceOf(IOException.class);
        }
        assertThat(attempts.value().getAndSet(0)).isEqualTo(2);

        assertThatThrownBy(() -> mill.parallelize(below(1), 1).foreach(n -> {
                    Objects.requireNonNull(Task.current()).doNotRetry();
                    failingAt(0, n, attempts.value().incrementAndGet());
                }))
                .hasCauseInstanceOf(IOException.class);
        assertThatThrownBy(() -> mill.parallelize(below(1), 1).foreach(n -> {
                    throw new AssertionError(attempts.value().incrementAndGet());
                }))
                .hasCauseInstanceOf(AssertionError.class);
        assertThat(attempts.value()).hasValue(2);
    }

    @Test
    void listenersRunLastFirstAndOneThatThrowsFailsTheAttempt() {
        Broadcast<List<String>> log = mill.broadcast(new ArrayList<>());

        mill.parallelize(below(1), 1).foreach(n -> {
            task().addTaskCompletionListener(task -> log.value().add("first " + task.attemptNumber()));
            task().addTaskFailureListener((task, failure) -> log.value().add(failure.getMessage()));
            task().addTaskCompletionListener(task -> {
                if (task.attemptNumber() == 1) {
                    throw new IllegalStateException();
                }
                log.value().add("last " + task.attemptNumber());
            });
            failingOnce(n);
        });

        assertThat(log.value()).containsExactly("bad 0", "last 0", "first 0", "first 1", "last 2", "first 2");
        assertThat(TaskContext.get()).isNull();
    }

    @Test
    @Tag(TestMaster.ANY)
    void anActionInsideATaskFailsAtOnceEvenOnOneThread() {
        try (Tidemill single = mill(1)) {
            RDD<Integer> inner = single.parallelize(below(3));

            assertThatThrownBy(single.parallelize(below(2)).map(n -> inner.count())::collect)
                    .isInstanceOf(TidemillException.class)
                    .hasMessageContainingAll("inside a task", "broadcast");
        }
    }

    @Test
    @Tag(TestMaster.ANY)
    void arrayKeysAreRefusedWithARemedy() {
        PairRDD<Pair<String, byte[]>, Integer> keyed =
                mill.parallelize(below(2)).keyBy(n -> new Pair<>("a", new byte[1]));

        assertThatThrownBy(keyed.reduceByKey(Integer::sum)::count).hasMessageContainingAll("byte[]", "Use a List");
        assertThatThrownBy(keyed.groupByKey(1)::count).hasMessageContainingAll("byte[]", "Use a List");
    }

    @Test
    void aPartitionerThatAnswersOutOfRangeIsNamed() {
        class Wild extends Partitioner {
            @Override
            public int numPartitions() {
                return 2;
            }

            @Override
            public int getPartition(Object key) {
                return -1;
            }
        }

        assertThatThrownBy(mill.parallelize(below(2)).keyBy(n -> n).partitionBy(new Wild())::count)
                .hasMessageContainingAll("partitionBy at", "Wild.getPartition returned -1");
    }

    @Test
    void aStrictMillGivesTheSameRemedyForANestedRdd() {
        try (Tidemill strict = mill(1, "strict", "true")) {
            RDD<Integer> inner = strict.parallelize(below(3));

            assertThatThrownBy(strict.parallelize(below(2)).map(n -> inner.count())::collect)
                    .hasMessageContainingAll("inside a task", "join", "broadcast");
        }
    }
}
