package io.tidemill.streaming.internal.loop;

import io.tidemill.rdd.TaskContext;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.backend.PacedThread;
import io.tidemill.rdd.internal.support.ApplicationClasses;
import io.tidemill.rdd.internal.support.Uninterruptibly;
import io.tidemill.state.CheckpointException;
import io.tidemill.streaming.internal.input.SourceCoordinator;
import io.tidemill.streaming.internal.pace.StopSignal;
import io.tidemill.streaming.internal.watch.StreamMonitor;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The one thread of a running stream. It opens, uses and closes everything that the stream owns, so a stop from
 * elsewhere only has to signal and wait, and nothing can be closed under a running batch. Thread-safe.
 */
public final class StreamThread {
    private static final Logger LOG = LoggerFactory.getLogger(StreamThread.class);
    /** How long a stop waits for an abandoned batch to end and for everything to close. */
    private static final Duration RELEASE_TIMEOUT = Duration.ofSeconds(8);

    private static final long INTERRUPT_EVERY_MILLIS = 100;

    private final StreamDefinition definition;
    private final StreamMonitor monitor;
    private final Runnable whenEnded;
    private final HeapReserve reserve;
    private final StopSignal stop = new StopSignal();
    private final PacedThread thread;
    private final Thread shutdownHook = new ShutdownHook();
    /** Guards the next four fields. A monitor, since the thread must wake its waiters even when the heap is full. */
    private final Object lock = new Object();
    /** For each step that is waiting to run, how far it moves the clock. */
    private final Queue<Long> spans = new ArrayDeque<>();

    private long stepsAsked;
    /** Getting ready counts as step 0. */
    private long stepsDone = -1;

    private boolean releasing;
    private volatile boolean ended;
    private volatile @Nullable StreamRuntime stream;
    /** As it was thrown, since there may be no heap to wrap it in. */
    private volatile @Nullable Throwable failure;

    /** Why the first stop was asked for. */
    private final AtomicReference<@Nullable String> stopReason = new AtomicReference<>();

    private final class ShutdownHook extends Thread {
        ShutdownHook() {
            super(() -> StreamThread.this.stop(null, "the JVM is shutting down"), "tidemill-stream-shutdown");
        }

        /** The caller of {@code System.exit} starts the hooks and waits for them. If that is a batch, it never finishes. */
        @Override
        public synchronized void start() {
            if (!isInside()) {
                super.start();
            }
        }
    }

    /** A thread that is not yet running, and that calls {@code whenEnded} last of all. */
    public StreamThread(StreamDefinition definition, StreamMonitor monitor, Runnable whenEnded) {
        this.definition = definition;
        this.monitor = monitor;
        this.whenEnded = whenEnded;
        this.thread = new PacedThread(this::run, "tidemill-batch-" + monitor.name());
        this.reserve = HeapReserve.of(definition.mill());
    }

    /** Starts the thread, and returns at once. */
    public void launch() {
        // A manual stream does nothing by itself, so it must not keep the JVM alive.
        thread.setDaemon(definition.mode() == StreamDefinition.Mode.MANUAL);
        thread.setContextClassLoader(ApplicationClasses.ofCallers().loader());
        Runtime.getRuntime().addShutdownHook(shutdownHook);
        thread.start();
    }

    /** Returns once the stream is open, or throws why it could not open. A manual stream also finishes its replay. */
    public void awaitReady() {
        if (!awaitStep(0)) {
            throwFailure();
        }
    }

    /** Runs a manual stream's next batch, {@code span} after the last. */
    public void step(Duration span) {
        refuseFromInside("step()");
        long step;
        synchronized (lock) {
            spans.add(span.toMillis());
            step = ++stepsAsked;
            lock.notifyAll();
        }
        if (!awaitStep(step)) {
            throwFailure();
            throw new IllegalStateException(
                    "step() ran no batch, because the stream has stopped. Make a new StreamingContext to go on.");
        }
    }

    /** Waits for the end, and throws what made the stream fail. Returns false if it is still running. */
    public boolean awaitEnd(long timeoutNanos) throws InterruptedException {
        refuseFromInside("awaitTermination()");
        TimeUnit.NANOSECONDS.timedJoin(thread, timeoutNanos);
        if (thread.isAlive()) {
            return false;
        }
        throwFailure();
        return true;
    }

