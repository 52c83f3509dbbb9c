package io.tidemill.streaming.status;

import java.time.Duration;
import java.time.Instant;
import java.util.List;

/**
 * What one committed batch did.
 *
 * @param replayed whether an earlier run began it
 * @param started when its planning began, by the system's clock
 * @param badRecords how many records its sources and functions skipped or sent to a dead-letter sink
 * @param sources what each source gave it, in the order declared
 */
public record BatchReport(
        long id,
        Instant time,
        boolean replayed,
        Instant started,
        Phases phases,
        long badRecords,
        List<SourceReport> sources) {
    /** Copies the list. */
    public BatchReport {
        sources = List.copyOf(sources);
    }

    /**
     * Where a batch's time went. Records are fetched by the first job that needs them, so that time is part of
     * {@code state} or {@code outputs}.
     *
     * @param plan asking the sources for ranges
     * @param log making the ranges durable
     * @param state running the stateful operators
     * @param outputs running the outputs and committing the sinks
     * @param commit writing the state changes and the progress
     */
    public record Phases(Duration plan, Duration log, Duration state, Duration outputs, Duration commit) {
        /** The time of the whole batch. */
        public Duration total() {
            return plan.plus(log).plus(state).plus(outputs).plus(commit);
        }
    }

    /** How many records the sources gave the batch. */
    public long records() {
        return sources.stream().mapToLong(SourceReport::records).sum();
    }
}
