package io.tidemill.rdd;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs seeded random pipelines on the engine and on plain lists, and compares the results. */
class PipelinePropertyTest {
    private static final int PIPELINES = 120;
    private static final int STEPS = 5;
    private static final int LARGEST_RESULT = 4000;

    /** The same pairs twice. {@code ordered} says whether the engine promises them in the model's order. */
    private record Twin(PairRDD<String, Long> rdd, List<Pair<String, Long>> model, boolean ordered, String steps) {
        Twin then(
                String step,
                boolean stillOrdered,
                PairRDD<String, Long> next,
                UnaryOperator<Stream<Pair<String, Long>>> change) {
            return new Twin(next, change.apply(model.stream()).toList(), stillOrdered, steps + " " + step);
        }

        Map<String, List<Long>> groups() {
            Map<String, List<Long>> groups = new HashMap<>();
            model.forEach(pair -> groups.computeIfAbsent(pair.first(), key -> new ArrayList<>())
                    .add(pair.second()));
            return groups;
        }
    }

    @ParameterizedTest(name = "with a budget of {0}")
    @ValueSource(strings = {"256m", "16k"})
    void randomPipelinesAgreeWithPlainCollections(String memory) {
        try (Tidemill mill = Tidemill.create(Map.of("tidemill.master", "local[2]", "tidemill.memory", memory))) {
            for (int seed = 0; seed < PIPELINES; seed++) {
                Random random = new Random(new SplittableRandom(seed).nextLong());
                Twin twin = source(mill, random);
                for (int step = 0; step < STEPS && twin.model().size() < LARGEST_RESULT; step++) {
                    twin = random.nextBoolean()
                            ? narrow(twin, random)
                            : random.nextBoolean()
                                    ? shuffled(twin, random)
                                    : combined(twin, source(mill, random), random);
                }
                // The second action reads kept shuffles and caches.
                for (int action = 0; action < 2; action++) {
                    List<Pair<String, Long>> actual = twin.rdd().collect();
                    assertThat(twin.ordered() ? actual : counts(actual))
                            .as("seed %d:%s", seed, twin.steps())
                            .isEqualTo(twin.ordered() ? twin.model() : counts(twin.model()));
                }
            }
        }
    }

    private static Map<Pair<String, Long>, Long> counts(List<Pair<String, Long>> pairs) {
        return pairs.stream().collect(Collectors.groupingBy(pair -> pair, Collectors.counting()));
    }

    private static Twin source(Tidemill mill, Random random) {
        int size = List.of(0, 3, 40, 600, 1500).get(random.nextInt(5));
        int keys = Math.max(1, size / List.of(1, 2, 12).get(random.nextInt(3)));
        List<Pair<String, Long>> pairs = new ArrayList<>();
        for (int i = 0; i < size; i++) {
            int key = random.nextInt(keys + 1);
            pairs.add(Pair.of(key == 0 ? null : "key" + key, (long) random.nextInt(9)));
        }
        return new Twin(mill.parallelizePairs(pairs, 1 + random.nextInt(5)), pairs, true, " source");
    }

    private static Twin narrow(Twin in, Random random) {
        PairRDD<String, Long> rdd = in.rdd();
        return switch (random.nextInt(6)) {
            case 0 ->
                in.then(
                        "mapValues",
                        in.ordered(),
                        rdd.mapValues(n -> n + 1),
                        all -> all.map(pair -> Pair.of(pair.first(), pair.second() + 1)));
            case 1 ->
                in.then(
                        "filter",
                        in.ordered(),
                        rdd.filter(pair -> pair.second() % 3 != 0),
                        all -> all.filter(pair -> pair.second() % 3 != 0));
            case 2 ->
                in.then(
                        "flatMap",
                        in.ordered(),
                        rdd.flatMapToPair(pair -> echoes(pair).iterator()),
                        all -> all.flatMap(PipelinePropertyTest::echoes));
            case 3 -> in.then("coalesce", in.ordered(), rdd.coalesce(1 + random.nextInt(3)), all -> all);
            case 4 -> in.then("mapPartitions", in.ordered(), rdd.mapPartitionsToPair(all -> all, true), all -> all);
            default ->
                in.then(
                        "persist",
                        in.ordered(),
                        rdd.unpersist()
                                .persist(List.of(
                                                StorageLevel.MEMORY_ONLY,
                                                StorageLevel.MEMORY_AND_DISK,
                                                StorageLevel.DISK_ONLY)
                                        .get(random.nextInt(3))),
                        all -> all);
        };
    }

    private static Stream<Pair<String, Long>> echoes(Pair<String, Long> pair) {
        return Stream.of(pair, Pair.of(pair.first() + "x", 1L)).limit(pair.second() % 3);
    }

