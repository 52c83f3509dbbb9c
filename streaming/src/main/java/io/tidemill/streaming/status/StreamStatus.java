package io.tidemill.streaming.status;

import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * A stream at one moment. Counts begin at zero in each run.
 *
 * @param streamId the identity that sinks see; empty until the stream has started
 * @param detail the reason for the verdict, such as what is awaited or what failed; may be empty
 * @param batches how many batches have committed
 * @param records how many records the sources gave those batches
 * @param badRecords how many records sources and functions have skipped or sent to a dead-letter sink
 * @param lostRecords how many records sources have passed over because they were gone
 * @param recordsPerSecond the rate of input over the recent batches
 * @param busyFraction how much of that time was spent in batches, from 0 to 1
 * @param recentBatches the last hundred batches at most, oldest first. The newest holds each partition's lag
 */
public record StreamStatus(
        String streamId,
        Duration interval,
        Verdict verdict,
        String detail,
        long batches,
        long records,
        long badRecords,
        long lostRecords,
        double recordsPerSecond,
        double busyFraction,
        List<BatchReport> recentBatches,
        List<StateStatus> states) {
    /** Copies the lists. */
    public StreamStatus {
        recentBatches = List.copyOf(recentBatches);
        states = List.copyOf(states);
    }

    /** The newest committed batch of this run. */
    public Optional<BatchReport> lastBatch() {
        return recentBatches.isEmpty() ? Optional.empty() : Optional.of(recentBatches.get(recentBatches.size() - 1));
    }

    /** How many records have come too late for an event-time operator. */
    public long lateRecords() {
        return states.stream().mapToLong(StateStatus::lateRecords).sum();
    }
}
