package io.tidemill.streaming.status;

/** How a stream is doing, in a word. */
public enum Verdict {
    /** It has not been started, or has not finished its first batch. */
    STARTING,
    /** Its last batch left no backlog. */
    KEEPING_UP,
    /** It has a backlog that is not growing. */
    CATCHING_UP,
    /** Its backlog is growing, or one batch has been running for many intervals. */
    FALLING_BEHIND,
    /** A source or a sink is out of reach, and is being tried again. */
    WAITING,
    /** It has ended without a failure. */
    STOPPED,
    /** It has ended with a failure. */
    FAILED
}
