package io.tidemill.rdd.function;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** Acts on a value. */
@FunctionalInterface
public interface VoidFunction<T extends @Nullable Object> extends Serializable {
    /** An exception fails the task, and in the end becomes the cause of the job's failure. */
    void call(T value) throws Exception;
}
