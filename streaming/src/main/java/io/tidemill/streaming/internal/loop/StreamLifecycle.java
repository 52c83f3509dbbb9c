package io.tidemill.streaming.internal.loop;

import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.streaming.internal.graph.StreamGraph;
import io.tidemill.streaming.internal.table.StoredTable;
import io.tidemill.streaming.internal.watch.StreamMonitor;
import io.tidemill.streaming.internal.watch.StreamRegistry;
import io.tidemill.streaming.status.StreamingListener;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Lets a stream start once and stop any number of times, and explains calls that come out of turn. Thread-safe. */
public final class StreamLifecycle {
    private static final Logger LOG = LoggerFactory.getLogger(StreamLifecycle.class);

    private final StreamGraph graph;
    private final StreamMonitor monitor;
    private final StreamRegistry streams;
    private final List<CountDownLatch> waiters = new ArrayList<>();
    private @Nullable StreamThread thread;
    private boolean named;
    private boolean ended;
    private boolean closeMillAtEnd;

    /** Whether it runs by the clock, and nobody has waited for it, asked it or stopped it. */
    private boolean unattended;

    /** A stream that has not started, and that its mill will stop when it closes. */
    public StreamLifecycle(StreamGraph graph) {
        this.graph = graph;
        this.monitor = new StreamMonitor(graph.interval());
        this.streams = StreamRegistry.of(graph.mill());
        // Before any other listener, which may start this stream's successor.
        monitor.listeners().add(new StreamingListener() {
            @Override
            public void onStopped(Optional<Throwable> failure) {
                streams.releaseName(monitor);
            }
        });
        streams.add(monitor, () -> close("its mill was closed"));
    }

    /**
     * Waits until one of {@code streams} has ended, and returns its place, or -1 if the time ran out. Of several that
     * have ended, one that failed comes first, and its failure is thrown.
     */
    public static int awaitAny(List<StreamLifecycle> streams, long timeoutNanos) throws InterruptedException {
        if (streams.isEmpty()) {
            throw new IllegalArgumentException("awaitAnyTermination() was given no stream. Give it at least one.");
        }
        CountDownLatch anyEnded = new CountDownLatch(1);
        try {
            streams.forEach(stream -> stream.tellOfEnd(anyEnded));
            if (!anyEnded.await(timeoutNanos, TimeUnit.NANOSECONDS)) {
                return -1;
            }
        } finally {
            streams.forEach(stream -> stream.forget(anyEnded));
        }
        StreamLifecycle first = streams.stream()
                .filter(StreamLifecycle::hasEnded)
                .max(Comparator.comparing(StreamLifecycle::hasFailed))
                .orElseThrow();
        StreamThread last = first.threadFor("awaitAnyTermination()");
        if (last != null) {
            last.awaitEnd(Long.MAX_VALUE);
        }
        return streams.indexOf(first);
    }

    private synchronized void tellOfEnd(CountDownLatch waiter) {
        StreamThread launched = threadFor("awaitAnyTermination()");
        if (launched != null) {
            launched.refuseFromInside("awaitAnyTermination()");
        }
        if (hasEnded()) {
            waiter.countDown();
        } else {
            waiters.add(waiter);
        }
    }

    private synchronized void forget(CountDownLatch waiter) {
        waiters.remove(waiter);
    }

    private synchronized boolean hasFailed() {
        return thread != null && thread.hasFailed();
    }

    /** Gives the stream the name that the program has chosen. */
    public synchronized void name(String name) {
        named = true;
        monitor.rename(name);
    }

    /** Gives the stream a name, unless the program has chosen one. */
    public synchronized void suggestName(String name) {
        if (!named && !name.isBlank()) {
            monitor.rename(name);
        }
    }

    /** The stream's status and listeners. */
    public StreamMonitor monitor() {
        return monitor;
    }

