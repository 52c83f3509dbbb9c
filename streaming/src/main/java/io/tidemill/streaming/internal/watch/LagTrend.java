package io.tidemill.streaming.internal.watch;

import java.util.ArrayDeque;
import java.util.concurrent.TimeUnit;

/**
 * Where one source's lag is heading. The lag itself rises during each batch and drops at each commit, so this compares
 * how fast input arrives with how fast it is committed, over the recent part of an unbroken spell of backlog or slow
 * batches. Amounts count from the start of the run, and times are in nanoseconds. Not thread-safe.
 */
final class LagTrend {
    private static final long WINDOW = TimeUnit.SECONDS.toNanos(10);
    private static final long TOO_SHORT_FOR_RATES = TimeUnit.SECONDS.toNanos(2);
    /** The backlog of a burst grows at first, in the healthiest stream. */
    private static final long BURST = TimeUnit.SECONDS.toNanos(5);
    /** A source with a backlog may look for new input only this often. */
    private static final long LOOK_GAP = TimeUnit.SECONDS.toNanos(1);

    /** What a lag does. */
    enum Direction {
        /** There is no backlog. */
        LEVEL,
        /** There is a backlog that does not shrink yet, and may be a burst's. */
        RECENT,
        SHRINKING,
        /** There is a backlog of which nothing is taken, such as while another source is read first. */
        HELD,
        /** Records wait that the source does not offer, such as behind a transaction that hangs. */
        BLOCKED,
        /** There is a backlog, and as much arrives as is taken. */
        STUCK,
        GROWING
    }

    private record Point(long nanos, long amount) {}

    private final long step;

    /** What had been committed at each plan. */
    private final ArrayDeque<Point> plans = new ArrayDeque<>();
    /** What had arrived, each time that this changed. */
    private final ArrayDeque<Point> arrivals = new ArrayDeque<>();

    private boolean backlog;
    private boolean backlogBefore;
    /** It takes more to enter this than to stay, so that a verdict does not flicker at the boundary. */
    private boolean losing;

    /** @param step see {@link BatchTimes#step} */
    LagTrend(long step) {
        this.step = step;
    }

    void planned(long now, long committed, long arrived, boolean takes, boolean leavesBacklog, boolean lastWasSlow) {
        backlogBefore = backlog;
        backlog = leavesBacklog;
        // The time for which a source was held back says nothing of how fast it is read.
        boolean released = takes && plans.size() > 1 && plans.getFirst().amount == committed;
        if (released || (!backlogBefore && !lastWasSlow)) {
            plans.clear();
            arrivals.clear();
            losing = false;
        }
        plans.addLast(new Point(now, committed));
        arrived(now, arrived);
        dropBefore(plans, now - WINDOW);
        dropBefore(arrivals, plans.getFirst().nanos);
    }

    void arrived(long now, long amount) {
        if (arrivals.isEmpty() || arrivals.getLast().amount != amount) {
            // While a batch hangs, only its two ends matter.
            if (arrivals.size() > 1 && !plans.isEmpty() && arrivals.getLast().nanos - plans.getLast().nanos > 0) {
                arrivals.removeLast();
            }
            arrivals.addLast(new Point(now, amount));
        }
    }

    /** Keeps the last point before {@code nanos}, so that the rest still spans that time. */
    private static void dropBefore(ArrayDeque<Point> points, long nanos) {
        Point first = points.removeFirst();
        while (!points.isEmpty() && points.getFirst().nanos - nanos <= 0) {
            first = points.removeFirst();
        }
        points.addFirst(first);
    }

    boolean hasBacklog() {
        return backlog;
    }

    /**
     * @param input that of the running batch
     * @param seenAt when the source last told what it holds
     */
    Direction direction(long now, long committed, long input, long seenAt, BatchTimes.Reading batches) {
        boolean behind = backlog || (backlogBefore && input > 0);
        boolean slow = batches.runningIsSlow() || batches.lastWasSlow();
        if (plans.isEmpty() || !(behind || slow)) {
            return Direction.LEVEL;
        }
        Point first = plans.getFirst();
        double arriving = arrivals.getLast().amount - arrivals.getFirst().amount;
        double taking = committed + input - first.amount;
        long span = plans.getLast().nanos - first.nanos;
        if (span >= TOO_SHORT_FOR_RATES) {
            long start = arrivals.getFirst().nanos;
            arriving /= Math.max(1, Math.max(arrivals.getLast().nanos - start, seenAt - LOOK_GAP - start));
            // The running batch can at best end now.
            double atBest = input > 0 ? taking / (now - first.nanos) : Double.MAX_VALUE;
            taking = Math.min(atBest, (double) (plans.getLast().amount - first.amount) / span);
        }
        boolean progress = committed > first.amount;
        if (!behind) {
            losing = arriving > taking * (losing ? 1.05 : 1.2);
            boolean recovering = progress && batches.lastWasSlow() && span > 0 && arriving * 1.2 < taking;
            return losing ? Direction.GROWING : recovering ? Direction.SHRINKING : Direction.LEVEL;
        }
        if (!progress && now - first.nanos < TOO_SHORT_FOR_RATES) {
            return Direction.RECENT;
        }
        if (progress && arriving < taking * (losing ? 0.95 : 1)) {
            losing = false;
            return Direction.SHRINKING;
        }
        if (!slow && now - first.nanos < BURST && step < BURST / plans.size()) {
            return Direction.RECENT;
        }
        if (!progress) {
            return arriving > 0 && input > 0 ? Direction.GROWING : Direction.HELD;
        }
        losing = true;
        return arriving > taking * 1.05 ? Direction.GROWING : Direction.STUCK;
    }
}
