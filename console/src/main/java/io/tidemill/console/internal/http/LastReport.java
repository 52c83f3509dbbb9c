package io.tidemill.console.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tidemill.console.internal.api.JsonApi;
import io.tidemill.console.internal.history.MillHistory;
import io.tidemill.streaming.status.Verdict;
import java.io.IOException;
import java.io.OutputStream;
import java.util.EnumSet;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/**
 * Tells open pages how the application ended, which is too soon after a failure for their next poll. A page holds one
 * request open, and gets the last documents when the console closes or the JVM exits. Thread-safe.
 */
final class LastReport implements AutoCloseable {
    static final String PATH = "/api/end";

    /** A write is the only way to learn that a page has gone, and it keeps a proxy from timing out. */
    private static final long HEARTBEAT_SECONDS = 10;

    private static final long PATIENCE = TimeUnit.SECONDS.toNanos(2);
    private static final long STOP_POLL_MILLIS = 20;
    private static final Set<Verdict> ENDED = EnumSet.of(Verdict.STOPPED, Verdict.FAILED);

    private final MillHistory history;
    private final CountDownLatch due = new CountDownLatch(1);
    private final Thread exitHook = new Thread(this::sendAtExit, "tidemill-console-exit");
    private boolean hooked;
    private int waiting;

    LastReport(MillHistory history) {
        this.history = history;
    }

    /** Writes blanks until the end, then the report, and closes {@code page}. */
    void sendTo(OutputStream page) throws IOException {
        enter();
        try (page) {
            do {
                page.write(' ');
                page.flush();
            } while (!due.await(HEARTBEAT_SECONDS, TimeUnit.SECONDS));
            page.write(JsonBody.of(new JsonApi(history).lastDocuments()).getBytes(UTF_8));
        } catch (InterruptedException cutOff) {
            Thread.currentThread().interrupt();
        } finally {
            leave();
        }
    }

    private synchronized void enter() {
        if (!hooked && due.getCount() > 0) {
            Runtime.getRuntime().addShutdownHook(exitHook);
            hooked = true;
        }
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

    /** Sends the report, and waits a moment for that. With no page open it returns at once. */
    @Override
    public synchronized void close() {
        due.countDown();
        // An interrupted application still owes its pages the report.
        boolean interrupted = Thread.interrupted();
        long deadline = System.nanoTime() + PATIENCE;
        try {
            for (long left; waiting > 0 && (left = deadline - System.nanoTime()) > 0; ) {
                TimeUnit.NANOSECONDS.timedWait(this, left);
            }
            Runtime.getRuntime().removeShutdownHook(exitHook);
        } catch (InterruptedException e) {
            interrupted = true;
        } catch (IllegalStateException ignored) {
            // The JVM is exiting, and needs no hook removed.
        }
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
    }
}
