package io.tidemill.streaming.internal.graph;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.streaming.connector.Sink;
import org.jspecify.annotations.Nullable;

/** Something done with a node's RDD in each batch in which it has one. */
public sealed interface Output<T extends @Nullable Object> {
    /** The node that is read. */
    Node<T> node();

    /** The operator and where the user declared it. */
    Origin origin();

    /** How often the output runs the RDD. */
    Reading reading();

    /** Code that runs on the driver. */
    @FunctionalInterface
    interface Action<T extends @Nullable Object> {
        /** Does the output's work for one batch. */
        void run(RDD<T> rdd, BatchScope batch) throws Exception;
    }

    /** An action, which a replayed batch runs again. */
    record ToAction<T extends @Nullable Object>(Node<T> node, Origin origin, Reading reading, Action<T> action)
            implements Output<T> {}

    /** A sink, which gets each batch once. */
    record ToSink<T extends @Nullable Object>(Node<T> node, Origin origin, String name, Sink<? super T> sink)
            implements Output<T> {
        @Override
        public Reading reading() {
            return Reading.ONCE;
        }
    }
}
