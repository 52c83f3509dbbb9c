package io.tidemill.state;

import org.jspecify.annotations.Nullable;

/**
 * A checkpoint or a state in it cannot be used: it is damaged, in use, out of reach, or holds or is given a type that
 * does not fit. The message names the file or the state, and the way out.
 */
public final class CheckpointException extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** A failure with no underlying exception. */
    public CheckpointException(String message) {
        super(message);
    }

    /** A failure that another one caused. */
    public CheckpointException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
