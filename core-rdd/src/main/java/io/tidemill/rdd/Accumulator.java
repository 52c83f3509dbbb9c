package io.tidemill.rdd;

import java.io.Serializable;
import java.util.Optional;

/**
 * A total that tasks add to and the driver reads. What a task adds counts once the task has succeeded, so a failed
 * attempt never counts. A partition that is computed again, for a second action or after its cache was evicted, counts
 * again: for an exact figure, add in an action such as {@code foreach}. Safe to use from any thread.
 *
 * @param <R> the total
 */
public interface Accumulator<R> extends Serializable {
    /** The total so far. Inside a task it is only what that attempt has added. */
    R value();

    /** Whether nothing has been added. */
    boolean isZero();

    /** Forgets what has been added. */
    void reset();

    /** The name it was created with. */
    Optional<String> name();
}
