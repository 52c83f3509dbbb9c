package io.tidemill.state.internal.attempt;

import io.tidemill.rdd.internal.plan.MemoryShare;

/** What an attempt takes from whoever runs it: shares of the memory budget, and an end. */
public interface AttemptScope {
    /** For a reader that has no task. It gets no memory, so it prefetches nothing, and it must not write. */
    AttemptScope READ_ONLY = new AttemptScope() {
        @Override
        public MemoryShare lease(int parts) {
            return bytes -> false;
        }

        @Override
        public void atEnd(AutoCloseable resource) {
            throw new IllegalStateException("State cannot be written outside a task.");
        }
    };

    /** A share that never takes more than one of this many {@code parts} of the budget. */
    MemoryShare lease(int parts);

    /** Closes {@code resource} when the attempt is over, however it ends. */
    void atEnd(AutoCloseable resource);
}