    /** Starts the batch thread, with what {@code definition} says once the declarations have ended. */
    public synchronized StreamThread launch(String call, Supplier<StreamDefinition> definition) {
        if (thread != null || ended) {
            throw new IllegalStateException(
                    "%s was called on a stream that has already %s. A StreamingContext runs once: make a new one to run again."
                            .formatted(call, ended ? "stopped" : "started"));
        }
        // A table may be kept only to be looked up.
        if (graph.outputs().isEmpty() && graph.statefulNodes().stream().noneMatch(StoredTable.class::isInstance)) {
            throw new IllegalStateException(
                    "The stream has no output, so nothing would run. Call print, foreachRDD or writeTo on a stream before %s."
                            .formatted(call));
        }
        StreamDefinition defined = definition.get();
        streams.claimName(monitor, named);
        graph.freeze();
        unattended = defined.mode() == StreamDefinition.Mode.SCHEDULED;
        StreamThread launched = new StreamThread(defined, monitor, this::onEnded);
        launched.launch();
        thread = launched;
        return launched;
    }

    /** The batch thread, which {@code call} needs. It is null only if the stream was stopped before it started. */
    public synchronized @Nullable StreamThread threadFor(String call) {
        if (thread == null && !ended) {
            throw new IllegalStateException("%s was called on a stream that has not started. Call start() first."
                    .formatted(Origin.capture(call)));
        }
        unattended = false;
        return thread;
    }

    /** As {@link #threadFor}, for a call that makes no sense without one. */
    public StreamThread requireThread(String call) {
        StreamThread launched = threadFor(call);
        if (launched == null) {
            throw new IllegalStateException(
                    "%s was called on a stream that has stopped. Make a new StreamingContext.".formatted(call));
        }
        return launched;
    }

    /** Whether the stream has been started. */
    public synchronized boolean hasStarted() {
        return thread != null;
    }

    /** Whether the stream has released everything. */
    public synchronized boolean hasEnded() {
        return ended || (thread != null && thread.hasEnded());
    }

    /** Stops the stream, giving its batch {@code grace}, or the configured time if that is null. */
    public void stop(@Nullable Duration grace, boolean closeMill) {
        stop(grace, closeMill, "stop() was called");
    }

    private void stop(@Nullable Duration grace, boolean closeMill, String reason) {
        StreamThread running;
        boolean neverStarted;
        boolean deferred;
        synchronized (this) {
            running = thread;
            unattended = false;
            neverStarted = running == null && !ended;
            ended |= neverStarted;
            // From inside a batch the mill cannot close yet, because the rest of the batch needs it.
            deferred = running != null && !ended && running.isInside();
            closeMillAtEnd |= closeMill && deferred;
        }
        if (neverStarted) {
            graph.freeze();
            if (!graph.outputs().isEmpty()) {
                LOG.warn(
                        "The stream with {} was closed without having run. Call start() or runUntilCaughtUp().",
                        graph.outputs().get(0).origin());
            }
            monitor.stopped(null);
            streams.ended(monitor);
        } else if (running != null) {
            running.stop(grace, reason);
        }
        if (closeMill && !deferred) {
            graph.mill().close();
        }
    }

    /** Stops the stream, and explains if that looks like a program that has run off the end of its {@code try}. */
    public void close() {
        close("it was closed");
    }

    private void close(String reason) {
        boolean overlooked;
        synchronized (this) {
            overlooked = unattended && !ended;
        }
        if (overlooked && monitor.batches() <= 1) {
            LOG.warn(
                    "The stream with {} was closed right after start(), which does not wait. Call awaitTermination() next.",
                    graph.outputs().get(0).origin());
        }
        stop(null, false, reason);
    }

    private void onEnded() {
        boolean closeMill;
        synchronized (this) {
            ended = true;
            closeMill = closeMillAtEnd;
            // Without an iterator or a lambda, since the heap may be full.
            for (int i = 0; i < waiters.size(); i++) {
                waiters.get(i).countDown();
            }
        }
        streams.ended(monitor);
        if (closeMill) {
            graph.mill().close();
        }
    }
}
