package io.tidemill.rdd.function;

import java.io.Serializable;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** Turns two values into any number of others. */
@FunctionalInterface
public interface FlatMapFunction2<A extends @Nullable Object, B extends @Nullable Object, R extends @Nullable Object>
        extends Serializable {
    /** An exception fails the task, and in the end becomes the cause of the job's failure. */
    Iterator<R> call(A first, B second) throws Exception;
}
