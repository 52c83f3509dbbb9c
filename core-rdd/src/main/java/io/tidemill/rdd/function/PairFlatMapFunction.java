package io.tidemill.rdd.function;

import io.tidemill.rdd.Pair;
import java.io.Serializable;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** Turns a value into any number of pairs. */
@FunctionalInterface
public interface PairFlatMapFunction<T extends @Nullable Object, K extends @Nullable Object, V extends @Nullable Object>
        extends Serializable {
    /** An exception fails the task, and in the end becomes the cause of the job's failure. */
    Iterator<Pair<K, V>> call(T value) throws Exception;
}
