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
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** A backlog of blocks of zeros, {@code length} in each partition. It heeds only the limit on records. */
record BlockSource(int partitions, long length, int blockBytes) implements Source<byte[]> {
    @Override
    public String defaultName() {
        return "blocks";
    }

    @Override
    public SourcePlanner open(SourceContext context) {
        return new SourcePlanner() {
            @Override
            public SourcePlan plan(Limit limit) {
                long from = Long.parseLong(
                        Objects.requireNonNullElse(context.progress().get("next"), "0"));
                long until = Math.min(length, from + Math.max(1, limit.records() / partitions));
                context.progress().put("next", Long.toString(until));
                List<Range> ranges = new ArrayList<>();
                Map<String, Long> backlog = new HashMap<>();
                for (int partition = 0; partition < partitions && until > from; partition++) {
                    ranges.add(Range.ofRecords("p" + partition, from, until));
                    backlog.put("p" + partition, length - until);
                }
                return new SourcePlan(ranges, backlog);
            }

            @Override
            public void fixEnd() {}
        };
    }

    @Override
    public RangeReader<byte[]> reader(SourceContext context) {
        int size = blockBytes;
        return (range, resources) -> new Blocks(range.length(), size);
    }

    private static final class Blocks implements RangeCursor<byte[]> {
        private final long count;
        private final int size;
        private long given;

        Blocks(long count, int size) {
            this.count = count;
            this.size = size;
        }

        @Override
        public boolean advance(Emitter<byte[]> out) throws Exception {
            out.emit(new byte[size]);
            return ++given < count;
        }

        @Override
        public long bytesRead() {
            return given * size;
        }
    }
}
