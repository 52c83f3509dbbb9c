package io.tidemill.streaming.internal.watch;

import io.tidemill.streaming.internal.graph.OutputOperation;
import io.tidemill.streaming.internal.graph.RunOrder;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.SourceReport;
import io.tidemill.streaming.status.SourceStatus;
import io.tidemill.streaming.status.StateStatus;
import io.tidemill.streaming.status.StreamStatus;
import io.tidemill.streaming.status.StreamingListener;
import io.tidemill.streaming.status.Verdict;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Takes a stream's events from the batch thread, passes them to the listeners, and answers any thread's request for the
 * status. The lock is held only to move references, so neither side waits for the other's work.
 */
public final class StreamMonitor {
    private static final int HISTORY = 100;
    /** A batch of small files has a thousand ranges, and each takes hundreds of bytes. */
    private static final int MOST_KEPT_RANGES = 10_000;

    private static final int LEAST_HISTORY = 5;

    private static final Condition STOPPED = new Condition(Verdict.STOPPED, "");
    private static final GraphWatch.Reading NOT_STARTED =
            new GraphWatch.Reading(new StreamHealth(Verdict.STARTING, ""), List.of(), List.of(), Optional.empty());

    private final Duration interval;
    private final StreamListeners listeners = new StreamListeners();
    private final ArrayDeque<BatchReport> recent = new ArrayDeque<>(HISTORY);
    private long keptRanges;
    private long batches;
    private long records;
    private long badRecords;
    private long lostRecords;
    private volatile String name = "stream";
    private volatile String streamId = "";
    private volatile Supplier<List<StateStatus>> states = List::of;
    private volatile @Nullable GraphWatch graph;
    private volatile LongSupplier clock = System::nanoTime;
    private volatile @Nullable Condition condition;
    private volatile @Nullable Throwable failedWith;
    private volatile String clockNotice = "";
    private final AtomicBoolean failureThrown = new AtomicBoolean();

    /** A verdict that the batches' figures have no say in. */
    private record Condition(Verdict verdict, String detail) {}

    /** Watches a stream that has not started. */
    public StreamMonitor(Duration interval) {
        this.interval = interval;
    }

    /** The batch interval. */
    public Duration interval() {
        return interval;
    }

    /** The stream's name, which may change until it starts. */
    public String name() {
        return name;
    }

    /** Gives the stream another name. */
    public void rename(String newName) {
        name = newName;
    }

    /** Empty until the stream is open. */
    public String streamId() {
        return streamId;
    }

    /** The stream's listeners. */
    public StreamListeners listeners() {
        return listeners;
    }

    /** Replaces {@link System#nanoTime()}, before the start. */
    public void useClock(LongSupplier nanos) {
        clock = nanos;
    }

    /** What is to follow the stream's graph, for {@link #started}. */
    public GraphWatch newWatch(RunOrder order, List<OutputOperation<?>> outputs, boolean manual) {
        return new GraphWatch(order, outputs, interval, manual, clock);
    }

    /** The stream is open. Any thread may call {@code stateStatuses}. */
    public void started(String id, Supplier<List<StateStatus>> stateStatuses, GraphWatch watch) {
        watch.start(name);
        graph = watch;
        streamId = id;
        states = stateStatuses;
        listeners.tell(StreamingListener::onStarted);
    }

    /** The batch is about to run. */
    public void batchStarted(long id, Instant time) {
        listeners.tell(listener -> listener.onBatchStarted(id, time));
    }

    /** The batch has committed. */
    public void batchCompleted(BatchReport batch) {
        long read = 0;
        long lost = 0;
        for (SourceReport source : batch.sources()) {
            read += source.records();
            lost += source.lostRecords();
        }
        synchronized (this) {
            recent.addLast(batch);
            keptRanges += rangesOf(batch);
            while (recent.size() > (keptRanges > MOST_KEPT_RANGES ? LEAST_HISTORY : HISTORY)) {
                keptRanges -= rangesOf(recent.removeFirst());
            }
            batches++;
            records += read;
            badRecords += batch.badRecords();
            lostRecords += lost;
        }
        listeners.tell(listener -> listener.onBatchCompleted(batch));
    }

