package io.tidemill.console.internal.api;

import io.tidemill.console.internal.history.BatchPhase;
import io.tidemill.console.internal.history.SafeText;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.SourceReport;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A committed batch. A range's details stay out, since a source may put anything there. */
record BatchView(
        long id,
        long time,
        long started,
        boolean replayed,
        long records,
        long badRecords,
        @Nullable Long lag,
        double millis,
        Map<String, Double> phaseMillis,
        List<RangeView> ranges,
        int omittedRanges) {
    private static final int MOST_RANGES = 32;

    record RangeView(String source, String partition, long from, long until, Range.Unit unit) {
        static RangeView of(SourceReport source, Range range) {
            return new RangeView(
                    SafeText.of(source.name()),
                    SafeText.of(range.partition()),
                    range.from(),
                    range.until(),
                    range.unit());
        }
    }

    /** The backlog that the batch's plan left, or null if its sources may count in different units. */
    private static @Nullable Long lagOf(BatchReport batch) {
        List<SourceReport> behind =
                batch.sources().stream().filter(source -> source.lag() > 0).toList();
        List<Range.Unit> units = behind.stream()
                .flatMap(source -> source.plan().ranges().stream().limit(1))
                .map(Range::unit)
                .toList();
        boolean oneUnit = behind.size() < 2
                || (units.size() == behind.size() && Set.copyOf(units).size() == 1);
        return oneUnit ? behind.stream().mapToLong(SourceReport::lag).sum() : null;
    }

    static BatchView of(BatchReport batch) {
        List<RangeView> ranges = new ArrayList<>();
        int planned = 0;
        for (SourceReport source : batch.sources()) {
            for (Range range : source.plan().ranges()) {
                if (planned++ < MOST_RANGES) {
                    ranges.add(RangeView.of(source, range));
                }
            }
        }
        Map<String, Double> phases = new LinkedHashMap<>();
        for (BatchPhase phase : BatchPhase.values()) {
            phases.put(phase.toString(), phase.nanosIn(batch) / 1e6);
        }
        return new BatchView(
                batch.id(),
                batch.time().toEpochMilli(),
                batch.started().toEpochMilli(),
                batch.replayed(),
                batch.records(),
                batch.badRecords(),
                lagOf(batch),
                batch.phases().total().toNanos() / 1e6,
                phases,
                ranges,
                planned - ranges.size());
    }
}
