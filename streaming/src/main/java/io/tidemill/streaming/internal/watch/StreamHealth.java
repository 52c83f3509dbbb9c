package io.tidemill.streaming.internal.watch;

import io.tidemill.streaming.internal.watch.LagTrend.Direction;
import io.tidemill.streaming.status.Lag;
import io.tidemill.streaming.status.Verdict;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** The verdict on a running stream, and the sentences behind it. They quote no record and no error about one. */
record StreamHealth(Verdict verdict, String detail) {
    static StreamHealth of(
            BatchTimes.Reading batches,
            List<SourceWatch.Reading> sources,
            OperatorTimes.Reading operators,
            Optional<String> mostlyBad,
            List<EventTimeWatch.Finding> eventTime) {
        List<String> outages = sources.stream()
                .flatMap(source -> source.status().outage().stream())
                .distinct()
                .toList();
        List<String> said = new ArrayList<>(outages);
        Verdict pace = pace(batches, sources);
        sources.forEach(source -> lagOf(source).ifPresent(said::add));
        if (batches.runningIsSlow()) {
            said.add("Batch %d has been running for %s, and is now in %s."
                    .formatted(batches.id(), text(batches.elapsed()), operators.activity()));
        } else if (batches.lastWasSlow()) {
            said.add("The last batch took %s.".formatted(text(batches.last())));
        }
        // What earlier batches spent says nothing about one that hangs, or about a lag that its source causes.
        boolean explained = sources.stream().anyMatch(source -> !causeOf(source).isEmpty());
        if (!batches.stalled() && (batches.lastWasSlow() || (pace == Verdict.FALLING_BEHIND && !explained))) {
            operators.busiest().ifPresent(busiest -> said.add("Most of the time goes to " + busiest + "."));
        }
        mostlyBad.ifPresent(said::add);
        eventTime.forEach(finding -> said.add(finding.text()));
        boolean degraded = mostlyBad.isPresent() || eventTime.stream().anyMatch(finding -> !finding.passing());
        Verdict verdict = !outages.isEmpty()
                ? Verdict.WAITING
                : degraded && pace != Verdict.FALLING_BEHIND ? Verdict.DEGRADED : pace;
        return new StreamHealth(verdict, String.join(" ", said));
    }

    private static Verdict pace(BatchTimes.Reading batches, List<SourceWatch.Reading> sources) {
        List<Direction> directions =
                sources.stream().map(SourceWatch.Reading::direction).toList();
        if (batches.stalled()) {
            return Verdict.FALLING_BEHIND;
        }
        if (batches.last() < 0) {
            return Verdict.STARTING;
        }
        if (directions.contains(Direction.GROWING)
                || directions.contains(Direction.STUCK)
                || directions.contains(Direction.BLOCKED)) {
            return Verdict.FALLING_BEHIND;
        }
        if (directions.contains(Direction.SHRINKING) || directions.contains(Direction.RECENT)) {
            return Verdict.CATCHING_UP;
        }
        return directions.contains(Direction.HELD) || batches.growing() || batches.tooLong()
                ? Verdict.FALLING_BEHIND
                : Verdict.KEEPING_UP;
    }

    private static Optional<String> lagOf(SourceWatch.Reading source) {
        String trend = switch (source.direction()) {
            case LEVEL -> "";
            case RECENT -> "has just built up";
            case SHRINKING -> "shrinking";
            case HELD, STUCK, BLOCKED -> "not shrinking";
            case GROWING -> "growing";
        };
        Optional<Lag> lag = trend.isEmpty() ? Optional.empty() : source.status().lag();
        return lag.map(known ->
                "The lag of '%s' is %s, and %s.%s".formatted(source.status().name(), known, trend, causeOf(source)));
    }

    private static String causeOf(SourceWatch.Reading source) {
        return source.blocked()
                .map(partition -> " What waits in " + partition + " cannot be read, as behind an open transaction.")
                .orElse(source.throttled() ? " It is read at its rate limit." : "");
    }

    private static String text(long nanos) {
        return Spans.text(Duration.ofNanos(nanos));
    }
}
