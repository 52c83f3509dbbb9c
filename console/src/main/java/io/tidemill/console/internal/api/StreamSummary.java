package io.tidemill.console.internal.api;

import io.tidemill.console.internal.history.MillHistory;
import io.tidemill.console.internal.history.SafeText;
import io.tidemill.streaming.status.Lag;
import io.tidemill.streaming.status.StreamStatus;
import io.tidemill.streaming.status.Verdict;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A stream's verdict and counts.
 *
 * @param lag null unless every source's is known, and all have one unit
 * @param lags the known ones, added up for each unit
 */
public record StreamSummary(
        int number,
        String name,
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
        @Nullable Long lag,
        List<Lag> lags) {
    /** Of each stream in the history. */
    static List<StreamSummary> all(MillHistory history) {
        return history.streams().stream()
                .map(stream -> of(stream.number(), stream.status(), /* detailed= */ true))
                .toList();
    }

    static StreamSummary of(int number, StreamStatus status, boolean detailed) {
        Map<Lag.Unit, Long> known = new EnumMap<>(Lag.Unit.class);
        status.sources()
                .forEach(source -> source.lag().ifPresent(lag -> known.merge(lag.unit(), lag.amount(), Long::sum)));
        List<Lag> lags = known.entrySet().stream()
                .map(sum -> new Lag(sum.getValue(), sum.getKey()))
                .toList();
        boolean complete =
                status.sources().stream().allMatch(source -> source.lag().isPresent());
        return new StreamSummary(
                number,
                SafeText.of(status.name()),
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
                complete && lags.size() == 1 ? lags.get(0).amount() : null,
                lags);
    }
}
