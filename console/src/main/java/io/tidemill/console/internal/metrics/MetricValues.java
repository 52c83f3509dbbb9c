package io.tidemill.console.internal.metrics;

import io.micrometer.core.instrument.Tags;
import io.tidemill.console.internal.history.BatchPhase;
import io.tidemill.console.internal.history.JobHistory;
import io.tidemill.console.internal.history.MillHistory;
import io.tidemill.console.internal.history.PartitionLag;
import io.tidemill.console.internal.history.SafeText;
import io.tidemill.console.internal.history.StreamHistory;
import io.tidemill.rdd.internal.backend.CacheReport;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.SourceReport;
import io.tidemill.streaming.status.StateStatus;
import io.tidemill.streaming.status.StreamStatus;
import io.tidemill.streaming.status.Verdict;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The value of every series at one moment. */
final class MetricValues {
    private static final int MOST_PARTITIONS = 1000;

    private final Map<Series, Double> values = new HashMap<>();

    record Series(Metric metric, Tags tags) {}

    private MetricValues() {}

    static Map<Series, Double> of(MillHistory history) {
        MetricValues current = new MetricValues();
        for (StreamHistory stream : history.streams()) {
            current.readStream(stream);
        }
        current.readJobs(history.jobs().totals());
        current.readCaches(history.caches());
        return current.values;
    }

    private void readStream(StreamHistory stream) {
        StreamStatus status = stream.status();
        Tags tags = Tags.of("stream", String.valueOf(stream.number()));
        for (Verdict verdict : Verdict.values()) {
            String name = verdict.name().toLowerCase(Locale.ROOT);
            put(Metric.VERDICT, tags.and("verdict", name), verdict == status.verdict() ? 1 : 0);
        }
        put(Metric.BATCHES, tags, status.batches());
        put(Metric.RECORDS, tags, status.records());
        put(Metric.BAD, tags, status.badRecords());
        put(Metric.LOST, tags, status.lostRecords());
        put(Metric.INTERVAL, tags, seconds(status.interval()));
        for (BatchPhase phase : BatchPhase.values()) {
            put(Metric.PHASE, tags.and("phase", phase.toString()), seconds(stream.spentIn(phase)));
        }
        status.lastBatch().ifPresent(last -> readBatch(last, tags));
        for (StateStatus state : status.states()) {
            readState(state, tags.and("state", SafeText.of(state.name())));
        }
    }

    private void readBatch(BatchReport batch, Tags tags) {
        Duration took = batch.phases().total();
        put(Metric.LAST_BATCH, tags, seconds(took));
        put(Metric.LAST_COMMIT, tags, seconds(Duration.between(batch.started().plus(took), Instant.now())));
        for (SourceReport source : batch.sources()) {
            put(Metric.SOURCE_LAG, tags.and("source", SafeText.of(source.name())), source.lag());
        }
        for (PartitionLag lag : PartitionLag.largest(batch, MOST_PARTITIONS)) {
            put(Metric.PARTITION_LAG, tags.and("source", lag.source(), "partition", lag.partition()), lag.lag());
        }
    }

    private void readState(StateStatus state, Tags tags) {
        put(Metric.STATE_KEYS, tags, state.keys());
        put(Metric.STATE_SIZE, tags, state.bytes());
        put(Metric.LATE, tags, state.lateRecords());
        state.watermark().ifPresent(time -> put(Metric.WATERMARK, tags, time.toEpochMilli() / 1e3));
    }

    private void readJobs(JobHistory.Totals totals) {
        put(Metric.RUNNING_JOBS, Tags.empty(), totals.running());
        put(Metric.ENDED_JOBS, Tags.of("outcome", "succeeded"), totals.succeeded());
        put(Metric.ENDED_JOBS, Tags.of("outcome", "failed"), totals.failed());
        put(Metric.FAILED_ATTEMPTS, Tags.empty(), totals.failedAttempts());
        put(Metric.SHUFFLE, Tags.empty(), totals.shuffleBytes());
        put(Metric.SPILL, Tags.empty(), totals.spilledBytes());
    }

    private void readCaches(List<CacheReport> caches) {
        long memory = caches.stream().mapToLong(CacheReport::memoryBytes).sum();
        long disk = caches.stream().mapToLong(CacheReport::diskBytes).sum();
        put(Metric.CACHE, Tags.of("place", "memory"), memory);
        put(Metric.CACHE, Tags.of("place", "disk"), disk);
    }

    /** Unnamed sources of one kind share a name, and so a series. */
    private void put(Metric metric, Tags tags, Number value) {
        Series series = new Series(metric, tags);
        values.put(series, values.getOrDefault(series, 0.0) + value.doubleValue());
    }

    private static double seconds(Duration span) {
        return span.toNanos() / 1e9;
    }
}
