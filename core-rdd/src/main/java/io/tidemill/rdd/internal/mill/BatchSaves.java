package io.tidemill.rdd.internal.mill;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.plan.Lineage;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.storage.Location;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Lets what a stream's batch saves be recognised when the batch, or a step of it, runs again. A save belongs to the batch
 * if its plan reads one of the batch's RDDs, whichever thread makes it. Thread-safe.
 */
public final class BatchSaves implements AutoCloseable {
    private final String owner;
    private final long time;
    private final Consumer<BatchSaves> onClose;

    /** Rows that a program has collected, or made itself, have no plan of the batch behind them. */
    private final Thread batchThread = Thread.currentThread();

    private final long firstPlanId = Plan.nextId();
    private final Set<Plan<?>> plans = new HashSet<>();

    /** In their order: what stands for each new directory and each append. */
    private final List<Object> saves = new ArrayList<>();

    private final List<Object> numbered = new ArrayList<>();

    private volatile boolean repeating;

    BatchSaves(String owner, long time, boolean replayed, Consumer<BatchSaves> onClose) {
        this.owner = owner;
        this.time = time;
        this.repeating = replayed;
        this.onClose = onClose;
    }

    /** Makes an RDD stand for the batch, unless it is older, as one is that the program also uses outside the stream. */
    public synchronized void adopt(@Nullable RDD<?> rdd) {
        if (rdd != null && PlannedRDD.planOf(rdd).id() >= firstPlanId) {
            plans.add(PlannedRDD.planOf(rdd));
        }
    }

    synchronized boolean covers(Plan<?> plan) {
        return isOnThisThread() || Lineage.of(plan).stream().anyMatch(plans::contains);
    }

    boolean isOnThisThread() {
        return Thread.currentThread().equals(batchThread);
    }

    Instant time() {
        return Instant.ofEpochMilli(time);
    }

    /** A directory that an earlier run of the batch saved may be replaced, but not one that this run has saved. */
    void save(Location directory, Consumer<@Nullable String> saveFor) {
        saveFor.accept(has(directory) ? null : owner);
        claim(directory);
    }

    /** Whether an earlier run may have made the saves that follow. */
    public boolean isRepeating() {
        return repeating;
    }

    /** The same in each run of this batch, and no other batch's. */
    public String name() {
        return owner + "/" + time;
    }

    /** Numbers things in the order in which they are first asked for, so that each run of the batch numbers its own alike. */
    public synchronized int ordinalOf(Object thing) {
        if (!numbered.contains(thing)) {
            numbered.add(thing);
        }
        return numbered.indexOf(thing);
    }

    /** Whether this run has made a save, or has found it made. */
    public synchronized boolean has(Object save) {
        return saves.contains(save);
    }

    /** Counts a save as this run's. False if it was already. */
    public synchronized boolean claim(Object save) {
        return !has(save) && saves.add(save);
    }

    /** A step whose saves count as the same ones each time that it is called. */
    public synchronized <R extends @Nullable Object> Callable<R> repeatable(Callable<R> step) {
        int before = saves.size();
        int numberedBefore = numbered.size();
        return () -> {
            forgetAfter(before, numberedBefore);
            return step.call();
        };
    }

    private synchronized void forgetAfter(int kept, int keptNumbered) {
        numbered.subList(keptNumbered, numbered.size()).clear();
        repeating |= saves.size() > kept;
        saves.subList(kept, saves.size()).clear();
    }

    @Override
    public void close() {
        onClose.accept(this);
    }
}
