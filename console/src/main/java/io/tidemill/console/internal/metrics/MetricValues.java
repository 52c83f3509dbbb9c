package io.tidemill.console.internal.metrics;

import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import io.tidemill.console.internal.history.BatchHistogram;
import io.tidemill.console.internal.history.BatchPhase;
import io.tidemill.console.internal.history.JobHistory;
import io.tidemill.console.internal.history.MillHistory;
import io.tidemill.console.internal.history.SafeText;
import io.tidemill.console.internal.history.StreamReading;
import io.tidemill.rdd.internal.backend.CacheReport;
import io.tidemill.rdd.internal.trace.MetricDefinition;
import io.tidemill.rdd.internal.trace.ProcessMetrics;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.Lag;
import io.tidemill.streaming.status.OperatorStatus;
import io.tidemill.streaming.status.PartitionStatus;
import io.tidemill.streaming.status.RunningBatchStatus;
import io.tidemill.streaming.status.SourceStatus;
import io.tidemill.streaming.status.StateStatus;
import io.tidemill.streaming.status.StreamStatus;
import io.tidemill.streaming.status.Verdict;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** The value of every series at one moment. */
final class MetricValues {
    private static final int MOST_PARTITIONS = 1000;

    final Map<Series, Double> values = new HashMap<>();
    final Map<Series, List<BatchHistogram.Bucket>> histograms = new HashMap<>();

    record Series(MetricDefinition metric, Tags tags) {}

    void readProcess() {
        ProcessMetrics.read().forEach((series, value) -> {
            List<Tag> tags = new ArrayList<>();
            series.labels().forEach((label, text) -> tags.add(Tag.of(label, text)));
            put(series.metric(), Tags.of(tags), value);
        });
    }

    void readMill(MillHistory history, Tags mill) {
        List<StreamReading> streams = StreamReading.all(history);
        for (StreamReading stream : streams) {
            String number = String.valueOf(stream.history().number());
            Tags tags = mill.and(
                    "stream", number, "name", SafeText.of(stream.status().name()));
            // A replaced stream says nothing about the present, but its last counts may not have been scraped yet.
            readCounts(stream, tags);
            if (!stream.isReplaced(streams)) {
                readPresent(stream.status(), tags);
            }
        }
        readJobs(history.jobs().totals(), mill);
        readCaches(history.caches(), mill);
    }

    private void readCounts(StreamReading stream, Tags tags) {
        StreamStatus status = stream.status();
        put(Metric.BATCHES, tags, status.batches());
        put(Metric.RECORDS, tags, status.records());
        put(Metric.BAD, tags, status.badRecords());
        put(Metric.LOST, tags, status.lostRecords());
        put(Metric.FAILURES, tags, status.verdict() == Verdict.FAILED ? 1 : 0);
        histograms.put(
                new Series(Metric.BATCH_TIMES, tags),
                stream.history().batchTimes().buckets());
        for (BatchPhase phase : BatchPhase.values()) {
            put(
                    Metric.PHASE,
                    tags.and("phase", phase.toString()),
                    seconds(stream.history().spentIn(phase)));
        }
        for (StateStatus state : status.states()) {
            put(Metric.LATE, tagsOf(state, tags), state.lateRecords());
        }
        for (OperatorStatus operator : status.operators()) {
            Tags own = tagsOf(operator, tags);
            put(Metric.OPERATOR_TIME, own, seconds(operator.time()));
            put(Metric.OPERATOR_BAD, own, operator.badRecords());
        }
    }

    private void readPresent(StreamStatus status, Tags tags) {
        for (Verdict verdict : Verdict.values()) {
            put(Metric.VERDICT, tags.and("verdict", label(verdict)), verdict == status.verdict() ? 1 : 0);
        }
        put(Metric.INTERVAL, tags, seconds(status.interval()));
        Duration running =
                status.runningBatch().map(RunningBatchStatus::elapsed).orElse(Duration.ZERO);
        put(Metric.RUNNING_BATCH, tags, seconds(running));
        status.lastBatch().ifPresent(last -> readLastBatch(last, tags));
        readSourceLag(status.sources(), tags);
        readPartitionLag(status.sources(), tags);
        for (StateStatus state : status.states()) {
            Tags own = tagsOf(state, tags);
            put(Metric.STATE_KEYS, own, state.keys());
            put(Metric.STATE_SIZE, own, state.bytes());
            state.watermark().ifPresent(time -> put(Metric.WATERMARK, own, time.toEpochMilli() / 1e3));
        }
        for (OperatorStatus operator : status.operators()) {
            operator.recordsPerSecond().ifPresent(rate -> put(Metric.OPERATOR_RATE, tagsOf(operator, tags), rate));
        }
    }

