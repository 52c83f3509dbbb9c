package io.tidemill.streaming.internal.watch;

import io.tidemill.rdd.internal.support.Causes;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.connector.UnavailableException;
import io.tidemill.streaming.status.Lag;
import io.tidemill.streaming.status.PartitionStatus;
import io.tidemill.streaming.status.SourceStatus;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One source's lag. The latest plan and the latest measurement, less what has been committed since, each give a lower
 * bound, and the larger is shown. Thread-safe; the source itself is never called under the lock.
 */
public final class SourceWatch {
    private static final Logger LOG = LoggerFactory.getLogger(SourceWatch.class);
    /** A backlog may be a million files. */
    private static final int MOST_PARTITIONS = 1000;

    /** A healthy producer may keep each transaction open for a minute. */
    private static final long LONGEST_UNOFFERED = TimeUnit.MINUTES.toNanos(2);

    private final String name;
    private final int operator;
    private final BatchTimes times;
    private final LagTrend trend;
    private final LagProbe probe = new LagProbe(this::measure);
    private volatile @Nullable Gauge gauge;
    private Lag.Unit unit;
    private long committed;

    /** Null before the first plan. */
    private @Nullable Map<String, Long> backlog;

    private Map<String, Long> input = Map.of();
    private long plannedAt;

    private @Nullable Map<String, Long> measured;
    private long measuredTotal;
    private long measuredAt;
    /** What has been committed since the running measurement took its copy of the progress. */
    private @Nullable Map<String, Long> committedMeanwhile;

    /** Since when each partition has been measured to hold records of which no plan knows. */
    private final Map<String, Long> unofferedSince = new HashMap<>();

    /** What the planner says while it goes on planning. */
    private @Nullable String outage;
    /** Why the last plan or measurement failed. */
    private @Nullable String unreachable;

    private long soundPlans;
    private volatile boolean throttled;

    /** Copies the committed progress, at once, and returns the call that measures the lag beyond it. */
    public interface Gauge extends Supplier<Callable<Map<String, Long>>> {}

    /** The source at one moment. */
    record Reading(SourceStatus status, LagTrend.Direction direction, boolean throttled, Optional<String> blocked) {}

    SourceWatch(String name, int operator, Lag.Unit unit, @Nullable Gauge gauge, BatchTimes times) {
        this.name = name;
        this.operator = operator;
        this.unit = unit;
        this.gauge = gauge;
        this.times = times;
        this.trend = new LagTrend(times.step());
        this.plannedAt = times.now();
        this.measuredAt = plannedAt;
    }

    /** The unit of a lag that is made of such ranges. */
    public static Lag.Unit unitOf(Range.Unit unit) {
        return unit == Range.Unit.BYTES ? Lag.Unit.BYTES : Lag.Unit.RECORDS;
    }

    /**
     * The source has given a batch its part.
     *
     * @param storedShare what one position of a partition counts for in the lag
     * @param cutOff why nothing new can arrive, if so
     */
    public synchronized void planned(SourcePlan plan, ToDoubleFunction<String> storedShare, @Nullable String cutOff) {
        Map<String, Long> taken = new HashMap<>();
        for (Range range : plan.ranges()) {
            taken.merge(range.partition(), range.length(), Long::sum);
            unit = unitOf(range.unit());
        }
        outage = cutOff;
        Map<String, Long> left = new HashMap<>(plan.backlog());
        for (Map<String, Long> amounts : List.of(taken, left)) {
            amounts.replaceAll((partition, amount) -> (long) Math.ceil(amount * storedShare.applyAsDouble(partition)));
        }
        planned(taken, left);
    }

    /** A queue gives a batch so many of the RDDs that it holds. */
    public synchronized void planned(long taken, long held) {
        planned(Map.of(name, taken), Map.of(name, held - taken));
    }

    private void planned(Map<String, Long> taken, Map<String, Long> left) {
        // A file source ends one listing before it makes the next, however much has arrived meanwhile.
        boolean overtaken = backlog != null
                && sum(backlog) > 0
                && !taken.isEmpty()
                && measured != null
                && measuredTotal > 2 * sum(taken);
        input = taken;
        backlog = left;
        plannedAt = times.now();
        // A planner that is cut off cannot vouch for a source that its gauge finds gone.
        if (outage == null || gauge == null) {
            unreachable = null;
            soundPlans++;
        }
        unofferedSince
                .keySet()
                .removeIf(partition ->
                        taken.containsKey(partition) || left.getOrDefault(partition, 0L) > 0 || !holds(partition));
        if (taken.isEmpty() && sum(left) == 0 && unofferedSince.isEmpty()) {
            // Whatever a gauge has counted, such as an unfinished line, is measured anew if somebody asks.
            measured = null;
        }
        trend.planned(
                plannedAt,
                committed,
                committed + lag(),
                sum(taken) > 0,
                sum(left) > 0 || overtaken,
                times.lastWasSlow());
    }

    /** Says whether the source's rate limit has made the latest plan leave a backlog. */
    public void throttled(boolean now) {
        throttled = now;
    }

    /** The source could not plan. */
    public synchronized void failed(Throwable failure) {
        UnavailableException away = Causes.find(failure, UnavailableException.class);
        if (away != null) {
            unreachable = String.valueOf(away.getMessage());
        }
    }

    /** Takes the planned input off the lag while {@code moveProgress} runs, so that no measurement comes between them. */
    public synchronized void commit(Runnable moveProgress) {
        moveProgress.run();
        input.forEach((partition, amount) -> {
            committed += amount;
            takeOffMeasured(partition, amount);
            if (committedMeanwhile != null) {
                committedMeanwhile.merge(partition, amount, Long::sum);
            }
        });
        input = Map.of();
    }

