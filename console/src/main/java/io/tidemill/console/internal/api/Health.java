package io.tidemill.console.internal.api;

import io.tidemill.console.internal.history.MillHistory;
import io.tidemill.streaming.status.Verdict;
import java.util.List;

/** The answer to a probe: {@code DOWN} if a stream has failed, {@code DEGRADED} if one waits or falls behind. */
public record Health(String status, List<StreamSummary> streams) {
    /** A failed stream stops counting once the application has started another in its place. */
    public static Health of(MillHistory history) {
        // No summary has a message, since a probe needs no token.
        List<StreamSummary> streams = StreamSummary.all(history, /* detailed= */ false);
        List<Verdict> verdicts = streams.stream()
                .filter(stream -> stream.verdict() != Verdict.FAILED
                        || streams.stream().noneMatch(other -> replaces(other, stream)))
                .map(StreamSummary::verdict)
                .toList();
        boolean degraded = verdicts.contains(Verdict.WAITING)
                || verdicts.contains(Verdict.FALLING_BEHIND)
                || verdicts.contains(Verdict.DEGRADED);
        return new Health(verdicts.contains(Verdict.FAILED) ? "DOWN" : degraded ? "DEGRADED" : "UP", streams);
    }

    /** A stream that failed while it opened has no id to go by. */
    private static boolean replaces(StreamSummary later, StreamSummary failed) {
        return later.number() > failed.number()
                && !later.id().isEmpty()
                && (failed.id().isEmpty() || failed.id().equals(later.id()));
    }
}
