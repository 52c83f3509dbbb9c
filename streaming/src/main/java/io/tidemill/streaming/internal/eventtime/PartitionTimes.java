package io.tidemill.streaming.internal.eventtime;

import static io.tidemill.streaming.internal.graph.SourceTimes.NONE;

import io.tidemill.streaming.internal.graph.EventTimes;
import io.tidemill.streaming.internal.graph.SourceNode;
import io.tidemill.streaming.internal.graph.StreamNode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Gathers the {@link EventTimes} of one input in one batch. Nothing here affects a result. */
final class PartitionTimes {
    /** Clocks and producers differ by less than this, and a paused partition is by default given up sooner. */
    private static final long FAR_MILLIS = Duration.ofMinutes(2).toMillis();

    private final StreamNode<?> node;
    private final SourcePartitions origins;
    private final Map<String, Long> aheadBy = new HashMap<>();
    private final List<Entry> entries = new ArrayList<>();
    private @Nullable List<SourceNode<?>> sources;
    private long furthest = NONE;

    private record Entry(String name, long reached, boolean awaited, long quietFor) {}

    PartitionTimes(StreamNode<?> node, SourcePartitions origins, StampedRecords<?, ?> records) {
        this.node = node;
        this.origins = origins;
        for (int partition = 0; partition < records.summaries().size(); partition++) {
            long time = records.summaries().get(partition).typical();
            if (time != NONE) {
                long lead = time - records.clock();
                aheadBy.put(origins.names().get(partition), lead > FAR_MILLIS ? lead : 0);
            }
        }
    }

    /** Adds a partition, by its name in {@link SourcePartitions}. The watermark waits for it if it is {@code awaited}. */
    void add(String name, long reached, boolean awaited, long quietFor) {
        entries.add(new Entry(name, reached, awaited, quietFor));
        furthest = Math.max(furthest, reached);
    }

    EventTimes toReport(int side, long maxDelay) {
        List<EventTimes.Partition> partitions = new ArrayList<>(entries.size());
        for (Entry entry : entries) {
            long gap = entry.reached == NONE ? entry.quietFor : furthest - entry.reached;
            boolean holds = entry.awaited && furthest != NONE && gap > Math.max(FAR_MILLIS, maxDelay);
            partitions.add(describe(entry.name, entry.reached, holds ? gap : 0));
        }
        // One whose times are never believed is not tracked.
        entries.forEach(entry -> aheadBy.remove(entry.name));
        aheadBy.keySet().forEach(name -> partitions.add(describe(name, NONE, 0)));
        return new EventTimes(node, side, partitions);
    }

    private EventTimes.Partition describe(String name, long reached, long holdsBackBy) {
        boolean backlog = origins.behind().getOrDefault(name, false);
        long lead = aheadBy.getOrDefault(name, NONE);
        SourcePartitions.Planned planned = origins.planned().get(name);
        if (planned != null) {
            return new EventTimes.Partition(planned.source(), planned.partition(), reached, backlog, holdsBackBy, lead);
        }
        // A file that has been read to its end is in no plan, and is still waited for.
        if (sources == null) {
            sources = node.sources();
        }
        String unbranched = SourcePartitions.withoutBranch(name);
        for (SourceNode<?> source : sources) {
            String prefix = source.storedName() + " ";
            if (unbranched.startsWith(prefix)) {
                String own = unbranched.substring(prefix.length());
                return new EventTimes.Partition(source, own, reached, backlog, holdsBackBy, lead);
            }
        }
        return new EventTimes.Partition(null, name, reached, backlog, holdsBackBy, lead);
    }
}
