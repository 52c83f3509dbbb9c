package io.tidemill.sql.internal.codegen;

import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import org.jspecify.annotations.Nullable;

/** The base of generated classes. An instance belongs to one task. */
public abstract class Evaluator {
    protected @Nullable Object[] constants = {};
    protected @Nullable Object[] parameters = {};
    protected ZoneId zone = ZoneOffset.UTC;
    protected Instant now = Instant.EPOCH;
    /** The index of the partition whose rows it sees. */
    protected int partition;

    /** A new row with the value of each expression. */
    public abstract @Nullable Object[] project(@Nullable Object[] row) throws Exception;

    /** The value of the first expression. */
    public abstract @Nullable Object value(@Nullable Object[] row) throws Exception;

    /** Whether the first expression is true, as opposed to false or null. */
    public final boolean holds(@Nullable Object[] row) throws Exception {
        return value(row) instanceof Boolean truth && truth;
    }
}
