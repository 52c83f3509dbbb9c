package io.tidemill.rdd.internal.embedded;

import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.memory.Threads;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Runs at most a set number of tasks at once, on the threads that asked for them and on helpers.
 *
 * <p>Handing a task to another thread costs more than a small stage takes in all. So the caller starts on its own tasks
 * at once, and helpers join only a stage that has lasted a while. While stages keep coming one helper stays awake and
 * looks in at intervals, so that a caller need not even wake it.
 */
final class TaskPool implements AutoCloseable {
    private static final long HELP_AFTER_NANOS = 250_000;
    private static final long LOOK_EVERY_NANOS = 500_000;

    /** Numbered tasks. */
    interface Tasks {
        /** Runs one, and deals with its failure. */
        void run(int index);

        /** Makes the running ones give up, and abandons the rest. */
        void stop();
    }

    private final int maxHelpers;
    private final ReentrantLock lock = new ReentrantLock();
    private final Condition changed = lock.newCondition();
    private final Condition helpWanted = lock.newCondition();
    private final Condition interval = lock.newCondition();

    // All guarded by the lock.
    private final List<Turn> turns = new ArrayList<>();
    private final List<Thread> helpers = new ArrayList<>();
    private int freeSlots;
    private int watching;
    private int asleep;
    private int wakeUps;
    private boolean recentlyWanted;
    private boolean closed;

    TaskPool(int threads) {
        freeSlots = threads;
        maxHelpers = threads - 1;
    }

    /** One stage's claim on the pool. */
    final class Turn {
        private final int count;
        private @Nullable Tasks tasks;
        private long startNanos;
        private int next;
        private int running;
        private @Nullable Throwable escaped;

        Turn(int count) {
            this.count = count;
        }

        /** Runs the tasks, and returns when none is running or left. An interrupt stops them, and stays set. */
        void run(Tasks work) {
            boolean interrupted = false;
            lock.lock();
            try {
                tasks = work;
                startNanos = System.nanoTime();
                next = closed ? count : next;
                turns.add(this);
                while (next < count || running > 0) {
                    if (Thread.interrupted()) {
                        interrupted = true;
                        stopUnlocked(work);
                    } else if (mayStart(this)) {
                        runOne();
                    } else {
                        awaitChange();
                    }
                }
            } finally {
                turns.remove(this);
                changed.signalAll();
                alertIfWanted();
                lock.unlock();
            }
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
            if (escaped != null) {
                throw new TidemillException("A task could not be run: " + escaped, escaped);
            }
        }

        /** Starts no more of its tasks. */
        void abandon() {
            lock.lock();
            try {
                next = count;
                changed.signalAll();
            } finally {
                lock.unlock();
            }
        }

        private void runOne() {
            Tasks work = Objects.requireNonNull(tasks);
            int index = next++;
            running++;
            freeSlots--;
            // To the back of the line, so that concurrent jobs take turns.
            turns.remove(this);
            turns.add(this);
            alertIfWanted();
            lock.unlock();
            Throwable thrown = null;
            try {
                work.run(index);
            } catch (Throwable e) {
                thrown = e;
                work.stop();
            } finally {
                lock.lock();
                escaped = escaped != null ? escaped : thrown;
                running--;
                freeSlots++;
                changed.signalAll();
            }
        }
    }

    private void stopUnlocked(Tasks work) {
        lock.unlock();
        try {
            work.stop();
        } finally {
            lock.lock();
        }
    }

    @SuppressWarnings("WaitNotInLoop") // The caller loops.
    private void awaitChange() {
        try {
            changed.await();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /** A free slot goes first to a stage that has nothing running, so that a long job cannot starve a short one. */
    private boolean mayStart(Turn turn) {
        int ahead = 0;
        for (Turn other : turns) {
            if (other == turn && turn.running == 0) {
                break;
            }
            if (other.running == 0 && other.next < other.count) {
                ahead++;
            }
        }
        return turn.next < turn.count && freeSlots > ahead;
    }

    private boolean isHelpWanted() {
        for (Turn turn : turns) {
            if (turn.next < turn.count) {
                return freeSlots > 0;
            }
        }
        return false;
    }

    private void alertIfWanted() {
        if (!isHelpWanted()) {
            return;
        }
        recentlyWanted = true;
        if (watching > 0 || closed) {
            return;
        }
        if (asleep > 0) {
            asleep--;
            wakeUps++;
            watching++;
            helpWanted.signal();
        } else if (helpers.size() < maxHelpers) {
            Thread helper = new Thread(
                    null, this::help, "tidemill-task-".concat(Integer.toString(helpers.size() + 1)), 0, false);
            helper.setDaemon(true);
            helper.start();
            helpers.add(helper);
            watching++;
        }
    }

    private void help() {
        lock.lock();
        try {
            while (!closed) {
                if (!helpOnce()) {
                    rest();
                }
            }
        } finally {
            lock.unlock();
        }
    }

    private boolean helpOnce() {
        long now = System.nanoTime();
        for (Turn turn : turns) {
            if (now - turn.startNanos >= HELP_AFTER_NANOS && mayStart(turn)) {
                watching--;
                turn.runOne();
                watching++;
                return true;
            }
        }
        return false;
    }

    @SuppressWarnings("WaitNotInLoop") // The caller loops.
    private void rest() {
        if (watching == 1 && (recentlyWanted || isHelpWanted())) {
            recentlyWanted = false;
            try {
                interval.awaitNanos(LOOK_EVERY_NANOS);
            } catch (InterruptedException strayFromUserCode) {
                recentlyWanted = true;
            }
            return;
        }
        watching--;
        asleep++;
        while (wakeUps == 0 && !closed) {
            helpWanted.awaitUninterruptibly();
        }
        wakeUps--;
    }

    /** Waits for the running tasks, which the caller has stopped, and then for the helpers to end. */
    @Override
    public void close() {
        List<Thread> started;
        lock.lock();
        try {
            closed = true;
            helpWanted.signalAll();
            interval.signalAll();
            while (freeSlots <= maxHelpers) {
                changed.awaitUninterruptibly();
            }
            started = List.copyOf(helpers);
        } finally {
            lock.unlock();
        }
        for (Thread helper : started) {
            Threads.join(helper);
        }
    }
}
