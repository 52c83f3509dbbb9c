package io.tidemill.streaming.status;

import io.tidemill.streaming.connector.SourcePlan;

/** One source's part in a batch. Immutable. */
public interface SourceReport {
    /** The name that the application gave the source, or its default name. */
    String name();

    /** The ranges, and the lag that each partition had left after them. */
    SourcePlan plan();

    /**
     * How many records were read from the ranges. An output that looks only at the first few, as {@code print} does, may
     * leave some unread.
     */
    long records();

    /** How many more could not be decoded. */
    long badRecords();

    /** How many more were gone before they could be read. */
    long lostRecords();

    /** What all partitions were known to have left after the batch. {@link SourceStatus#lag()} has the lag as of now. */
    default long lag() {
        long lag = 0;
        for (long left : plan().backlog().values()) {
            lag += left;
        }
        return lag;
    }
}
