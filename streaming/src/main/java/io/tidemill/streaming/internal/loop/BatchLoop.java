package io.tidemill.streaming.internal.loop;

import io.tidemill.state.internal.log.BatchPlan;
import io.tidemill.streaming.internal.graph.BatchHeader.Closing;
import io.tidemill.streaming.internal.graph.BatchHeader.Kind;
import io.tidemill.streaming.internal.graph.QueueNode;
import io.tidemill.streaming.internal.graph.StreamNode;
import io.tidemill.streaming.internal.input.SourceCoordinator;
import io.tidemill.streaming.internal.pace.BatchSchedule;
import io.tidemill.streaming.internal.pace.MonotonicClock;
import io.tidemill.streaming.internal.pace.OutageRetrier;
import io.tidemill.streaming.internal.pace.StopSignal;
import io.tidemill.streaming.internal.watch.StreamMonitor;
import java.util.Optional;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides when a stream's batches run, and at what batch times. Confined to the batch thread. */
final class BatchLoop {
    private static final Logger LOG = LoggerFactory.getLogger(BatchLoop.class);
    /** How soon a source is asked again when it has a backlog but named no range. */
    private static final long STALLED_PAUSE_MILLIS = 50;

    private static final long SNAPSHOT_POLL_MILLIS = 100;

    private final StreamRuntime stream;
    private final StreamMonitor monitor;
    private final StopSignal stop;
    private final OutageRetrier outages;
    private final BatchRunner runner;
    private final BatchSchedule schedule;
    private final MonotonicClock clock;
    private @Nullable PlannedBatch last;
    private boolean draining;

    BatchLoop(StreamRuntime stream, StreamMonitor monitor, StopSignal stop) {
        this.stream = stream;
        this.monitor = monitor;
        this.stop = stop;
        this.clock = new MonotonicClock(stream.clock::millis, System::nanoTime, stream.log.clockLead());
        this.outages = new OutageRetrier(stop, monitor);
        this.runner = new BatchRunner(stream, monitor, stop, outages);
        this.schedule = new BatchSchedule(stream.definition.intervalMillis(), stream::nextDue);
        schedule.ran(stream.log.lastId() > 0 ? stream.log.lastTime() : stream.clock.millis());
        schedule.avoidUpTo(stream.log.reservedTime());
    }

    /** Finishes what an earlier run left undone. */
    void recover() throws Exception {
        runner.settle();
        if (stream.log.reservedTime() > stream.clock.millis()) {
            // Running ahead of the clock instead would end windows and timeouts early.
            LOG.info(
                    "The last run of the stream '{}' ended abruptly while idle. This one begins after the batch times that it reserved.",
                    monitor.name());
            stop.pause(Math.min(stream.log.reservedTime() - stream.clock.millis(), BatchLog.MOST_RESERVED_MILLIS));
        }
        Optional<BatchPlan> unfinished = stream.checkpoint.pendingPlan();
        if (unfinished.isPresent()) {
            stream.manualTime.set(unfinished.get().timeMillis());
            last = runner.replay(unfinished.get());
            schedule.ran(last.header().time());
        }
    }

    /** Runs a batch at each tick of the clock, and at once while there is a backlog, until told to stop. */
    void runOnSchedule() throws Exception {
        recover();
        while (awaitNextBatch()) {
            advance(this::timeNow, batch -> true);
        }
        finish();
        runner.settle();
    }

    /** Lends the checkpoint the time until then, for its snapshots. Returns false if a stop came first. */
    private boolean awaitNextBatch() throws InterruptedException {
        long left = schedule.pause(now(), last != null && last.callsForHurry());
        while (left > 0 && stream.checkpoint.whilePaused(System.nanoTime()) && left > SNAPSHOT_POLL_MILLIS) {
            if (!stop.pause(SNAPSHOT_POLL_MILLIS)) {
                return false;
            }
            left = Math.min(left - SNAPSHOT_POLL_MILLIS, schedule.pause(now(), false));
        }
        return stop.pause(left);
    }

    /** Runs batches back to back until the sources have given what they hold now. */
    void runUntilCaughtUp() throws Exception {
        for (SourceCoordinator source : stream.sources) {
            source.fixEnd();
        }
        recover();
        // Even with nothing to read one batch runs, so that what has fallen due since the last run is emitted.
        for (int owed = Math.max(1, batchesQueued());
                stop.pause(pauseWhileCatchingUp());
                owed = Math.max(0, owed - 1)) {
            // So does one that finds a backlog gone, for what has been waiting for that.
            boolean needed = owed > 0 || (last != null && last.hasBacklog());
            if (!advance(this::timeNow, batch -> needed || batch.hasRanges() || batch.hasBacklog())) {
                break;
            }
        }
        finish();
        runner.settle();
    }

