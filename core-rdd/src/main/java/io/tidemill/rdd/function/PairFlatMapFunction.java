package io.tidemill.rdd.function;

import io.tidemill.rdd.Pair;
import org.jspecify.annotations.Nullable;

/** Turns a value into any number of pairs. */
@FunctionalInterface
public interface PairFlatMapFunction<T extends @Nullable Object, K extends @Nullable Object, V extends @Nullable Object>
        extends FlatMapFunction<T, Pair<K, V>> {}
