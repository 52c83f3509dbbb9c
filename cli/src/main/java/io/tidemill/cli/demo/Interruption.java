package io.tidemill.cli.demo;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** Holds the JVM after Ctrl-C or SIGTERM until its owner has stopped things in order and closed it. */
final class Interruption implements AutoCloseable {
    private static final long PATIENCE_SECONDS = 30;

    private final CountDownLatch closed = new CountDownLatch(1);
    private volatile boolean happened;

    Interruption() {
        Runtime.getRuntime().addShutdownHook(new Thread(this::hold, "demo-shutdown"));
    }

    boolean happened() {
        return happened;
    }

    @Override
    public void close() {
        closed.countDown();
    }

    private void hold() {
        happened = true;
        try {
            if (!closed.await(PATIENCE_SECONDS, TimeUnit.SECONDS)) {
                System.err.println("tidemill: The demo did not stop within " + PATIENCE_SECONDS + " s.");
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
