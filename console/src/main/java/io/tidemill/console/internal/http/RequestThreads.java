package io.tidemill.console.internal.http;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * A daemon thread for each request in progress. The JDK's server waits for a stalled client for ever, so that a fixed
 * pool would fill up and leave a health probe unanswered. Here one request too many interrupts the oldest, which closes
 * its connection. Threads are used again, because a new one has to fault in its stack and its share of the heap.
 * Thread-safe.
 */
final class RequestThreads implements Executor, AutoCloseable {
    private static final int MOST = 64;

    private final Deque<Thread> busy = new ArrayDeque<>();
    private final ExecutorService pool = Executors.newCachedThreadPool(work -> {
        Thread thread = new Thread(work, "tidemill-console");
        thread.setDaemon(true);
        return thread;
    });

    @Override
    public void execute(Runnable request) {
        pool.execute(() -> {
            enter();
            try {
                request.run();
            } finally {
                leave();
            }
        });
    }

    private synchronized void enter() {
        if (busy.size() == MOST) {
            busy.removeFirst().interrupt();
        }
        busy.addLast(Thread.currentThread());
    }

    /** No interrupt comes after this, and the pool clears an earlier one before the thread's next request. */
    private synchronized void leave() {
        busy.remove(Thread.currentThread());
    }

    @Override
    public void close() {
        pool.shutdownNow();
    }
}
