package io.tidemill.sql;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** A user function of four arguments; see {@link UserDefinedFunction}. */
@FunctionalInterface
public interface UDF4<
                A extends @Nullable Object,
                B extends @Nullable Object,
                C extends @Nullable Object,
                D extends @Nullable Object,
                R extends @Nullable Object>
        extends Serializable {
    /** An exception fails the job, and becomes the cause of that failure. */
    R call(A first, B second, C third, D fourth) throws Exception;
}
