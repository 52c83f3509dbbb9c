package io.tidemill.console.internal.api;

import io.tidemill.console.internal.history.FailureView;
import io.tidemill.console.internal.history.LagPoint;
import io.tidemill.console.internal.history.SafeText;
import io.tidemill.console.internal.history.StreamHistory;
import io.tidemill.rdd.internal.trace.FailureText;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.RunningBatchStatus;
import io.tidemill.streaming.status.StateStatus;
import io.tidemill.streaming.status.StreamStatus;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** All that the page shows of one stream. Batches are newest first, and points oldest first. */
record StreamView(
        long now,
        StreamSummary summary,
        @Nullable FailureView failure,
        @Nullable RunningBatchView runningBatch,
        List<StreamOperatorView> operators,
        List<SourceView> sources,
        List<SourceView.PartitionView> partitions,
        List<StateView> states,
        List<BatchView> recentBatches,
        List<StreamHistory.Point> points,
        List<LagPoint> lagPoints) {
    private static final int MOST_BATCHES = 20;

    record RunningBatchView(long id, long millis, @Nullable Integer operator, String activity) {
        static RunningBatchView of(RunningBatchStatus batch) {
            return new RunningBatchView(
                    batch.id(),
                    batch.elapsed().toMillis(),
                    batch.operator().isPresent() ? batch.operator().getAsInt() : null,
                    SafeText.of(batch.activity()));
        }
    }

    record StateView(
            String name,
            String kind,
            String origin,
            long keys,
            long bytes,
            @Nullable Long watermark,
            long lateRecords) {
        static StateView of(StateStatus state) {
            return new StateView(
                    SafeText.of(state.name()),
                    state.kind(),
                    state.origin(),
                    state.keys(),
                    state.bytes(),
                    state.watermark().map(Instant::toEpochMilli).orElse(null),
                    state.lateRecords());
        }
    }

    static StreamView of(StreamHistory stream) {
        StreamStatus status = stream.status();
        List<BatchReport> recent = status.recentBatches();
        List<BatchView> batches = new ArrayList<>();
        for (int at = recent.size() - 1; at >= 0 && batches.size() < MOST_BATCHES; at--) {
            batches.add(BatchView.of(recent.get(at)));
        }
        long now = System.currentTimeMillis();
        return new StreamView(
                now,
                StreamSummary.of(stream.number(), status, /* detailed= */ true),
                status.failure().map(FailureText::of).map(FailureView::of).orElse(null),
                status.runningBatch().map(RunningBatchView::of).orElse(null),
                status.operators().stream().map(StreamOperatorView::of).toList(),
                status.sources().stream().map(SourceView::of).toList(),
                SourceView.partitionsOf(status.sources()),
                status.states().stream().map(StateView::of).toList(),
                batches,
                stream.points(),
                stream.lagPoints(status, now));
    }
}
