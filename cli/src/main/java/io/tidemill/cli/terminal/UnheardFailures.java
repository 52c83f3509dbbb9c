package io.tidemill.cli.terminal;

import io.tidemill.rdd.internal.operators.Mill;
import io.tidemill.streaming.internal.watch.MillStreams;
import io.tidemill.streaming.internal.watch.StreamMonitor;
import io.tidemill.streaming.status.StreamingListener;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the process from ending as a success when a stream has failed with nobody waiting for it, as after {@code main}
 * has returned: a supervisor would not restart it. It cuts nothing short, and acts only where the JVM would end anyway.
 * Thread-safe.
 */
public final class UnheardFailures {
    private static volatile @Nullable UnheardFailures installed;

    private final int status;
    /** By stream id, until a later stream resumes that checkpoint. */
    private final Map<String, StreamMonitor> failed = new ConcurrentHashMap<>();

    private final AtomicBoolean waiting = new AtomicBoolean();

    private UnheardFailures(int status) {
        this.status = status;
    }

    /** Makes such a failure, in any mill that this JVM opens from now on, end the process with {@code status}. */
    public static void endWith(int status) {
        installed = new UnheardFailures(status);
    }

    static void watch(Mill mill) {
        UnheardFailures failures = installed;
        if (failures != null) {
            MillStreams.of(mill).watch(failures::follow);
        }
    }

    private void follow(StreamMonitor stream) {
        stream.listeners().add(new StreamingListener() {
            @Override
            public void onStarted() {
                failed.remove(stream.streamId());
            }

            @Override
            public void onStopped(Optional<Throwable> failure) {
                if (failure.isPresent()) {
                    note(stream);
                }
            }
        });
    }

    private void note(StreamMonitor stream) {
        failed.values().removeIf(StreamMonitor::wasFailureThrown);
        failed.put(stream.streamId(), stream);
        if (!waiting.getAndSet(true)) {
            Thread last = new Thread(this::exitLast, "tidemill-exit-status");
            last.setDaemon(false);
            last.start();
        }
    }

    private void exitLast() {
        for (Optional<Thread> other = anotherUserThread(); other.isPresent(); other = anotherUserThread()) {
            try {
                other.get().join();
            } catch (InterruptedException e) {
                // An application that interrupts every thread means its own, so the wait goes on.
            }
        }
        if (!failed.values().stream().allMatch(StreamMonitor::wasFailureThrown)) {
            System.exit(status);
        }
    }

    /** Once {@code main} has returned, the JVM waits for the others in a thread that is itself no daemon. */
    private static Optional<Thread> anotherUserThread() {
        return Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> !thread.isDaemon() && !thread.equals(Thread.currentThread()))
                .filter(thread -> !thread.getName().equals("DestroyJavaVM"))
                .findAny();
    }
}