    private static Twin shuffled(Twin in, Random random) {
        PairRDD<String, Long> rdd = in.rdd();
        int partitions = 1 + random.nextInt(4);
        UnaryOperator<Stream<Pair<String, Long>>> sums =
                all -> in.groups().entrySet().stream().map(group -> Pair.of(group.getKey(), sum(group.getValue())));
        boolean ascending = random.nextBoolean();
        Comparator<String> natural = Comparator.nullsFirst(Comparator.naturalOrder());
        Comparator<Pair<String, Long>> byKey =
                Comparator.comparing(Pair::first, ascending ? natural : natural.reversed());
        return switch (random.nextInt(8)) {
            case 0 -> in.then("reduceByKey", false, rdd.reduceByKey(Long::sum, partitions), sums);
            case 1 ->
                in.then("groupByKey", false, rdd.groupByKey(partitions).mapValues(PipelinePropertyTest::sum), sums);
            case 2 ->
                in.then(
                        "aggregateByKey",
                        false,
                        rdd.aggregateByKey(new long[1], PipelinePropertyTest::add, (a, b) -> add(a, b[0]))
                                .mapValues(cell -> cell[0]),
                        sums);
            case 3 -> in.then("distinct", false, rdd.distinct(), Stream::distinct);
            case 4 -> in.then("repartition", false, rdd.repartition(partitions), all -> all);
            case 5 -> in.then("partitionBy", false, rdd.partitionBy(new HashPartitioner(partitions)), all -> all);
            case 6 ->
                in.then("sortByKey", in.ordered(), rdd.sortByKey(ascending, partitions), all -> all.sorted(byKey));
            default ->
                in.then(
                        "sortByKey(comparator)",
                        in.ordered(),
                        rdd.sortByKey(natural, ascending, partitions),
                        all -> all.sorted(byKey));
        };
    }

    private static long[] add(long[] cell, long value) {
        cell[0] += value;
        return cell;
    }

    private static long sum(Iterable<Long> values) {
        long sum = 0;
        for (long value : values) {
            sum += value;
        }
        return sum;
    }

    private static Twin combined(Twin in, Twin other, Random random) {
        PairRDD<String, Long> rdd = in.rdd();
        Map<String, List<Long>> left = in.groups();
        Map<String, List<Long>> right = other.groups();
        Set<String> keys = new HashSet<>(left.keySet());
        keys.addAll(right.keySet());
        Set<Pair<String, Long>> others = new HashSet<>(other.model());
        return switch (random.nextInt(7)) {
            case 0 ->
                in.then(
                        "union",
                        in.ordered(),
                        rdd.union(other.rdd()),
                        all -> Stream.concat(all, other.model().stream()));
            case 1 ->
                in.then(
                        "subtract",
                        false,
                        rdd.subtract(other.rdd()),
                        all -> all.filter(pair -> !others.contains(pair)));
            case 2 ->
                in.then(
                        "intersection",
                        false,
                        rdd.intersection(other.rdd()),
                        all -> all.filter(others::contains).distinct());
            case 3 ->
                in.then(
                        "subtractByKey",
                        false,
                        rdd.subtractByKey(other.rdd()),
                        all -> all.filter(pair -> !right.containsKey(pair.first())));
            case 4 ->
                in.then(
                        "join",
                        false,
                        rdd.join(other.rdd()).mapValues(both -> 10 * both.first() + both.second()),
                        all -> matches(keys, left, right, List.of()));
            case 5 ->
                in.then(
                        "fullOuterJoin",
                        false,
                        rdd.fullOuterJoin(other.rdd())
                                .mapValues(both -> 10 * both.first().orElse(77L)
                                        + both.second().orElse(77L)),
                        all -> matches(keys, left, right, List.of(77L)));
            default ->
                in.then(
                        "cogroup",
                        false,
                        rdd.cogroup(other.rdd()).mapValues(both -> 10 * sum(both.first()) + sum(both.second())),
                        all -> keys.stream()
                                .map(key -> Pair.of(
                                        key,
                                        10 * sum(left.getOrDefault(key, List.of()))
                                                + sum(right.getOrDefault(key, List.of())))));
        };
    }

    private static Stream<Pair<String, Long>> matches(
            Set<String> keys, Map<String, List<Long>> left, Map<String, List<Long>> right, List<Long> ifAbsent) {
        return keys.stream()
                .flatMap(key -> left.getOrDefault(key, ifAbsent).stream()
                        .flatMap(a -> right.getOrDefault(key, ifAbsent).stream().map(b -> Pair.of(key, 10 * a + b))));
    }
}
