package io.tidemill.state.internal.files;

/** A sound record holds something that only a later release knows, and that may not be skipped. */
public final class UnknownSectionException extends RuntimeException {
    private static final long serialVersionUID = 1;

    final int tag;

    public UnknownSectionException(int tag) {
        this.tag = tag;
    }
}
