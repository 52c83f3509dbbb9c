package io.tidemill.rdd.internal.operators;

import io.tidemill.rdd.Compression;
import io.tidemill.rdd.HashPartitioner;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.Partitioner;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.StorageLevel;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.function.FlatMapFunction;
import io.tidemill.rdd.function.FlatMapFunction2;
import io.tidemill.rdd.function.Function;
import io.tidemill.rdd.function.Function2;
import io.tidemill.rdd.function.MapMultiFunction;
import io.tidemill.rdd.function.VoidFunction;
import io.tidemill.rdd.internal.mill.PlannedRDD;
import io.tidemill.rdd.internal.pipe.ExternalCommand;
import io.tidemill.rdd.internal.pipe.PipedCommand;
import io.tidemill.rdd.internal.plan.Cached;
import io.tidemill.rdd.internal.plan.Cartesian;
import io.tidemill.rdd.internal.plan.Coalesce;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Step;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.text.TextFiles;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * The operators of every RDD. Those of a line or two stand here; the others have a class for their family.
 *
 * @param <S> the kind of RDD that an operator returns when it keeps the elements' type
 */
abstract class AbstractRDD<T extends @Nullable Object, S extends RDD<T>> implements PlannedRDD<T> {
    final PlannedMill mill;
    final Cached<T> plan;

    AbstractRDD(PlannedMill mill, Cached<T> plan) {
        this.mill = mill;
        this.plan = plan;
    }

    @Override
    public Cached<T> plan() {
        return plan;
    }

    @SuppressWarnings("unchecked") // Each subclass is the kind of RDD that it names.
    private S self() {
        return (S) this;
    }

    abstract S handleOn(Cached<T> node);

    private S sameKind(Plan<T> derived) {
        return handleOn(new Cached<>(derived));
    }

    @Override
    public <R extends @Nullable Object> RDD<R> map(Function<? super T, ? extends R> mapper) {
        return mill.rdd(plan.then(mill.origin("map"), Step.map(mapper)));
    }

    @Override
    public S filter(Function<? super T, Boolean> predicate) {
        return sameKind(plan.thenKeepingKeys(mill.origin("filter"), Step.filter(predicate)));
    }

    @Override
    public <R extends @Nullable Object> RDD<R> flatMap(FlatMapFunction<? super T, R> mapper) {
        return mill.rdd(plan.then(mill.origin("flatMap"), Step.flatMap(mapper)));
    }

    @Override
    public <R extends @Nullable Object> RDD<R> mapMulti(MapMultiFunction<? super T, R> mapper) {
        return mill.rdd(plan.then(mill.origin("mapMulti"), PartitionSteps.mapMulti(mapper)));
    }

    @Override
    public <R extends @Nullable Object> RDD<R> mapPartitionsWithIndex(
            Function2<Integer, Iterator<T>, Iterator<R>> mapper, boolean preservesPartitioning) {
        Origin origin = mill.origin("mapPartitions");
        Step<T, R> step = Step.pull((task, partition, elements) -> mapper.call(partition, elements));
        return mill.rdd(preservesPartitioning ? plan.thenKeepingKeys(origin, step) : plan.then(origin, step));
    }

    @Override
    public RDD<List<T>> glom() {
        return mill.rdd(plan.then(mill.origin("glom"), PartitionSteps.glom()));
    }

    @Override
    public RDD<String> pipe(
            List<String> command,
            Map<String, String> environment,
            boolean separateWorkingDir,
            int bufferSize,
            String encoding) {
        Origin origin = mill.origin("pipe");
        ArgumentChecks.atLeast(1, origin, "buffer size", bufferSize);
        ExternalCommand checked =
                ExternalCommand.of(origin, command, environment, separateWorkingDir, bufferSize, encoding);
        return mill.rdd(plan.then(origin, PipedCommand.step(checked)));
    }

    @Override
    public S union(RDD<T> other) {
        return handleOn(PlannedRDD.planOf(mill.union(List.of(this, other))));
    }

    @Override
    public S intersection(RDD<T> other) {
        Origin origin = mill.origin("intersection");
        int partitions = Math.max(getNumPartitions(), other.getNumPartitions());
        return sameKind(SetOperators.intersection(origin, plan, mill.own(origin, other), partitions));
    }

