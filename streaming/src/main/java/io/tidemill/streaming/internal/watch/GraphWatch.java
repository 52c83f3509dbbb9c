package io.tidemill.streaming.internal.watch;

import io.tidemill.rdd.internal.backend.TaskObserver;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.support.Uninterruptibly;
import io.tidemill.streaming.internal.graph.EventTimes;
import io.tidemill.streaming.internal.graph.OutputOperation;
import io.tidemill.streaming.internal.graph.RunOrder;
import io.tidemill.streaming.internal.graph.Watermark;
import io.tidemill.streaming.internal.tally.BatchTally;
import io.tidemill.streaming.status.Lag;
import io.tidemill.streaming.status.OperatorStatus;
import io.tidemill.streaming.status.RunningBatchStatus;
import io.tidemill.streaming.status.SourceStatus;
import io.tidemill.streaming.status.StateStatus;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.TreeMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntSupplier;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Follows a running stream's sources, operators and batches. The batch thread says what it turns to, naming a node by its
 * place in the run order. A thread of its own samples where the time goes, and any thread may read the outcome.
 */
public final class GraphWatch implements AutoCloseable {
    /** Samples come at random within this, so that they keep step with no batch interval. */
    private static final long LONGEST_SAMPLE_GAP = TimeUnit.MILLISECONDS.toNanos(80);

    private static final long CLOSE_WAIT_MILLIS = 1000;

    private final OperatorGraph graph;
    private final BatchTimes batches;
    private final OperatorTimes operators;
    private final OperatorCounts counts;
    private final EventTimeWatch eventTimes;
    /** By place. Like the graph, it does not change once the stream has started. */
    private final Map<Integer, SourceWatch> sources = new TreeMap<>();

    private @Nullable Thread sampler;
    private volatile boolean closed;

    /** The stream at one moment. */
    record Reading(
            StreamHealth health,
            List<SourceStatus> sources,
            List<OperatorStatus> operators,
            Optional<RunningBatchStatus> running) {}

    GraphWatch(
            RunOrder order, List<OutputOperation<?>> outputs, Duration interval, boolean manual, LongSupplier clock) {
        this.graph = new OperatorGraph(order, outputs);
        this.batches = new BatchTimes(interval, manual, clock);
        this.operators = new OperatorTimes(graph, batches);
        this.counts = new OperatorCounts(graph, batches);
        this.eventTimes = new EventTimeWatch(graph, batches);
    }

    /** Adds a source, before the start. Without a {@code gauge} its lag is what its plans say. */
    public void addSource(int place, String name, Lag.Unit unit, SourceWatch.@Nullable Gauge gauge) {
        sources.put(place, new SourceWatch(name, graph.ofNode(place), unit, gauge, batches));
    }

    /** Adds a queue of RDDs, before the start. Any thread may ask for its {@code size}. */
    public void addQueue(int place, String name, IntSupplier size) {
        addSource(place, name, Lag.Unit.RDDS, () -> {
            long running = source(place).uncommittedInput();
            return () -> Map.of(name, running + size.getAsInt());
        });
    }

    /** Says what a node's state is called, before the start. */
    public void nameState(int place, String name) {
        graph.get(graph.ofNode(place)).name = name;
    }

    /** Begins to sample. */
    public void start(String stream) {
        Thread thread = new Thread(this::sample, "tidemill-watch-" + stream);
        thread.setDaemon(true);
        thread.start();
        sampler = thread;
    }

    private void sample() {
        while (!closed) {
            try {
                LockSupport.parkNanos(ThreadLocalRandom.current().nextLong(LONGEST_SAMPLE_GAP));
                operators.sample(0);
                refreshLags(false);
            } catch (OutOfMemoryError ignored) {
                // The batch thread will meet it too, and is the one to report it.
            }
        }
    }

    private void refreshLags(boolean asked) {
        BatchTimes.Reading now = batches.read();
        sources.values().forEach(source -> source.refresh(asked, now.runningIsSlow() || now.lastWasSlow()));
    }

    /** What is to hear of the batch thread's tasks. */
    public TaskObserver tasks() {
        return operators;
    }

    /** The source or queue at a place. */
    public SourceWatch source(int place) {
        return Objects.requireNonNull(sources.get(place));
    }

