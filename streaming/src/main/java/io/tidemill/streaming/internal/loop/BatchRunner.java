package io.tidemill.streaming.internal.loop;

import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.support.Causes;
import io.tidemill.state.internal.keyed.StateChanges;
import io.tidemill.state.internal.log.BatchPlan;
import io.tidemill.state.internal.log.ManifestEdit;
import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.connector.UnavailableException;
import io.tidemill.streaming.internal.align.Alignment;
import io.tidemill.streaming.internal.graph.BatchHeader;
import io.tidemill.streaming.internal.input.SourceCoordinator;
import io.tidemill.streaming.internal.output.BadRecordCeilings;
import io.tidemill.streaming.internal.pace.BatchSchedule;
import io.tidemill.streaming.internal.pace.OutageRetrier;
import io.tidemill.streaming.internal.pace.StopSignal;
import io.tidemill.streaming.internal.progress.PlannedInput;
import io.tidemill.streaming.internal.tally.BatchTally;
import io.tidemill.streaming.internal.watch.StatusSnapshots;
import io.tidemill.streaming.internal.watch.StreamMonitor;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.SourceReport;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes one batch at a time through plan, log, run and commit. Confined to the batch thread.
 *
 * <p>A commit is written but not synced: the next batch's log entry makes it durable, so a batch costs one sync. Losing
 * it to a power cut only replays a batch that the sinks already have. Sources hear of a commit once it is durable.
 */
final class BatchRunner {
    private static final Logger LOG = LoggerFactory.getLogger(BatchRunner.class);
    /** Beyond this interval a commit has a sync of its own, so that lookups and sources need not wait so long for it. */
    private static final long LONGEST_SHARED_SYNC_MILLIS = 250;

    private static final Duration BETWEEN_WARNINGS = Duration.ofMinutes(1);

    private final StreamRuntime stream;
    private final StreamMonitor monitor;
    private final StopSignal stop;
    private final OutageRetrier outages;
    private final Alignment alignment;
    private final BatchPlanner planner;
    private final BadRecordCeilings ceilings;
    private boolean unacknowledged = true;
    private Instant nextWarning = Instant.MIN;

    BatchRunner(StreamRuntime stream, StreamMonitor monitor, StopSignal stop, OutageRetrier outages) {
        this.stream = stream;
        this.monitor = monitor;
        this.stop = stop;
        this.outages = outages;
        this.alignment = new Alignment(
                stream.definition.graph(),
                stream.order,
                stream.sources,
                stream.definition.mill().backend());
        this.planner = new BatchPlanner(stream, monitor, alignment);
        this.ceilings = new BadRecordCeilings(
                stream.order, node -> stream.policyOf(node).ceiling(), stream.checkpoint);
    }

    /** Plans the batch for {@code slot}, and returns it once it has committed, or null if it is not {@code wanted}. */
    @Nullable
    PlannedBatch runNext(BatchSchedule.Slot slot, Predicate<PlannedBatch> wanted) throws Exception {
        PhaseTimer timer = startTimer(stream.log.lastId() + 1);
        PlannedBatch batch;
        try {
            batch = planner.plan(slot);
        } catch (TidemillException e) {
            // An outage may hold up the next log entry for long.
            settle();
            if (Causes.find(e, UnavailableException.class) != null) {
                publishDue(slot.time());
            }
            throw e;
        }
        if (!wanted.test(batch)) {
            stream.watch.idle();
            return null;
        }
        run(batch, timer);
        return batch;
    }

    /** Runs the batch that an earlier run logged and did not commit. */
    PlannedBatch replay(BatchPlan logged) throws Exception {
        LOG.info("The stream '{}' replays batch {}, which an earlier run did not commit.", monitor.name(), logged.id());
        PlannedBatch batch = planner.replay(logged);
        run(batch, startTimer(logged.id()));
        return batch;
    }

    /** Makes the last commit durable now, because no batch will do so soon. */
    void settle() throws Exception {
        if (unacknowledged) {
            stream.log.sync();
            acknowledge();
        }
    }

