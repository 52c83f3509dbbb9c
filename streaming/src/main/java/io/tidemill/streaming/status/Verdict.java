package io.tidemill.streaming.status;

/** How a stream is doing, in a word. */
public enum Verdict {
    /** It has not been started, or has not finished its first batch. */
    STARTING,
    /** It has no backlog, and its batches are not growing. */
    KEEPING_UP,
    /** It is behind, and its lag is shrinking. */
    CATCHING_UP,
    /** Its lag or its batch times are growing, its backlog does not shrink, or a batch takes many intervals. */
    FALLING_BEHIND,
    /**
     * Its batches run, but results are missing: most records are bad, one partition holds a watermark back, or event
     * times are ahead of the clock.
     */
    DEGRADED,
    /** A source or a sink is out of reach, and is being tried again. */
    WAITING,
    /** It has ended without a failure. */
    STOPPED,
    /** It has ended with a failure. */
    FAILED
}
