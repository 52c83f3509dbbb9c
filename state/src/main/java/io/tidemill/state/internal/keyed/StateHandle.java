package io.tidemill.state.internal.keyed;

import io.tidemill.rdd.Partitioner;
import java.io.Serializable;
import java.util.List;

/**
 * One version of a named state. Small and immutable: a task that holds one finds that version in its worker's store, or
 * rebuilds it from the checkpoint. It is good until the batch after next begins.
 */
public interface StateHandle extends Serializable {
    String name();

    /** Whether no batch has changed the state yet. */
    boolean isNew();

    /** How many values, slots and timed entries the state holds. Timers are not counted. */
    long entries();

    /** Among how many shards the key groups are shared out. With a multiple of it as tasks, no task needs two. */
    int shards();

    /** Sends each key to the task that owns its key group. Tasks beyond the number of key groups own nothing. */
    Partitioner partitioner(int tasks);

    /** Starts an attempt on the key groups that {@code task} owns among {@code tasks}. Call it inside a task. */
    KeyedState open(int task, int tasks);

    /** This version with a batch's uncommitted changes on top, for reading only. */
    StateHandle with(List<StateChanges> changes);
}
