package io.tidemill.rdd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.tidemill.testkit.TestMaster;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class ActionsTest extends OnAMill {
    @Test
    @Tag(TestMaster.ANY)
    void takeStopsInsideThePartitionThatSatisfiesIt() {
        LongAccumulator read = mill.longAccumulator();
        RDD<Integer> counted = numbers(1000, 10).map(n -> {
            read.add(1);
            return n;
        });

        assertThat(counted.take(3)).containsExactly(0, 1, 2);
        assertThat(read.value()).isEqualTo(3);
        assertThat(counted.filter(n -> n % 400 == 399).take(5)).containsExactly(399, 799);
        assertThat(of(1).flatMap(n -> Stream.generate(() -> n).iterator()).take(2))
                .containsExactly(1, 1);
    }

    @Test
    void anActionThatNeedsAnElementSaysSo() {
        RDD<Integer> empty = numbers(0, 3);

        assertThatThrownBy(empty::first)
                .isInstanceOf(UnsupportedOperationException.class)
                .hasMessageContainingAll("first at", "empty");
        assertThatThrownBy(() -> empty.treeReduce(Integer::sum)).hasMessageContainingAll("treeReduce at", "empty");
        assertThat(empty.fold(1, Integer::sum)).isEqualTo(4);
    }

    @Test
    @Tag(TestMaster.ANY)
    void extremesFollowAnyComparator() {
        RDD<Integer> scattered = numbers(500, 3).map(n -> n * 37 % 500);

        assertThat(scattered.top(3)).containsExactly(499, 498, 497);
        assertThat(scattered.takeOrdered(2, Comparator.reverseOrder())).containsExactly(499, 498);
        assertThat(scattered.takeOrdered(Integer.MAX_VALUE)).isEqualTo(below(500));
        assertThat(scattered.min(Comparator.naturalOrder())).isZero();
    }

    @Test
    @Tag(TestMaster.ANY)
    void treeFormsAgreeWithTheFlatOnes() {
        RDD<Integer> rdd = numbers(300, 40);

        for (int depth = 1; depth <= 4; depth++) {
            assertThat(rdd.treeReduce(Integer::sum, depth)).isEqualTo(44_850);
            assertThat(rdd.treeAggregate(0L, (sum, n) -> sum + n, Long::sum, depth, depth % 2 == 0))
                    .isEqualTo(44_850L);
        }
    }

    @Test
    @Tag(TestMaster.ANY)
    void aFailureWhileMergingOnTheDriverIsReportedLikeAnyOther() {
        assertThatThrownBy(() -> of(1, 0).reduce((a, b) -> a / b))
                .isInstanceOf(TidemillException.class)
                .hasCauseInstanceOf(ArithmeticException.class)
                .hasMessageContaining("reduce at");
    }

    @Test
    @Tag(TestMaster.ANY)
    void partitionsCanBeFetchedOneByOne() {
        assertThat(listOf(numbers(4, 6).toLocalIterator())).isEqualTo(below(4));
        assertThat(numbers(6, 3).collectPartitions(new int[] {2, 0})).containsExactly(List.of(4, 5), List.of(0, 1));
        assertThatThrownBy(() -> numbers(6, 3).collectPartitions(new int[] {3})).hasMessageContaining("partition 3");
    }

    @Test
    void distinctCountsAreCloseEvenWhereHashCodesCollide() {
        assertThat(numbers(20_000, 3).map(n -> (long) n << 32 | n).countApproxDistinct(0.01))
                .isBetween(19_200L, 20_800L);
        assertThat(numbers(9000, 3)
                        .mapToPair(n -> Pair.of(n % 2, "v" + n % 3000))
                        .countApproxDistinctByKey(0.02)
                        .values()
                        .collect())
                .hasSize(2)
                .allMatch(count -> count > 1380 && count < 1620);
        assertThatThrownBy(() -> of(1).countApproxDistinct(0)).hasMessageContaining("distinct().count()");
    }

    @Test
    @Tag(TestMaster.ANY)
    void statisticsKeepTheirPrecisionFarFromZero() {
        StatCounter stats = numbers(5, 3).mapToDouble(n -> 1e9 + n).stats();

        assertThat(stats.count()).isEqualTo(5);
        assertThat(stats.mean()).isCloseTo(1e9 + 2, within(1e-6));
        assertThat(stats.variance()).isCloseTo(2, within(1e-6));
        assertThat(stats.sampleVariance()).isCloseTo(2.5, within(1e-6));
        assertThat(new StatCounter().variance()).isNaN();
    }

    @Test
    void theLastBucketOfAHistogramIncludesItsUpperBound() {
        DoubleRDD levels = mill.parallelizeDoubles(List.of(-0.0, 1.0, 2.0, 3.0, 4.0), 2);

        assertThat(levels.histogram(2).first()).containsExactly(0, 2, 4);
        assertThat(levels.histogram(2).second()).containsExactly(2, 3);
        assertThat(levels.union(of(Double.NaN)).histogram(new double[] {0, 1, 3}))
                .containsExactly(1, 3);
        assertThatThrownBy(() -> levels.union(of(Double.NaN)).histogram(2)).hasMessageContaining("NaN");
        assertThatThrownBy(() -> levels.histogram(new double[] {2, 1})).hasMessageContaining("[2.0, 1.0]");
    }

    private static final CountDownLatch WAITING = new CountDownLatch(1);

    @Test
    void aJobGroupIsCancelledByName() throws Exception {
        CompletableFuture<Void> job = CompletableFuture.runAsync(() -> {
            mill.setJobGroup("reports", "the nightly reports", true);
            numbers(1, 1).foreach(n -> {
                WAITING.countDown();
                new CountDownLatch(1).await();
            });
        });
        WAITING.await();
        mill.cancelJobGroup("another");
        assertThat(numbers(3, 2).count()).isEqualTo(3);
        assertThat(job).isNotDone();

        mill.cancelJobGroup("reports", "it is morning");

        assertThatThrownBy(job::join)
                .hasCauseInstanceOf(TidemillException.class)
                .hasMessageContainingAll("'reports'", "it is morning");
    }
}
