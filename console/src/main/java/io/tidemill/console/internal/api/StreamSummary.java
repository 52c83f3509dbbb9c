package io.tidemill.console.internal.api;

import io.tidemill.console.internal.history.MillHistory;
import io.tidemill.console.internal.history.SafeText;
import io.tidemill.streaming.status.StreamStatus;
import io.tidemill.streaming.status.Verdict;
import java.util.List;
import java.util.Optional;

/** A stream's verdict and counts. */
public record StreamSummary(
        int number,
        String id,
        Verdict verdict,
        Optional<String> detail,
        long intervalMillis,
        long batches,
        long records,
        long badRecords,
        long lostRecords,
        long lateRecords,
        double recordsPerSecond,
        double busyFraction,
        long lag) {
    /** Of each stream in the history. */
    static List<StreamSummary> all(MillHistory history, boolean detailed) {
        return history.streams().stream()
                .map(stream -> of(stream.number(), stream.status(), detailed))
                .toList();
    }

    static StreamSummary of(int number, StreamStatus status, boolean detailed) {
        return new StreamSummary(
                number,
                status.streamId(),
                status.verdict(),
                detailed ? Optional.of(SafeText.of(status.detail())) : Optional.empty(),
                status.interval().toMillis(),
                status.batches(),
                status.records(),
                status.badRecords(),
                status.lostRecords(),
                status.lateRecords(),
                status.recordsPerSecond(),
                status.busyFraction(),
                status.lastBatch().map(BatchView::lagOf).orElse(0L));
    }
}
