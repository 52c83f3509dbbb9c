package io.tidemill.console.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tidemill.console.internal.api.JsonApi;
import io.tidemill.console.internal.history.FailureView;
import io.tidemill.console.internal.history.MillHistory;
import io.tidemill.streaming.status.Verdict;
import java.io.IOException;
import java.io.OutputStream;
import java.util.EnumSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Tells open pages how the application ended, which is too soon after a failure for their next poll. A page holds one
 * request open, and gets the last documents when the console closes or the JVM exits. Thread-safe.
 */
final class LastReport implements AutoCloseable {
    static final String PATH = "/api/end";

    /** A write is the only way to learn that a page has gone, and it keeps a proxy from timing out. */
    private static final long HEARTBEAT_SECONDS = 10;

    private static final long PATIENCE = TimeUnit.SECONDS.toNanos(2);
    private static final long OUTCOME_MILLIS = 300;
    private static final long STOP_POLL_MILLIS = 20;
    private static final Set<Verdict> ENDED = EnumSet.of(Verdict.STOPPED, Verdict.FAILED);

    private final MillHistory history;
    private final CountDownLatch due = new CountDownLatch(1);
    private final Thread exitHook = new Thread(this::sendAtExit, "tidemill-console-exit");
    private final CountDownLatch settled = new CountDownLatch(1);
    /** The thread that started the console, which is usually the main one. */
    private final Thread owner = Thread.currentThread();

    /** Null until a page asks. */
    private volatile @Nullable UncaughtFailure uncaught;

    private int waiting;
    private int unprepared;

    record Ending(@Nullable FailureView failure) {}

    LastReport(MillHistory history) {
        this.history = history;
    }

    /** Writes blanks until the end, then the report, and closes {@code page}. */
    void sendTo(OutputStream page) throws IOException {
        enter();
        try (page) {
            Map<String, Object> documents = awaitDocuments(page);
            settled.await();
            UncaughtFailure outcome = uncaught;
            documents.put(PATH, new Ending(FailureView.of(outcome == null ? null : outcome.failure())));
            page.write(JsonBody.of(documents).getBytes(UTF_8));
        } catch (InterruptedException cutOff) {
            Thread.currentThread().interrupt();
        } finally {
            leave();
        }
    }

    private Map<String, Object> awaitDocuments(OutputStream page) throws IOException, InterruptedException {
        try {
            do {
                page.write(' ');
                page.flush();
            } while (!due.await(HEARTBEAT_SECONDS, TimeUnit.SECONDS));
            return new JsonApi(history).lastDocuments();
        } finally {
            synchronized (this) {
                unprepared--;
                notifyAll();
            }
        }
    }

    private synchronized void enter() {
        if (uncaught == null && due.getCount() > 0) {
            Runtime.getRuntime().addShutdownHook(exitHook);
            uncaught = UncaughtFailure.watch(owner);
        }
        unprepared++;
        waiting++;
    }

    private synchronized void leave() {
        waiting--;
        notifyAll();
    }

    private synchronized boolean isAwaited() {
        return waiting > 0;
    }

    /** The streams' own hooks are stopping them meanwhile. */
    private void sendAtExit() {
        long deadline = System.nanoTime() + PATIENCE;
        try {
            while (isAwaited()
                    && deadline - System.nanoTime() > 0
                    && !history.streams().stream()
                            .allMatch(stream -> ENDED.contains(stream.status().verdict()))) {
                Thread.sleep(STOP_POLL_MILLIS);
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        close();
    }

    /**
     * Has the documents made while the mill is still open. Returns whether the report should wait for {@link
     * #awaitOutcome}: a try-with-resources closes the mill before anybody can see the exception that is leaving it.
     */
    synchronized boolean prepare() {
        due.countDown();
        awaitBriefly(() -> unprepared == 0);
        return waiting > 0 && Thread.currentThread().equals(owner);
    }

    /** Waits until the application has had a moment to fail after closing its mill, or the report has been sent. */
    void awaitOutcome() {
        try {
            boolean closing;
            do {
                closing = history.isMillClosing();
            } while (!settled.await(OUTCOME_MILLIS, TimeUnit.MILLISECONDS) && (closing || history.isMillClosing()));
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /** Sends the report, and waits a moment for that. With no page open it returns at once. */
    @Override
    public synchronized void close() {
        due.countDown();
        settled.countDown();
        awaitBriefly(() -> waiting == 0);
        if (uncaught != null) {
            uncaught.close();
        }
        try {
            Runtime.getRuntime().removeShutdownHook(exitHook);
        } catch (IllegalStateException ignored) {
            // The JVM is exiting, and needs no hook removed.
        }
    }

    private synchronized void awaitBriefly(BooleanSupplier condition) {
        // An interrupted application still owes its pages the report.
        boolean interrupted = Thread.interrupted();
        long deadline = System.nanoTime() + PATIENCE;
        try {
            for (long left; !condition.getAsBoolean() && (left = deadline - System.nanoTime()) > 0; ) {
                TimeUnit.NANOSECONDS.timedWait(this, left);
            }
        } catch (InterruptedException e) {
            interrupted = true;
        }
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
    }
}
