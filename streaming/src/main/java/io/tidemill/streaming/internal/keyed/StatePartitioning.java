package io.tidemill.streaming.internal.keyed;

import io.tidemill.rdd.HashPartitioner;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.Partitioner;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.streaming.internal.graph.InputUse;
import io.tidemill.streaming.internal.graph.StreamGraph;
import io.tidemill.streaming.internal.graph.StreamNode;
import io.tidemill.streaming.internal.operators.TransformNode;
import org.jspecify.annotations.Nullable;

/**
 * How the user wants a stateful operator's keys spread. State lies in key groups whatever is asked, so a partitioner
 * decides only the number of tasks and where their results go.
 */
public record StatePartitioning(int tasks, @Nullable Partitioner partitioner) {
    /** See {@link StatefulOperator#DEFAULT_TASKS}. */
    public static final StatePartitioning DEFAULT = new StatePartitioning(StatefulOperator.DEFAULT_TASKS, null);

    /** Over this many tasks. */
    public static StatePartitioning into(int partitions) {
        return new StatePartitioning(new HashPartitioner(partitions).numPartitions(), null);
    }

    /** As {@code partitioner} says. */
    public static StatePartitioning by(Partitioner partitioner) {
        return new StatePartitioning(partitioner.numPartitions(), partitioner);
    }

    /** The stream of {@code results} where the user wants them. */
    public <K extends @Nullable Object, V extends @Nullable Object> StreamNode<Pair<K, V>> place(
            StreamGraph graph, StreamNode<Pair<K, V>> results) {
        Partitioner wanted = partitioner;
        Origin origin = results.origin();
        return wanted == null
                ? results
                : TransformNode.<Pair<K, V>, Pair<K, V>>of(
                        graph,
                        origin,
                        results,
                        InputUse.ONCE,
                        (rdd, batch) -> origin.during(() -> PairRDD.fromRDD(rdd).partitionBy(wanted)));
    }
}
