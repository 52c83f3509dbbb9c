package io.tidemill.streaming.internal.eventtime;

import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.streaming.connector.Progress;
import io.tidemill.streaming.internal.graph.BatchScope;
import io.tidemill.streaming.internal.graph.OperatorState;
import io.tidemill.streaming.internal.graph.SourceNode;
import io.tidemill.streaming.internal.graph.SourceTimes;
import io.tidemill.streaming.internal.graph.SourceTimes.Reading;
import io.tidemill.streaming.internal.graph.StreamNode;
import io.tidemill.streaming.internal.graph.Watermark;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The watermarks of a node's inputs during one batch: the least of their source partitions', less the delay. A partition's entry
 * in the progress table is the time that it has reached, its last record's time and the batch time of that record.
 */
final class WatermarkTracker {

    private static final String HIGHEST = "highest";
    private static final String LATEST = "latest";
    private static final String PARTITION = "lane ";

    private final StreamNode<?> node;
    private final BatchScope batch;
    private final boolean manual;
    private final Progress progress;
    private final Map<String, String> stored;
    private final Map<String, String> kept = new HashMap<>();
    private final int inputs;
    private long highest;
    private long latest;

    /**
     * What an input's records in this batch come to.
     *
     * @param starts for each partition, where its source partition stood before its first record
     * @param epochIsMissing whether times near the epoch stand for missing ones
     * @param newest the latest time that is known of any source partition
     */
    record Taken(Watermark watermark, List<PartitionWatermark> starts, boolean epochIsMissing, long newest) {}

    private record Tracked(PartitionWatermark watermark, long activeAt) {
        static Tracked parse(String text) {
            String[] fields = text.split(",", -1);
            return new Tracked(
                    new PartitionWatermark(Long.parseLong(fields[0]), Long.parseLong(fields[1])),
                    Long.parseLong(fields[2]));
        }

        String format() {
            return watermark.reached() + "," + watermark.last() + "," + activeAt;
        }
    }

    WatermarkTracker(StreamNode<?> node, OperatorState state, BatchScope batch, boolean manual, int inputs) {
        this.node = node;
        this.manual = manual;
        this.progress = state.progress();
        this.batch = batch;
        this.stored = progress.entries();
        this.inputs = inputs;
        this.highest = storedTime(HIGHEST);
        this.latest = storedTime(LATEST);
    }

    /** Takes in what each partition of an input holds. */
    Taken take(int side, WatermarkRule input, SourcePartitions origins, StampedRecords<?, ?> records) {
        List<TimestampSummary> inBatch = records.summaries();
        boolean epochIsMissing = TimestampSummary.epochIsMissing(inBatch, highest, progress);
        String prefix = PARTITION + side + " ";
        long now = batch.timeMillis();
        Map<String, Tracked> tracked = new HashMap<>();
        origins.behind().keySet().forEach(name -> tracked.put(name, new Tracked(new PartitionWatermark(), now)));
        stored.forEach((key, text) -> {
            if (key.startsWith(prefix)) {
                tracked.put(key.substring(prefix.length()), Tracked.parse(text));
            }
        });

        List<PartitionWatermark> starts = new ArrayList<>();
        Set<String> active = new HashSet<>();
        Map<String, Long> firstTimes = new HashMap<>();
        long earliest = Watermark.NO_RECORDS;
        long newest = PartitionWatermark.NONE;
        for (int partition = 0; partition < inBatch.size(); partition++) {
            String name = origins.names().get(partition);
            TimestampSummary summary = inBatch.get(partition);
            earliest = Math.min(earliest, summary.earliest(epochIsMissing));
            newest = Math.max(newest, summary.newest());
            PartitionWatermark seen = summary.watermark(epochIsMissing);
            Tracked one = tracked.get(name);
            PartitionWatermark start = one == null || one.watermark().last() == PartitionWatermark.NONE
                    ? startOfNew(seen, input.maxSkew())
                    : one.watermark();
            starts.add(start);
            firstTimes.merge(name, seen.first(), (earlier, own) -> earlier == PartitionWatermark.NONE ? own : earlier);
            if (seen.last() != PartitionWatermark.NONE) {
                SourcePartitions.Planned planned = origins.planned().get(name);
                long quietFor = planned == null || origins.behind().getOrDefault(name, false) ? 0 : planned.quietFor();
                tracked.put(name, new Tracked(start.then(seen, input.maxSkew()), now - quietFor));
                if (quietFor == 0) {
                    active.add(name);
                }
                latest = seen.last();
            }
        }

        if (!origins.planned().isEmpty()) {
            report(side, origins, firstTimes, tracked, records.times(epochIsMissing));
        }

        String ownHighest = HIGHEST + " " + side;
        long furthest = storedTime(stored.containsKey(ownHighest) ? ownHighest : HIGHEST);
        long lowest = Long.MAX_VALUE;
        PartitionTimes shown = new PartitionTimes(node, origins, records);
        for (Map.Entry<String, Tracked> entry : tracked.entrySet()) {
            String name = entry.getKey();
            Tracked one = entry.getValue();
            long reached = one.watermark().reached();
            newest = Math.max(newest, Math.max(reached, one.watermark().last()));
            long mark = reached == PartitionWatermark.NONE ? PartitionWatermark.NONE : reached - input.maxDelay();
            furthest = Math.max(furthest, mark);
            SourcePartitions.Planned planned = origins.planned().get(name);
            if (one.watermark().last() == PartitionWatermark.NONE
                    && planned != null
                    && !batch.earliestUnread(planned.source()).isEmpty()) {
                // The watermark goes by a look at the backlog, so it need not wait for what has shown no time.
                one = new Tracked(one.watermark(), Math.min(one.activeAt(), now - input.idleAfter()));
            }
            boolean quiet =
                    isQuiet(one, input, active.contains(name), origins.behind().containsKey(name));
            if (origins.behind().getOrDefault(name, false)) {
                lowest = Math.min(lowest, markOfBacklog(planned, mark, input));
            } else if (!quiet) {
                lowest = Math.min(lowest, mark);
            }
            shown.add(name, reached, !quiet || origins.behind().getOrDefault(name, false), now - one.activeAt());
            if (!quiet || origins.behind().containsKey(name) || !batch.header().takesInput()) {
                kept.put(prefix + name, one.format());
            }
        }
        if (batch.header().takesInput()) {
            batch.report(shown.toReport(side, input.maxDelay()));
        }
        highest = Math.max(highest, furthest);
        if (inputs > 1) {
            kept.put(ownHighest, Long.toString(furthest));
        }
        // When every partition is idle, nothing more is expected that is older than the newest time seen.
        boolean idle = lowest == Long.MAX_VALUE;
        Watermark watermark = batch.header().takesInput()
                ? Watermark.of(Math.min(furthest, lowest), idle, earliest)
                : Watermark.of(PartitionWatermark.NONE, false, earliest);
        return new Taken(watermark, starts, epochIsMissing, newest);
    }

