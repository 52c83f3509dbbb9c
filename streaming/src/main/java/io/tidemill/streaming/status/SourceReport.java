package io.tidemill.streaming.status;

import io.tidemill.streaming.connector.SourcePlan;

/**
 * One source's part in a batch.
 *
 * @param plan the ranges, and the lag that each partition had left after them
 * @param records how many records were read from the ranges. An output that looks only at the first few, as
 *     {@code print} does, may leave some unread
 * @param badRecords how many more could not be decoded
 * @param lostRecords how many more were gone before they could be read
 */
public record SourceReport(String name, SourcePlan plan, long records, long badRecords, long lostRecords) {
    /** The lag of all partitions together, in the source's own unit. */
    public long lag() {
        long lag = 0;
        for (long left : plan.backlog().values()) {
            lag += left;
        }
        return lag;
    }
}
