package io.tidemill.sql.internal.runtime;

import org.jspecify.annotations.Nullable;

/** A lambda of a query, within one row. It passes over the arguments for which it has no parameters. */
public interface Lambda {
    @Nullable
    Object apply(@Nullable Object first, @Nullable Object second, @Nullable Object third) throws Exception;
}
