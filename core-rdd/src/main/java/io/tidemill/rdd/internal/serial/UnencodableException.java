package io.tidemill.rdd.internal.serial;

import java.io.IOException;
import java.io.NotSerializableException;

/** A value cannot be turned into bytes, however often that is tried. */
public final class UnencodableException extends IOException {
    private static final long serialVersionUID = 1L;

    UnencodableException(Object value, Throwable cause) {
        super(
                "A %s cannot be turned into bytes, as it must be to spill to disk or cross a cluster: %s. Keep plain data in RDDs, and make things such as connections inside mapPartitions."
                        .formatted(value.getClass().getName(), deepest(cause)),
                cause);
    }

    private static String deepest(Throwable failure) {
        Throwable cause = failure;
        while (cause.getCause() != null) {
            cause = cause.getCause();
        }
        return cause instanceof NotSerializableException
                ? cause.getMessage() + " is not Serializable"
                : cause.toString();
    }
}
