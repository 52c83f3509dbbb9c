package io.tidemill.sql.internal.execution;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.settings.CoreSettings;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The part of a mill's memory budget that the broadcast sides of its joins may fill. A side counts until its action ends.
 * That of a frame's RDD, which has no end, counts until the garbage collector finds that nothing reaches it. Thread-safe.
 */
public final class BroadcastBudget implements AutoCloseable {
    /** Sides up to this size are not worth counting. */
    private static final long NEGLIGIBLE_BYTES = 1 << 16;

    /** One thread builds a table, so beyond this a shuffle is faster. */
    private static final long LARGEST_BYTES = 1L << 30;
    /** Most sides are small, so this part of the largest is granted even if all is promised to others. */
    private static final int SMALL_SHARE = 16;

    private record Entry(WeakReference<Object> rows, long bytes, Thread collector) {}

    private final long limit;
    private final List<Entry> entries = new ArrayList<>();
    /** What is promised to sides that are being collected. */
    private long promised;

    private BroadcastBudget(long limit) {
        this.limit = limit;
    }

    public static BroadcastBudget of(Mill mill) {
        return mill.attachment(
                BroadcastBudget.class, () -> new BroadcastBudget(mill.settings().get(CoreSettings.MEMORY) / 2));
    }

    /** Runs an action that keeps none of the RDDs that it makes, and then releases the sides that it has collected. */
    public <R> R during(Supplier<R> action) {
        List<Entry> older;
        synchronized (this) {
            older = List.copyOf(entries);
        }
        try {
            return action.get();
        } finally {
            synchronized (this) {
                entries.removeIf(entry -> entry.collector.equals(Thread.currentThread()) && !older.contains(entry));
            }
        }
    }

    /** The most that one side may take. */
    long largest() {
        return Math.max(NEGLIGIBLE_BYTES, Math.min(limit / 2, LARGEST_BYTES));
    }

    /** Null if the rows do not fit. */
    @Nullable
    CollectedRows collect(RDD<Object[]> rdd, QueryExecution execution) {
        long room = promise();
        CollectedRows rows = null;
        try {
            rows = CollectedRows.of(rdd, room, execution);
            return rows;
        } finally {
            settle(room, rows);
        }
    }

    private synchronized long promise() {
        long free = limit - held();
        long unpromised = Math.max(free - promised, Math.min(free, largest() / SMALL_SHARE));
        long room = Math.max(NEGLIGIBLE_BYTES, Math.min(largest(), unpromised));
        promised += room;
        return room;
    }

    private synchronized void settle(long room, @Nullable CollectedRows rows) {
        promised -= room;
        if (rows != null && rows.bytes() > NEGLIGIBLE_BYTES) {
            entries.add(new Entry(new WeakReference<>(rows.rows()), rows.bytes(), Thread.currentThread()));
        }
    }

    private long held() {
        entries.removeIf(entry -> entry.rows.refersTo(null));
        return entries.stream().mapToLong(Entry::bytes).sum();
    }

    @Override
    public synchronized void close() {
        entries.clear();
    }
}