    @Override
    public S subtract(RDD<T> other, Partitioner partitioner) {
        Origin origin = mill.origin("subtract");
        return sameKind(SetOperators.subtract(origin, plan, mill.own(origin, other), partitioner));
    }

    @Override
    public S subtract(RDD<T> other, int partitions) {
        return subtract(other, new HashPartitioner(partitions));
    }

    @Override
    public S subtract(RDD<T> other) {
        return subtract(other, Math.max(1, getNumPartitions()));
    }

    @Override
    public S distinct(int partitions) {
        return sameKind(SetOperators.distinct(mill.origin("distinct"), plan, partitions));
    }

    @Override
    public S distinct() {
        return distinct(getNumPartitions());
    }

    @Override
    public <U extends @Nullable Object> PairRDD<T, U> cartesian(RDD<U> other) {
        Origin origin = mill.origin("cartesian");
        return mill.pairRdd(new Cartesian<>(origin, plan, mill.own(origin, other)));
    }

    @Override
    public <U extends @Nullable Object, R extends @Nullable Object> RDD<R> zipPartitions(
            RDD<U> other, FlatMapFunction2<Iterator<T>, Iterator<U>, R> combiner) {
        Origin origin = mill.origin("zipPartitions");
        return mill.rdd(plan.zip(
                origin,
                mill.own(origin, other),
                null,
                (task, partition, first, second) -> Cursor.of(combiner.call(first.iterator(), second.iterator()))));
    }

    @Override
    public <U extends @Nullable Object> PairRDD<T, U> zip(RDD<U> other) {
        Origin origin = mill.origin("zip");
        return mill.pairRdd(PositionalOperators.zip(origin, plan, mill.own(origin, other)));
    }

    @Override
    public PairRDD<T, Long> zipWithIndex() {
        return mill.pairRdd(PositionalOperators.withIndex(mill, mill.origin("zipWithIndex"), plan));
    }

    @Override
    public PairRDD<T, Long> zipWithUniqueId() {
        return mill.pairRdd(PositionalOperators.withUniqueId(mill.origin("zipWithUniqueId"), plan));
    }

    @Override
    public S coalesce(int partitions, boolean shuffle) {
        Origin origin = mill.origin("coalesce");
        return sameKind(
                shuffle
                        ? PositionalOperators.deal(origin, plan, ArgumentChecks.partitions(origin, partitions))
                        : new Coalesce<>(origin, plan, partitions));
    }

    @Override
    public S coalesce(int partitions) {
        return coalesce(partitions, false);
    }

    @Override
    public S repartition(int partitions) {
        return coalesce(partitions, true);
    }

    @Override
    public S sample(boolean withReplacement, double fraction, long seed) {
        return sameKind(Sampling.sample(mill.origin("sample"), plan, withReplacement, fraction, seed));
    }

    @Override
    public S sample(boolean withReplacement, double fraction) {
        return sample(withReplacement, fraction, ThreadLocalRandom.current().nextLong());
    }

    @Override
    @SuppressWarnings("unchecked") // The array holds only this method's RDDs of T.
    public RDD<T>[] randomSplit(double[] weights, long seed) {
        return (RDD<T>[]) Sampling.split(mill.origin("randomSplit"), plan, weights, seed).stream()
                .map(mill::rdd)
                .toArray(RDD<?>[]::new);
    }

    @Override
    public List<T> takeSample(boolean withReplacement, int count, long seed) {
        return Sampling.take(actions("takeSample"), withReplacement, count, seed);
    }

    Actions<T> actions(String action) {
        return new Actions<>(mill, mill.origin(action), plan);
    }

    @Override
    public List<T> collect() {
        return actions("collect").collect();
    }

    @Override
    @SuppressWarnings("unchecked") // The array holds only this method's lists of T.
    public List<T>[] collectPartitions(int[] partitions) {
        return (List<T>[]) actions("collectPartitions").collect(partitions).toArray(List<?>[]::new);
    }

    @Override
    public Iterator<T> toLocalIterator() {
        return actions("toLocalIterator").iterator();
    }

    @Override
    public List<T> take(int count) {
        return actions("take").take(count);
    }

    @Override
    public T first() {
        return actions("first").first();
    }

    @Override
    public List<T> takeOrdered(int count, Comparator<? super T> order) {
        return actions("takeOrdered").least(count, order);
    }

