package io.tidemill.rdd;

import io.tidemill.rdd.function.FlatMapFunction;
import io.tidemill.rdd.function.Function;
import io.tidemill.rdd.function.Function2;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * An {@link RDD} of keys and values. Keys are compared by {@code equals}; null is a key like any other, and an array is
 * refused.
 *
 * <p>An operator that brings equal keys together costs one shuffle of each input that its partitioner has not already
 * placed, and gives its results in no particular order. What does not fit in memory spills to disk. The <em>default
 * partitioner</em> is an input's own, if one has it and it has more than a tenth as many partitions as the largest
 * input; otherwise it hashes into as many partitions as the largest input has.
 */
public interface PairRDD<K extends @Nullable Object, V extends @Nullable Object> extends RDD<Pair<K, V>> {

    /** The same RDD with the keyed operators. It shares {@code rdd}'s partitioner and cache. */
    static <K extends @Nullable Object, V extends @Nullable Object> PairRDD<K, V> fromRDD(RDD<Pair<K, V>> rdd) {
        return rdd.context().pairsOf(rdd);
    }

    /** The key of each pair. */
    default RDD<K> keys() {
        return map(Pair::first);
    }

    /** The value of each pair. */
    default RDD<V> values() {
        return map(Pair::second);
    }

    /** Replaces each value, and keeps the partitioner. */
    <R extends @Nullable Object> PairRDD<K, R> mapValues(Function<? super V, ? extends R> mapper);

    /** Replaces each value with any number of others under the same key, and keeps the partitioner. */
    <R extends @Nullable Object> PairRDD<K, R> flatMapValues(FlatMapFunction<? super V, R> mapper);

    /** Moves each pair to its key's partition. Pairs arrive in the order of this RDD. */
    PairRDD<K, V> partitionBy(Partitioner partitioner);

    // Combining the values of a key.

    /**
     * Turns each key's values into one combiner. Within an input partition the first value goes to {@code create} and
     * the others to {@code add}; {@code merge} then joins the partitions' combiners. Both may change and return their
     * first argument.
     * <p>Cost: the shuffle carries one combiner for each distinct key of each input partition.
     */
    default <C extends @Nullable Object> PairRDD<K, C> combineByKey(
            Function<V, C> create, Function2<C, V, C> add, Function2<C, C, C> merge, Partitioner partitioner) {
        return combineByKey(create, add, merge, partitioner, true);
    }

    /**
     * {@link #combineByKey(Function, Function2, Function2, Partitioner)} that without {@code mapSideCombine} shuffles the
     * values themselves and combines them afterwards. That is cheaper when a combiner is as large as its values.
     */
    <C extends @Nullable Object> PairRDD<K, C> combineByKey(
            Function<V, C> create,
            Function2<C, V, C> add,
            Function2<C, C, C> merge,
            Partitioner partitioner,
            boolean mapSideCombine);

    /** {@link #combineByKey(Function, Function2, Function2, Partitioner)} hashed into this many partitions. */
    default <C extends @Nullable Object> PairRDD<K, C> combineByKey(
            Function<V, C> create, Function2<C, V, C> add, Function2<C, C, C> merge, int partitions) {
        return combineByKey(create, add, merge, new HashPartitioner(partitions));
    }

    /** {@link #combineByKey(Function, Function2, Function2, Partitioner)} with the default partitioner. */
    <C extends @Nullable Object> PairRDD<K, C> combineByKey(
            Function<V, C> create, Function2<C, V, C> add, Function2<C, C, C> merge);

    /** {@link #combineByKey} for an associative and commutative {@code reducer}. */
    PairRDD<K, V> reduceByKey(Partitioner partitioner, Function2<V, V, V> reducer);

    /** {@link #reduceByKey(Partitioner, Function2)} hashed into this many partitions. */
    default PairRDD<K, V> reduceByKey(Function2<V, V, V> reducer, int partitions) {
        return reduceByKey(new HashPartitioner(partitions), reducer);
    }

    /** {@link #reduceByKey(Partitioner, Function2)} with the default partitioner. */
    PairRDD<K, V> reduceByKey(Function2<V, V, V> reducer);

