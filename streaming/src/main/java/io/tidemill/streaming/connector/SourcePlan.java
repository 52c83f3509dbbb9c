package io.tidemill.streaming.connector;

import java.util.List;
import java.util.Map;

/**
 * One source's share of a batch.
 *
 * @param ranges what to read; the ranges of one partition are in source order. Leave out empty ones
 * @param backlog for every partition of the source, with or without a range, how many positions are left after this
 *     batch. It is shown as lag, starts the next batch at once, and holds back watermarks: a partition is idle only
 *     when it has no range and no backlog. Leave out what cannot be read yet, such as an unfinished line
 */
public record SourcePlan(List<Range> ranges, Map<String, Long> backlog) {
    /** Nothing to read and nothing left. */
    public static final SourcePlan EMPTY = new SourcePlan(List.of(), Map.of());

    /** Copies both collections. */
    public SourcePlan {
        ranges = List.copyOf(ranges);
        backlog = Map.copyOf(backlog);
    }

    /** Whether any partition has something left after this batch. */
    public boolean hasBacklog() {
        for (long left : backlog.values()) {
            if (left > 0) {
                return true;
            }
        }
        return false;
    }
}
