package io.tidemill.rdd.function;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** Acts on two values. */
@FunctionalInterface
public interface VoidFunction2<A extends @Nullable Object, B extends @Nullable Object> extends Serializable {
    /** An exception fails the task, and in the end becomes the cause of the job's failure. */
    void call(A first, B second) throws Exception;
}