    /** Work begins that the batch with this id has to wait for. */
    public void begin(long id) {
        batches.begin(id);
    }

    /** The batch's nodes are about to run. */
    public void beginRun() {
        operators.beginBatch();
    }

    /** The batch thread turns to a node. */
    public void enterNode(int place) {
        operators.enter(graph.ofNode(place));
    }

    /** The node has made its RDD of this plan. */
    public void made(Plan<?> plan) {
        operators.adopt(plan);
    }

    /** The batch thread turns to the output with this number. */
    public void enterOutput(int number) {
        operators.enter(graph.ofOutput(number));
    }

    /** The batch thread turns to something else, such as "a dead-letter sink". */
    public void enter(String work) {
        operators.enter(work);
    }

    /** The batch thread turns to the checkpoint. */
    public void enterCheckpoint() {
        operators.enter(null);
    }

    /** The batch has committed, with these watermarks by place. */
    public void committed(BatchTally tally, @Nullable Watermark[] watermarks, List<EventTimes> times, RunOrder order) {
        counts.committed(tally, operators.records());
        for (int place = 0; place < watermarks.length; place++) {
            Watermark watermark = watermarks[place];
            if (watermark != null && Watermark.isReal(watermark.time())) {
                counts.watermark(graph.ofNode(place), watermark.time());
            }
        }
        times.forEach(report -> eventTimes.committed(report, order));
        batches.committed();
        operators.idle();
    }

    /** The batch thread has nothing to do. */
    public void idle() {
        batches.idle();
        operators.idle();
    }

    /** Measures the lags anew, as far as that can be done in a moment. */
    void refresh() {
        refreshLags(true);
        sources.values().forEach(SourceWatch::awaitRefresh);
    }

    Reading read(List<StateStatus> states) {
        if (!closed) {
            // Only if the sampler is late, since a caller such as a listener always comes at the same point of a batch.
            operators.sample(2 * LONGEST_SAMPLE_GAP);
        }
        BatchTimes.Reading batch = batches.read();
        OperatorTimes.Reading times = operators.read();
        List<SourceWatch.Reading> lags = sources.values().stream()
                .map(source -> source.read(
                        batch, eventTimes.timesOf(source.operator()), eventTimes.holdersOf(source.operator())))
                .toList();
        OptionalInt operator =
                times.operator() == OperatorGraph.NONE ? OptionalInt.empty() : OptionalInt.of(times.operator());
        return new Reading(
                StreamHealth.of(batch, lags, times, counts.mostlyBad(), eventTimes.findings()),
                lags.stream().map(SourceWatch.Reading::status).toList(),
                describeOperators(times, states),
                batch.running()
                        ? Optional.of(new StatusSnapshots.BatchNow(
                                batch.id(), Duration.ofNanos(batch.elapsed()), operator, times.activity()))
                        : Optional.empty());
    }

    private List<OperatorStatus> describeOperators(OperatorTimes.Reading times, List<StateStatus> states) {
        Map<String, StateStatus> stateByName = new HashMap<>();
        states.forEach(state -> stateByName.put(state.name(), state));
        List<OperatorStatus> all = new ArrayList<>(graph.size());
        for (int id = 0; id < graph.size(); id++) {
            OperatorGraph.Operator operator = graph.get(id);
            OperatorCounts.Reading counted = counts.read(id);
            all.add(new StatusSnapshots.OperatorNow(
                    id,
                    operator.role,
                    Objects.requireNonNullElse(operator.name, operator.origin.operator()),
                    operator.origin.operator(),
                    operator.origin.callSite(),
                    List.copyOf(operator.inputs),
                    counted.rate(),
                    Duration.ofNanos(times.total().get(id)),
                    times.busy().get(id),
                    times.running().get(id),
                    Optional.ofNullable(operator.stateful ? stateByName.get(operator.name) : null),
                    counted.watermark(),
                    counted.bad(),
                    counted.lastError()));
        }
        return List.copyOf(all);
    }

    /** Ends its threads, and all use of the sources. The last figures can still be read. */
    @Override
    public void close() {
        closed = true;
        idle();
        if (sampler != null) {
            LockSupport.unpark(sampler);
            Uninterruptibly.join(sampler, CLOSE_WAIT_MILLIS);
        }
        sources.values().forEach(SourceWatch::close);
    }
}
