package io.tidemill.sql.internal.execution;

import io.tidemill.rdd.internal.serial.ValueArray;
import io.tidemill.rdd.internal.serial.ValueCopier;
import org.jspecify.annotations.Nullable;

/**
 * One group's state for each aggregate. A shuffle passes it on without a copy and may be read again, so whoever merges
 * what a shuffle has brought works on a copy of its own.
 */
public final class GroupStates implements ValueArray {
    private final @Nullable Object[] states;
    private boolean isCopy;

    public GroupStates(@Nullable Object[] states) {
        this.states = states;
    }

    @Override
    public @Nullable Object[] values() {
        return states;
    }

    /** States that may be changed: these, if they are such a copy already. */
    GroupStates own() {
        if (isCopy) {
            return this;
        }
        GroupStates own = copy();
        own.isCopy = true;
        return own;
    }

    /** A copy that may go into another shuffle. */
    GroupStates copy() {
        @Nullable Object[] copies = new Object[states.length];
        for (int i = 0; i < copies.length; i++) {
            copies[i] = states[i] == null ? null : ValueCopier.copy(states[i]);
        }
        return new GroupStates(copies);
    }
}
