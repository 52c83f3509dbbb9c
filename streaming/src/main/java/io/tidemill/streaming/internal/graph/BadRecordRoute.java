package io.tidemill.streaming.internal.graph;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** Carries one node's bad records from its tasks to the driver. Each counts once, however often its partition runs. */
public interface BadRecordRoute extends Serializable {
    /** Starts one pass over one partition of the node's RDD, in a task. */
    Pass open(int partition);

    /** One pass, confined to its task. It needs no closing. */
    interface Pass {
        /**
         * Sets a record aside. Give it only what the user's function itself threw, never what came from downstream. It
         * throws {@code cause} again if that is no fault of the record, such as an interrupt.
         */
        void reject(@Nullable Object record, Exception cause) throws Exception;
    }
}
