package io.tidemill.streaming.internal.table;

import io.tidemill.rdd.function.Function;
import io.tidemill.rdd.function.Function2;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * How a group's result follows its rows.
 *
 * @param create the result of a group with one row
 */
public record RetractingFold<V extends @Nullable Object, A>(
        Function<V, A> create, Function2<A, V, A> add, Function2<A, V, A> subtract) implements Serializable {}
