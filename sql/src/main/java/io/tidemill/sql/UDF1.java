package io.tidemill.sql;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** A user function of one argument; see {@link UserDefinedFunction}. */
@FunctionalInterface
public interface UDF1<A extends @Nullable Object, R extends @Nullable Object> extends Serializable {
    /** An exception fails the job, and becomes the cause of that failure. */
    R call(A first) throws Exception;
}
