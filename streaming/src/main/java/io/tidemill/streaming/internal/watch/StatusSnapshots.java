package io.tidemill.streaming.internal.watch;

import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.Lag;
import io.tidemill.streaming.status.OperatorStatus;
import io.tidemill.streaming.status.PartitionStatus;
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
import java.util.OptionalDouble;
import java.util.OptionalInt;

/** The values behind the public snapshots, which are interfaces so that a release can add a figure to them. */
public final class StatusSnapshots {
    private StatusSnapshots() {}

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

    record SourceNow(
            String name,
            int operator,
            Optional<Lag> lag,
            Duration lagAge,
            Optional<String> outage,
            List<PartitionStatus> partitions)
            implements SourceStatus {}

    record PartitionNow(String name, Optional<Lag> lag, Optional<Instant> eventTime, boolean holdsWatermark)
            implements PartitionStatus {}

    record OperatorNow(
            int id,
            Role role,
            String name,
            String kind,
            String line,
            List<Integer> inputs,
            OptionalDouble recordsPerSecond,
            Duration time,
            double busyFraction,
            boolean running,
            Optional<StateStatus> state,
            Optional<Instant> watermark,
            long badRecords,
            Optional<String> lastError)
            implements OperatorStatus {}

    record BatchNow(long id, Duration elapsed, OptionalInt operator, String activity) implements RunningBatchStatus {}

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
