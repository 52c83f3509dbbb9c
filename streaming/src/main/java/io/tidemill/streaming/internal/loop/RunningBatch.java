package io.tidemill.streaming.internal.loop;

import io.tidemill.rdd.CollectionAccumulator;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.StorageLevel;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.backend.Backend;
import io.tidemill.rdd.internal.backend.JobGroup;
import io.tidemill.rdd.internal.mill.BatchSaves;
import io.tidemill.rdd.internal.mill.PlannedRDD;
import io.tidemill.rdd.internal.plan.Cached;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.state.internal.checkpoint.StagingArea;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.keyed.StateChanges;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.internal.align.Alignment;
import io.tidemill.streaming.internal.calls.AnswerLog;
import io.tidemill.streaming.internal.calls.CallContext;
import io.tidemill.streaming.internal.calls.CallNode;
import io.tidemill.streaming.internal.failure.FailureNote;
import io.tidemill.streaming.internal.graph.BatchHeader;
import io.tidemill.streaming.internal.graph.BatchScope;
import io.tidemill.streaming.internal.graph.EventTimes;
import io.tidemill.streaming.internal.graph.OperatorResult;
import io.tidemill.streaming.internal.graph.OperatorState;
import io.tidemill.streaming.internal.graph.OutputOperation;
import io.tidemill.streaming.internal.graph.QueueNode;
import io.tidemill.streaming.internal.graph.RememberedRdds;
import io.tidemill.streaming.internal.graph.SourceNode;
import io.tidemill.streaming.internal.graph.SourceTimes;
import io.tidemill.streaming.internal.graph.StatefulNode;
import io.tidemill.streaming.internal.graph.StatelessNode;
import io.tidemill.streaming.internal.graph.StreamNode;
import io.tidemill.streaming.internal.graph.Watermark;
import io.tidemill.streaming.internal.input.SourceCoordinator;
import io.tidemill.streaming.internal.output.BadRecordCeilings;
import io.tidemill.streaming.internal.output.BatchRejections;
import io.tidemill.streaming.internal.output.OutputRunner;
import io.tidemill.streaming.internal.pace.OutageRetrier;
import io.tidemill.streaming.internal.provenance.Traced;
import io.tidemill.streaming.internal.tally.BadRecordHandling.Treatment;
import io.tidemill.streaming.internal.tally.BadRecordRoute;
import io.tidemill.streaming.internal.tally.BadRecordStore;
import io.tidemill.streaming.internal.tally.BatchTally;
import io.tidemill.streaming.internal.tally.NodeReporter;
import io.tidemill.streaming.internal.tally.PartitionReport;
import io.tidemill.streaming.internal.watch.SourceWatch;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/**
 * The run of one planned batch: its nodes, then its outputs, then its dead letters. It holds their results, and changes
 * nothing that outlives it but for the sinks. Confined to the batch thread.
 */
final class RunningBatch implements BatchScope, AutoCloseable {
    private final StreamRuntime stream;
    private final OutageRetrier outages;
    private final BadRecordCeilings ceilings;
    private final PlannedBatch planned;
    private final Backend backend;
    private final JobGroup jobs;
    private final BatchSaves saves;
    private final CollectionAccumulator<PartitionReport> reports;
    private final @Nullable RDD<?>[] rdds;
    private final @Nullable Watermark[] watermarks;
    private final IdentityHashMap<StreamNode<?>, StateCoordinator.Update> updates = new IdentityHashMap<>();
    private final BatchRejections rejections;
    private final List<Cached<?>> held = new ArrayList<>();
    private final List<Runnable> cleanups = new ArrayList<>();
    private final List<Alignment.Observation> observations = new ArrayList<>();
    private final List<EventTimes> eventTimes = new ArrayList<>();
    private final List<SourceWatch> queuesRead = new ArrayList<>();

    RunningBatch(StreamRuntime stream, OutageRetrier outages, BadRecordCeilings ceilings, PlannedBatch planned) {
        this.stream = stream;
        this.outages = outages;
        this.ceilings = ceilings;
        this.planned = planned;
        this.backend = stream.definition.mill().backend();
        this.reports = backend.collectionAccumulator(null);
        this.rejections = new BatchRejections(
                stream.order,
                stream.definition.badRecords(),
                ceilings,
                stream.deadLetters,
                reports,
                new BadRecordStore(stream.checkpoint.stagingArea(), backend.resources()));
        this.rdds = new RDD<?>[stream.order.nodes().size()];
        this.watermarks = new Watermark[rdds.length];
        this.jobs = backend.openGroup("batch " + id());
        // A replayed batch finds the directories that it saved before, and may replace them.
        this.saves = stream.definition
                .mill()
                .openBatch(stream.checkpoint.streamId() + "/" + id(), timeMillis(), header().replayed());
    }

