package io.tidemill.rdd.internal.plan;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.function.Function2;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Turns the partitions of one index, of several inputs, into one. Each task runs its own copy. */
@FunctionalInterface
public interface Zipper<R extends @Nullable Object> extends Serializable {
    /** Starts on one partition. An input that is never read is never computed. */
    Cursor<R> open(Task task, int partition, List<Cursor<?>> inputs) throws Exception;

    /** See {@link Step#shard}. */
    default @Nullable ShardId shard(int partition) {
        return null;
    }

    /** A zipper of two inputs, with their types. */
    @FunctionalInterface
    interface Two<A extends @Nullable Object, B extends @Nullable Object, R extends @Nullable Object>
            extends Zipper<R> {
        /** Starts on one partition. */
        Cursor<R> open(Task task, int partition, Cursor<A> first, Cursor<B> second) throws Exception;

        @Override
        @SuppressWarnings("unchecked") // Plan.zip has checked the types.
        default Cursor<R> open(Task task, int partition, List<Cursor<?>> inputs) throws Exception {
            return open(task, partition, (Cursor<A>) inputs.get(0), (Cursor<B>) inputs.get(1));
        }
    }

    /** A join of pairs by key, which looks into their values only through its {@link #result}. */
    interface Join<
                    K extends @Nullable Object,
                    V extends @Nullable Object,
                    W extends @Nullable Object,
                    R extends @Nullable Object>
            extends Two<Pair<K, V>, Pair<K, W>, Pair<K, R>> {
        /** Gets null for a side that has no value. */
        Function2<V, W, R> result();

        /** The same join of any values, with the two sides as they are for its result. */
        Join<K, Object, Object, Pair<Object, Object>> ofSides();
    }
}
