package io.tidemill.streaming.internal.tally;

import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.serial.Immutable;
import io.tidemill.state.CheckpointException;
import io.tidemill.streaming.internal.graph.BadRecordRoute;
import io.tidemill.streaming.internal.pace.Outages;
import java.nio.charset.StandardCharsets;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Sets aside the records on which a user's function throws. */
public record FunctionRoute(Reporter reporter, long batchId) implements BadRecordRoute, Immutable {
    @Override
    public Pass open(int partition) {
        Task task = Objects.requireNonNull(Task.current(), "Bad records are met only in a task.");
        PassTally tally = new PassTally(reporter, partition);
        task.onCompletion(() -> tally.report(0, 0));
        String position = "batch " + batchId + ", partition " + partition;
        return (record, cause) -> {
            if (task.isInterrupted() || isNoFaultOfTheRecord(cause)) {
                throw cause;
            }
            tally.reject(position, () -> contentOf(record), cause);
        };
    }

    private static boolean isNoFaultOfTheRecord(Exception cause) {
        return cause instanceof InterruptedException
                || cause instanceof TidemillException
                || cause instanceof CheckpointException
                || Outages.within(cause) != null;
    }

    private static byte[] contentOf(@Nullable Object record) {
        if (record instanceof byte[] bytes) {
            return bytes;
        }
        String text;
        try {
            text = String.valueOf(record);
        } catch (RuntimeException e) {
            // What broke the function may well break toString, and must not fail the batch after all.
            text = "(toString() threw " + e + ")";
        }
        return text.getBytes(StandardCharsets.UTF_8);
    }
}