    /** Makes every node's RDD, which runs the stateful operators. */
    void runNodes() {
        stream.watch.beginRun();
        RememberedRdds remembered = stream.definition.graph().remembered();
        for (int place = 0; place < rdds.length; place++) {
            StreamNode<?> node = stream.order.nodes().get(place);
            stream.watch.enterNode(place);
            RDD<?> rdd = attempt(node.origin(), () -> compute(node));
            if (rdd != null) {
                stream.watch.made(PlannedRDD.planOf(rdd));
            }
            rdds[place] =
                    remembered.isOn() ? attempt(node.origin(), () -> remembered.keep(node, timeMillis(), rdd)) : rdd;
            saves.adopt(rdds[place]);
            Watermark own =
                    node instanceof StatefulNode<?> operator ? result(operator).handedOn() : null;
            watermarks[place] = own != null ? own : inputWatermark(node);
        }
        // What fell due is emitted once, so the outputs must not see it under an id that a crash could skip.
        if (!stream.log.isLogged() && !updates.values().stream().allMatch(StateCoordinator.Update::isEmpty)) {
            requireLogged();
        }
    }

    private @Nullable RDD<?> compute(StreamNode<?> node) throws Exception {
        if (node instanceof SourceNode<?> read) {
            SourceCoordinator source = stream.sources.get(stream.numberOf(read));
            return source.read(
                    planned.inputs().get(stream.numberOf(read)),
                    this,
                    reporter(node, source.name()),
                    stream.order.runsRepeatedly(node));
        }
        if (node instanceof StatefulNode<?> operator) {
            StateCoordinator.Update update = stream.stateOf(operator).run(this);
            updates.put(node, update);
            return update.result().output();
        }
        if (node instanceof CallNode<?, ?> calls) {
            return calls.run(this, stream.order.nodes(), callContext());
        }
        if (node instanceof QueueNode<?> queue && header().takesInput() && !header().replayed()) {
            int size = queue.size();
            SourceWatch watch = stream.watchOf(queue);
            watch.planned(queue.oneAtATime() ? Math.min(1, size) : size, size);
            queuesRead.add(watch);
        }
        return ((StatelessNode<?>) node).compute(this);
    }

    private CallContext callContext() {
        return new CallContext(
                stream.definition.mill(),
                stream.checkpoint,
                outages,
                stream.definition.checkpoint() != null,
                !stream.definition.upgrades().drops().contains(AnswerLog.nameIn(id())),
                () -> ReplayedAnswers.isInASink(stream, id()),
                stream.owner,
                () -> deleteFilesBut(rejections.files()));
    }

    /** Runs the outputs in order, and returns what the whole batch read and set aside. */
    BatchTally runOutputs() {
        for (int number = 0; number < stream.outputs.size(); number++) {
            OutputRunner<?> output = stream.outputs.get(number);
            stream.watch.enterOutput(number);
            Origin origin = output.declared().origin();
            if (!stream.log.isLogged() && output.declared() instanceof OutputOperation.ToSink<?> toSink) {
                if (attempt(origin, () -> hasNothingFor(toSink))) {
                    continue;
                }
                requireLogged();
            }
            attempt(origin, () -> {
                output.run(this, rejections);
                return null;
            });
        }
        BatchTally tally = rejections.tally();
        if (tally.bad() > 0) {
            requireLogged();
        }
        attempt("the bad-record policy", () -> {
            ceilings.check(tally);
            return null;
        });
        if (!stream.deadLetters.isEmpty()) {
            stream.watch.enter("a dead-letter sink");
            attempt("a dead-letter sink", () -> {
                stream.deadLetters.deliver(this, rejections);
                return null;
            });
        }
        freeHeldFrom(0);
        if (tally.bad() > 0 && !rejections.files().isEmpty()) {
            deleteFilesBut(List.of());
        }
        return tally;
    }

    /** Even without input a stream may have records, as that of {@code count()} does. */
    private <T extends @Nullable Object> boolean hasNothingFor(OutputOperation.ToSink<T> output) {
        RDD<T> rdd = rdd(output.node());
        return rdd == null
                || !backend.run(
                                output.origin(),
                                PlannedRDD.planOf(rdd),
                                (task, records) -> records.iterator().hasNext())
                        .contains(true);
    }

    private <R extends @Nullable Object> R attempt(Object where, Callable<R> step) {
        try {
            return outages.outlast(leavingNoFiles(saves.repeatable(step)));
        } catch (Exception | Error e) {
            if (stream.definition.checkpoint() != null && !outages.stop().isAbandoned()) {
                ReplayedAnswers.settle(stream, id(), e);
            }
            throw failure(id(), where, e);
        }
    }

    /** An outage can last for days, and each try of a step leaves the files of those tasks that got through. */
    private <R extends @Nullable Object> Callable<R> leavingNoFiles(Callable<R> step) {
        return () -> {
            int heldBefore = held.size();
            try {
                return step.call();
            } catch (Exception e) {
                freeHeldFrom(heldBefore);
                requireLogged();
                deleteFilesBut(rejections.files());
                throw e;
            }
        };
    }

    private void deleteFilesBut(List<DataFileRef> stillToRead) {
        List<StateChanges> stillToCommit = updates.values().stream()
                .flatMap(update -> update.result().changes().stream())
                .toList();
        stream.checkpoint.deleteFailedAttempts(stillToCommit, stillToRead);
    }

