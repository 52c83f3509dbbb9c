package io.tidemill.sql;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * An aggregate that you write, for {@link Functions#udaf}. The rows of a group are reduced into buffers, in several tasks,
 * and those are merged. One instance serves many threads, so keep all that changes in the buffer.
 *
 * <p>A buffer may be of any class that an RDD can hold, and may be mutable. Buffers spill, but each must fit in memory.
 *
 * @param <I> the input of a row, which is null where its only argument is
 * @param <B> the buffer
 * @param <R> the result
 */
public interface Aggregator<I extends @Nullable Object, B extends @Nullable Object, R extends @Nullable Object>
        extends Serializable {
    /** The buffer of no rows: merging it changes nothing. It is copied before use. */
    B zero();

    /** The buffer with one more row. It may change and return {@code buffer}. */
    B reduce(B buffer, I input);

    /** The buffer of the rows of both. It must be associative, and may change and return either. */
    B merge(B first, B second);

    /** The result. It must leave the buffer as it is, since a window goes on with it. */
    R finish(B buffer);
}