    /** Waits for the end as {@link #awaitEnd} does, but takes an interrupt as a reason to stop. */
    public void awaitFinish() {
        try {
            awaitEnd(Long.MAX_VALUE);
        } catch (InterruptedException e) {
            throw stoppedBy(e);
        }
    }

    /**
     * Stops after the running batch, or abandons it after {@code timeout}, or the configured time if that is null. From
     * inside the stream it only asks.
     *
     * @param reason completes "because ..." in the log
     */
    void stop(@Nullable Duration timeout, String reason) {
        stopReason.compareAndSet(null, reason);
        Duration grace =
                timeout != null ? timeout : definition.mill().settings().get(StreamSettings.STOP_TIMEOUT);
        stop.raise();
        wakeWaiters();
        // A stop is often what an interrupted thread does last.
        if (isInside() || Uninterruptibly.join(thread, TimeUnit.MILLISECONDS.convert(grace))) {
            return;
        }
        stop.abandon();
        for (long waited = 0; waited < RELEASE_TIMEOUT.toMillis(); waited += INTERRUPT_EVERY_MILLIS) {
            synchronized (lock) {
                if (!releasing) {
                    thread.interrupt();
                }
            }
            if (Uninterruptibly.join(thread, INTERRUPT_EVERY_MILLIS)) {
                return;
            }
        }
        LOG.warn(
                "The batch of the stream '{}' ignores interrupts, and holds the checkpoint until it returns. It is at {}",
                monitor.name(),
                List.of(thread.getStackTrace()));
    }

    /** Whether the thread has released all that it could. */
    public boolean hasEnded() {
        return ended;
    }

    boolean hasFailed() {
        return failure != null;
    }

    /** Whether the caller is part of a batch, and would wait for itself. */
    public boolean isInside() {
        return Thread.currentThread() == thread || TaskContext.get() != null;
    }

    /** The value of a key in a named state, as of the last durable commit. */
    public Optional<Object> lookup(String state, @Nullable Object key) {
        StreamRuntime open = stream;
        if (open == null) {
            throw new IllegalStateException(
                    "The state '%s' cannot be looked up, because the stream is not running.".formatted(state));
        }
        return open.lookup(state, key);
    }

    @SuppressWarnings("try")
    private void run() {
        long lastBatch = -1;
        try (AutoCloseable backendKept = definition.mill().backend().keepThroughShutdown();
                StreamRuntime open = new StreamRuntime(definition, monitor)) {
            try {
                open.open();
                StartNotice.log(monitor.name(), open);
                stream = open;
                thread.observeTasks(open.watch.tasks());
                monitor.started(open.checkpoint.streamId(), open::stateStatuses, open.watch);
                runBatches(open);
                lastBatch = open.log.lastId();
            } catch (Throwable e) {
                reserve.close();
                throw e;
            } finally {
                beginRelease();
            }
        } catch (Throwable e) {
            reserve.close();
            noteFailure(e);
        } finally {
            end(lastBatch);
        }
    }

    private void runBatches(StreamRuntime open) throws Exception {
        BatchLoop loop = new BatchLoop(open, monitor, stop);
        boolean published = false;
        try {
            switch (definition.mode()) {
                case MANUAL -> takeSteps(loop);
                case UNTIL_CAUGHT_UP, TO_END -> loop.runUntilCaughtUp();
                case SCHEDULED -> {
                    stepDone();
                    loop.runOnSchedule();
                }
            }
            if (!stop.isAbandoned()) {
                if (definition.checkpoint() == null) {
                    beginRelease(); // No next run may come to publish what an interrupt would leave.
                }
                open.publishAll();
                published = true;
                open.checkpoint.shortenTail(); // Not in close(), which a stop that runs out of time cannot interrupt.
            }
        } catch (Exception symptom) {
            // A successor moves and deletes this instance's files, which can make nearly anything fail first.
            Optional<CheckpointException> cause =
                    stop.isAbandoned() ? Optional.empty() : open.checkpoint.lossOfOwnership();
            if (cause.isEmpty()) {
                throw symptom;
            }
            cause.get().addSuppressed(symptom);
            throw cause.get();
        } finally {
            if (stop.isAbandoned() && definition.checkpoint() == null) {
                beginRelease();
                for (SourceCoordinator source : open.sources) {
                    monitor.lost(source.giveUpReceived());
                }
            }
            if (!published) {
                publishWhatCan(open);
            }
        }
    }

