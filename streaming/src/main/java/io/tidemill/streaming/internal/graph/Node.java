package io.tidemill.streaming.internal.graph;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.plan.Origin;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One stream in the graph: a recipe for each batch's RDD. Nodes are told apart by identity and used only by the batch
 * thread. Those that neither an output nor a {@link StatefulNode} depends on are never computed.
 */
public interface Node<T extends @Nullable Object> {
    /** The nodes whose RDDs {@link #compute} asks for. The loop computes them first, so depth costs no stack. */
    List<Node<?>> inputs();

    /** The operator and where the user declared it, such as {@code map at App.java:12}. */
    Origin origin();

    /** How often the node has an RDD. */
    Duration slide();

    /** How often this node makes its inputs' RDDs run, which decides whether a source's records are buffered. */
    Reading reading();

    /** Whether its RDD reads a source or state itself, and so may not be computable once its batch is over. */
    default boolean isFleeting() {
        return false;
    }

    /** This batch's RDD, or null between slides. Called at most once a batch, unless it throws and is retried. */
    @Nullable
    RDD<T> compute(BatchScope batch) throws Exception;
}
