package io.tidemill.connectors.internal.log;

/** The bounds of a source that reads through a log, under the names of the options that set them. */
public record LogLimits(long maxRecordsPerBatch, long maxBacklogBytes) {
    public static final LogLimits DEFAULTS = new LogLimits(Long.MAX_VALUE, 256L << 20);

    public LogLimits {
        if (maxRecordsPerBatch < 1 || maxBacklogBytes < 1) {
            throw new IllegalArgumentException((maxRecordsPerBatch < 1 ? "maxRecordsPerBatch" : "maxBacklogBytes")
                    + " is below 1, which lets nothing through. Use 1 or more.");
        }
    }

    public LogLimits withRecordsPerBatch(long records) {
        return new LogLimits(records, maxBacklogBytes);
    }

    public LogLimits withBacklogBytes(long bytes) {
        return new LogLimits(maxRecordsPerBatch, bytes);
    }
}
