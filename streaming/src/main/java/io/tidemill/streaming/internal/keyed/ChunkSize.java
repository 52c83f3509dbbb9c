package io.tidemill.streaming.internal.keyed;

import io.tidemill.rdd.internal.serial.SizeMeter;
import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.state.internal.settings.StateSettings;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** How much heap the elements may take that an operator stores together as one value. A larger one is stored alone. */
public record ChunkSize(long bytes) implements Serializable {
    /** Text can take twice as much in the state as on the heap, and the heap's size is an estimate. */
    private static final int MARGIN = 4;

    /** {@code wanted} bytes, or fewer if the limit of a state's values calls for that. */
    public static ChunkSize atMost(long wanted, Settings settings) {
        return new ChunkSize(Math.min(wanted, settings.get(StateSettings.MAX_VALUE_BYTES) / MARGIN));
    }

    /** What an element counts for. */
    public static long of(@Nullable Object element) {
        return Long.BYTES + SizeMeter.of(element);
    }
}