    /** A batch's failure, with the user's own exception as its direct cause even if a job has wrapped it. */
    static TidemillException failure(long batchId, Object where, Throwable thrown) {
        boolean wrapped = thrown instanceof TidemillException;
        return new TidemillException(
                "Batch %d failed in %s, and is not committed. %s%s"
                        .formatted(batchId, where, wrapped ? thrown.getMessage() : thrown, FailureNote.allOf(thrown)),
                wrapped && thrown.getCause() != null ? thrown.getCause() : thrown);
    }

    private NodeReporter reporter(StreamNode<?> node, String name) {
        Treatment treatment = stream.policyOf(node).treatment();
        StagingArea staging = treatment == Treatment.KEEP ? stream.checkpoint.stagingArea() : null;
        return new NodeReporter(stream.order.placeOf(node), name, treatment, tracesSources(), reports, staging);
    }

    @Override
    public BatchHeader header() {
        return planned.header();
    }

    @Override
    public long readUntil(SourceNode<?> node) {
        return planned.readUntil(planned.inputs().get(stream.numberOf(node)).source());
    }

    @Override
    public boolean isLoading(StreamNode<?> table) {
        return !table.sources().stream().allMatch(source -> planned.isLoaded(stream.numberOf(source)));
    }

    @Override
    @SuppressWarnings("unchecked") // Each place holds what its own node made.
    public <T extends @Nullable Object> @Nullable RDD<T> rdd(StreamNode<T> input) {
        return (RDD<T>) rdds[stream.order.placeOf(input)];
    }

    @Override
    public SourcePlan plan(SourceNode<?> node) {
        return planned.inputs().get(stream.numberOf(node)).plan();
    }

    @Override
    @SuppressWarnings("unchecked") // Each node has what it made itself.
    public <T extends @Nullable Object> OperatorResult<T> result(StatefulNode<T> node) {
        return (OperatorResult<T>) updateOf(node).result();
    }

    @Override
    public Map<String, Long> earliestUnread(SourceNode<?> node) {
        return planned.inputs().get(stream.numberOf(node)).earliest();
    }

    @Override
    public void report(SourceTimes times) {
        observations.add(
                new Alignment.Observation(times, PlannedRDD.planOf(Objects.requireNonNull(rdd(times.source())))));
    }

    @Override
    public void report(EventTimes times) {
        eventTimes.add(times);
    }

    /** Tells the status what the batch has done, once it has committed. */
    void showCommitted(BatchTally tally) {
        queuesRead.forEach(queue -> queue.commit(() -> {}));
        stream.watch.committed(tally, watermarks, eventTimes, stream.order);
    }

    List<Alignment.Observation> observations() {
        return observations;
    }

    @Override
    public OperatorState state(StatefulNode<?> node) {
        StateCoordinator state = stream.stateOf(node);
        return updates.containsKey(node) ? state.with(updateOf(node).progress()) : state.committed();
    }

    @Override
    public @Nullable Watermark watermark(StreamNode<?> node) {
        return watermarks[stream.order.placeOf(node)];
    }

    @Override
    public @Nullable Watermark inputWatermark(StreamNode<?> caller) {
        List<Watermark> found = new ArrayList<>();
        for (StreamNode<?> input : caller.watermarkInputs()) {
            Watermark watermark = watermark(input);
            if (watermark != null) {
                found.add(watermark);
            }
        }
        return found.isEmpty() ? null : found.size() == 1 ? found.get(0) : Watermark.least(found);
    }

    StateCoordinator.Update updateOf(StatefulNode<?> node) {
        return Objects.requireNonNull(updates.get(node), "A node is read before it has run.");
    }

    @Override
    public @Nullable BadRecordRoute badRecords(StreamNode<?> node) {
        return stream.policyOf(node).treatment() == Treatment.FAIL
                ? null
                : new BadRecordRoute(reporter(node, node.origin().toString()), 0, id());
    }

    @Override
    public boolean tracesSources() {
        return stream.definition.badRecords().deadLetter() != null;
    }

    @Override
    public <T extends @Nullable Object> Plan<T> hold(Plan<T> plan) {
        return tracesSources() ? Traced.detach(cache(Traced.attach(plan))) : cache(plan);
    }

    private <T extends @Nullable Object> Plan<T> cache(Plan<T> plan) {
        Cached<T> cached = new Cached<>(plan);
        // Embedded, this level only packs pairs. A cluster would serialize each element.
        cached.persist(backend.isRemote() ? StorageLevel.MEMORY_AND_DISK : StorageLevel.MEMORY_AND_DISK_SER);
        held.add(cached);
        return cached;
    }

    private void freeHeldFrom(int first) {
        List<Cached<?>> freed = held.subList(first, held.size());
        freed.forEach(backend::unpersist);
        freed.clear();
    }

    @Override
    public void requireLogged() {
        stream.log.requireLogged(planned);
    }

    @Override
    public void atEnd(Runnable cleanup) {
        cleanups.add(cleanup);
    }

    @Override
    public void close() {
        saves.close();
        try (jobs) {
            freeHeldFrom(0);
            cleanups.forEach(Runnable::run);
            jobs.release();
        }
    }
}
