package io.tidemill.sql;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** A user function of no arguments; see {@link UserDefinedFunction}. */
@FunctionalInterface
public interface UDF0<R extends @Nullable Object> extends Serializable {
    /** An exception fails the job, and becomes the cause of that failure. */
    R call() throws Exception;
}
