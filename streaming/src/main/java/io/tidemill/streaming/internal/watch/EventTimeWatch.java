package io.tidemill.streaming.internal.watch;

import io.tidemill.streaming.internal.graph.EventTimes;
import io.tidemill.streaming.internal.graph.RunOrder;
import io.tidemill.streaming.internal.graph.SourceTimes;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Where the source partitions stand in event time, and what is wrong with that. Thread-safe. */
final class EventTimeWatch {
    /** A partition that covers its gap within this holds nothing up, as when history is replayed at speed. */
    private static final long BRIEF = TimeUnit.SECONDS.toNanos(10);

    private final OperatorGraph graph;
    private final BatchTimes times;
    private final Map<Input, List<Partition>> latest = new LinkedHashMap<>();
    private final Map<Input, Ahead> ahead = new LinkedHashMap<>();

    private record Input(int operator, int side) {}

    /** See {@link EventTimes.Partition}. {@code source} is an operator's id. */
    private record Partition(int source, String name, long reached, boolean hasBacklog, long holdsBackBy, Pace pace) {}

    /** Two earlier places of a partition, which give its speed over the last {@link #BRIEF} or two. */
    private record Pace(long reached, long at, long laterReached, long laterAt) {
        Pace after(long next, long now) {
            if (laterReached == SourceTimes.NONE) {
                return new Pace(next, now, next, now);
            }
            return now - laterAt < BRIEF ? this : new Pace(laterReached, laterAt, next, now);
        }

        boolean soonCovers(long gap, long present, long now) {
            return reached != SourceTimes.NONE
                    && (double) (present - reached) * BRIEF >= (double) gap * Math.max(BRIEF, now - at);
        }
    }

    private record Ahead(Partition partition, long millis, long seenAt) {}

    /** What is amiss. It is {@code passing} if reading the backlog will mend it. */
    record Finding(String text, boolean passing) {}

    EventTimeWatch(OperatorGraph graph, BatchTimes times) {
        this.graph = graph;
        this.times = times;
    }

    synchronized void committed(EventTimes report, RunOrder order) {
        Input input = new Input(graph.ofNode(order.placeOf(report.node())), report.side());
        List<Partition> partitions = new ArrayList<>(report.partitions().size());
        Map<Map.Entry<Integer, String>, Pace> paces = new HashMap<>();
        latest.getOrDefault(input, List.of()).forEach(one -> paces.put(Map.entry(one.source, one.name), one.pace));
        long now = times.now();
        Pace unknown = new Pace(SourceTimes.NONE, now, SourceTimes.NONE, now);
        for (EventTimes.Partition one : report.partitions()) {
            int source = one.source() == null ? OperatorGraph.NONE : graph.ofNode(order.placeOf(one.source()));
            Pace pace =
                    paces.getOrDefault(Map.entry(source, one.name()), unknown).after(one.reached(), now);
            long gap = pace.soonCovers(one.holdsBackBy(), one.reached(), now) ? 0 : one.holdsBackBy();
            Partition partition = new Partition(source, one.name(), one.reached(), one.hasBacklog(), gap, pace);
            partitions.add(partition);
            Ahead known = ahead.get(input);
            if (one.aheadBy() > 0) {
                ahead.put(input, new Ahead(partition, one.aheadBy(), now));
            } else if (one.aheadBy() == 0 && known != null && known.partition.name.equals(one.name())) {
                ahead.remove(input);
            }
        }
        latest.put(input, partitions);
    }

    /** By partition. Where several operators take a partition's times, the least counts. */
    synchronized Map<String, Instant> timesOf(int source) {
        Map<String, Instant> found = new HashMap<>();
        latest.values().stream()
                .flatMap(List::stream)
                .filter(one -> one.source == source && one.reached != SourceTimes.NONE)
                .forEach(one ->
                        found.merge(one.name, Instant.ofEpochMilli(one.reached), (a, b) -> a.isBefore(b) ? a : b));
        return found;
    }

    synchronized Set<String> holdersOf(int source) {
        Set<String> found = new HashSet<>();
        latest.values().stream()
                .flatMap(List::stream)
                .filter(one -> one.source == source && one.holdsBackBy > 0)
                .forEach(one -> found.add(one.name));
        return found;
    }

    synchronized List<Finding> findings() {
        List<Finding> findings = new ArrayList<>();
        latest.forEach((input, partitions) -> partitions.stream()
                .filter(one -> one.holdsBackBy > 0)
                .max(Comparator.comparing((Partition one) -> !one.hasBacklog).thenComparingLong(Partition::holdsBackBy))
                .ifPresent(holder -> findings.add(held(input, holder))));
        ahead.forEach((input, found) -> {
            if (times.now() - found.seenAt <= times.memory()) {
                String name = nameOf(found.partition);
                findings.add(new Finding(
                        "The event times %sare %s ahead of the clock, in %s. Check the producer's clock and time zone."
                                .formatted(
                                        name == null ? "" : "of " + name + " ",
                                        Spans.text(Duration.ofMillis(found.millis)),
                                        graph.get(input.operator).origin),
                        false));
            }
        });
        return findings;
    }

    private Finding held(Input input, Partition holder) {
        String name = nameOf(holder);
        String gap = Spans.text(Duration.ofMillis(holder.holdsBackBy));
        return new Finding(
                "The watermark of %s waits for %s, which %s. No later window can close."
                        .formatted(
                                graph.get(input.operator).origin,
                                name == null ? holder.name : name,
                                holder.reached == SourceTimes.NONE
                                        ? "has shown no event time for " + gap
                                        : "is " + gap + " behind the furthest partition"),
                holder.hasBacklog);
    }

    private @Nullable String nameOf(Partition partition) {
        if (partition.source == OperatorGraph.NONE) {
            return null;
        }
        String source = graph.get(partition.source).name;
        // A file's path already names its directory.
        return partition.name.startsWith(source + "/")
                ? partition.name
                : "%s of '%s'".formatted(partition.name, source);
    }
}
