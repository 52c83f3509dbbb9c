package io.tidemill.rdd.internal.operators;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.Partitioner;
import io.tidemill.rdd.Quadruple;
import io.tidemill.rdd.Triple;
import io.tidemill.rdd.function.FlatMapFunction;
import io.tidemill.rdd.function.Function;
import io.tidemill.rdd.function.Function2;
import io.tidemill.rdd.internal.mill.KeyedPlans;
import io.tidemill.rdd.internal.plan.Cached;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Shuffle;
import io.tidemill.rdd.internal.plan.ShuffleMode;
import io.tidemill.rdd.internal.plan.Step;
import io.tidemill.rdd.internal.shuffle.JoinKind;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The keyed operators, each made of one shuffle, a join or a cogroup. */
final class PlannedPairRDD<K extends @Nullable Object, V extends @Nullable Object>
        extends AbstractRDD<Pair<K, V>, PairRDD<K, V>> implements PairRDD<K, V> {
    PlannedPairRDD(PlannedMill mill, Cached<Pair<K, V>> plan) {
        super(mill, plan);
    }

    @Override
    PairRDD<K, V> handleOn(Cached<Pair<K, V>> node) {
        return new PlannedPairRDD<>(mill, node);
    }

    @Override
    public <R extends @Nullable Object> PairRDD<K, R> mapValues(Function<? super V, ? extends R> mapper) {
        return mill.pairRdd(plan.thenKeepingKeys(
                mill.origin("mapValues"), Step.map(pair -> new Pair<K, R>(pair.first(), mapper.call(pair.second())))));
    }

    @Override
    public <R extends @Nullable Object> PairRDD<K, R> flatMapValues(FlatMapFunction<? super V, R> mapper) {
        return mill.pairRdd(plan.thenKeepingKeys(mill.origin("flatMapValues"), PartitionSteps.flatMapValues(mapper)));
    }

    private <C extends @Nullable Object> PairRDD<K, C> arrange(
            String operator, Partitioner partitioner, ShuffleMode<K, V, C> mode) {
        return mill.pairRdd(KeyedPlans.arrange(mill.origin(operator), plan, partitioner, mode));
    }

    @Override
    public PairRDD<K, V> partitionBy(Partitioner partitioner) {
        return arrange("partitionBy", partitioner, new ShuffleMode.Plain<>());
    }

    @Override
    public <C extends @Nullable Object> PairRDD<K, C> combineByKey(
            Function<V, C> create,
            Function2<C, V, C> add,
            Function2<C, C, C> merge,
            Partitioner partitioner,
            boolean mapSideCombine) {
        ShuffleMode.MapSide mapSide = mapSideCombine ? ShuffleMode.MapSide.ALWAYS : ShuffleMode.MapSide.NEVER;
        return arrange("combineByKey", partitioner, new ShuffleMode.Combined<>(create, add, merge, mapSide));
    }

    @Override
    public <C extends @Nullable Object> PairRDD<K, C> combineByKey(
            Function<V, C> create, Function2<C, V, C> add, Function2<C, C, C> merge) {
        return combineByKey(create, add, merge, Partitioners.forInputs(this));
    }

    @Override
    public PairRDD<K, V> reduceByKey(Partitioner partitioner, Function2<V, V, V> reducer) {
        return arrange("reduceByKey", partitioner, ShuffleMode.Combined.reducing(reducer));
    }

    @Override
    public PairRDD<K, V> reduceByKey(Function2<V, V, V> reducer) {
        return reduceByKey(Partitioners.forInputs(this), reducer);
    }

    @Override
    public <U extends @Nullable Object> PairRDD<K, U> aggregateByKey(
            U zero, Partitioner partitioner, Function2<U, V, U> add, Function2<U, U, U> merge) {
        ShippedValue<U> start = new ShippedValue<>(zero);
        return combineByKey(value -> add.call(start.copy(), value), add, merge, partitioner);
    }

    @Override
    public <U extends @Nullable Object> PairRDD<K, U> aggregateByKey(
            U zero, Function2<U, V, U> add, Function2<U, U, U> merge) {
        return aggregateByKey(zero, Partitioners.forInputs(this), add, merge);
    }

    @Override
    public PairRDD<K, Iterable<V>> groupByKey(Partitioner partitioner) {
        return arrange("groupByKey", partitioner, new ShuffleMode.Grouped<>());
    }

    @Override
    public PairRDD<K, Iterable<V>> groupByKey() {
        return groupByKey(Partitioners.forInputs(this));
    }

    @Override
    public PairRDD<K, Long> countApproxDistinctByKey(double relativeError, Partitioner partitioner) {
        byte[] empty = DistinctSketch.empty(mill.origin("countApproxDistinctByKey"), relativeError);
        return aggregateByKey(empty, partitioner, DistinctSketch::add, DistinctSketch::merge)
                .mapValues(DistinctSketch::estimate);
    }

    @Override
    public PairRDD<K, Long> countApproxDistinctByKey(double relativeError) {
        return countApproxDistinctByKey(relativeError, Partitioners.forInputs(this));
    }

    private <W extends @Nullable Object, R> PairRDD<K, R> joined(
            String operator, PairRDD<K, W> other, Partitioner partitioner, JoinKind kind, Function2<V, W, R> result) {
        Origin origin = mill.origin(operator);
        return mill.pairRdd(KeyedPlans.join(origin, plan, mill.own(origin, other), partitioner, kind, result));
    }

    @Override
    public <W extends @Nullable Object> PairRDD<K, Pair<V, W>> join(PairRDD<K, W> other, Partitioner partitioner) {
        return joined("join", other, partitioner, JoinKind.INNER, Pair::new);
    }

    @Override
    public <W extends @Nullable Object> PairRDD<K, Pair<V, W>> join(PairRDD<K, W> other) {
        return join(other, Partitioners.forInputs(this, other));
    }

    @Override
    public <W extends @Nullable Object> PairRDD<K, Pair<V, Optional<W>>> leftOuterJoin(
            PairRDD<K, W> other, Partitioner partitioner) {
        return joined(
                "leftOuterJoin",
                other,
                partitioner,
                JoinKind.LEFT,
                (left, right) -> new Pair<>(left, Optional.ofNullable(right)));
    }

    @Override
    public <W extends @Nullable Object> PairRDD<K, Pair<V, Optional<W>>> leftOuterJoin(PairRDD<K, W> other) {
        return leftOuterJoin(other, Partitioners.forInputs(this, other));
    }

    @Override
    public <W extends @Nullable Object> PairRDD<K, Pair<Optional<V>, W>> rightOuterJoin(
            PairRDD<K, W> other, Partitioner partitioner) {
        return joined(
                "rightOuterJoin",
                other,
                partitioner,
                JoinKind.RIGHT,
                (left, right) -> new Pair<>(Optional.ofNullable(left), right));
    }

    @Override
    public <W extends @Nullable Object> PairRDD<K, Pair<Optional<V>, W>> rightOuterJoin(PairRDD<K, W> other) {
        return rightOuterJoin(other, Partitioners.forInputs(this, other));
    }

    @Override
    public <W extends @Nullable Object> PairRDD<K, Pair<Optional<V>, Optional<W>>> fullOuterJoin(
            PairRDD<K, W> other, Partitioner partitioner) {
        return joined(
                "fullOuterJoin",
                other,
                partitioner,
                JoinKind.FULL,
                (left, right) -> new Pair<>(Optional.ofNullable(left), Optional.ofNullable(right)));
    }

    @Override
    public <W extends @Nullable Object> PairRDD<K, Pair<Optional<V>, Optional<W>>> fullOuterJoin(PairRDD<K, W> other) {
        return fullOuterJoin(other, Partitioners.forInputs(this, other));
    }

    @Override
    public <W extends @Nullable Object> PairRDD<K, V> subtractByKey(PairRDD<K, W> other, Partitioner partitioner) {
        Origin origin = mill.origin("subtractByKey");
        return mill.pairRdd(SetOperators.subtractByKey(origin, plan, mill.own(origin, other), partitioner));
    }

    @Override
    public <W extends @Nullable Object> PairRDD<K, V> subtractByKey(PairRDD<K, W> other) {
        return subtractByKey(other, Partitioners.like(this));
    }

    private PairRDD<K, List<Iterable<?>>> cogrouped(Partitioner partitioner, List<PairRDD<K, ?>> inputs) {
        Origin origin = mill.origin("cogroup");
        List<Plan<? extends Pair<K, ?>>> plans = new ArrayList<>();
        inputs.forEach(input -> plans.add(mill.own(origin, input)));
        return mill.pairRdd(KeyedPlans.cogroup(origin, plans, partitioner));
    }

    @SuppressWarnings("unchecked") // The groups stand in the order of the inputs.
    private static <E extends @Nullable Object> Iterable<E> group(List<Iterable<?>> groups, int input) {
        return (Iterable<E>) groups.get(input);
    }

    @Override
    public <W extends @Nullable Object> PairRDD<K, Pair<Iterable<V>, Iterable<W>>> cogroup(
            PairRDD<K, W> other, Partitioner partitioner) {
        return cogrouped(partitioner, List.of(this, other))
                .mapValues(groups -> new Pair<>(group(groups, 0), group(groups, 1)));
    }

    @Override
    public <W extends @Nullable Object> PairRDD<K, Pair<Iterable<V>, Iterable<W>>> cogroup(PairRDD<K, W> other) {
        return cogroup(other, Partitioners.forInputs(this, other));
    }

    @Override
    public <W extends @Nullable Object, X extends @Nullable Object>
            PairRDD<K, Triple<Iterable<V>, Iterable<W>, Iterable<X>>> cogroup(
                    PairRDD<K, W> second, PairRDD<K, X> third, Partitioner partitioner) {
        return cogrouped(partitioner, List.of(this, second, third))
                .mapValues(groups -> new Triple<>(group(groups, 0), group(groups, 1), group(groups, 2)));
    }

    @Override
    public <W extends @Nullable Object, X extends @Nullable Object>
            PairRDD<K, Triple<Iterable<V>, Iterable<W>, Iterable<X>>> cogroup(
                    PairRDD<K, W> second, PairRDD<K, X> third) {
        return cogroup(second, third, Partitioners.forInputs(this, second, third));
    }

    @Override
    public <W extends @Nullable Object, X extends @Nullable Object, Y extends @Nullable Object>
            PairRDD<K, Quadruple<Iterable<V>, Iterable<W>, Iterable<X>, Iterable<Y>>> cogroup(
                    PairRDD<K, W> second, PairRDD<K, X> third, PairRDD<K, Y> fourth, Partitioner partitioner) {
        return cogrouped(partitioner, List.of(this, second, third, fourth))
                .mapValues(groups ->
                        new Quadruple<>(group(groups, 0), group(groups, 1), group(groups, 2), group(groups, 3)));
    }

    @Override
    public <W extends @Nullable Object, X extends @Nullable Object, Y extends @Nullable Object>
            PairRDD<K, Quadruple<Iterable<V>, Iterable<W>, Iterable<X>, Iterable<Y>>> cogroup(
                    PairRDD<K, W> second, PairRDD<K, X> third, PairRDD<K, Y> fourth) {
        return cogroup(second, third, fourth, Partitioners.forInputs(this, second, third, fourth));
    }

    /** A null order is the natural one, which the shuffle sorts by faster than by any comparator. */
    private PairRDD<K, V> sorted(@Nullable Comparator<? super K> order, boolean ascending, int partitions) {
        Origin origin = mill.origin("sortByKey");
        Partitioner ranges = new RangePartitioner<K>(
                mill,
                origin,
                plan,
                ArgumentChecks.atLeast(0, origin, "number of partitions", partitions),
                order == null ? new NaturalOrder<K>() : order,
                ascending);
        return mill.pairRdd(new Shuffle<>(origin, plan, ranges, new ShuffleMode.Sorted<>(order, ascending)));
    }

    @Override
    public PairRDD<K, V> sortByKey(Comparator<? super K> order, boolean ascending, int partitions) {
        return sorted(order, ascending, partitions);
    }

    @Override
    public PairRDD<K, V> sortByKey(Comparator<? super K> order, boolean ascending) {
        return sorted(order, ascending, getNumPartitions());
    }

    @Override
    public PairRDD<K, V> sortByKey(boolean ascending, int partitions) {
        return sorted(null, ascending, partitions);
    }

    @Override
    public PairRDD<K, V> sortByKey(boolean ascending) {
        return sorted(null, ascending, getNumPartitions());
    }

    @Override
    public PairRDD<K, V> repartitionAndSortWithinPartitions(Partitioner partitioner, Comparator<? super K> order) {
        return arrange("repartitionAndSortWithinPartitions", partitioner, new ShuffleMode.Sorted<>(order, true));
    }

    @Override
    public PairRDD<K, V> repartitionAndSortWithinPartitions(Partitioner partitioner) {
        return arrange("repartitionAndSortWithinPartitions", partitioner, new ShuffleMode.Sorted<>(null, true));
    }

    @Override
    public PairRDD<K, V> filterByRange(K lower, K upper) {
        return filterByRange(new NaturalOrder<>(), lower, upper);
    }

    @Override
    public PairRDD<K, V> sampleByKey(boolean withReplacement, Map<K, Double> fractions, long seed) {
        return mill.pairRdd(
                KeySampling.approximate(mill.origin("sampleByKey"), plan, withReplacement, fractions, seed));
    }

    @Override
    public PairRDD<K, V> sampleByKeyExact(boolean withReplacement, Map<K, Double> fractions, long seed) {
        return mill.pairRdd(
                KeySampling.exact(mill, mill.origin("sampleByKeyExact"), plan, withReplacement, fractions, seed));
    }

    @Override
    public List<V> lookup(K key) {
        ShippedValue<K> wanted = new ShippedValue<>(key);
        Origin origin = mill.origin("lookup");
        Actions<V> values = new Actions<>(mill, origin, plan.then(origin, PartitionSteps.valuesOf(wanted)));
        Partitioner placed = plan.partitioner();
        return placed == null || placed.numPartitions() == 0
                ? values.collect()
                : values.collect(new int[] {placed.getPartition(key)}).get(0);
    }
}
