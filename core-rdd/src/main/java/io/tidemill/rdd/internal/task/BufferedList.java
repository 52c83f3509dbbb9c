package io.tidemill.rdd.internal.task;

import io.tidemill.rdd.internal.memory.SpillableBuffer;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.SpillingList;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.rdd.internal.serial.ValueCopier;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A list in the one bucket of a buffer. */
record BufferedList<T extends @Nullable Object>(SpillableBuffer buffer) implements SpillingList<T> {
    @Override
    public void add(T element) throws Exception {
        buffer.add(0, null, ValueCopier.copyToSpill(element));
    }

    @Override
    public Cursor<T> read() {
        SpillableBuffer.Reader reader = Objects.requireNonNull(buffer.read(0), "The list has been discarded.");
        return out -> {
            boolean found = reader.next();
            if (found) {
                out.accept(Erased.cast(reader.value()));
            }
            return found;
        };
    }

    @Override
    public void discard() {
        buffer.discard();
    }
}
