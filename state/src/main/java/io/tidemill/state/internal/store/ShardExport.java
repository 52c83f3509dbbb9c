package io.tidemill.state.internal.store;

import java.io.Serializable;
import java.util.List;

/**
 * What a snapshot asks of every shard.
 *
 * @param versions of all live states, as of one durable batch. There is at least one
 * @param droppedStates the ids whose entries are to go
 * @param segment the log's open segment, after which new files are named
 */
public record ShardExport(List<StateVersion> versions, List<Integer> droppedStates, long segment)
        implements Serializable {
    /** The snapshot and the tail, which are the same for all states. */
    StateFiles files() {
        return versions.get(0).files();
    }
}
