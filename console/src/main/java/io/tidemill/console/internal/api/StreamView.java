package io.tidemill.console.internal.api;

import io.tidemill.console.internal.history.Failure;
import io.tidemill.console.internal.history.PartitionLag;
import io.tidemill.console.internal.history.SafeText;
import io.tidemill.console.internal.history.StreamHistory;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.StateStatus;
import io.tidemill.streaming.status.StreamStatus;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** All that the page shows of one stream. Batches are newest first, and points oldest first. */
record StreamView(
        long now,
        StreamSummary summary,
        @Nullable Failure failure,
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
        return new StreamView(
                System.currentTimeMillis(),
                StreamSummary.of(stream.number(), status),
                stream.failure(),
                safe(status.lastBatch()
                        .map(batch -> PartitionLag.largest(batch, MOST_PARTITIONS))
                        .orElse(List.of())),
                status.states().stream().map(StateView::of).toList(),
                status.recentBatches().stream()
                        .sorted(Comparator.comparingLong(BatchReport::id).reversed())
                        .limit(MOST_BATCHES)
                        .map(BatchView::of)
                        .toList(),
                safePoints(stream.points()));
    }

    private static List<PartitionLag> safe(List<PartitionLag> lags) {
        return lags.stream().map(PartitionLag::safe).toList();
    }

    /** The same few names recur in every point, and each is searched for secrets once. */
    private static List<StreamHistory.Point> safePoints(List<StreamHistory.Point> points) {
        Map<String, String> names = new HashMap<>();
        Function<PartitionLag, PartitionLag> safe = lag -> new PartitionLag(
                names.computeIfAbsent(lag.source(), SafeText::of),
                names.computeIfAbsent(lag.partition(), SafeText::of),
                lag.lag());
        return points.stream()
                .map(point -> new StreamHistory.Point(
                        point.time(),
                        point.recordsPerSecond(),
                        point.meanMillis(),
                        point.slowestMillis(),
                        point.lag().stream().map(safe).toList()))
                .toList();
    }
}
