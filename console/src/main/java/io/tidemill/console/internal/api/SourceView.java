package io.tidemill.console.internal.api;

import io.tidemill.console.internal.history.SafeText;
import io.tidemill.streaming.status.Lag;
import io.tidemill.streaming.status.PartitionStatus;
import io.tidemill.streaming.status.SourceStatus;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One source now. A lag and its unit are null if they are not known. */
record SourceView(
        String name,
        int operator,
        @Nullable Long lag,
        Lag.@Nullable Unit unit,
        long lagAgeMillis,
        @Nullable String outage,
        int partitions) {
    private static final int MOST_PARTITIONS = 100;

    private static final Comparator<PartitionStatus> MOST_URGENT_FIRST = Comparator.comparing(
                    PartitionStatus::holdsWatermark)
            .thenComparingLong(partition -> partition.lag().map(Lag::amount).orElse(0L))
            .reversed();

    record PartitionView(
            String source,
            String partition,
            @Nullable Long lag,
            Lag.@Nullable Unit unit,
            @Nullable Long eventTime,
            boolean holdsWatermark) {
        static PartitionView of(SourceStatus source, PartitionStatus partition) {
            return new PartitionView(
                    SafeText.of(source.name()),
                    SafeText.of(partition.name()),
                    partition.lag().map(Lag::amount).orElse(null),
                    partition.lag().map(Lag::unit).orElse(null),
                    partition.eventTime().map(Instant::toEpochMilli).orElse(null),
                    partition.holdsWatermark());
        }
    }

    static SourceView of(SourceStatus source) {
        return new SourceView(
                SafeText.of(source.name()),
                source.operator(),
                source.lag().map(Lag::amount).orElse(null),
                source.lag().map(Lag::unit).orElse(null),
                source.lagAge().toMillis(),
                source.outage().map(SafeText::of).orElse(null),
                source.partitions().size());
    }

    /** Those that hold a watermark back, and then those that lag most. */
    static List<PartitionView> partitionsOf(List<SourceStatus> sources) {
        return sources.stream()
                .flatMap(source -> source.partitions().stream().map(partition -> Map.entry(source, partition)))
                .sorted(Map.Entry.comparingByValue(MOST_URGENT_FIRST))
                .limit(MOST_PARTITIONS)
                .map(entry -> PartitionView.of(entry.getKey(), entry.getValue()))
                .toList();
    }
}
