package io.tidemill.rdd.function;

import io.tidemill.rdd.Pair;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** Turns a value into a key and a value. */
@FunctionalInterface
public interface PairFunction<T extends @Nullable Object, K extends @Nullable Object, V extends @Nullable Object>
        extends Serializable {
    /** An exception fails the task, and in the end becomes the cause of the job's failure. */
    Pair<K, V> call(T value) throws Exception;
}
