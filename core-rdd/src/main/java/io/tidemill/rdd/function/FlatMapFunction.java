package io.tidemill.rdd.function;

import java.io.Serializable;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** Turns a value into any number of others. */
@FunctionalInterface
public interface FlatMapFunction<T extends @Nullable Object, R extends @Nullable Object> extends Serializable {
    /** An exception fails the task, and in the end becomes the cause of the job's failure. */
    Iterator<R> call(T value) throws Exception;
}