    private static long markOfBacklog(SourcePartitions.@Nullable Planned planned, long mark, WatermarkRule input) {
        if (planned == null) {
            // Mixed partitions have come as far as the fastest, which says nothing about the one that is behind.
            return PartitionWatermark.NONE;
        }
        return mark != PartitionWatermark.NONE || planned.earliest() == PartitionWatermark.NONE
                ? mark
                : Math.min(planned.earliest(), Timestamped.LIMIT) - input.maxDelay();
    }

    /** Tells the planner how far each source partition has come: as far as the last of its branches. */
    private void report(
            int side,
            SourcePartitions origins,
            Map<String, Long> firstTimes,
            Map<String, Tracked> tracked,
            Plan<Long> times) {
        IdentityHashMap<SourceNode<?>, Map<String, Reading>> readings = new IdentityHashMap<>();
        origins.planned().forEach((name, planned) -> {
            Map<String, Reading> ofSource = readings.computeIfAbsent(planned.source(), none -> new HashMap<>());
            Long first = firstTimes.get(name);
            if (first != null) {
                PartitionWatermark own = tracked.getOrDefault(name, new Tracked(new PartitionWatermark(), 0))
                        .watermark();
                Reading reading =
                        new Reading(first, own.reached() == PartitionWatermark.NONE ? own.last() : own.reached());
                ofSource.merge(
                        planned.partition(), reading, (one, other) -> one.reached() <= other.reached() ? one : other);
            }
        });
        readings.forEach((source, ofSource) -> batch.report(new SourceTimes(node, side, source, ofSource, times)));
    }

    /** Writes what has changed. */
    void save() {
        for (String key : stored.keySet()) {
            if (key.startsWith(PARTITION) && !kept.containsKey(key)) {
                progress.remove(key);
            }
        }
        kept.forEach(progress::put);

        progress.put(HIGHEST, Long.toString(highest));
        progress.put(LATEST, Long.toString(latest));
    }

    private boolean isQuiet(Tracked one, WatermarkRule input, boolean active, boolean listed) {
        long last = one.watermark().last();
        // A producer that has paused is likely to come back, with records from the time of the pause.
        boolean mayResume = listed && last != PartitionWatermark.NONE;
        long patience = mayResume ? input.longestPause() : input.idleAfter();
        if (!active && batch.timeMillis() - one.activeAt() >= patience) {
            return true;
        }
        // At a fixed end only a producer of present times is taken to go on, for the next run to read.
        return batch.header().inputIsFixed()
                && !(mayResume && !manual && Math.abs(batch.header().plannedAt() - last) < patience);
    }

    // Another partition vouches for a new one's first record, or else files of one line each would never count.
    private PartitionWatermark startOfNew(PartitionWatermark seen, long maxSkew) {
        boolean vouched = latest != PartitionWatermark.NONE
                && seen.first() != PartitionWatermark.NONE
                && seen.first() - latest <= maxSkew;
        return vouched ? new PartitionWatermark(seen.first(), seen.first()) : new PartitionWatermark();
    }

    private long storedTime(String key) {
        String text = stored.get(key);
        return text == null ? PartitionWatermark.NONE : Long.parseLong(text);
    }
}
