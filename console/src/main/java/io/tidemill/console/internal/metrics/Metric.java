package io.tidemill.console.internal.metrics;

import static io.tidemill.rdd.internal.trace.MetricDefinition.counter;
import static io.tidemill.rdd.internal.trace.MetricDefinition.gauge;

import io.tidemill.rdd.internal.trace.MetricDefinition;

/** The metrics of a mill. docs/monitoring.md lists them under their Prometheus names. */
final class Metric {
    static final MetricDefinition VERDICT =
            gauge("stream.verdict", null, "1 for the stream's present verdict, 0 for the others");
    static final MetricDefinition BATCHES = counter("stream.batches", null, "Committed batches");
    static final MetricDefinition RECORDS = counter("stream.records", null, "Records read by committed batches");
    static final MetricDefinition BAD =
            counter("stream.bad.records", null, "Bad records skipped or sent to a dead-letter sink");
    static final MetricDefinition LOST =
            counter("stream.lost.records", null, "Records that were gone before they could be read");
    static final MetricDefinition FAILURES =
            counter("stream.failures", null, "1 if the stream has failed, even if another has replaced it");
    static final MetricDefinition PHASE = counter("stream.phase", "seconds", "Time spent in each phase of the batches");
    static final MetricDefinition INTERVAL = gauge("stream.interval", "seconds", "The batch interval");
    static final MetricDefinition LAST_BATCH = gauge("stream.last.batch", "seconds", "How long the last batch took");
    static final MetricDefinition LAST_COMMIT =
            gauge("stream.last.commit.age", "seconds", "Time since the last batch ended");
    static final MetricDefinition RUNNING_BATCH =
            gauge("stream.running.batch", "seconds", "The age of the running batch, or 0");
    static final MetricDefinition BATCH_TIMES = new MetricDefinition(
            "stream.batch.duration", MetricDefinition.Kind.HISTOGRAM, null, "The times of committed batches");
    static final MetricDefinition OPERATOR_TIME =
            counter("operator.time", "seconds", "Time spent in the operator, the running batch included");
    static final MetricDefinition OPERATOR_RATE =
            gauge("operator.records.per.second", null, "The recent rate of records through the operator");
    static final MetricDefinition OPERATOR_BAD =
            counter("operator.bad.records", null, "Records that the operator skipped or sent to a dead-letter sink");
    static final MetricDefinition SOURCE_LAG =
            gauge("source.lag", null, "What has arrived at the source and is not committed");
    static final MetricDefinition PARTITION_LAG =
            gauge("partition.lag", null, "What has arrived in the partition and is not committed");
    static final MetricDefinition STATE_KEYS = gauge("state.keys", null, "Keys in the state");
    static final MetricDefinition STATE_SIZE = gauge("state.size", "bytes", "Encoded size of the state");
    static final MetricDefinition WATERMARK =
            gauge("state.watermark", "seconds", "The operator's watermark, since the epoch");
    static final MetricDefinition LATE =
            counter("state.late.records", null, "Records that came too late for the operator");
    static final MetricDefinition RUNNING_JOBS = gauge("jobs.running", null, "Jobs running now");
    static final MetricDefinition ENDED_JOBS = counter("jobs.ended", null, "Jobs that have ended");
    static final MetricDefinition FAILED_ATTEMPTS = counter("task.failed.attempts", null, "Task attempts that failed");
    static final MetricDefinition SHUFFLE = counter("shuffle", "bytes", "Shuffle output");
    static final MetricDefinition SPILL = counter("spilled", "bytes", "Data spilled to disk, after compression");
    static final MetricDefinition CACHE = gauge("cache.size", "bytes", "Size of the cached partitions");

    private Metric() {}
}
