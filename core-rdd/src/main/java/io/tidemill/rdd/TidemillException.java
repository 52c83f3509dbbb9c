package io.tidemill.rdd;

import org.jspecify.annotations.Nullable;

/** A job could not finish. When the user's own code threw, that exception is the cause. */
public class TidemillException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    /** A failure that no other exception caused. */
    public TidemillException(String message) {
        super(message);
    }

    /** A failure caused by {@code cause}. */
    public TidemillException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
