package io.tidemill.console;

import io.tidemill.streaming.connector.Limit;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.RangeReader;
import io.tidemill.streaming.connector.Source;
import io.tidemill.streaming.connector.SourceContext;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.connector.SourcePlanner;
import io.tidemill.streaming.connector.UnavailableException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** A source of numbers in partitions, which a test fills, throttles and cuts off. */
final class Tap implements Source<Long> {
    private final Map<String, Long> ends = new ConcurrentHashMap<>();
    volatile long mostPerPartition = Long.MAX_VALUE;
    volatile @Nullable String outage;
    /** An outage that holds up no batch. */
    volatile @Nullable String cutOff;

    void pour(String partition, long records) {
        ends.merge(partition, records, Long::sum);
    }

    @Override
    public String defaultName() {
        return "tap";
    }

    @Override
    public SourcePlanner open(SourceContext context) {
        return new SourcePlanner() {
            @Override
            public SourcePlan plan(Limit limit) {
                String reason = outage;
                if (reason != null) {
                    throw new UnavailableException(reason, null);
                }
                List<Range> ranges = new ArrayList<>();
                Map<String, Long> backlog = new HashMap<>();
                new TreeMap<>(ends).forEach((partition, end) -> {
                    long from =
                            Long.parseLong(Objects.toString(context.progress().get(partition), "0"));
                    long until = from + Math.min(mostPerPartition, end - from);
                    if (until > from) {
                        ranges.add(Range.ofRecords(partition, from, until));
                        context.progress().put(partition, Long.toString(until));
                    }
                    backlog.put(partition, end - until);
                });
                return new SourcePlan(ranges, backlog);
            }

            @Override
            public Optional<String> outage() {
                return Optional.ofNullable(cutOff);
            }

            @Override
            public void fixEnd() {}
        };
    }

    @Override
    public RangeReader<Long> reader(SourceContext context) {
        return (range, resources) -> {
            AtomicLong next = new AtomicLong(range.from());
            return out -> {
                if (next.get() == range.until()) {
                    return false;
                }
                out.emit(next.getAndIncrement());
                return true;
            };
        };
    }
}
