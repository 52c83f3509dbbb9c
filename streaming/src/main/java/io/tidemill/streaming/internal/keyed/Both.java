package io.tidemill.streaming.internal.keyed;

import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The partitions of one index from two plans, for a {@link StateTask} with two inputs. It never leaves its task. */
public record Both<A extends @Nullable Object, B extends @Nullable Object>(Cursor<A> first, Cursor<B> second) {
    /** A plan whose every partition holds one such element. */
    public static <A extends @Nullable Object, B extends @Nullable Object> Plan<Both<A, B>> zip(
            Origin origin, Plan<A> first, Plan<B> second) {
        return first.zip(
                origin,
                second,
                null,
                (task, partition, a, b) -> Cursor.of(List.of(new Both<>(a, b)).iterator()));
    }
}
