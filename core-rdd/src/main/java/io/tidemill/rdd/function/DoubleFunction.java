package io.tidemill.rdd.function;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** Turns a value into a number. */
@FunctionalInterface
public interface DoubleFunction<T extends @Nullable Object> extends Serializable {
    /** An exception fails the task, and in the end becomes the cause of the job's failure. */
    double call(T value) throws Exception;
}
