package io.tidemill.console.internal.api;

import io.tidemill.console.internal.history.MillHistory;
import io.tidemill.console.internal.history.SafeText;
import io.tidemill.console.internal.history.StreamHistory;
import io.tidemill.streaming.internal.watch.Reports;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.StreamStatus;
import io.tidemill.streaming.status.Verdict;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A stream's verdict and counts. */
public record StreamSummary(
        int number,
        String id,
        Verdict verdict,
        String detail,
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
    public static List<StreamSummary> all(MillHistory history) {
        List<StreamSummary> all = new ArrayList<>();
        for (StreamHistory stream : history.streams()) {
            all.add(of(stream.number(), stream.status()));
        }
        return all;
    }

    static StreamSummary of(int number, StreamStatus status) {
        Optional<BatchReport> last = status.lastBatch();
        return new StreamSummary(
                number,
                status.streamId(),
                status.verdict(),
                SafeText.of(status.detail()),
                status.interval().toMillis(),
                status.batches(),
                status.records(),
                status.badRecords(),
                status.lostRecords(),
                status.lateRecords(),
                status.recordsPerSecond(),
                status.busyFraction(),
                last.isPresent() ? Reports.lagOf(last.get()) : 0);
    }
}
