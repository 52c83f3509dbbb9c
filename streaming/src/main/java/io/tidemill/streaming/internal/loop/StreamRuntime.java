package io.tidemill.streaming.internal.loop;

import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.internal.checkpoint.Checkpoint;
import io.tidemill.state.internal.log.ManifestEdit;
import io.tidemill.state.internal.log.StateSummary;
import io.tidemill.streaming.connector.LagGauge;
import io.tidemill.streaming.connector.Progress;
import io.tidemill.streaming.internal.calls.CallNode;
import io.tidemill.streaming.internal.graph.OutputOperation;
import io.tidemill.streaming.internal.graph.QueueNode;
import io.tidemill.streaming.internal.graph.RunOrder;
import io.tidemill.streaming.internal.graph.SourceNode;
import io.tidemill.streaming.internal.graph.StatefulNode;
import io.tidemill.streaming.internal.graph.StreamNode;
import io.tidemill.streaming.internal.input.SourceCoordinator;
import io.tidemill.streaming.internal.output.DeadLetterSinks;
import io.tidemill.streaming.internal.output.OutputRunner;
import io.tidemill.streaming.internal.output.SinkClaims;
import io.tidemill.streaming.internal.output.SinkCoordinator;
import io.tidemill.streaming.internal.pace.BatchSizer;
import io.tidemill.streaming.internal.progress.SourceClaims;
import io.tidemill.streaming.internal.progress.SourceDirectories;
import io.tidemill.streaming.internal.progress.StateClaims;
import io.tidemill.streaming.internal.tally.BadRecordHandling;
import io.tidemill.streaming.internal.watch.GraphWatch;
import io.tidemill.streaming.internal.watch.SourceWatch;
import io.tidemill.streaming.internal.watch.StreamMonitor;
import io.tidemill.streaming.status.Lag;
import io.tidemill.streaming.status.StateStatus;
import java.time.Clock;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Owns all that a running stream holds: its checkpoint, states, sources and sinks. Confined to the batch thread. */
final class StreamRuntime implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(StreamRuntime.class);

    final StreamDefinition definition;
    final RunOrder order;
    final GraphWatch watch;
    final Checkpoint checkpoint;
    final BatchLog log;
    /** What {@link #clock} shows if the stream is manual. */
    final AtomicLong manualTime;

    final Clock clock;
    final DeadLetterSinks deadLetters;
    final List<SourceCoordinator> sources = new ArrayList<>();
    final List<StateCoordinator> states = new ArrayList<>();
    final List<OutputRunner<?>> outputs = new ArrayList<>();
    final List<SinkCoordinator<?>> sinks = new ArrayList<>();

    private final StateClaims stateClaims;
    private final SourceClaims sourceClaims;
    private final SinkCoordinator.Environment sinkEnvironment;
    final String owner = "stream-" + UUID.randomUUID();
    private final Deque<AutoCloseable> opened = new ArrayDeque<>();

    /** Checks the program's names and locks the checkpoint. {@link #open} does the rest. */
    StreamRuntime(StreamDefinition definition, StreamMonitor monitor) {
        this.definition = definition;
        this.order = new RunOrder(definition.graph());
        this.watch = monitor.newWatch(
                order, definition.graph().outputs(), definition.graph().manual());
        this.stateClaims = new StateClaims(definition.graph().statefulNodes());
        this.sourceClaims = new SourceClaims(definition.graph().sources(), definition.upgrades());
        Mill mill = definition.mill();
        Location directory = definition.checkpoint();
        this.checkpoint = directory == null
                ? Checkpoint.temporary(mill, definition.stateTypes())
                : Checkpoint.open(mill, directory, definition.stateTypes());
        this.log = new BatchLog(checkpoint, definition.graph(), states);
        this.manualTime = new AtomicLong(Math.max(log.lastTime(), log.reservedTime()));
        InstantSource manualClock = () -> Instant.ofEpochMilli(manualTime.get());
        this.clock = definition.graph().manual() ? manualClock.withZone(ZoneOffset.UTC) : Clock.systemUTC();
        boolean staged = mill.backend().isRemote() || mill.settings().get(StreamSettings.STAGED_SINKS);
        this.sinkEnvironment = new SinkCoordinator.Environment(mill, checkpoint, staged, owner, order.sources());
        this.deadLetters = new DeadLetterSinks(sinkEnvironment);
    }

    /** Matches the program with the checkpoint and connects everything. A mismatch leaves the checkpoint untouched. */
    void open() throws Exception {
        ManifestEdit edit = new ManifestEdit();
        List<StateClaims.Claim> claimedStates = stateClaims.settle(checkpoint, definition.upgrades(), edit);
        List<SourceClaims.Claim> claimedSources = sourceClaims.settle(checkpoint, edit);
        boolean stateful = !claimedStates.isEmpty();
        if (definition.checkpoint() != null || stateful) {
            checkpoint.requireFitWorkers(stateful);
        }
        checkpoint.claim(edit.droppedStates());
        SourceDirectories directories = new SourceDirectories(
                checkpoint,
                claimedSources.stream().map(SourceClaims.Claim::name).collect(Collectors.toSet()),
                definition.upgrades(),
                edit);

        openSources(claimedSources, directories);
        for (OutputOperation<?> output : definition.graph().outputs()) {
            outputs.add(prepare(output));
        }
        opened.push(definition.graph().remembered());
        definition.graph().remembered().open(order);
        for (StreamNode<?> node : order.nodes()) {
            BadRecordHandling.DeadLetter<?> policy = policyOf(node).deadLetter();
            if (policy != null) {
                deadLetters.add(order.placeOf(node), policy);
            }
        }
        sinks.addAll(deadLetters.sinks());
        sinks.forEach(opened::push);
        SinkClaims.connect(checkpoint, definition.upgrades(), sinks, edit);
        // Without state, tasks use a temporary checkpoint only to stage records and to read a source's log.
        boolean stages = !sinks.isEmpty() || order.nodes().stream().anyMatch(CallNode.class::isInstance);
        if (definition.checkpoint() == null && !stateful && (stages || checkpoint.hasPrivateDirectories())) {
            checkpoint.requireFitWorkers(false);
        }
        // Only now, so that a start which cannot connect has declared, renamed and dropped no state.
        checkpoint.edit(edit);
        ManifestEdit progress = new ManifestEdit();
        for (StateClaims.Claim claim : claimedStates) {
            StateCoordinator state = new StateCoordinator(claim, checkpoint);
            states.add(state);
            state.check(progress);
        }
        // A start at "the latest" must not move on with each restart that comes before the first commit.
        sources.forEach(source -> source.progress().commit(progress));
        sinks.forEach(sink -> sink.takeProgress(progress));
        checkpoint.edit(progress);
        checkpoint.sync();
        sinks.forEach(sink -> sink.openPublisher(definition.graph().interval()));
        openWatch();
    }

    /** Last, so that it closes first and measures no source that is closed. */
    private void openWatch() {
        opened.push(watch);
        states.forEach(state -> watch.nameState(order.placeOf(state.node()), state.name()));
        for (SourceCoordinator source : sources) {
            LagGauge gauge = source.lagGauge().orElse(null);
            Lag.Unit unit = gauge == null ? Lag.Unit.RECORDS : SourceWatch.unitOf(gauge.unit());
            // What arrives beyond a fixed end is no lag of this run, and the plans know all the rest.
            SourceWatch.Gauge measured = gauge == null || definition.inputIsFixed()
                    ? null
                    : () -> {
                        Progress committed = source.progress().copyOfCommitted();
                        return () -> gauge.measure(committed);
                    };
            watch.addSource(order.placeOf(source.node()), source.name(), unit, measured);
        }
        int queues = 0;
        for (StreamNode<?> node : order.nodes()) {
            if (node instanceof QueueNode<?> queue) {
                watch.addQueue(order.placeOf(node), ++queues == 1 ? "queue" : "queue-" + queues, queue::size);
            }
        }
    }

    SourceWatch watchOf(StreamNode<?> source) {
        return watch.source(order.placeOf(source));
    }

    /** Has each sink publish all that it has held back, even if another cannot. */
    void publishAll() {
        TidemillException first = null;
        for (SinkCoordinator<?> sink : sinks) {
            try {
                sink.publish(null);
            } catch (TidemillException e) {
                if (first == null) {
                    first = e;
                } else {
                    first.addSuppressed(e);
                }
            }
        }
        if (first != null) {
            throw first;
        }
    }

    private void openSources(List<SourceClaims.Claim> claims, SourceDirectories directories) {
        Mill mill = definition.mill();
        opened.push(() -> mill.backend().releaseResources(owner));
        // A source that nothing reads keeps its progress, and must not move it past records that nobody saw.
        List<SourceClaims.Claim> read =
                claims.stream().filter(claim -> order.contains(claim.node())).toList();
        for (SourceClaims.Claim claim : read) {
            try {
                SourceCoordinator source = new SourceCoordinator(
                        claim, directories.of(claim.name()), sizerOf(claim.node(), read.size()), mill, clock, owner);
                opened.push(source);
                sources.add(source);
            } catch (RuntimeException explained) {
                throw explained;
            } catch (Exception e) {
                // A checked exception may say no more than a path.
                throw new TidemillException("The source '%s' cannot be opened: %s".formatted(claim.name(), e), e);
            }
        }
    }

    private BatchSizer sizerOf(SourceNode<?> source, int sourceCount) {
        BatchSizer sizer = definition.newSizer(sourceCount);
        for (StreamNode<?> node : order.nodes()) {
            if (node instanceof CallNode<?, ?> calls && calls.sources().contains(source)) {
                sizer.startWithAtMost(calls.firstBatchRecords());
            }
        }
        return sizer;
    }

    private <T extends @Nullable Object> OutputRunner<T> prepare(OutputOperation<T> output) {
        if (output instanceof OutputOperation.ToSink<T> toSink) {
            SinkCoordinator<T> sink = new SinkCoordinator<>(toSink, outputs.size(), sinkEnvironment);
            sinks.add(sink);
            return new OutputRunner<>(output, sink);
        }
        return new OutputRunner<>(output, null);
    }

    BadRecordHandling policyOf(StreamNode<?> node) {
        BadRecordHandling own = node instanceof SourceNode<?> source ? source.policy() : null;
        return Objects.requireNonNullElse(own, definition.badRecords());
    }

    /** A source's place in {@link #sources}, and in each batch's inputs. */
    @SuppressWarnings("ReferenceEquality") // Nodes are told apart by identity.
    int numberOf(SourceNode<?> node) {
        for (int number = 0; number < sources.size(); number++) {
            if (sources.get(number).node() == node) {
                return number;
            }
        }
        throw new IllegalArgumentException(node.origin() + " is not read by this stream.");
    }

    @SuppressWarnings("ReferenceEquality") // Nodes are told apart by identity.
    StateCoordinator stateOf(StatefulNode<?> node) {
        return states.stream().filter(state -> state.node() == node).findAny().orElseThrow();
    }

    /** The earliest {@link StatefulNode#nextDue}. */
    long nextDue(long after) {
        return earliest(state -> state.node().nextDue(state.committed(), after));
    }

    /** The earliest {@link StatefulNode#nextToFinish}. */
    long nextToFinish(long after) {
        return earliest(state -> state.node().nextToFinish(state.committed(), after));
    }

    private long earliest(ToLongFunction<StateCoordinator> time) {
        return states.stream().mapToLong(time).min().orElse(Long.MAX_VALUE);
    }

    /** A key's value in a named state. For any thread, once {@link #open} has returned. */
    Optional<Object> lookup(String name, @Nullable Object key) {
        for (StateCoordinator state : states) {
            if (state.name().equals(name)) {
                return state.node().lookup(key, state);
            }
        }
        return checkpoint.lookup(name, key);
    }

    /** For any thread, once {@link #open} has returned. */
    List<StateStatus> stateStatuses() {
        List<StateSummary> stored = checkpoint.states();
        return states.stream().map(state -> state.status(stored)).toList();
    }

    /** The checkpoint goes last: its lock keeps the next run off the sources' directories and the sinks. */
    @Override
    public void close() {
        try (checkpoint;
                log) {
            while (!opened.isEmpty()) {
                try {
                    opened.pop().close();
                } catch (Exception | OutOfMemoryError | LinkageError e) {
                    LOG.warn("A source, a sink or a client could not be closed.", e);
                }
            }
        }
    }
}
