package io.tidemill.rdd.internal.memory;

import org.jspecify.annotations.Nullable;

/** Something that was stored is gone or damaged, and has to be computed again. */
public final class LostDataException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    /** The message names what was lost. */
    public LostDataException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
