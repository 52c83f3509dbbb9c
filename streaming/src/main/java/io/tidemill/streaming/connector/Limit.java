package io.tidemill.streaming.connector;

/**
 * The most that one source should put in a batch. The stream measures the size of records and the rate of work, and
 * moves the limit, so a source that knows only one of the two figures may ignore the other. A source may always take
 * one record from each of its partitions.
 *
 * @param records at least 1
 * @param bytes at least 1
 */
public record Limit(long records, long bytes) {
    /** Checks both figures. */
    public Limit {
        if (records < 1 || bytes < 1) {
            throw new IllegalArgumentException(
                    "A limit of %d records and %d bytes lets nothing through. Make both at least 1."
                            .formatted(records, bytes));
        }
    }
}