    private void takeOffMeasured(String partition, long amount) {
        Long before = measured == null ? null : measured.get(partition);
        if (measured != null && before != null) {
            measured.put(partition, Math.max(0, before - amount));
            measuredTotal -= Math.min(before, amount);
        }
    }

    /** Begins to measure, if that is due. While nobody asks, only a source that may be behind is measured. */
    void refresh(boolean asked, boolean batchIsSlow) {
        if (gauge != null && (asked || batchIsSlow || hasBacklog())) {
            probe.begin(asked);
        }
    }

    private synchronized boolean hasBacklog() {
        return trend.hasBacklog();
    }

    void awaitRefresh() {
        probe.await();
    }

    private boolean measure() {
        Map<String, Long> meanwhile = new HashMap<>();
        long began = times.now();
        long plansBefore = 0;
        try {
            Callable<Map<String, Long>> call;
            synchronized (this) {
                Gauge open = gauge;
                if (open == null) {
                    return false;
                }
                plansBefore = soundPlans;
                committedMeanwhile = meanwhile;
                call = open.get();
            }
            measured(new HashMap<>(call.call()), meanwhile, began);
            return true;
        } catch (Exception | OutOfMemoryError | LinkageError e) {
            LOG.debug("The lag of '{}' could not be measured.", name, e);
            synchronized (this) {
                committedMeanwhile = null;
                // A plan that has succeeded since knows better.
                if (soundPlans == plansBefore && gauge != null) {
                    failed(e);
                }
            }
            return false;
        }
    }

    private synchronized void measured(Map<String, Long> lags, Map<String, Long> meanwhile, long began) {
        measured = lags;
        measuredTotal = sum(lags);
        measuredAt = began;
        meanwhile.forEach(this::takeOffMeasured);
        unofferedSince.keySet().removeIf(partition -> !holds(partition));
        // A file's unfinished line may stay for ever.
        if (unit == Lag.Unit.RECORDS) {
            lags.keySet().stream()
                    .filter(this::holds)
                    .forEach(partition -> unofferedSince.putIfAbsent(partition, began));
        }
        committedMeanwhile = null;
        unreachable = null;
        trend.arrived(began - plannedAt > 0 ? began : plannedAt, committed + lag());
    }

    private boolean holds(String partition) {
        return measured != null && measured.getOrDefault(partition, 0L) > 0;
    }

    synchronized long uncommittedInput() {
        return sum(input);
    }

    private long plannedLag() {
        return backlog == null ? 0 : sum(backlog) + sum(input);
    }

    private long lag() {
        return Math.max(plannedLag(), measured == null ? 0 : measuredTotal);
    }

    private static long sum(Map<String, Long> amounts) {
        long sum = 0;
        for (long amount : amounts.values()) {
            sum += amount;
        }
        return sum;
    }

    /** The source now, with its partitions' event times and those of them that hold a watermark back. */
    Reading read(BatchTimes.Reading batches, Map<String, Instant> eventTimes, Set<String> holders) {
        Map<String, Long> lags = new HashMap<>();
        Optional<Lag> lag;
        Optional<String> away;
        LagTrend.Direction direction;
        Optional<String> blocked;
        long age;
        synchronized (this) {
            if (measured != null && measuredTotal >= plannedLag()) {
                lags.putAll(measured);
            } else if (backlog != null) {
                lags.putAll(backlog);
                input.forEach((partition, amount) -> lags.merge(partition, amount, Long::sum));
            }
            // Nothing has reached a source that is cut off, whatever waits for it on the other side.
            boolean known =
                    unreachable == null && (measured != null || backlog != null) && (outage == null || lag() > 0);
            lag = known ? Optional.of(new Lag(lag(), unit)) : Optional.empty();
            away = Optional.ofNullable(unreachable != null ? unreachable : outage);
            // A plan that is cut from a known backlog may not have asked the source.
            boolean planIsNews = gauge == null || (!trend.hasBacklog() && plannedAt - measuredAt > 0);
            long seenAt = planIsNews ? plannedAt : measuredAt;
            long now = times.now();
            age = now - seenAt;
            blocked = unofferedSince.entrySet().stream()
                    .filter(since -> plannedAt - since.getValue() > LONGEST_UNOFFERED)
                    .map(Map.Entry::getKey)
                    .min(Comparator.naturalOrder());
            direction = blocked.isPresent()
                    ? LagTrend.Direction.BLOCKED
                    : trend.direction(now, committed, sum(input), seenAt, batches);
        }
        Set<String> shown = new TreeSet<>(eventTimes.keySet());
        shown.addAll(holders);
        lags.entrySet().stream()
                .filter(entry ->
                        entry.getValue() > 0 || lag.isEmpty() || lag.get().unit() != Lag.Unit.BYTES)
                .sorted(Map.Entry.comparingByValue(Comparator.reverseOrder()))
                .limit(MOST_PARTITIONS)
                .forEach(entry -> shown.add(entry.getKey()));
        List<PartitionStatus> partitions = shown.stream()
                .<PartitionStatus>map(partition -> new StatusSnapshots.PartitionNow(
                        partition,
                        lag.map(all -> new Lag(lags.getOrDefault(partition, 0L), all.unit())),
                        Optional.ofNullable(eventTimes.get(partition)),
                        holders.contains(partition)))
                .toList();
        return new Reading(
                new StatusSnapshots.SourceNow(name, operator, lag, Duration.ofNanos(age), away, partitions),
                direction,
                throttled,
                blocked);
    }

    int operator() {
        return operator;
    }

    /** Ends all use of the source, which is about to close. */
    void close() {
        gauge = null;
        probe.close();
    }
}
