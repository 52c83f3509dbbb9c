package io.tidemill.console.internal.http;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.Executor;

/**
 * A daemon thread for each request. The JDK's server waits for a stalled client for ever, so that a fixed pool would
 * fill up and leave a health probe unanswered. Here one request too many interrupts the oldest, which closes its
 * connection. Thread-safe.
 */
final class RequestThreads implements Executor, AutoCloseable {
    private static final int MOST = 64;

    private final Deque<Thread> running = new ArrayDeque<>();

    @Override
    public synchronized void execute(Runnable request) {
        running.removeIf(thread -> !thread.isAlive());
        if (running.size() == MOST) {
            running.removeFirst().interrupt();
        }
        Thread thread = new Thread(request, "tidemill-console");
        thread.setDaemon(true);
        thread.start();
        running.addLast(thread);
    }

    @Override
    public synchronized void close() {
        running.forEach(Thread::interrupt);
        running.clear();
    }
}
