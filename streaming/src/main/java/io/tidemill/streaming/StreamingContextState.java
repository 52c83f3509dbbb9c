package io.tidemill.streaming;

/** Where a {@link StreamingContext} is in its life, which goes one way. */
public enum StreamingContextState {
    /** Sources, operators and outputs may be declared. */
    INITIALIZED,
    /** It has been started and has not ended. */
    ACTIVE,
    /** It has stopped or failed. */
    STOPPED
}
