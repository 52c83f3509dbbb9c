package io.tidemill.cluster.internal.backend;

import io.tidemill.cluster.internal.context.SharedSparkContext;
import io.tidemill.cluster.internal.rdd.CacheChunk;
import io.tidemill.cluster.internal.rdd.ExecutorWorkers;
import io.tidemill.cluster.internal.rdd.NodeRdd;
import io.tidemill.cluster.internal.rdd.NodeRdd.PartitionInputs;
import io.tidemill.cluster.internal.rdd.NodeRdd.Route;
import io.tidemill.cluster.internal.rdd.ShuffleBlocks;
import io.tidemill.rdd.StorageLevel;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.plan.Cached;
import io.tidemill.rdd.internal.plan.Cartesian;
import io.tidemill.rdd.internal.plan.Coalesce;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.GuardedCursor;
import io.tidemill.rdd.internal.plan.Lineage;
import io.tidemill.rdd.internal.plan.Narrow;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Scan;
import io.tidemill.rdd.internal.plan.ShardId;
import io.tidemill.rdd.internal.plan.Shuffle;
import io.tidemill.rdd.internal.plan.ShuffleMode;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.plan.Step;
import io.tidemill.rdd.internal.plan.Union;
import io.tidemill.rdd.internal.plan.Zip;
import io.tidemill.rdd.internal.plan.Zipper;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.rdd.internal.serial.FunctionCopier;
import io.tidemill.rdd.internal.serial.Immutable;
import io.tidemill.rdd.internal.shuffle.CrossProduct;
import io.tidemill.rdd.internal.shuffle.ShuffleSides;
import java.io.Serializable;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.rdd.RDD;
import org.jspecify.annotations.Nullable;

/**
 * One job's plan as Spark RDDs. They are made anew for each job, because an RDD may have been persisted since the last;
 * only those that Spark stores data for are {@link StoredRdd} from job to job.
 */
final class PlanTranslator implements Plan.Visitor<RDD<Object>> {
    private final SharedSparkContext context;
    private final ExecutorWorkers workers;
    private final Map<Plan<?>, RDD<Object>> translated = new HashMap<>();
    private final Map<Integer, List<Origin>> operators = new HashMap<>();
    private final List<Plan<?>> holders = new ArrayList<>();
    private boolean usesShards;

    private record NamedStep(Origin origin, Step<Object, Object> step) implements Serializable {}

    PlanTranslator(SharedSparkContext context, ExecutorWorkers workers) {
        this.context = context;
        this.workers = workers;
    }

    RDD<Object> translate(Plan<?> root) {
        Plan<?> top = skipPassing(root);
        List<Plan<?>> nodes = Lineage.inputsFirst(top, PlanTranslator::ownInputs);
        // Counting may run a job, which must not happen under the locks below.
        nodes.forEach(Plan::numPartitions);
        for (Plan<?> node : nodes) {
            translated.put(node, node.accept(this));
        }
        return of(top);
    }

    /** The operators behind each Spark RDD, by its id. */
    Map<Integer, List<Origin>> operators() {
        return operators;
    }

    /** The shuffles and the persisted nodes that the job uses. */
    List<Plan<?>> holders() {
        return holders;
    }

    /** Whether any of the job's tasks works on a shard of state. */
    boolean usesShards() {
        return usesShards;
    }

    /** Spark serializes a stage by recursion, so a run of steps, or of unions, becomes one RDD however long it is. */
    private static List<Plan<?>> ownInputs(Plan<?> node) {
        if (node instanceof Narrow<?, ?> last) {
            return List.of(skipPassing(run(last).get(0).input()));
        }
        List<Plan<?>> inputs = new ArrayList<>();
        Deque<Plan<?>> pending = new ArrayDeque<>(node.inputs());
        while (!pending.isEmpty()) {
            Plan<?> input = skipPassing(pending.removeFirst());
            if (node instanceof Union
                    && input instanceof Union
                    && Objects.equals(node.partitioner(), input.partitioner())) {
                for (int i = input.inputs().size() - 1; i >= 0; i--) {
                    pending.addFirst(input.inputs().get(i));
                }
            } else {
                inputs.add(input);
            }
        }
        return inputs;
    }

