package io.tidemill.rdd;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** An {@link Accumulator} that gathers elements in the driver's memory, in the order in which tasks finish. */
public interface CollectionAccumulator<T extends @Nullable Object> extends Accumulator<List<T>> {
    /** Adds one element. */
    void add(T element);
}
