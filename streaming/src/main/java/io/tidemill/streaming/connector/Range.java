package io.tidemill.streaming.connector;

import java.io.Serializable;
import java.util.Map;
import java.util.Objects;

/**
 * A stretch of a source that one task reads, and one partition of the batch's RDD. It is logged as text, and must say
 * all that a reader needs to find the same records after a restart.
 *
 * @param partition the stable name of the ordered sequence that the range is cut from, such as {@code clicks-3}. Lag
 *     and watermarks are kept for each, so a source has few of them. Several ranges of a batch may share one
 * @param from the first position, in the source's own unit
 * @param until the position after the last
 * @param unit what the positions count, which tells the stream how large the range is
 * @param details anything else that the reader needs, such as a file's name and identity
 */
public record Range(String partition, long from, long until, Unit unit, Map<String, String> details)
        implements Serializable {
    /** What a position counts. */
    public enum Unit {
        /** Records. Positions may have gaps. */
        RECORDS,
        /** Bytes. */
        BYTES
    }

    /** Checks the positions and copies the details. */
    public Range {
        Objects.requireNonNull(partition, "partition");
        Objects.requireNonNull(unit, "unit");
        if (until < from) {
            throw new IllegalArgumentException("The range of '%s' ends at %d, before its start at %d. Plan it forwards."
                    .formatted(partition, until, from));
        }
        details = Map.copyOf(details);
    }

    /** A range of numbered records, with no details. */
    public static Range ofRecords(String partition, long from, long until) {
        return new Range(partition, from, until, Unit.RECORDS, Map.of());
    }

    /** The number of positions in the range. */
    public long length() {
        return until - from;
    }

    @Override
    public String toString() {
        return partition + " [" + from + ", " + until + ")";
    }
}
