package io.tidemill.streaming.internal.keyed;

import io.tidemill.rdd.function.Function2;
import io.tidemill.rdd.internal.plan.Arrangement;
import io.tidemill.rdd.internal.serial.Copier;
import org.jspecify.annotations.Nullable;

/** The ways in which stateful operators combine a batch's values before they touch state. */
public final class Aggregation {
    private Aggregation() {}

    /** Each partial result starts from its own copy of {@code zero}, as that is now. */
    public static <K extends @Nullable Object, V extends @Nullable Object, A extends @Nullable Object>
            Arrangement.Combined<K, V, A> fromZero(A zero, Function2<A, V, A> add, Function2<A, A, A> merge) {
        A start = Copier.copy(zero);
        return new Arrangement.Combined<>(
                value -> add.call(Copier.copy(start), value), add, merge, Arrangement.MapSide.ALWAYS);
    }
}
