package io.tidemill.rdd.internal.operators;

import io.tidemill.rdd.Partitioner;
import io.tidemill.rdd.function.Function;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Scan;
import io.tidemill.rdd.internal.plan.Step;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Gives each partition a value that the driver works out when the plan is first needed, usually by running a job. */
final class DriverPrepass {
    private DriverPrepass() {}

    /** {@code values} gives one value for each partition of {@code input}, and {@code factory} makes its step from that. */
    static <A, T extends @Nullable Object, R extends @Nullable Object> Plan<R> then(
            Origin origin,
            Plan<T> input,
            Supplier<List<A>> values,
            Function<A, Step<T, R>> factory,
            @Nullable Partitioner placedBy) {
        Plan<A> known = new Scan<>(origin, () -> ListSlice.slice(values.get(), input.numPartitions()));
        return input.zip(
                origin,
                known,
                placedBy,
                (task, partition, elements, value) ->
                        factory.call(value.iterator().next()).open(task, partition, elements));
    }
}
