package io.tidemill.rdd.function;

import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** Turns a value into any number of others. */
@FunctionalInterface
public interface FlatMapFunction<T extends @Nullable Object, R extends @Nullable Object>
        extends Function<T, Iterator<R>> {}
