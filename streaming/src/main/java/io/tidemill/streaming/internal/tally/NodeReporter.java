package io.tidemill.streaming.internal.tally;

import io.tidemill.rdd.CollectionAccumulator;
import io.tidemill.rdd.internal.serial.Immutable;
import io.tidemill.state.internal.checkpoint.StagingArea;
import io.tidemill.streaming.internal.tally.BadRecordHandling.Treatment;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * How one node's tasks treat bad records, and where they report. It holds no sink, so it can travel to any task.
 *
 * @param name what a bad record gives as its origin
 * @param traced whether a later step may ask for the bytes of a source record
 * @param reports null if nobody is counting
 * @param staging where bad records wait for a dead-letter sink; null if none will get them
 */
public record NodeReporter(
        int node,
        String name,
        Treatment treatment,
        boolean traced,
        @Nullable CollectionAccumulator<PartitionReport> reports,
        @Nullable StagingArea staging)
        implements Serializable, Immutable {}
