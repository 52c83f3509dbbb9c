package io.tidemill.streaming.status;

import java.time.Instant;
import java.util.Optional;

/** One partition of a source, such as a Kafka partition or a file, at one moment. Immutable. */
public interface PartitionStatus {
    /** Such as {@code clicks-3}, or a file's path. */
    String name();

    /** Its share of {@link SourceStatus#lag()}. */
    Optional<Lag> lag();

    /** How far its committed records have come in event time, if an operator takes their times before any shuffle. */
    Optional<Instant> eventTime();

    /** Whether a watermark waits for it while other partitions are minutes ahead. */
    boolean holdsWatermark();
}
