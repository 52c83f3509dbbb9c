package io.tidemill.console.internal.api;

import io.tidemill.console.internal.history.SafeText;
import io.tidemill.streaming.status.OperatorStatus;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One source, operator or output of a stream's graph. {@code state} is the name of its state. */
record StreamOperatorView(
        int id,
        OperatorStatus.Role role,
        String name,
        String kind,
        String line,
        List<Integer> inputs,
        @Nullable Double recordsPerSecond,
        double millis,
        double busyFraction,
        boolean running,
        @Nullable String state,
        @Nullable Long watermark,
        long badRecords,
        @Nullable String lastError) {
    static StreamOperatorView of(OperatorStatus operator) {
        return new StreamOperatorView(
                operator.id(),
                operator.role(),
                SafeText.of(operator.name()),
                operator.kind(),
                operator.line(),
                operator.inputs(),
                operator.recordsPerSecond().isPresent()
                        ? operator.recordsPerSecond().getAsDouble()
                        : null,
                operator.time().toNanos() / 1e6,
                operator.busyFraction(),
                operator.running(),
                operator.state().map(state -> SafeText.of(state.name())).orElse(null),
                operator.watermark().map(Instant::toEpochMilli).orElse(null),
                operator.badRecords(),
                operator.lastError().map(SafeText::of).orElse(null));
    }
}
