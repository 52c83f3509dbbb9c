package io.tidemill.sql.internal.execution;

import java.io.Serializable;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A condition on one column, by which a source may leave rows out before it decodes their other columns. */
public interface ColumnTest extends Serializable {
    int column();

    /** For the current task. The result never throws, and is false only for a value whose row is not wanted. */
    Predicate<@Nullable Object> open() throws Exception;
}
