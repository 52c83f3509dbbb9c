package io.tidemill.console.internal.api;

import io.tidemill.console.internal.history.Failure;
import io.tidemill.console.internal.history.PartitionLag;
import io.tidemill.console.internal.history.SafeText;
import io.tidemill.console.internal.history.StreamHistory;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.StateStatus;
import io.tidemill.streaming.status.StreamStatus;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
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
        List<StateView> states = new ArrayList<>();
        for (StateStatus state : status.states()) {
            states.add(StateView.of(state));
        }
        List<BatchReport> recent = status.recentBatches();
        List<BatchView> batches = new ArrayList<>();
        for (int at = recent.size() - 1; at >= 0 && batches.size() < MOST_BATCHES; at--) {
            batches.add(BatchView.of(recent.get(at)));
        }
        SafeNames names = new SafeNames();
        List<PartitionLag> partitions =
                recent.isEmpty() ? List.of() : PartitionLag.largest(recent.get(recent.size() - 1), MOST_PARTITIONS);
        List<StreamHistory.Point> points = new ArrayList<>();
        for (StreamHistory.Point point : stream.points()) {
            points.add(new StreamHistory.Point(
                    point.time(),
                    point.recordsPerSecond(),
                    point.meanMillis(),
                    point.slowestMillis(),
                    names.in(point.lag())));
        }
        return new StreamView(
                System.currentTimeMillis(),
                StreamSummary.of(stream.number(), status),
                stream.failure(),
                names.in(partitions),
                states,
                batches,
                points);
    }

    /** The same few names recur in every point, and each is searched for secrets once. */
    private static final class SafeNames {
        private final Map<String, String> known = new HashMap<>();

        List<PartitionLag> in(List<PartitionLag> lags) {
            List<PartitionLag> safe = new ArrayList<>();
            for (PartitionLag lag : lags) {
                safe.add(new PartitionLag(of(lag.source()), of(lag.partition()), lag.lag()));
            }
            return safe;
        }

        private String of(String name) {
            return known.computeIfAbsent(name, SafeText::of);
        }
    }
}