    private static List<Narrow<?, ?>> run(Narrow<?, ?> last) {
        List<Narrow<?, ?>> run = new ArrayList<>();
        for (Plan<?> node = last; node instanceof Narrow<?, ?> step; node = skipPassing(step.input())) {
            run.add(step);
        }
        Collections.reverse(run);
        return run;
    }

    private static Plan<?> skipPassing(Plan<?> plan) {
        Plan<?> node = plan;
        while (node instanceof Cached<?> cached && cached.level() == StorageLevel.NONE) {
            node = cached.input();
        }
        return node;
    }

    private RDD<Object> of(Plan<?> node) {
        RDD<Object> rdd = translated.get(node);
        // Only if another thread has just persisted or unpersisted it.
        return rdd != null ? rdd : translate(node);
    }

    private List<RDD<?>> inputsOf(Plan<?> node) {
        return ownInputs(node).stream().<RDD<?>>map(this::of).toList();
    }

    private NodeRdd node(Plan<?> plan, List<RDD<?>> inputs, IntFunction<PartitionInputs> read, NodeRdd.Body body) {
        List<PartitionInputs> reads =
                IntStream.range(0, plan.numPartitions()).mapToObj(read).toList();
        usesShards |= reads.stream().anyMatch(partition -> partition.shard() != null);
        NodeRdd rdd = new NodeRdd(context.spark(), inputs, reads, body, placement(context));
        operators.put(rdd.id(), List.of(plan.origin()));
        return rdd;
    }

    private static Function<PartitionInputs, Optional<String>> placement(SharedSparkContext context) {
        return read -> read.shard() != null
                ? context.executors().placeOf(read.shard())
                : Optional.ofNullable(read.split()).map(Split::locationKey).flatMap(context.executors()::placeOf);
    }

    private static IntFunction<PartitionInputs> sameIndex(int inputs) {
        return sameIndex(inputs, partition -> null);
    }

    private static IntFunction<PartitionInputs> sameIndex(int inputs, IntFunction<@Nullable ShardId> shard) {
        return partition -> new PartitionInputs(
                IntStream.range(0, inputs)
                        .mapToObj(input -> new Route(input, partition))
                        .toList(),
                null,
                shard.apply(partition));
    }

    private static NodeRdd.Body concatenating() {
        return (task, part, inputs) -> Cursor.concatenate(inputs.size(), input -> Cursor.lazy(inputs.get(input)));
    }

    static void requireSerializable(Origin origin, Object function) {
        String obstacle = FunctionCopier.obstacleToSerializing(function);
        if (obstacle != null) {
            throw new TidemillException(
                    "%s cannot run on a cluster: its function captures %s. Copy what it needs into local variables, or create that object inside the function."
                            .formatted(origin, obstacle));
        }
    }

    @Override
    public <T extends @Nullable Object> RDD<Object> scan(Scan<T> scan) {
        Origin origin = scan.origin();
        List<Split<T>> splits = scan.splits();
        // Splits are alike, so one will do. Those that are immutable may be large, and hold nothing of the user's but
        // data.
        if (!splits.isEmpty() && !(splits.get(0) instanceof Immutable)) {
            requireSerializable(origin, splits.get(0));
        }
        return node(
                scan,
                List.of(),
                partition -> new PartitionInputs(
                        List.of(), splits.get(partition), splits.get(partition).shard()),
                (task, part, inputs) -> GuardedCursor.outOf(
                        task, origin, () -> Erased.cast(part.split().open(task))));
    }

    @Override
    public <S extends @Nullable Object, T extends @Nullable Object> RDD<Object> narrow(Narrow<S, T> last) {
        List<NamedStep> links = new ArrayList<>();
        for (Narrow<?, ?> narrow : run(last)) {
            requireSerializable(narrow.origin(), narrow.step());
            links.add(new NamedStep(narrow.origin(), Erased.cast(narrow.step())));
        }
        IntFunction<@Nullable ShardId> shard = partition -> links.stream()
                .flatMap(link -> Stream.ofNullable(link.step().shard(partition)))
                .findFirst()
                .orElse(null);
        NodeRdd rdd = node(last, inputsOf(last), sameIndex(1, shard), (task, part, inputs) -> {
            Cursor<Object> cursor = inputs.get(0).call();
            for (NamedStep link : links) {
                cursor = Narrow.open(task, link.origin(), link.step(), part.index(), cursor);
            }
            return cursor;
        });
        operators.put(rdd.id(), links.stream().map(NamedStep::origin).toList());
        return rdd;
    }

