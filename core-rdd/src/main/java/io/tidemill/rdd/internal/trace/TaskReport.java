package io.tidemill.rdd.internal.trace;

import org.jspecify.annotations.Nullable;

/**
 * One attempt that has ended.
 *
 * @param shuffleBytesWritten as the records are held: an estimate for those in memory
 * @param spilledBytes written to disk, after compression
 */
public record TaskReport(
        int partition,
        long nanos,
        long shuffleRecordsRead,
        long shuffleRecordsWritten,
        long shuffleBytesWritten,
        long spilledBytes,
        @Nullable Throwable failure) {}
