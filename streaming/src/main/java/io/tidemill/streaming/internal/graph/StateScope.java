package io.tidemill.streaming.internal.graph;

import io.tidemill.state.internal.keyed.StateChanges;
import io.tidemill.state.internal.keyed.StateHandle;
import io.tidemill.streaming.connector.Progress;
import java.util.List;

/** What one {@link StatefulNode} owns in the checkpoint and in the status. Batch thread only. */
public interface StateScope {
    /** The state's name: the user's, or the numbered one. */
    String name();

    /** The state as of the last commit. Ask anew in each batch. */
    StateHandle handle();

    /** Hands over what this batch's tasks changed, one entry for each task, to be committed with the batch. */
    void stage(List<StateChanges> changes);

    /** The node's own table, committed with each batch. In a replayed batch it is as the batch first found it. */
    Progress progress();

    /** Adds to the count of records that came too late for this node. */
    void countLate(long records);

    /** Shows the node's watermark. */
    void showWatermark(long epochMillis);
}