    /**
     * Where there is no next run, this does what would have been left to it: processes the records that only this run
     * has, and emits the open windows.
     */
    void finish() throws Exception {
        boolean canResume = stream.definition.checkpoint() != null;
        if (stream.definition.expectsNextRun() || (canResume && stop.isRaised()) || stop.isAbandoned()) {
            return;
        }
        boolean received = false;
        boolean unread = false;
        for (SourceCoordinator source : stream.sources) {
            boolean holdsRecords = source.stopReceiving();
            received |= holdsRecords;
            unread |= !holdsRecords && source.hasUnread();
        }
        draining = true;
        while (received) {
            received = advance(this::timeNow, PlannedBatch::hasRanges);
        }
        // Windows whose records are still in a source would come out wrong, and a test ends its own windows by
        // stepping.
        if (unread || stream.definition.mode() == StreamDefinition.Mode.MANUAL) {
            return;
        }
        // A later run goes on from the last batch's time, so on a real clock only the windows' time may run ahead.
        boolean keepsClock = canResume && !stream.definition.graph().manual();
        long closed = schedule.last();
        for (long due; (due = stream.nextToFinish(closed)) != Long.MAX_VALUE; ) {
            stop.throwIfAbandoned();
            long time = schedule.nextTowards(keepsClock ? schedule.timeAt(now()) : due)
                    .time();
            Closing closing = keepsClock ? new Closing(closed, due) : null;
            run(new BatchSchedule.Slot(time, Kind.FINISHING, closing), batch -> true);
            closed = keepsClock ? due : time;
        }
    }

    /** Moves a manual stream's clock and runs the batch for that time. Returns false if a stop came first. */
    boolean step(long spanMillis) throws Exception {
        long time = schedule.timeAfter(spanMillis);
        stream.manualTime.set(time);
        return advance(() -> time, batch -> true);
    }

    /**
     * Runs one batch with input, after any that fell due before its time. The time is chosen anew after an outage in
     * planning, so that input is never stamped with the time at which the wait for it began.
     */
    private boolean advance(LongSupplier time, Predicate<PlannedBatch> worthRunning) throws Exception {
        return outages.outlast(() -> {
            long target = time.getAsLong();
            while (draining || !stop.isRaised()) {
                BatchSchedule.Slot slot = schedule.nextTowards(target);
                if (slot.kind() == Kind.INPUT) {
                    return run(slot, worthRunning);
                }
                run(slot, batch -> true);
            }
            return false;
        });
    }

    private boolean run(BatchSchedule.Slot slot, Predicate<PlannedBatch> worthRunning) throws Exception {
        PlannedBatch batch = runner.runNext(slot, worthRunning);
        if (batch != null) {
            last = batch;
            schedule.ran(slot.time());
        }
        return batch != null;
    }

    private long timeNow() {
        // A manual stream that runs until caught up takes its own steps. No other reads this time.
        stream.manualTime.set(schedule.timeAfter(stream.definition.intervalMillis()));
        return schedule.timeAt(now());
    }

    private long now() {
        boolean wasAhead = clock.lead() > 0;
        long now = clock.millis(schedule.lastUsed());
        if (clock.lead() > 0) {
            String notice = ("Batch time is %d s ahead of the clock, which was set back or had been fast. "
                            + "Windows and timers go on, a hundredth slower, until the clock has caught up.")
                    .formatted((clock.lead() + 999) / 1000);
            monitor.clockNotice(notice);
            if (!wasAhead) {
                LOG.warn(notice);
            }
        } else if (wasAhead) {
            monitor.clockNotice("");
        }
        return now;
    }

    private long pauseWhileCatchingUp() {
        if (last != null && !last.throttled().isEmpty() && !last.callsForHurry()) {
            return stream.definition.graph().manual() ? 0 : schedule.pause(now(), false);
        }
        return last != null && last.hasBacklog() && !last.hasRanges()
                ? STALLED_PAUSE_MILLIS
                : schedule.pause(now(), true);
    }

    private int batchesQueued() {
        int most = 0;
        for (StreamNode<?> node : stream.order.nodes()) {
            if (node instanceof QueueNode<?> queue) {
                most = Math.max(most, queue.batchesHeld());
            }
        }
        return most;
    }
}
