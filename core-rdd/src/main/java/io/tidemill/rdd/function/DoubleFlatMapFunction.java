package io.tidemill.rdd.function;

import org.jspecify.annotations.Nullable;

/** Turns a value into any number of numbers. */
@FunctionalInterface
public interface DoubleFlatMapFunction<T extends @Nullable Object> extends FlatMapFunction<T, Double> {}
