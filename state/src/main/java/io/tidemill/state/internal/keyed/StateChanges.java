package io.tidemill.state.internal.keyed;

import java.io.Serializable;

/** What one attempt changed. It returns to the driver as the task's result, and counts only once committed. */
public interface StateChanges extends Serializable {
    boolean isEmpty();
}
