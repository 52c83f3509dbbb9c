package io.tidemill.streaming.connector;

import java.io.Serializable;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Objects;

/** A record that a source could not decode or a function threw on, as a dead-letter sink gets it. Immutable. */
public final class BadRecord implements Serializable {
    private static final long serialVersionUID = 1;

    private final String origin;
    private final String position;
    private final String error;
    private final byte[] content;

    /** Copies {@code content}. */
    public BadRecord(String origin, String position, String error, byte[] content) {
        this.origin = origin;
        this.position = position;
        this.error = error;
        this.content = content.clone();
    }

    /** The source's name, or the operator and the line that declared it. */
    public String origin() {
        return origin;
    }

    /** Where the source found the record, or the batch and partition in which the function met it. */
    public String position() {
        return position;
    }

    /** The class and message of the exception. */
    public String error() {
        return error;
    }

    /** A copy of the bytes that the source read, or of the UTF-8 of the {@code toString()} of a function's argument. */
    public byte[] content() {
        return content.clone();
    }

    /** The content as UTF-8 text, with U+FFFD for what is not. */
    public String text() {
        return new String(content, StandardCharsets.UTF_8);
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof BadRecord that
                && origin.equals(that.origin)
                && position.equals(that.position)
                && error.equals(that.error)
                && Arrays.equals(content, that.content);
    }

    @Override
    public int hashCode() {
        return Objects.hash(origin, position, error);
    }

    /** One line of origin, position, error and text, parted by tabs, with backslashes, tabs and line ends escaped. */
    @Override
    public String toString() {
        return String.join("\t", escape(origin), escape(position), escape(error), escape(text()));
    }

    private static String escape(String field) {
        return field.replace("\\", "\\\\")
                .replace("\t", "\\t")
                .replace("\n", "\\n")
                .replace("\r", "\\r");
    }
}