    private static long rangesOf(BatchReport batch) {
        long ranges = 0;
        for (SourceReport source : batch.sources()) {
            ranges += source.plan().ranges().size();
        }
        return ranges;
    }

    /** Something is out of reach. */
    public void waiting(String reason) {
        condition = new Condition(Verdict.WAITING, reason);
        listeners.tell(listener -> listener.onWaiting(reason));
    }

    /** What was out of reach is back. */
    public void resumed() {
        condition = null;
    }

    /** The stream cannot go on. This needs no heap, so the status shows it even if {@link #stopped} fails. */
    public void failed(Throwable cause) {
        failedWith = cause;
    }

    boolean hasFailed() {
        return failedWith != null;
    }

    /** Records were lost outside any batch. */
    public synchronized void lost(long count) {
        lostRecords += count;
    }

    /** How batch time differs from the clock, or nothing if it does not. */
    public void clockNotice(String notice) {
        clockNotice = notice;
    }

    /** The stream has ended. */
    public void stopped(@Nullable Throwable failure) {
        failedWith = failure;
        condition = STOPPED;
        List<StateStatus> last = states.get();
        states = () -> last;
        listeners.tell(listener -> listener.onStopped(Optional.ofNullable(failure)));
    }

    /** A call is about to throw the stream's failure to the application. */
    public void failureThrown() {
        failureThrown.set(true);
    }

    /** Tells whether the application has been handed the stream's failure as an exception. It holds nothing else. */
    public BooleanSupplier failureHeard() {
        return failureThrown::get;
    }

    /** How many batches have committed. */
    public synchronized long batches() {
        return batches;
    }

    /** The sources as last measured. This neither asks them nor waits, so a listener may call it. */
    public List<SourceStatus> sourcesAsKnown() {
        GraphWatch watch = graph;
        return watch == null ? List.of() : watch.read(List.of()).sources();
    }

    /** The stream now. It may wait a moment for the sources to tell their lag. */
    public StreamStatus status() {
        GraphWatch watch = graph;
        if (watch != null) {
            watch.refresh();
        }
        List<BatchReport> history;
        long batchCount;
        long recordCount;
        long badCount;
        long lostCount;
        synchronized (this) {
            history = List.copyOf(recent);
            batchCount = batches;
            recordCount = records;
            badCount = badRecords;
            lostCount = lostRecords;
        }
        List<StateStatus> stateStatuses = states.get();
        GraphWatch.Reading now = watch == null ? NOT_STARTED : watch.read(stateStatuses);
        Throwable failure = failedWith;
        Condition shown = shownGiven(now.health(), failure);
        double seconds = history.isEmpty()
                ? 0
                : Math.max(
                        seconds(interval),
                        seconds(Duration.between(history.get(0).started(), Instant.now())));
        long read = history.stream().mapToLong(BatchReport::records).sum();
        double worked = history.stream()
                        .mapToDouble(batch -> seconds(batch.phases().total()))
                        .sum()
                + now.running().map(batch -> seconds(batch.elapsed())).orElse(0.0);
        return new StatusSnapshots.StreamFigures(
                name,
                streamId,
                interval,
                shown.verdict(),
                clockNotice.isEmpty() ? shown.detail() : (shown.detail() + " " + clockNotice).strip(),
                batchCount,
                recordCount,
                badCount,
                lostCount,
                seconds == 0 ? 0 : read / seconds,
                seconds == 0 ? (worked > 0 ? 1 : 0) : Math.min(1, worked / seconds),
                history,
                stateStatuses,
                now.sources(),
                now.operators(),
                now.running(),
                Optional.ofNullable(failure));
    }

    private static double seconds(Duration span) {
        return span.getSeconds() + span.getNano() / 1e9;
    }

    private Condition shownGiven(StreamHealth health, @Nullable Throwable failure) {
        if (failure != null) {
            return new Condition(Verdict.FAILED, Objects.toString(failure.getMessage(), failure.toString()));
        }
        return Objects.requireNonNullElse(condition, new Condition(health.verdict(), health.detail()));
    }
}
