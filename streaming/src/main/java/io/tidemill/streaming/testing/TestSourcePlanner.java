package io.tidemill.streaming.testing;

import io.tidemill.streaming.connector.LagGauge;
import io.tidemill.streaming.connector.Limit;
import io.tidemill.streaming.connector.Progress;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.SourceContext;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.connector.SourcePlanner;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Cuts the batches of a {@link TestSource}. The progress holds each partition's next offset. */
final class TestSourcePlanner implements SourcePlanner {
    private final AddedRecords<?> records;
    private final SourceContext context;
    private final LongSupplier maxRecords;
    private @Nullable Map<String, Integer> fixedEnds;

    TestSourcePlanner(AddedRecords<?> records, SourceContext context, LongSupplier maxRecords) {
        this.records = records;
        this.context = context;
        this.maxRecords = maxRecords;
        Map<String, Integer> ends = records.arrivedBy(Instant.MAX);
        for (String partition : context.progress().entries().keySet()) {
            if (offsetOf(partition) > ends.getOrDefault(partition, 0)) {
                throw new IllegalStateException("""
                        The checkpoint has read %d records of partition '%s' of '%s', which has fewer. Restart with \
                        the same TestSource, or on a new checkpoint.""".formatted(offsetOf(partition), partition, context.name()));
            }
        }
    }

    @Override
    public SourcePlan plan(Limit limit) {
        Map<String, Integer> ends = fixedEnds != null
                ? fixedEnds
                : records.arrivedBy(context.clock().instant());
        Map<String, Long> backlog = new HashMap<>();
        ends.forEach((partition, end) -> backlog.put(partition, Math.max(0, end - offsetOf(partition))));
        Map<String, Long> wanted = new HashMap<>(backlog);
        wanted.replaceAll((partition, left) -> Math.min(left, limit.positionsOf(partition)));
        Map<String, Long> shares = share(Math.min(limit.records(), maxRecords.getAsLong()), ends, wanted);
        List<Range> ranges = new ArrayList<>();
        for (String partition : ends.keySet()) {
            long from = offsetOf(partition);
            long share = shares.getOrDefault(partition, 0L);
            if (share > 0) {
                ranges.add(Range.ofRecords(partition, from, from + share));
                context.progress().put(partition, Long.toString(from + share));
                backlog.merge(partition, -share, Long::sum);
            }
        }
        return new SourcePlan(ranges, backlog);
    }

    /** Deals the records out one at a time, first to the partitions that have been read least, so that none starves. */
    private Map<String, Long> share(long most, Map<String, Integer> ends, Map<String, Long> wanted) {
        List<String> takers = new ArrayList<>(ends.keySet());
        takers.sort(Comparator.comparingLong(this::offsetOf));
        Map<String, Long> shares = new HashMap<>();
        for (long left = most; left > 0 && !takers.isEmpty(); ) {
            takers.removeIf(partition -> shares.getOrDefault(partition, 0L) >= wanted.getOrDefault(partition, 0L));
            for (int i = 0; i < takers.size() && left > 0; i++, left--) {
                shares.merge(takers.get(i), 1L, Long::sum);
            }
        }
        return shares;
    }

    @Override
    public Optional<LagGauge> lagGauge() {
        return Optional.of(new LagGauge() {
            @Override
            public Range.Unit unit() {
                return Range.Unit.RECORDS;
            }

            @Override
            public Map<String, Long> measure(Progress committed) {
                Map<String, Long> lags = new HashMap<>();
                records.arrivedBy(context.clock().instant())
                        .forEach((partition, end) ->
                                lags.put(partition, Math.max(0, end - offsetIn(committed, partition))));
                return lags;
            }
        });
    }

    @Override
    public void fixEnd() {
        fixedEnds = records.arrivedBy(Instant.MAX);
    }

    private long offsetOf(String partition) {
        return offsetIn(context.progress(), partition);
    }

    private static long offsetIn(Progress progress, String partition) {
        return Long.parseLong(Objects.requireNonNullElse(progress.get(partition), "0"));
    }
}
