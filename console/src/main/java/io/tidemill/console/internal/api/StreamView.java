package io.tidemill.console.internal.api;

import io.tidemill.console.internal.history.FailureView;
import io.tidemill.console.internal.history.PartitionLag;
import io.tidemill.console.internal.history.SafeText;
import io.tidemill.console.internal.history.StreamHistory;
import io.tidemill.streaming.status.BatchReport;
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
        List<PartitionLag> partitions,
        List<StateView> states,
        List<BatchView> recentBatches,
        List<StreamHistory.Point> points) {
    private static final int MOST_PARTITIONS = 100;
    private static final int MOST_BATCHES = 20;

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
        List<PartitionLag> partitions =
                recent.isEmpty() ? List.of() : PartitionLag.largest(recent.get(recent.size() - 1), MOST_PARTITIONS);
        return new StreamView(
                System.currentTimeMillis(),
                StreamSummary.of(stream.number(), status, /* detailed= */ true),
                stream.failure(),
                partitions,
                status.states().stream().map(StateView::of).toList(),
                batches,
                stream.points());
    }
}
