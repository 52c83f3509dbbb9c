package io.tidemill.rdd.function;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** Makes a value from nothing. */
@FunctionalInterface
public interface Function0<R extends @Nullable Object> extends Serializable {
    /** An exception fails the task, and in the end becomes the cause of the job's failure. */
    R call() throws Exception;
}
