package io.tidemill.rdd.internal.operators;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.plan.Cached;
import org.jspecify.annotations.Nullable;

/** An RDD of elements of any type. */
final class PlainRDD<T extends @Nullable Object> extends AbstractRDD<T, RDD<T>> {
    PlainRDD(PlannedMill mill, Cached<T> plan) {
        super(mill, plan);
    }

    @Override
    RDD<T> handleOn(Cached<T> node) {
        return new PlainRDD<>(mill, node);
    }
}