    @Override
    public List<T> takeOrdered(int count) {
        return takeOrdered(count, new NaturalOrder<>());
    }

    @Override
    public List<T> top(int count) {
        return top(count, new NaturalOrder<>());
    }

    @Override
    public long count() {
        return Arrays.stream(actions("count").sizes(getNumPartitions())).sum();
    }

    @Override
    public long countApproxDistinct(double relativeError) {
        byte[] empty = DistinctSketch.empty(mill.origin("countApproxDistinct"), relativeError);
        return DistinctSketch.estimate(aggregate(empty, DistinctSketch::add, DistinctSketch::merge));
    }

    @Override
    public T reduce(Function2<T, T, T> reducer) {
        return actions("reduce").reduce(reducer);
    }

    @Override
    public <U extends @Nullable Object> U aggregate(U zero, Function2<U, ? super T, U> add, Function2<U, U, U> merge) {
        return actions("aggregate").aggregate(zero, add, merge);
    }

    @Override
    public T treeReduce(Function2<T, T, T> reducer, int depth) {
        return TreeAggregation.reduce(
                this, reducer, ArgumentChecks.atLeast(1, mill.origin("treeReduce"), "depth", depth));
    }

    @Override
    public <U extends @Nullable Object> U treeAggregate(
            U zero, Function2<U, ? super T, U> add, Function2<U, U, U> merge, int depth, boolean finishInTask) {
        ArgumentChecks.atLeast(1, mill.origin("treeAggregate"), "depth", depth);
        return TreeAggregation.aggregate(this, zero, add, merge, depth, finishInTask);
    }

    @Override
    public void foreach(VoidFunction<? super T> action) {
        mill.run(mill.origin("foreach"), plan, (task, elements) -> {
            elements.drain(action::call);
            return true;
        });
    }

    @Override
    public void foreachPartition(VoidFunction<Iterator<T>> action) {
        mill.run(mill.origin("foreachPartition"), plan, (task, elements) -> {
            action.call(elements.iterator());
            return true;
        });
    }

    @Override
    public void saveAsTextFile(String directory, Compression compression) {
        Origin origin = mill.origin("saveAsTextFile");
        Location target = Location.parse(directory);
        mill.save(this, target, owner -> TextFiles.save(origin, mill.backend(), plan, target, compression, "", owner));
    }

    @Override
    public void saveAsObjectFile(String directory) {
        Origin origin = mill.origin("saveAsObjectFile");
        Location target = Location.parse(directory);
        mill.save(
                this,
                target,
                owner -> ObjectFiles.save(mill.backend(), origin, plan, target, owner, ObjectFiles.Format.JAVA));
    }

    @Override
    public S persist(StorageLevel level) {
        Origin origin = mill.origin("persist");
        if (plan.level() != StorageLevel.NONE && plan.level() != level) {
            throw new UnsupportedOperationException(
                    "%s cannot change the RDD's level from %s to %s. Call unpersist() first."
                            .formatted(origin, plan.level(), level));
        }
        plan.persist(level);
        mill.notePersisted(plan);
        return self();
    }

    @Override
    public S cache() {
        return persist(StorageLevel.MEMORY_ONLY);
    }

    @Override
    public S unpersist(boolean blocking) {
        mill.backend().unpersist(plan);
        return self();
    }

    @Override
    public S unpersist() {
        return unpersist(true);
    }

    @Override
    public StorageLevel getStorageLevel() {
        return plan.level();
    }

    @Override
    public void checkpoint() {
        mill.checkpoints().request(mill.origin("checkpoint"), plan);
    }

    @Override
    public Optional<String> getCheckpointFile() {
        return mill.checkpoints().locationOf(plan).map(Location::toString);
    }

    @Override
    public Tidemill context() {
        return mill;
    }

    @Override
    public int getNumPartitions() {
        return plan.numPartitions();
    }

    @Override
    public Optional<Partitioner> partitioner() {
        return Optional.ofNullable(plan.partitioner());
    }

    @Override
    public int id() {
        return (int) plan.id();
    }

    @Override
    public @Nullable String name() {
        return plan.name();
    }

    @Override
    public S setName(String name) {
        plan.setName(name);
        return self();
    }

    @Override
    public String toDebugString() {
        return PlanText.tree(plan);
    }

    @Override
    public String toString() {
        return PlanText.line(plan);
    }
}
