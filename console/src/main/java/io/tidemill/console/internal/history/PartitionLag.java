package io.tidemill.console.internal.history;

import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.SourceReport;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;

/** What one partition of a source had left after a batch, in the source's own unit. */
public record PartitionLag(String source, String partition, long lag) {
    /** At most {@code limit} partitions, by falling lag and then by name. */
    public static List<PartitionLag> largest(BatchReport batch, int limit) {
        // No lambdas: linking them would hold up a stream's first batch for milliseconds.
        List<PartitionLag> all = new ArrayList<>();
        for (SourceReport source : batch.sources()) {
            for (Map.Entry<String, Long> left : source.plan().backlog().entrySet()) {
                all.add(new PartitionLag(source.name(), left.getKey(), left.getValue()));
            }
        }
        all.sort(new LargestFirst());
        return List.copyOf(all.subList(0, Math.min(limit, all.size())));
    }

    /** The same, with names fit to show. */
    public PartitionLag safe() {
        return new PartitionLag(SafeText.of(source), SafeText.of(partition), lag);
    }

    private static final class LargestFirst implements Comparator<PartitionLag> {
        @Override
        public int compare(PartitionLag one, PartitionLag other) {
            return one.lag != other.lag ? Long.compare(other.lag, one.lag) : one.partition.compareTo(other.partition);
        }
    }
}
