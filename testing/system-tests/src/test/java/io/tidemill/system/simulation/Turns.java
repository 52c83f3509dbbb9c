package io.tidemill.system.simulation;

import io.tidemill.testkit.Await;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Orders the storage operations of one simulated process's threads, so that a seed always runs the same way. The
 * checkpoint's background thread runs to its end as soon as the batch thread waits or needs the disk, unless it is
 * held up at the start of an upload.
 */
final class Turns {
    private static final String BACKGROUND = "tidemill-checkpoint-snapshot";
    private static final String BATCH = "tidemill-batch";

    private final ThreadGroup group = new ThreadGroup("simulated process");

    private volatile int lag;
    private volatile int turnsToHold;
    private volatile boolean held;
    private @Nullable Thread lastHeld;

    /** Holds up each snapshot's upload for this many turns of the other threads, or until the batch thread waits for it. */
    void delayUploads(int turns) {
        lag = turns;
    }

    boolean isHoldingUpload() {
        return held;
    }

    /** A snapshot creates a file. By then it holds no lock that a batch needs. */
    void beforeUpload() {
        Thread uploader = Thread.currentThread();
        if (lag > 0 && !uploader.equals(lastHeld)) {
            lastHeld = uploader;
            turnsToHold = lag;
            held = true;
            while (held && threads().stream().noneMatch(other -> isJoining(other, uploader))) {
                LockSupport.parkNanos(500_000);
            }
            held = false;
        }
    }

    private static boolean isJoining(Thread thread, Thread joined) {
        ThreadInfo info = thread.getName().startsWith(BATCH) && !isBusy(thread)
                ? ManagementFactory.getThreadMXBean().getThreadInfo(idOf(thread))
                : null;
        return info != null
                && info.getLockInfo() != null
                && info.getLockInfo().getIdentityHashCode() == System.identityHashCode(joined);
    }

    @SuppressWarnings("deprecation") // Its successor came with JDK 19.
    private static long idOf(Thread thread) {
        return thread.getId();
    }

    private void awaitEndOrHold(Thread background) {
        long deadline = System.nanoTime() + Await.PATIENCE.toNanos();
        while (lag > 0 && background.isAlive() && !held && System.nanoTime() < deadline) {
            LockSupport.parkNanos(50_000);
        }
        if (!held || !takeTurnOfHold()) {
            held = false;
            join(background, Await.PATIENCE);
        }
    }

    private synchronized boolean takeTurnOfHold() {
        int left = turnsToHold;
        turnsToHold = left - 1;
        return left > 0;
    }

    /** A thread of the process. Those that it starts belong to the process too. */
    Thread newThread(Runnable work) {
        return new Thread(group, work, "simulated main");
    }

    void awaitTurn() {
        boolean inBackground = Thread.currentThread().getName().equals(BACKGROUND);
        for (Thread other : threads()) {
            if (!inBackground && other.getName().equals(BACKGROUND)) {
                awaitEndOrHold(other);
            }
            while (inBackground && other.getName().startsWith(BATCH) && isBusy(other)) {
                LockSupport.parkNanos(20_000);
            }
        }
    }

    /** The names of the threads that outlive the process's main thread. */
    List<String> survivors() {
        threads().forEach(thread -> join(thread, Await.PATIENCE));
        return threads().stream().map(Thread::getName).toList();
    }

    private static boolean isBusy(Thread thread) {
        Thread.State state = thread.getState();
        return state == Thread.State.RUNNABLE || state == Thread.State.BLOCKED;
    }

    private List<Thread> threads() {
        Thread[] threads = new Thread[8];
        return Arrays.asList(threads).subList(0, group.enumerate(threads, false));
    }

    static void join(Thread thread, Duration limit) {
        try {
            thread.join(limit.toMillis());
        } catch (InterruptedException stop) {
            Thread.currentThread().interrupt();
        }
    }
}
