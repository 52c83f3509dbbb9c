package io.tidemill.streaming.internal.pace;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** Tells the batch thread to stop, and ends its pauses early. Thread-safe. */
public final class StopSignal {
    private final CountDownLatch raised = new CountDownLatch(1);
    private volatile boolean abandoned;

    /** Asks for a stop after the running batch. */
    public void raise() {
        raised.countDown();
    }

    /** Gives up on the running batch. */
    public void abandon() {
        abandoned = true;
        raise();
    }

    /** Whether a stop was asked for. */
    public boolean isRaised() {
        return raised.getCount() == 0;
    }

    /** Whether the running batch was given up. */
    public boolean isAbandoned() {
        return abandoned;
    }

    /** Keeps an abandoned batch from going on when the user's code has swallowed the interrupt. */
    public void throwIfAbandoned() throws InterruptedException {
        if (abandoned) {
            throw new InterruptedException("The stream is stopping.");
        }
    }

    /** Waits, and returns false as soon as a stop is asked for. */
    public boolean pause(long millis) throws InterruptedException {
        return millis <= 0 ? !isRaised() : !raised.await(millis, TimeUnit.MILLISECONDS);
    }
}
