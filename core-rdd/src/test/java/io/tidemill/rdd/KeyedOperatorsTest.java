package io.tidemill.rdd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.testkit.TestMaster;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag(TestMaster.ANY)
class KeyedOperatorsTest extends OnAMill {
    private record Gauge(int number) {}

    @Test
    void aZeroValueStartsEachKeyInEachInputPartition() {
        assertThat(pairs(2, "a1", "b1", "a1", "a1").foldByKey(10, Integer::sum).collectAsMap())
                .isEqualTo(Map.of("a", 23, "b", 11));
    }

    @Test
    void zeroValuesAndElementsNeedNotBeSerializable() {
        PairRDD<Gauge, Integer> readings = of(new Gauge(1), new Gauge(1)).mapToPair(gauge -> Pair.of(gauge, 2));

        assertThat(readings.aggregateByKey(
                                new Gauge(0),
                                (sum, n) -> new Gauge(sum.number() + n),
                                (a, b) -> new Gauge(a.number() + b.number()))
                        .lookup(new Gauge(1)))
                .containsExactly(new Gauge(4));
    }

    @Test
    void outerJoinsTurnAMissingOrNullValueIntoAnEmptyOptional() {
        PairRDD<String, Integer> left = pairs(2, "a1", "b2");
        PairRDD<String, Integer> right = pairs(3, "b0", "c3").mapValues(n -> n == 0 ? null : n);

        assertThat(sortedText(left.join(right))).isEqualTo("(b,(2,null))");
        assertThat(sortedText(left.leftOuterJoin(right))).isEqualTo("(a,(1,Optional.empty)) (b,(2,Optional.empty))");
        assertThat(sortedText(left.rightOuterJoin(right))).isEqualTo("(b,(Optional[2],null)) (c,(Optional.empty,3))");
        assertThat(left.fullOuterJoin(right).count()).isEqualTo(3);
        assertThat(sortedText(left.subtractByKey(right))).isEqualTo("(a,1)");
    }

    @Test
    void cogroupKeepsUpToFourInputsApart() {
        RDD<String> groups = pairs(1, "a1")
                .cogroup(pairs(2, "a2", "a3"), pairs(1, "b4"), pairs(1, "a5"))
                .map(pair -> pair.first()
                        + listOf(pair.second().first().iterator())
                        + listOf(pair.second().second().iterator())
                        + listOf(pair.second().third().iterator())
                        + listOf(pair.second().fourth().iterator()));

        assertThat(sortedText(groups)).isEqualTo("a[1][2, 3][][5] b[][][4][]");
    }

    @Test
    void theDefaultPartitionerIsAnInputsOwnUnlessItIsFarTooCoarse() {
        PairRDD<String, Integer> placed = pairs(1, "a1").partitionBy(new HashPartitioner(2));

        assertThat(placed.join(pairs(19, "a1")).getNumPartitions()).isEqualTo(2);
        assertThat(placed.join(pairs(20, "a1")).getNumPartitions()).isEqualTo(20);
        assertThat(pairs(3, "a1").cogroup(pairs(5, "a1")).getNumPartitions()).isEqualTo(5);
    }

    @Test
    void onlyOperatorsThatCannotChangeKeysKeepThePartitioner() {
        PairRDD<String, Integer> placed = pairs(1, "a1").partitionBy(new HashPartitioner(2));

        assertThat(List.of(
                        placed.mapValues(n -> n),
                        placed.filter(pair -> true),
                        placed.sample(false, 1),
                        placed.union(placed),
                        placed.flatMapValues(n -> below(n).iterator())))
                .allMatch(rdd -> rdd.partitioner().equals(placed.partitioner()));
        assertThat(List.of(
                        placed.mapToPair(pair -> pair), placed.mapPartitionsToPair(all -> all), placed.repartition(2)))
                .allMatch(rdd -> rdd.partitioner().isEmpty());
    }

    @Test
    void sortingIsGlobalStableAndBalanced() {
        RDD<Integer> sorted = numbers(6000, 3).sortBy(n -> n % 100, false, 4);

        assertThat(sorted.collect())
                .isEqualTo(below(6000).stream()
                        .sorted(Comparator.comparing(n -> -(n % 100)))
                        .toList());
        assertThat(sorted.glom().map(List::size).collect()).hasSize(4).allMatch(size -> size > 1000);
    }

    @Test
    void nullSortsFirstAndAKeyWithoutOrderIsExplained() {
        assertThat(of("b", null, "a", null)
                        .keyBy(word -> word)
                        .sortByKey()
                        .keys()
                        .collect())
                .containsExactly(null, null, "a", "b");
        assertThatThrownBy(() -> of(new Gauge(1), new Gauge(2))
                        .sortBy(gauge -> gauge, true, 2)
                        .count())
                .hasMessageContainingAll("sortBy at", "Gauge", "Comparator");
    }

    @Test
    void aSortedRddJoinsAndLooksUpByItsRanges() {
        PairRDD<String, Integer> sorted = pairs(3, "d4", "a1", "c3", "b2", "c5").sortByKey(false);

        assertThat(sorted.lookup("c")).containsExactly(3, 5);
        assertThat(sortedText(sorted.join(pairs(2, "a7", "z8")))).isEqualTo("(a,(1,7))");
        assertThat(sorted.filterByRange("b", "c").values().collect()).containsExactly(3, 5, 2);
    }

    @Test
    void repartitionAndSortOrdersEachPartition() {
        assertThat(numbers(6, 2)
                        .keyBy(n -> n)
                        .repartitionAndSortWithinPartitions(new HashPartitioner(2), Comparator.reverseOrder())
                        .keys()
                        .glom()
                        .collect())
                .hasToString("[[4, 2, 0], [5, 3, 1]]");
    }

    @Test
    void lookupReadsOnlyTheKeysPartition() {
        LongAccumulator read = mill.longAccumulator();
        PairRDD<Integer, Integer> placed = numbers(40, 2)
                .keyBy(n -> n)
                .partitionBy(new HashPartitioner(4))
                .mapValues(n -> {
                    read.add(1);
                    return -n;
                });

        assertThat(placed.lookup(6)).containsExactly(-6);
        assertThat(read.value()).isEqualTo(10);
    }

    @Test
    void combiningCanWaitUntilAfterTheShuffle() {
        PairRDD<String, String> combined = pairs(2, "a1", "a2", "a3", "a4")
                .combineByKey(
                        n -> "" + n, (text, n) -> text + "+" + n, (a, b) -> a + "|" + b, new HashPartitioner(2), false);

        assertThat(sortedText(combined)).isEqualTo("(a,1+2+3+4)");
    }
}