    /** {@link #combineByKey} that starts from a copy of {@code zero} for each key in each input partition. */
    <U extends @Nullable Object> PairRDD<K, U> aggregateByKey(
            U zero, Partitioner partitioner, Function2<U, V, U> add, Function2<U, U, U> merge);

    /** {@link #aggregateByKey(Object, Partitioner, Function2, Function2)} hashed into this many partitions. */
    default <U extends @Nullable Object> PairRDD<K, U> aggregateByKey(
            U zero, int partitions, Function2<U, V, U> add, Function2<U, U, U> merge) {
        return aggregateByKey(zero, new HashPartitioner(partitions), add, merge);
    }

    /** {@link #aggregateByKey(Object, Partitioner, Function2, Function2)} with the default partitioner. */
    <U extends @Nullable Object> PairRDD<K, U> aggregateByKey(U zero, Function2<U, V, U> add, Function2<U, U, U> merge);

    /** {@link #aggregateByKey} with one function for both steps. */
    default PairRDD<K, V> foldByKey(V zero, Partitioner partitioner, Function2<V, V, V> merge) {
        return aggregateByKey(zero, partitioner, merge, merge);
    }

    /** {@link #foldByKey(Object, Partitioner, Function2)} hashed into this many partitions. */
    default PairRDD<K, V> foldByKey(V zero, int partitions, Function2<V, V, V> merge) {
        return aggregateByKey(zero, partitions, merge, merge);
    }

    /** {@link #foldByKey(Object, Partitioner, Function2)} with the default partitioner. */
    default PairRDD<K, V> foldByKey(V zero, Function2<V, V, V> merge) {
        return aggregateByKey(zero, merge, merge);
    }

    /**
     * Gathers each key's values, in the order of this RDD. A group too large for memory is read from disk each time
     * that it is iterated, and only while the mill is open.
     * <p>Cost: every value is shuffled. To aggregate, {@link #reduceByKey} is far cheaper.
     */
    PairRDD<K, Iterable<V>> groupByKey(Partitioner partitioner);

    /** {@link #groupByKey(Partitioner)} hashed into this many partitions. */
    default PairRDD<K, Iterable<V>> groupByKey(int partitions) {
        return groupByKey(new HashPartitioner(partitions));
    }

    /** {@link #groupByKey(Partitioner)} with the default partitioner. */
    PairRDD<K, Iterable<V>> groupByKey();

    /** {@link #countApproxDistinct} of each key's values. */
    PairRDD<K, Long> countApproxDistinctByKey(double relativeError, Partitioner partitioner);

    /** {@link #countApproxDistinctByKey(double, Partitioner)} hashed into this many partitions. */
    default PairRDD<K, Long> countApproxDistinctByKey(double relativeError, int partitions) {
        return countApproxDistinctByKey(relativeError, new HashPartitioner(partitions));
    }

    /** {@link #countApproxDistinctByKey(double, Partitioner)} with the default partitioner. */
    PairRDD<K, Long> countApproxDistinctByKey(double relativeError);

    // Two or more RDDs. Null keys match each other.

    /** Every combination of a value from this RDD and one from {@code other} with the same key. */
    <W extends @Nullable Object> PairRDD<K, Pair<V, W>> join(PairRDD<K, W> other, Partitioner partitioner);

    /** {@link #join(PairRDD, Partitioner)} hashed into this many partitions. */
    default <W extends @Nullable Object> PairRDD<K, Pair<V, W>> join(PairRDD<K, W> other, int partitions) {
        return join(other, new HashPartitioner(partitions));
    }

    /** {@link #join(PairRDD, Partitioner)} with the default partitioner. */
    <W extends @Nullable Object> PairRDD<K, Pair<V, W>> join(PairRDD<K, W> other);

    /** {@link #join} that also keeps this RDD's unmatched pairs. A null on the optional side is empty too. */
    <W extends @Nullable Object> PairRDD<K, Pair<V, Optional<W>>> leftOuterJoin(
            PairRDD<K, W> other, Partitioner partitioner);

    /** {@link #leftOuterJoin(PairRDD, Partitioner)} hashed into this many partitions. */
    default <W extends @Nullable Object> PairRDD<K, Pair<V, Optional<W>>> leftOuterJoin(
            PairRDD<K, W> other, int partitions) {
        return leftOuterJoin(other, new HashPartitioner(partitions));
    }

