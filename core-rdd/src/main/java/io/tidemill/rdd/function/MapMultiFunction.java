package io.tidemill.rdd.function;

import java.io.Serializable;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Hands any number of results for one value to a consumer, which is valid only during the call. */
@FunctionalInterface
public interface MapMultiFunction<T extends @Nullable Object, R extends @Nullable Object> extends Serializable {
    /** An exception fails the task, and in the end becomes the cause of the job's failure. */
    void call(T value, Consumer<R> results) throws Exception;
}
