package io.tidemill.rdd.function;

import io.tidemill.rdd.Pair;
import org.jspecify.annotations.Nullable;

/** Turns a value into a key and a value. */
@FunctionalInterface
public interface PairFunction<T extends @Nullable Object, K extends @Nullable Object, V extends @Nullable Object>
        extends Function<T, Pair<K, V>> {}
