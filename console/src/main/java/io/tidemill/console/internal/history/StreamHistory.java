package io.tidemill.console.internal.history;

import io.tidemill.streaming.internal.watch.StreamMonitor;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.StreamStatus;
import io.tidemill.streaming.status.StreamingListener;
import io.tidemill.streaming.status.Verdict;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/** One stream's points for the charts and its running totals. The batch thread writes, and any thread reads. */
public final class StreamHistory implements StreamingListener {
    private static final int POINTS = 300;

    /** Under a second, so that jitter does not merge two batches of a one-second interval. */
    private static final long POINT_MILLIS = 900;

    private final int number;
    private final StreamMonitor monitor;
    private final BatchHistogram batchTimes = new BatchHistogram();
    private final RingBuffer<Point> points = new RingBuffer<>(POINTS);
    private final Map<BatchPhase, Long> phaseNanos = new ConcurrentHashMap<>();
    private final RingBuffer<LagPoint> lagPoints = new RingBuffer<>(POINTS);

    /** When the lag was last charted, in either kind of point. */
    private final AtomicLong lagChartedAt = new AtomicLong();

    // The point being gathered. Confined to the batch thread.
    private long sinceMillis;
    private long batches;
    private long records;
    private long nanos;
    private long slowestNanos;

    /** The batches of about a second, or one longer batch, and the {@link LagPoint} at their end. */
    public record Point(
            long time,
            double recordsPerSecond,
            double meanMillis,
            double slowestMillis,
            List<LagPoint.Share> sourceLag,
            List<LagPoint.Share> lag) {}

    StreamHistory(int number, StreamMonitor monitor) {
        this.number = number;
        this.monitor = monitor;
    }

    @Override
    public void onBatchCompleted(BatchReport batch) {
        long took = batch.phases().total().toNanos();
        batchTimes.add(took);
        for (BatchPhase phase : BatchPhase.values()) {
            phaseNanos.merge(phase, phase.nanosIn(batch), Long::sum);
        }
        long tookMillis = took / 1_000_000;
        long end = batch.started().toEpochMilli() + tookMillis;
        if (sinceMillis == 0 || end < sinceMillis) {
            // The first batch, or the system's clock was set back.
            sinceMillis = end - Math.max(tookMillis, monitor.interval().toMillis());
        }
        batches++;
        records += batch.records();
        nanos += took;
        slowestNanos = Math.max(slowestNanos, took);
        if (end - sinceMillis >= POINT_MILLIS) {
            addPoint(end);
        }
    }

    private void addPoint(long end) {
        LagPoint left = LagPoint.of(end, monitor.sourcesAsKnown());
        lagChartedAt.set(end);
        points.add(new Point(
                end,
                records * 1e3 / (end - sinceMillis),
                nanos / 1e6 / batches,
                slowestNanos / 1e6,
                left.sourceLag(),
                left.lag()));
        sinceMillis = end;
        batches = 0;
        records = 0;
        nanos = 0;
        slowestNanos = 0;
    }

    /** Its place among the mill's streams, from 1. */
    public int number() {
        return number;
    }

    /** The times of the batches since watching began. */
    public BatchHistogram batchTimes() {
        return batchTimes;
    }

    /** The stream now. */
    public StreamStatus status() {
        return monitor.status();
    }

    /** Oldest first. */
    public List<Point> points() {
        return points.list();
    }

    /** The time that all batches have spent in a phase since watching began. */
    public Duration spentIn(BatchPhase phase) {
        return Duration.ofNanos(phaseNanos.getOrDefault(phase, 0L));
    }

    /** The lag as readers found it between commits, oldest first. It adds {@code status} if no point is recent. */
    public List<LagPoint> lagPoints(StreamStatus status, long now) {
        long last = lagChartedAt.get();
        boolean ended = status.verdict() == Verdict.STOPPED || status.verdict() == Verdict.FAILED;
        if (!ended && Math.abs(now - last) >= 2 * POINT_MILLIS && lagChartedAt.compareAndSet(last, now)) {
            lagPoints.add(LagPoint.of(now, status.sources()));
        }
        return lagPoints.list();
    }
}
