package io.tidemill.console.internal.history;

import io.tidemill.streaming.status.Lag;
import io.tidemill.streaming.status.SourceStatus;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A stream's lag at one moment. The names are fit to show.
 *
 * @param lag of the partitions that had the most
 */
public record LagPoint(long time, List<Share> sourceLag, List<Share> lag) {
    private static final int MOST_PARTITIONS = 16;

    /** The lag of a source, or of one of its partitions. It and its unit are null if they are not known. */
    public record Share(
            String source,
            Optional<String> partition,
            @Nullable Long lag,
            Lag.@Nullable Unit unit) {
        private static Share of(SourceStatus source, Optional<String> partition, Optional<Lag> lag) {
            return new Share(
                    source.name(),
                    partition,
                    lag.map(Lag::amount).orElse(null),
                    lag.map(Lag::unit).orElse(null));
        }

        private Share masked() {
            return new Share(SafeText.of(source), partition.map(SafeText::of), lag, unit);
        }
    }

    static LagPoint of(long time, List<SourceStatus> sources) {
        return new LagPoint(
                time,
                sources.stream()
                        .map(source ->
                                Share.of(source, Optional.empty(), source.lag()).masked())
                        .toList(),
                sources.stream()
                        .flatMap(source -> source.partitions().stream()
                                .map(one -> Share.of(source, Optional.of(one.name()), one.lag())))
                        .sorted(Comparator.comparing(Share::lag, Comparator.nullsLast(Comparator.reverseOrder())))
                        .limit(MOST_PARTITIONS)
                        .map(Share::masked)
                        .toList());
    }
}