    /** {@link #leftOuterJoin(PairRDD, Partitioner)} with the default partitioner. */
    <W extends @Nullable Object> PairRDD<K, Pair<V, Optional<W>>> leftOuterJoin(PairRDD<K, W> other);

    /** {@link #join} that also keeps the other's unmatched pairs. A null on the optional side is empty too. */
    <W extends @Nullable Object> PairRDD<K, Pair<Optional<V>, W>> rightOuterJoin(
            PairRDD<K, W> other, Partitioner partitioner);

    /** {@link #rightOuterJoin(PairRDD, Partitioner)} hashed into this many partitions. */
    default <W extends @Nullable Object> PairRDD<K, Pair<Optional<V>, W>> rightOuterJoin(
            PairRDD<K, W> other, int partitions) {
        return rightOuterJoin(other, new HashPartitioner(partitions));
    }

    /** {@link #rightOuterJoin(PairRDD, Partitioner)} with the default partitioner. */
    <W extends @Nullable Object> PairRDD<K, Pair<Optional<V>, W>> rightOuterJoin(PairRDD<K, W> other);

    /** {@link #join} that also keeps the unmatched pairs of both RDDs. A null value is empty too. */
    <W extends @Nullable Object> PairRDD<K, Pair<Optional<V>, Optional<W>>> fullOuterJoin(
            PairRDD<K, W> other, Partitioner partitioner);

    /** {@link #fullOuterJoin(PairRDD, Partitioner)} hashed into this many partitions. */
    default <W extends @Nullable Object> PairRDD<K, Pair<Optional<V>, Optional<W>>> fullOuterJoin(
            PairRDD<K, W> other, int partitions) {
        return fullOuterJoin(other, new HashPartitioner(partitions));
    }

    /** {@link #fullOuterJoin(PairRDD, Partitioner)} with the default partitioner. */
    <W extends @Nullable Object> PairRDD<K, Pair<Optional<V>, Optional<W>>> fullOuterJoin(PairRDD<K, W> other);

    /** The pairs whose key is not in {@code other}. */
    <W extends @Nullable Object> PairRDD<K, V> subtractByKey(PairRDD<K, W> other, Partitioner partitioner);

    /** {@link #subtractByKey(PairRDD, Partitioner)} hashed into this many partitions. */
    default <W extends @Nullable Object> PairRDD<K, V> subtractByKey(PairRDD<K, W> other, int partitions) {
        return subtractByKey(other, new HashPartitioner(partitions));
    }

    /** {@link #subtractByKey(PairRDD, Partitioner)} with the default partitioner. */
    <W extends @Nullable Object> PairRDD<K, V> subtractByKey(PairRDD<K, W> other);

    /** For each key of either RDD, its values in both, as {@link #groupByKey} gathers them. */
    <W extends @Nullable Object> PairRDD<K, Pair<Iterable<V>, Iterable<W>>> cogroup(
            PairRDD<K, W> other, Partitioner partitioner);

    /** {@link #cogroup(PairRDD, Partitioner)} hashed into this many partitions. */
    default <W extends @Nullable Object> PairRDD<K, Pair<Iterable<V>, Iterable<W>>> cogroup(
            PairRDD<K, W> other, int partitions) {
        return cogroup(other, new HashPartitioner(partitions));
    }

    /** {@link #cogroup(PairRDD, Partitioner)} with the default partitioner. */
    <W extends @Nullable Object> PairRDD<K, Pair<Iterable<V>, Iterable<W>>> cogroup(PairRDD<K, W> other);

    /** The same as {@link #cogroup(PairRDD)}. */
    default <W extends @Nullable Object> PairRDD<K, Pair<Iterable<V>, Iterable<W>>> groupWith(PairRDD<K, W> other) {
        return cogroup(other);
    }

    /** {@link #cogroup(PairRDD, Partitioner)} of three RDDs. */
    <W extends @Nullable Object, X extends @Nullable Object>
            PairRDD<K, Triple<Iterable<V>, Iterable<W>, Iterable<X>>> cogroup(
                    PairRDD<K, W> second, PairRDD<K, X> third, Partitioner partitioner);