    private void readLastBatch(BatchReport batch, Tags tags) {
        Duration took = batch.phases().total();
        put(Metric.LAST_BATCH, tags, seconds(took));
        put(Metric.LAST_COMMIT, tags, seconds(Duration.between(batch.started().plus(took), Instant.now())));
    }

    /** The sum for sources of one name is unknown if any part of it is. */
    private void readSourceLag(List<SourceStatus> sources, Tags tags) {
        Set<String> unknown = sources.stream()
                .filter(source -> source.lag().isEmpty())
                .map(SourceStatus::name)
                .collect(Collectors.toSet());
        for (SourceStatus source : sources) {
            if (!unknown.contains(source.name())) {
                Lag lag = source.lag().orElseThrow();
                put(Metric.SOURCE_LAG, tagsOf(source, lag, tags), lag.amount());
            }
        }
    }

    private void readPartitionLag(List<SourceStatus> sources, Tags tags) {
        record Share(SourceStatus source, String partition, Lag lag) {}
        List<Share> shares = new ArrayList<>();
        for (SourceStatus source : sources) {
            for (PartitionStatus partition : source.partitions()) {
                partition.lag().ifPresent(lag -> shares.add(new Share(source, partition.name(), lag)));
            }
        }
        shares.sort(Comparator.comparingLong(share -> -share.lag().amount()));
        for (Share share : shares.subList(0, Math.min(shares.size(), MOST_PARTITIONS))) {
            Tags own = tagsOf(share.source(), share.lag(), tags).and("partition", SafeText.of(share.partition()));
            put(Metric.PARTITION_LAG, own, share.lag().amount());
        }
    }

    private static Tags tagsOf(SourceStatus source, Lag lag, Tags stream) {
        return stream.and("source", SafeText.of(source.name()), "unit", label(lag.unit()));
    }

    private static Tags tagsOf(StateStatus state, Tags stream) {
        return stream.and("state", SafeText.of(state.name()));
    }

    private static Tags tagsOf(OperatorStatus operator, Tags stream) {
        return stream.and("operator", SafeText.of(operator.name()))
                .and("index", String.valueOf(operator.id()), "line", operator.line());
    }

    private static String label(Enum<?> constant) {
        return constant.name().toLowerCase(Locale.ROOT);
    }

    private void readJobs(JobHistory.Totals totals, Tags mill) {
        put(Metric.RUNNING_JOBS, mill, totals.running());
        put(Metric.ENDED_JOBS, mill.and("outcome", "succeeded"), totals.succeeded());
        put(Metric.ENDED_JOBS, mill.and("outcome", "failed"), totals.failed());
        put(Metric.FAILED_ATTEMPTS, mill, totals.failedAttempts());
        put(Metric.SHUFFLE, mill, totals.shuffleBytes());
        put(Metric.SPILL, mill, totals.spilledBytes());
    }

    private void readCaches(List<CacheReport> caches, Tags mill) {
        long memory = caches.stream().mapToLong(CacheReport::memoryBytes).sum();
        long disk = caches.stream().mapToLong(CacheReport::diskBytes).sum();
        put(Metric.CACHE, mill.and("place", "memory"), memory);
        put(Metric.CACHE, mill.and("place", "disk"), disk);
    }

    /** Unnamed sources of one kind share a name, and so a series. */
    private void put(MetricDefinition metric, Tags tags, Number value) {
        Series series = new Series(metric, tags);
        values.put(series, values.getOrDefault(series, 0.0) + value.doubleValue());
    }

    private static double seconds(Duration span) {
        return span.toNanos() / 1e9;
    }
}
