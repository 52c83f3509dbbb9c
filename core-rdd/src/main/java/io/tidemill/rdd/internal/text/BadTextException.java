package io.tidemill.rdd.internal.text;

import java.io.IOException;

/** A line is too long or does not decode. Unlike after other failures, its reader can go on with the next line. */
public final class BadTextException extends IOException {
    private static final long serialVersionUID = 1;

    private final long position;
    private final byte[] content;

    BadTextException(String message, long position, byte[] content) {
        super(message);
        this.position = position;
        this.content = content;
    }

    /** The offset of the line's first byte. */
    public long position() {
        return position;
    }

    /** The line's bytes; only its start, if it is too long. */
    public byte[] content() {
        return content.clone();
    }
}