    @Override
    public <K extends @Nullable Object, V extends @Nullable Object, C extends @Nullable Object> RDD<Object> shuffle(
            Shuffle<K, V, C> shuffle) {
        Origin origin = shuffle.origin();
        ShuffleMode<K, V, C> mode = shuffle.mode();
        requireSerializable(origin, shuffle.target());
        requireSerializable(origin, mode);
        RDD<Object> input = of(skipPassing(shuffle.input()));
        StoredRdd.Exchange exchange =
                StoredRdd.exchangeOf(shuffle, () -> ShuffleBlocks.exchange(input, workers, shuffle));
        holders.add(shuffle);
        operators.put(exchange.mapSideId(), List.of(origin));
        return node(
                shuffle,
                List.of(exchange.blocks()),
                sameIndex(1),
                (task, part, inputs) -> GuardedCursor.outOf(
                        task,
                        origin,
                        () -> ShuffleSides.receive(
                                task,
                                mode,
                                ShuffleBlocks.pairs(task, inputs.get(0).call()))));
    }

    @Override
    public <T extends @Nullable Object> RDD<Object> union(Union<T> union) {
        List<RDD<?>> inputs = inputsOf(union);
        if (union.partitioner() != null) {
            return node(union, inputs, sameIndex(inputs.size()), concatenating());
        }
        List<PartitionInputs> reads = new ArrayList<>();
        for (int input = 0; input < inputs.size(); input++) {
            for (int partition = 0; partition < inputs.get(input).getNumPartitions(); partition++) {
                reads.add(new PartitionInputs(List.of(new Route(input, partition)), null, null));
            }
        }
        return node(union, inputs, reads::get, concatenating());
    }

    @Override
    public <T extends @Nullable Object> RDD<Object> zip(Zip<T> zip) {
        Origin origin = zip.origin();
        Zipper<T> zipper = zip.zipper();
        requireSerializable(origin, zipper);
        return node(
                zip,
                inputsOf(zip),
                sameIndex(zip.inputs().size(), zipper::shard),
                (task, part, inputs) -> Zip.open(
                        task,
                        origin,
                        zipper,
                        part.index(),
                        inputs.stream().<Cursor<?>>map(Cursor::lazy).toList()));
    }

    @Override
    public <T extends @Nullable Object> RDD<Object> coalesce(Coalesce<T> coalesce) {
        return node(
                coalesce,
                inputsOf(coalesce),
                partition -> new PartitionInputs(
                        IntStream.range(coalesce.startOf(partition), coalesce.startOf(partition + 1))
                                .mapToObj(parent -> new Route(0, parent))
                                .toList(),
                        null,
                        null),
                concatenating());
    }

    @Override
    public <A extends @Nullable Object, B extends @Nullable Object> RDD<Object> cartesian(Cartesian<A, B> cartesian) {
        Origin origin = cartesian.origin();
        int width = cartesian.right().numPartitions();
        return node(
                cartesian,
                inputsOf(cartesian),
                partition -> new PartitionInputs(
                        List.of(new Route(0, partition / width), new Route(1, partition % width)), null, null),
                (task, part, inputs) -> GuardedCursor.outOf(
                        task,
                        origin,
                        () -> CrossProduct.of(
                                task, inputs.get(0).call(), inputs.get(1).call())));
    }

    @Override
    public <T extends @Nullable Object> RDD<Object> cached(Cached<T> cached) {
        Origin origin = cached.origin();
        List<RDD<?>> input = inputsOf(cached);
        StoredRdd.Cache cache = StoredRdd.cacheOf(
                cached,
                () -> node(
                        cached,
                        input,
                        sameIndex(1),
                        (task, part, inputs) -> CacheChunk.packed(inputs.get(0).call())));
        holders.add(cached);
        return node(
                cached,
                List.of(cache.chunks()),
                sameIndex(1),
                (task, part, inputs) -> Narrow.open(
                        task,
                        origin,
                        CacheChunk.unpacking(),
                        part.index(),
                        inputs.get(0).call()));
    }
}