    /** {@link #cogroup(PairRDD, PairRDD, Partitioner)} hashed into this many partitions. */
    default <W extends @Nullable Object, X extends @Nullable Object>
            PairRDD<K, Triple<Iterable<V>, Iterable<W>, Iterable<X>>> cogroup(
                    PairRDD<K, W> second, PairRDD<K, X> third, int partitions) {
        return cogroup(second, third, new HashPartitioner(partitions));
    }

    /** {@link #cogroup(PairRDD, PairRDD, Partitioner)} with the default partitioner. */
    <W extends @Nullable Object, X extends @Nullable Object>
            PairRDD<K, Triple<Iterable<V>, Iterable<W>, Iterable<X>>> cogroup(
                    PairRDD<K, W> second, PairRDD<K, X> third);

    /** The same as {@link #cogroup(PairRDD, PairRDD)}. */
    default <W extends @Nullable Object, X extends @Nullable Object>
            PairRDD<K, Triple<Iterable<V>, Iterable<W>, Iterable<X>>> groupWith(
                    PairRDD<K, W> second, PairRDD<K, X> third) {
        return cogroup(second, third);
    }

    /** {@link #cogroup(PairRDD, Partitioner)} of four RDDs. */
    <W extends @Nullable Object, X extends @Nullable Object, Y extends @Nullable Object>
            PairRDD<K, Quadruple<Iterable<V>, Iterable<W>, Iterable<X>, Iterable<Y>>> cogroup(
                    PairRDD<K, W> second, PairRDD<K, X> third, PairRDD<K, Y> fourth, Partitioner partitioner);

    /** {@link #cogroup(PairRDD, PairRDD, PairRDD, Partitioner)} hashed into this many partitions. */
    default <W extends @Nullable Object, X extends @Nullable Object, Y extends @Nullable Object>
            PairRDD<K, Quadruple<Iterable<V>, Iterable<W>, Iterable<X>, Iterable<Y>>> cogroup(
                    PairRDD<K, W> second, PairRDD<K, X> third, PairRDD<K, Y> fourth, int partitions) {
        return cogroup(second, third, fourth, new HashPartitioner(partitions));
    }

    /** {@link #cogroup(PairRDD, PairRDD, PairRDD, Partitioner)} with the default partitioner. */
    <W extends @Nullable Object, X extends @Nullable Object, Y extends @Nullable Object>
            PairRDD<K, Quadruple<Iterable<V>, Iterable<W>, Iterable<X>, Iterable<Y>>> cogroup(
                    PairRDD<K, W> second, PairRDD<K, X> third, PairRDD<K, Y> fourth);

    /** The same as {@link #cogroup(PairRDD, PairRDD, PairRDD)}. */
    default <W extends @Nullable Object, X extends @Nullable Object, Y extends @Nullable Object>
            PairRDD<K, Quadruple<Iterable<V>, Iterable<W>, Iterable<X>, Iterable<Y>>> groupWith(
                    PairRDD<K, W> second, PairRDD<K, X> third, PairRDD<K, Y> fourth) {
        return cogroup(second, third, fourth);
    }

    // Order.

    /**
     * Sorts the whole RDD into at most this many partitions, each a range of keys. Equal keys keep their order.
     * <p>Cost: a job that samples the keys when the result is first needed, and one shuffle.
     */
    PairRDD<K, V> sortByKey(Comparator<? super K> order, boolean ascending, int partitions);

    /** {@link #sortByKey(Comparator, boolean, int)} into as many partitions as this RDD has. */
    PairRDD<K, V> sortByKey(Comparator<? super K> order, boolean ascending);

    /** {@link #sortByKey(Comparator, boolean)}, ascending. */
    default PairRDD<K, V> sortByKey(Comparator<? super K> order) {
        return sortByKey(order, true);
    }

    /** {@link #sortByKey(Comparator, boolean, int)} in the keys' natural order, in which null comes first. */
    PairRDD<K, V> sortByKey(boolean ascending, int partitions);

    /** {@link #sortByKey(boolean, int)} into as many partitions as this RDD has. */
    PairRDD<K, V> sortByKey(boolean ascending);

    /** {@link #sortByKey(boolean)}, ascending. */
    default PairRDD<K, V> sortByKey() {
        return sortByKey(true);
    }

