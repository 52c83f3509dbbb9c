package io.tidemill.streaming.internal.output;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Scan;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.state.internal.checkpoint.StagingArea;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.streaming.connector.Sink;
import io.tidemill.streaming.internal.graph.BatchScope;
import io.tidemill.streaming.internal.tally.BadRecordHandling.DeadLetter;
import io.tidemill.streaming.internal.tally.BadRecordStore;
import io.tidemill.streaming.internal.tally.BadRecords;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A stream's dead-letter sinks, and which nodes send to each. Confined to the batch thread. */
public final class DeadLetterSinks {
    private static final String NAME_PREFIX = "dead-letters:";

    private final SinkCoordinator.Environment environment;
    private final Map<String, Destination> destinations = new LinkedHashMap<>();
    private final NavigableSet<Integer> sendingNodes = new TreeSet<>();

    /** @param senders the policies that write to it, by the place of their node in the run order */
    private record Destination(
            Sink<?> sink, SinkCoordinator<@Nullable Object> coordinator, Map<Integer, DeadLetter<?>> senders) {}

    /** No sink yet. */
    public DeadLetterSinks(SinkCoordinator.Environment environment) {
        this.environment = environment;
    }

    /** Sends the bad records of the node at a place in the run order as {@code policy} says. */
    @SuppressWarnings("unchecked") // The sink gets only what the formats of its own policies make.
    public void add(int node, DeadLetter<?> policy) {
        String name = NAME_PREFIX + policy.sink().defaultName();
        Destination destination = destinations.get(name);
        if (destination == null) {
            Origin origin = Origin.of("the dead-letter sink", policy.sink().defaultName());
            Sink<@Nullable Object> sink = (Sink<@Nullable Object>) policy.sink();
            destination = new Destination(
                    sink, new SinkCoordinator<>(sink, name, origin, -1, null, environment), new LinkedHashMap<>());
            destinations.put(name, destination);
        } else if (!destination.sink().equals(policy.sink())) {
            throw new IllegalArgumentException(
                    "Two different dead-letter sinks write to '%s'. Give both policies the same sink."
                            .formatted(policy.sink().defaultName()));
        }
        destination.senders().put(node, policy);
        sendingNodes.add(node);
    }

    /** The sinks, for the caller to open and close. */
    public List<SinkCoordinator<?>> sinks() {
        return destinations.values().stream()
                .<SinkCoordinator<?>>map(Destination::coordinator)
                .toList();
    }

    /** Whether there is no dead-letter sink. */
    public boolean isEmpty() {
        return destinations.isEmpty();
    }

    /** The places in the run order of the nodes whose policy writes letters. */
    NavigableSet<Integer> sendingNodes() {
        return sendingNodes;
    }

    /** Commits a batch's bad records, once every job that can meet one has run. It may be called again. */
    public void deliver(BatchScope batch, BatchRejections rejections) throws Exception {
        NavigableMap<Integer, BadRecords> byNode = rejections.letters(environment.mill());
        for (Destination destination : destinations.values()) {
            NavigableMap<Integer, BadRecords> own = new TreeMap<>(byNode);
            own.keySet().retainAll(destination.senders().keySet());
            // Parts that an earlier run staged are finished even if this run found nothing.
            SinkCoordinator<@Nullable Object> sink = destination.coordinator();
            if (!own.isEmpty() || sink.stagedParts().exist()) {
                OutputRunner.deliver(format(own, destination, rejections.store()), sink, batch, rejections);
            }
        }
    }

    /** The letters in one partition. A format runs in the driver's JVM, so it need not be serializable. */
    private RDD<@Nullable Object> format(
            NavigableMap<Integer, BadRecords> records, Destination destination, BadRecordStore store) {
        Mill mill = environment.mill();
        if (records.values().stream().flatMap(BadRecords::files).findAny().isEmpty()) {
            List<@Nullable Object> letters = new ArrayList<>();
            try (NodeLetters entries = new NodeLetters(store, records)) {
                formatted(entries, destination).iterator().forEachRemaining(letters::add);
            }
            return mill.parallelize(letters, 1);
        }
        Split<@Nullable Object> split;
        if (mill.backend().isRemote()) {
            try (NodeLetters entries = new NodeLetters(store, records)) {
                Iterator<@Nullable Object> letters =
                        formatted(entries, destination).iterator();
                split = staged(store.area(), store.area().write(store.resources(), letters));
            }
        } else {
            split = task -> {
                NodeLetters entries = new NodeLetters(store, records);
                task.onCompletion(entries);
                return formatted(entries, destination);
            };
        }
        return mill.rdd(new Scan<@Nullable Object>(destination.coordinator().origin, () -> List.of(split)));
    }

    private static Cursor<@Nullable Object> formatted(NodeLetters entries, Destination destination) {
        Cursor<BadRecords.Entry> unformatted = Cursor.of(entries);
        return out -> unformatted.advance(
                entry -> out.accept(Objects.requireNonNull(destination.senders().get(entry.group()))
                        .format()
                        .call(entry.record())));
    }

    private static Split<@Nullable Object> staged(StagingArea area, DataFileRef file) {
        return task -> {
            Stream<@Nullable Object> letters = area.read(task.resources(), file);
            task.onCompletion(letters);
            return Cursor.of(letters.iterator());
        };
    }
}
