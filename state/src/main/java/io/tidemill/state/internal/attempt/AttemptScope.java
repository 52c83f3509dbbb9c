package io.tidemill.state.internal.attempt;

import io.tidemill.rdd.internal.plan.MemoryShare;

/** What an attempt takes from whoever runs it: shares of the memory budget, and an end. */
public interface AttemptScope {
    /** For a reader that has no task. It gets no memory, so it prefetches nothing, and it must not write. */
    AttemptScope READ_ONLY = new AttemptScope() {
        @Override
        public MemoryShare lease() {
            return bytes -> false;
        }

        @Override
        public void atEnd(AutoCloseable resource) {
            throw new IllegalStateException("State cannot be written outside a task.");
        }
    };

    MemoryShare lease();

    /** Closes {@code resource} when the attempt is over, however it ends. */
    void atEnd(AutoCloseable resource);
}