    /** {@link #partitionBy} that also sorts each partition by key, in the same shuffle. */
    PairRDD<K, V> repartitionAndSortWithinPartitions(Partitioner partitioner, Comparator<? super K> order);

    /** {@link #repartitionAndSortWithinPartitions(Partitioner, Comparator)} in the keys' natural order. */
    PairRDD<K, V> repartitionAndSortWithinPartitions(Partitioner partitioner);

    /** The pairs whose key lies from {@code lower} to {@code upper}, both included. */
    default PairRDD<K, V> filterByRange(Comparator<? super K> order, K lower, K upper) {
        return filter(pair -> order.compare(pair.first(), lower) >= 0 && order.compare(pair.first(), upper) <= 0);
    }

    /** {@link #filterByRange(Comparator, Object, Object)} in the keys' natural order. */
    PairRDD<K, V> filterByRange(K lower, K upper);

    // Sampling.

    /** {@link #sample(boolean, double, long)} with a fraction for each key. A key without one fails the job. */
    PairRDD<K, V> sampleByKey(boolean withReplacement, Map<K, Double> fractions, long seed);

    /** {@link #sampleByKey(boolean, Map, long)} with a random seed. */
    default PairRDD<K, V> sampleByKey(boolean withReplacement, Map<K, Double> fractions) {
        return sampleByKey(
                withReplacement, fractions, ThreadLocalRandom.current().nextLong());
    }

    /**
     * {@link #sampleByKey} that gives each key exactly its count times its fraction, rounded up.
     * <p>Cost: one more job, to count each key in each partition.
     */
    PairRDD<K, V> sampleByKeyExact(boolean withReplacement, Map<K, Double> fractions, long seed);

    /** {@link #sampleByKeyExact(boolean, Map, long)} with a random seed. */
    default PairRDD<K, V> sampleByKeyExact(boolean withReplacement, Map<K, Double> fractions) {
        return sampleByKeyExact(
                withReplacement, fractions, ThreadLocalRandom.current().nextLong());
    }

    // Actions. The result must fit in the driver's memory.

    /** All pairs as a map. Of a key's several values, the last is kept. */
    default Map<K, V> collectAsMap() {
        Map<K, V> map = new LinkedHashMap<>();
        for (Pair<K, V> pair : collect()) {
            map.put(pair.first(), pair.second());
        }
        return map;
    }

    /** {@link #reduceByKey(Function2)} into a map. */
    default Map<K, V> reduceByKeyLocally(Function2<V, V, V> reducer) {
        return reduceByKey(reducer).collectAsMap();
    }

    /** The number of pairs of each key. */
    default Map<K, Long> countByKey() {
        return mapValues(value -> 1L).reduceByKeyLocally(Long::sum);
    }

    /** The values of one key. Cost: reads one partition if this RDD has a partitioner, and otherwise all. */
    List<V> lookup(K key);

    // The operators of RDD that keep pairs as pairs.

    @Override
    PairRDD<K, V> filter(Function<? super Pair<K, V>, Boolean> predicate);

    @Override
    PairRDD<K, V> union(RDD<Pair<K, V>> other);

    @Override
    PairRDD<K, V> intersection(RDD<Pair<K, V>> other);

    @Override
    PairRDD<K, V> subtract(RDD<Pair<K, V>> other, Partitioner partitioner);

    @Override
    PairRDD<K, V> subtract(RDD<Pair<K, V>> other, int partitions);

    @Override
    PairRDD<K, V> subtract(RDD<Pair<K, V>> other);

    @Override
    PairRDD<K, V> distinct(int partitions);

    @Override
    PairRDD<K, V> distinct();

    @Override
    PairRDD<K, V> coalesce(int partitions, boolean shuffle);

    @Override
    PairRDD<K, V> coalesce(int partitions);

    @Override
    PairRDD<K, V> repartition(int partitions);

    @Override
    PairRDD<K, V> sample(boolean withReplacement, double fraction, long seed);

    @Override
    PairRDD<K, V> sample(boolean withReplacement, double fraction);

    @Override
    PairRDD<K, V> persist(StorageLevel level);

    @Override
    PairRDD<K, V> cache();

    @Override
    PairRDD<K, V> unpersist(boolean blocking);

    @Override
    PairRDD<K, V> unpersist();

    @Override
    PairRDD<K, V> setName(String name);
}
