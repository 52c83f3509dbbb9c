package io.tidemill.rdd.function;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** Turns one value into another. */
@FunctionalInterface
public interface Function<T extends @Nullable Object, R extends @Nullable Object> extends Serializable {
    /** An exception fails the task, and in the end becomes the cause of the job's failure. */
    R call(T value) throws Exception;
}
