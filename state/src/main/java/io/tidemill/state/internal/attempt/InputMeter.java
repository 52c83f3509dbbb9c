package io.tidemill.state.internal.attempt;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.serial.SizeMeter;
import org.jspecify.annotations.Nullable;

/** Estimates the heap that an operator's inputs take while they wait for their turn. */
final class InputMeter {
    private static final int PAIR_BYTES = 32;
    private static final int BOX_BYTES = 24;

    private final SizeMeter keys = new SizeMeter();
    private final SizeMeter values = new SizeMeter();

    long next(@Nullable Object input) {
        return input instanceof Pair<?, ?> pair ? keys.next(pair.first()) + nextValue(pair.second()) : nextValue(input);
    }

    /** The same for the value of a pair, without its key. A key's records are never taken to be like the last key's. */
    long nextValue(@Nullable Object value) {
        if (value instanceof Long || value instanceof Integer || value instanceof Double) {
            return PAIR_BYTES + BOX_BYTES;
        }
        return PAIR_BYTES + (value instanceof Iterable ? SizeMeter.of(value) : values.next(value));
    }
}
