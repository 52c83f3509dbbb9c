package io.tidemill.console.internal.history;

import io.tidemill.streaming.status.StreamStatus;
import io.tidemill.streaming.status.Verdict;
import java.util.List;

/** A stream with its status at one moment, for the probes and the metrics. */
public record StreamReading(StreamHistory history, StreamStatus status) {
    /** Of each stream in the history, in the order declared. */
    public static List<StreamReading> all(MillHistory mill) {
        return mill.streams().stream()
                .map(stream -> new StreamReading(stream, stream.status()))
                .toList();
    }

    /** Whether it has recovered its checkpoint and connected its sources and sinks, which gives it its id. */
    public boolean hasOpened() {
        return !status.streamId().isEmpty();
    }

    /** Whether it has stopped or failed. */
    public boolean hasEnded() {
        return status.verdict() == Verdict.STOPPED || status.verdict() == Verdict.FAILED;
    }

    /** Whether it has ended, and one of {@code all} has since taken its name or resumed its checkpoint. */
    public boolean isReplaced(List<StreamReading> all) {
        return hasEnded() && all.stream().anyMatch(other -> other.succeeds(this));
    }

    private boolean succeeds(StreamReading ended) {
        // A stream may be renamed until it starts.
        boolean opened = hasOpened();
        boolean later = !hasEnded() || history.number() > ended.history.number();
        boolean same = status.name().equals(ended.status.name())
                || (opened && status.streamId().equals(ended.status.streamId()));
        return (opened || status.verdict() == Verdict.FAILED) && later && same;
    }
}
