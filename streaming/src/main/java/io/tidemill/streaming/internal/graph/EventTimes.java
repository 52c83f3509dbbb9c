package io.tidemill.streaming.internal.graph;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Where a batch leaves the source partitions behind one input of a node that makes a watermark. It is for the status. */
public record EventTimes(StreamNode<?> node, int side, List<Partition> partitions) {
    /**
     * Times and spans are in milliseconds.
     *
     * @param source null for a queue, or if a shuffle has mixed the partitions
     * @param reached {@link SourceTimes#NONE} if no time counts yet
     * @param holdsBackBy how far it is behind the furthest, if that is far and the watermark waits for it; otherwise 0
     * @param aheadBy how far most of its times in this batch are ahead of the clock, if that is far; otherwise 0, or
     *     {@link SourceTimes#NONE} if it had no record
     */
    public record Partition(
            @Nullable SourceNode<?> source,
            String name,
            long reached,
            boolean hasBacklog,
            long holdsBackBy,
            long aheadBy) {}
}
