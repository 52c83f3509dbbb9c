package io.tidemill.console.internal.api;

import io.tidemill.console.internal.history.MillHistory;
import io.tidemill.console.internal.history.StreamReading;
import io.tidemill.streaming.status.Verdict;
import java.util.List;

/** The answer to a probe. It has no message, since a probe needs no token. */
public record Health(Status status, List<StreamSummary> streams) {
    /** The answer in a word. Of the first three, a later one is worse. */
    public enum Status {
        UP,
        DEGRADED,
        DOWN,
        READY,
        NOT_READY;

        /** The status code that a probe goes by. */
        public int httpCode() {
            return this == DOWN || this == NOT_READY ? 503 : 200;
        }
    }

    /** Whether the process should be left running: the worst of its streams decides. */
    public static Health liveness(MillHistory history) {
        List<StreamReading> all = StreamReading.all(history);
        Status worst = all.stream()
                .filter(stream -> !stream.isReplaced(all))
                .map(Health::livenessOf)
                .max(Status::compareTo)
                .orElse(Status.UP);
        return of(worst, all);
    }

    private static Status livenessOf(StreamReading stream) {
        return switch (stream.status().verdict()) {
            case STARTING, KEEPING_UP, CATCHING_UP, STOPPED -> Status.UP;
            case FALLING_BEHIND, DEGRADED, WAITING -> Status.DEGRADED;
            case FAILED -> Status.DOWN;
        };
    }

    /** Whether the process is at work: some stream is, and every other has stopped or been replaced. */
    public static Health readiness(MillHistory history) {
        List<StreamReading> all = StreamReading.all(history);
        List<StreamReading> expected = all.stream()
                .filter(stream -> stream.status().verdict() != Verdict.STOPPED && !stream.isReplaced(all))
                .toList();
        boolean ready =
                !expected.isEmpty() && expected.stream().allMatch(stream -> stream.hasOpened() && !stream.hasEnded());
        return of(ready ? Status.READY : Status.NOT_READY, all);
    }

    private static Health of(Status status, List<StreamReading> streams) {
        return new Health(
                status,
                streams.stream()
                        .map(stream ->
                                StreamSummary.of(stream.history().number(), stream.status(), /* detailed= */ false))
                        .toList());
    }
}