    private void run(PlannedBatch batch, PhaseTimer timer) throws Exception {
        timer.endPhase();
        stream.watch.enterCheckpoint();
        // The ranges reach disk before any output can see them, so that a restart replays the same records.
        stream.log.begin(
                batch, stream.nextDue(stream.log.lastTime()) <= batch.header().time());
        acknowledge();
        timer.endPhase();
        stream.watch.enter("a listener");
        monitor.batchStarted(
                batch.header().id(), Instant.ofEpochMilli(batch.header().time()));
        BatchTally tally;
        List<Alignment.Observation> observations;
        try (RunningBatch running = new RunningBatch(stream, outages, ceilings, batch)) {
            running.runNodes();
            timer.endPhase();
            tally = running.runOutputs();
            timer.endPhase();
            // An output that swallowed the interrupt may have returned with its work half done.
            stop.throwIfAbandoned();
            // A crash just before this line replays the batch, which is why a sink must know the ids that it has.
            commit(batch, running, tally);
            running.showCommitted(tally);
            observations = running.observations();
        }
        timer.endPhase();
        stream.watch.begin(batch.header().id() + 1);
        stream.watch.enter("a listener");
        report(batch, tally, timer);
        stream.watch.enter("a look at the times in the backlog");
        if (batch.header().takesInput()) {
            alignment.committed(batch.inputs().stream().map(PlannedInput::plan).toList(), observations, stop::isRaised);
        }
        publishDue(batch.header().time());
        stream.watch.idle();
    }

    private void publishDue(long time) throws Exception {
        stream.watch.enter("the publishing of a sink's output");
        outages.outlast(() -> {
            stream.sinks.forEach(sink -> sink.publish(Instant.ofEpochMilli(time)));
            return null;
        });
    }

    private void commit(PlannedBatch batch, RunningBatch running, BatchTally tally) throws Exception {
        stream.watch.enterCheckpoint();
        ManifestEdit progress = new ManifestEdit();
        for (int number = 0; number < stream.sources.size(); number++) {
            SourceCoordinator source = stream.sources.get(number);
            PlannedInput input = batch.inputs().get(number);
            stream.watchOf(source.node())
                    .commit(() -> source.commit(input, batch.header().takesInput(), progress));
        }
        Map<String, List<StateChanges>> changes = new HashMap<>();
        for (StateCoordinator state : stream.states) {
            StateCoordinator.Update update = running.updateOf(state.node());
            state.commit(update, progress);
            changes.put(state.name(), update.result().changes());
        }
        stream.sinks.forEach(sink -> sink.takeProgress(progress));
        ceilings.add(tally, progress);
        stream.log.commit(batch, progress, changes);
        unacknowledged = true;
        StreamDefinition definition = stream.definition;
        if (definition.graph().manual()
                || (definition.intervalMillis() > LONGEST_SHARED_SYNC_MILLIS && !batch.callsForHurry())) {
            settle();
        }
    }

    private void acknowledge() throws Exception {
        if (unacknowledged) {
            unacknowledged = false;
            for (SourceCoordinator source : stream.sources) {
                source.acknowledge();
            }
        }
    }

    private PhaseTimer startTimer(long id) {
        stream.watch.begin(id);
        return new PhaseTimer();
    }

    private void report(PlannedBatch batch, BatchTally tally, PhaseTimer timer) {
        BatchHeader header = batch.header();
        BatchReport.Phases phases = timer.phases();
        long nanos = phases.total().toNanos();
        List<SourceReport> sources = new ArrayList<>(stream.sources.size());
        for (SourceCoordinator source : stream.sources) {
            SourcePlan plan = batch.inputs().get(sources.size()).plan();
            sources.add(source.report(plan, tally, stream.order.placeOf(source.node()), nanos));
        }
        if (tally.bad() > 0 && timer.started.isAfter(nextWarning)) {
            nextWarning = timer.started.plus(BETWEEN_WARNINGS);
            BadRecord first = Objects.requireNonNull(
                    tally.setAside(node -> true).firstEntry().getValue().first());
            LOG.warn(
                    "Batch {} of the stream '{}' set aside {} bad records, the first from {} at {}: {}. The status counts them all.",
                    header.id(),
                    monitor.name(),
                    tally.bad(),
                    first.origin(),
                    first.position(),
                    first.error());
        }
        Instant time = Instant.ofEpochMilli(header.time());
        monitor.batchCompleted(new StatusSnapshots.BatchFigures(
                header.id(), time, header.replayed(), timer.started, phases, tally.bad(), sources));
    }

    /** Times the {@link BatchReport.Phases} of one batch, in their order. */
    private static final class PhaseTimer {
        final Instant started = Instant.now();
        private final List<Duration> ended = new ArrayList<>();
        private long since = System.nanoTime();

        void endPhase() {
            long now = System.nanoTime();
            ended.add(Duration.ofNanos(now - since));
            since = now;
        }

        BatchReport.Phases phases() {
            return new StatusSnapshots.PhaseTimes(ended.get(0), ended.get(1), ended.get(2), ended.get(3), ended.get(4));
        }
    }
}
