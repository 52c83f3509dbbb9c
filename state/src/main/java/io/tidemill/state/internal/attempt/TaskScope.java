package io.tidemill.state.internal.attempt;

import io.tidemill.rdd.internal.plan.MemoryShare;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.settings.CoreSettings;
import org.jspecify.annotations.Nullable;

/** The scope of an attempt that a task runs. */
record TaskScope(Task task) implements AttemptScope {
    /** Held without asking: a small batch never touches the budget, and no spill is smaller. */
    private static final long FREE_BYTES = 128 << 10;

    @Override
    public MemoryShare lease(int parts) {
        return new MemoryShare() {
            private @Nullable MemoryShare lease;
            private long most;

            @Override
            public boolean cover(long bytes) {
                if (bytes <= FREE_BYTES) {
                    return true;
                }
                if (lease == null) {
                    lease = task.lease();
                    most = task.settings().get(CoreSettings.MEMORY) / parts;
                }
                return bytes <= most && lease.cover(bytes);
            }

            @Override
            public void shrinkTo(long bytes) {
                if (lease != null) {
                    lease.shrinkTo(bytes);
                }
            }
        };
    }

    @Override
    public void atEnd(AutoCloseable resource) {
        task.onCompletion(resource);
    }
}