    private static void publishWhatCan(StreamRuntime open) {
        try {
            open.publishAll();
        } catch (TidemillException | OutOfMemoryError e) {
            LOG.warn("Readers lack some output. {}", e.getMessage());
        }
    }

    private void takeSteps(BatchLoop loop) throws Exception {
        loop.recover();
        stepDone();
        for (Long span = nextSpan(); span != null && loop.step(span); span = nextSpan()) {
            stepDone();
        }
        loop.finish();
    }

    /** Waits for a step to be asked for, and returns null if a stop comes first. */
    private @Nullable Long nextSpan() throws InterruptedException {
        synchronized (lock) {
            while (spans.isEmpty() && !stop.isRaised()) {
                lock.wait();
            }
            return stop.isRaised() ? null : spans.remove();
        }
    }

    private void stepDone() {
        synchronized (lock) {
            stepsDone++;
            lock.notifyAll();
        }
    }

    private void wakeWaiters() {
        synchronized (lock) {
            lock.notifyAll();
        }
    }

    private void beginRelease() {
        stream = null;
        synchronized (lock) {
            releasing = true;
            // An interrupt meant for the batch must not cut short the closing of a file or a client.
            Thread.interrupted();
        }
    }

    private void noteFailure(Throwable e) {
        if (stop.isAbandoned()) {
            LOG.warn(
                    "The stream '{}' stopped without finishing its batch, because {}. {}",
                    monitor.name(),
                    stopReason.get(),
                    definition.checkpoint() != null
                            ? "A restart from its checkpoint goes on from there."
                            : "It has no checkpoint, so what it had received and not processed is lost.");
            LOG.debug("The batch ended with this.", e);
            return;
        }
        failure = e;
        monitor.failed(e);
        RuntimeException explained = unchecked(e);
        failure = explained;
        if (stepsDone >= 0 && definition.mode() == StreamDefinition.Mode.SCHEDULED) {
            LOG.error("The stream '{}' has failed: {}", monitor.name(), explained.getMessage());
        } else {
            // A caller is sure to be waiting for the exception, and decides whether it is an error.
            LOG.info("The stream '{}' has failed: {}", monitor.name(), explained.getMessage());
        }
    }

    private static RuntimeException unchecked(Throwable e) {
        if (e instanceof RuntimeException unchecked) {
            return unchecked;
        }
        String remedy = e instanceof OutOfMemoryError
                ? ". Find what fills the memory, or raise -Xmx. A restart goes on from the checkpoint."
                : "";
        return new TidemillException("The stream failed: " + e + remedy, e);
    }

    private void end(long lastBatch) {
        try {
            // First, since a listener that calls System.exit would wait for the hook.
            removeShutdownHook();
            if (failure == null && lastBatch >= 0) {
                LOG.info(
                        "The stream '{}' has stopped after batch {}, because {}.",
                        monitor.name(),
                        lastBatch,
                        Objects.requireNonNullElse(stopReason.get(), "it has read all that its sources held"));
            }
            monitor.stopped(failure);
        } finally {
            ended = true;
            wakeWaiters();
            whenEnded.run();
        }
    }

    private void removeShutdownHook() {
        try {
            Runtime.getRuntime().removeShutdownHook(shutdownHook);
        } catch (IllegalStateException e) {
            LOG.debug("The stream stopped because the JVM is ending.", e);
        }
    }

    /** Returns false if the stream ended first, and then only once a restart would find everything released. */
    private boolean awaitStep(long step) {
        try {
            synchronized (lock) {
                while (stepsDone < step && !ended) {
                    lock.wait();
                }
                if (stepsDone >= step) {
                    return true;
                }
            }
            thread.join();
            return false;
        } catch (InterruptedException e) {
            throw stoppedBy(e);
        }
    }

    private TidemillException stoppedBy(InterruptedException e) {
        stop(Duration.ZERO, "the thread waiting for it was interrupted");
        Thread.currentThread().interrupt();
        return new TidemillException("The stream was stopped, because the thread waiting for it was interrupted.", e);
    }

    private void throwFailure() {
        Throwable thrown = failure;
        if (thrown != null) {
            monitor.failureThrown();
            throw unchecked(thrown);
        }
    }

    void refuseFromInside(String call) {
        if (Thread.currentThread() == thread) {
            throw new IllegalStateException(
                    "%s was called from the stream's own output or listener, where it would wait for itself. Call it from another thread."
                            .formatted(call));
        }
    }
}
