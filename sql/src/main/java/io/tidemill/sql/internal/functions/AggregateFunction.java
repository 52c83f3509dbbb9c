package io.tidemill.sql.internal.functions;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.rdd.internal.serial.Immutable;
import java.io.Serializable;
import java.time.ZoneId;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Folds values into a state, which is null before the first. Several arguments arrive as a tuple. {@code add} and
 * {@code merge} may change and return their first argument; {@code finish} leaves the state as it is.
 */
public interface AggregateFunction extends Serializable, Immutable {
    /** Whether rows with a null argument are to be left out by the caller. */
    default boolean skipsNulls() {
        return true;
    }

    /** Whether even a single argument is to arrive in a tuple. */
    default boolean takesTuple() {
        return false;
    }

    /** This function as one run of a plan has it. The driver calls this once, before any other method. */
    default AggregateFunction bound(Tuple parameters, ZoneId zone) {
        return this;
    }

    /** The state of one value: by default, that value. */
    default Object start(@Nullable Object value) {
        return Objects.requireNonNull(value);
    }

    Object merge(Object state, Object later);

    default Object add(@Nullable Object state, @Nullable Object value) {
        return state == null ? start(value) : merge(state, start(value));
    }

    default @Nullable Object finish(@Nullable Object state) {
        return state;
    }
}
