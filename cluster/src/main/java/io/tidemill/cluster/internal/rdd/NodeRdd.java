package io.tidemill.cluster.internal.rdd;

import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.ShardId;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.rdd.internal.task.TaskAttempt;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.Function;
import org.apache.spark.Dependency;
import org.apache.spark.NarrowDependency;
import org.apache.spark.Partition;
import org.apache.spark.SparkContext;
import org.apache.spark.TaskContext;
import org.apache.spark.rdd.RDD;
import org.jspecify.annotations.Nullable;
import scala.collection.Iterator;
import scala.collection.immutable.Seq;

/**
 * A plan node as a Spark RDD. Within a stage, nodes hand each other cursors and not Spark's iterators, so their steps
 * fuse as they do on one machine. Spark's iterators come in only where Spark holds the data: shuffles and caches.
 */
public final class NodeRdd extends RDD<Object> {
    private static final long serialVersionUID = 1L;

    /** What a node does with one partition. */
    @FunctionalInterface
    public interface Body extends Serializable {
        /** {@code inputs} opens each partition that the {@link Route}s name, in their order. */
        Cursor<?> open(TaskAttempt task, Part part, List<Callable<Cursor<Object>>> inputs) throws Exception;
    }

    /** A partition of one of a node's inputs. */
    public record Route(int input, int partition) implements Serializable {}

    /**
     * What one partition reads. A task gets its own partition's alone.
     *
     * @param split what it reads, if the node is a source
     * @param shard the state that it uses
     */
    public record PartitionInputs(
            List<Route> routes,
            @Nullable Split<?> split,
            @Nullable ShardId shard) implements Serializable {}

    /** A partition, with those of the inputs that it reads, which an executor could not look up. */
    public static final class Part implements Partition {
        private static final long serialVersionUID = 1L;

        private final int index;
        private final PartitionInputs read;
        private final List<Partition> parents;

        private Part(int index, PartitionInputs read, List<Partition> parents) {
            this.index = index;
            this.read = read;
            this.parents = parents;
        }

        @Override
        public int index() {
            return index;
        }

        /** What a source's partition reads. */
        public Split<?> split() {
            return Objects.requireNonNull(read.split());
        }
    }

    private final List<RDD<?>> inputs;
    private final Body body;
    private final transient List<PartitionInputs> reads;
    private final transient Function<PartitionInputs, Optional<String>> placement;

    /** {@code placement} names the executor for a partition, if one suits it best. */
    public NodeRdd(
            SparkContext spark,
            List<RDD<?>> inputs,
            List<PartitionInputs> reads,
            Body body,
            Function<PartitionInputs, Optional<String>> placement) {
        super(spark, dependencies(inputs, reads), ScalaInterop.anyTag());
        this.inputs = List.copyOf(inputs);
        this.reads = reads;
        this.body = body;
        this.placement = placement;
    }

    private static Seq<Dependency<?>> dependencies(List<RDD<?>> inputs, List<PartitionInputs> reads) {
        List<Routed<?>> routed = new ArrayList<>();
        inputs.forEach(input -> routed.add(new Routed<>(input)));
        for (int partition = 0; partition < reads.size(); partition++) {
            for (Route route : reads.get(partition).routes()) {
                routed.get(route.input())
                        .parents
                        .computeIfAbsent(partition, absent -> new ArrayList<>())
                        .add(route.partition());
            }
        }
        return ScalaInterop.seq(List.<Dependency<?>>copyOf(routed));
    }

    @Override
    public Partition[] getPartitions() {
        Partition[] parts = new Partition[reads.size()];
        Arrays.setAll(
                parts,
                index -> new Part(
                        index,
                        reads.get(index),
                        reads.get(index).routes().stream()
                                .map(route -> inputs.get(route.input()).partitions()[route.partition()])
                                .toList()));
        return parts;
    }

    @Override
    public Seq<String> getPreferredLocations(Partition partition) {
        return ScalaInterop.seq(
                placement.apply(((Part) partition).read).stream().toList());
    }

    @Override
    public Iterator<Object> compute(Partition partition, TaskContext context) {
        return ScalaInterop.pulled(Cursor.lazy(() -> open((Part) partition, context)));
    }

    private Cursor<Object> open(Part part, TaskContext context) throws Exception {
        List<Callable<Cursor<Object>>> openers = new ArrayList<>();
        for (int i = 0; i < part.parents.size(); i++) {
            RDD<?> input = inputs.get(part.read.routes().get(i).input());
            Partition parent = part.parents.get(i);
            openers.add(() -> cursorOver(input, parent, context));
        }
        return Erased.cast(body.open(ExecutorWorkers.attempt(), part, openers));
    }

    /** Nothing is fetched or computed until the cursor is read. */
    static Cursor<Object> cursorOver(RDD<?> rdd, Partition partition, TaskContext context) throws Exception {
        if (rdd instanceof NodeRdd node && !node.getStorageLevel().isValid()) {
            return node.open((Part) partition, context);
        }
        return Cursor.lazy(() -> Erased.cast(ScalaInterop.cursor(rdd.iterator(partition, context))));
    }

    /** Tells Spark's scheduler, on the driver, which of an input's partitions each partition reads. */
    private static final class Routed<T> extends NarrowDependency<T> {
        private static final long serialVersionUID = 1L;

        final transient Map<Integer, List<Object>> parents = new HashMap<>();

        Routed(RDD<T> input) {
            super(input);
        }

        @Override
        public Seq<Object> getParents(int partition) {
            return ScalaInterop.seq(parents.getOrDefault(partition, List.of()));
        }
    }
}
