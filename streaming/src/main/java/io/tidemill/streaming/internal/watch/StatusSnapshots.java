package io.tidemill.streaming.internal.watch;

import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.OperatorStatus;
import io.tidemill.streaming.status.RunningBatchStatus;
import io.tidemill.streaming.status.SourceReport;
import io.tidemill.streaming.status.SourceStatus;
import io.tidemill.streaming.status.StateStatus;
import io.tidemill.streaming.status.StreamStatus;
import io.tidemill.streaming.status.Verdict;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The values behind the public snapshots, which are interfaces so that a release can add a figure to them. */
public final class StatusSnapshots {
    private StatusSnapshots() {}

    /** What all of a batch's sources had left. */
    public static long lagOf(BatchReport batch) {
        long lag = 0;
        for (SourceReport source : batch.sources()) {
            lag += source.lag();
        }
        return lag;
    }

    record StreamFigures(
            String name,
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
            List<StateStatus> states,
            List<SourceStatus> sources,
            List<OperatorStatus> operators,
            Optional<RunningBatchStatus> runningBatch,
            Optional<Throwable> failure)
            implements StreamStatus {
        StreamFigures {
            recentBatches = List.copyOf(recentBatches);
            states = List.copyOf(states);
        }
    }

    /** See {@link BatchReport}. */
    public record BatchFigures(
            long id,
            Instant time,
            boolean replayed,
            Instant started,
            BatchReport.Phases phases,
            long badRecords,
            List<SourceReport> sources)
            implements BatchReport {
        /** Copies the list. */
        public BatchFigures {
            sources = List.copyOf(sources);
        }
    }

    /** See {@link BatchReport.Phases}. */
    public record PhaseTimes(Duration plan, Duration log, Duration state, Duration outputs, Duration commit)
            implements BatchReport.Phases {}

    /** See {@link SourceReport}. */
    public record SourceFigures(String name, SourcePlan plan, long records, long badRecords, long lostRecords)
            implements SourceReport {}

    /** See {@link StateStatus}. */
    public record StateFigures(
            String name,
            String kind,
            String origin,
            long keys,
            long bytes,
            Optional<Instant> watermark,
            long lateRecords)
            implements StateStatus {}
}
