package io.tidemill.streaming.internal.tally;

import io.tidemill.rdd.internal.serial.Immutable;
import java.io.Serializable;

/**
 * What one pass over one partition of a node met.
 *
 * @param node the node's place in the run order
 * @param step which of the node's steps made the pass
 * @param records those that were good
 * @param setAside every bad record if there is a dead-letter sink, and otherwise the first, without its content
 */
public record PartitionReport(
        int node, int step, int partition, long records, long bytes, long bad, long lost, BadRecords setAside)
        implements Serializable, Immutable {
    /** Of two passes over one partition, the one that got further: {@code take} may end one early. */
    PartitionReport further(PartitionReport other) {
        return other.records + other.bad + other.lost > records + bad + lost ? other : this;
    }
}
