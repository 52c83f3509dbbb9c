package io.tidemill.streaming;

import io.tidemill.streaming.connector.Emitter;
import io.tidemill.streaming.connector.Limit;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.RangeCursor;
import io.tidemill.streaming.connector.RangeReader;
import io.tidemill.streaming.connector.Source;
import io.tidemill.streaming.connector.SourceContext;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.connector.SourcePlanner;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** The numbers from 0 up to {@code end} in one partition, {@code perBatch} at a time whatever the limit. */
record NumberSource(long end, long perBatch) implements Source<Long> {
    @Override
    public String defaultName() {
        return "numbers";
    }

    @Override
    public SourcePlanner open(SourceContext context) {
        return new SourcePlanner() {
            @Override
            public SourcePlan plan(Limit limit) {
                long from = Long.parseLong(
                        Objects.requireNonNullElse(context.progress().get("next"), "0"));
                long until = from + Math.min(perBatch, end - from);
                context.progress().put("next", Long.toString(until));
                List<Range> ranges = until == from ? List.of() : List.of(Range.ofRecords("p0", from, until));
                return new SourcePlan(ranges, Map.of("p0", end - until));
            }

            @Override
            public void fixEnd() {}
        };
    }

    @Override
    public RangeReader<Long> reader(SourceContext context) {
        return (range, resources) -> new RangeCursor<>() {
            private long given;

            @Override
            public boolean advance(Emitter<Long> out) throws Exception {
                out.emit(range.from() + given);
                return ++given < range.length();
            }

            @Override
            public long bytesRead() {
                return given * Long.BYTES;
            }
        };
    }
}
