package io.tidemill.rdd.function;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** Turns two values into one. */
@FunctionalInterface
public interface Function2<A extends @Nullable Object, B extends @Nullable Object, R extends @Nullable Object>
        extends Serializable {
    /** An exception fails the task, and in the end becomes the cause of the job's failure. */
    R call(A first, B second) throws Exception;
}
