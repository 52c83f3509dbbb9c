package io.tidemill.console.internal.metrics;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Every meter that the console publishes. docs/monitoring.md lists them under their Prometheus names. */
enum Metric {
    VERDICT("stream.verdict", Kind.GAUGE, null, "1 for the stream's present verdict, 0 for the others"),
    BATCHES("stream.batches", Kind.COUNTER, null, "Committed batches"),
    RECORDS("stream.records", Kind.COUNTER, null, "Records read by committed batches"),
    BAD("stream.bad.records", Kind.COUNTER, null, "Bad records skipped or sent to a dead-letter sink"),
    LOST("stream.lost.records", Kind.COUNTER, null, "Records that were gone before they could be read"),
    PHASE("stream.phase", Kind.COUNTER, "seconds", "Time spent in each phase of the batches"),
    INTERVAL("stream.interval", Kind.GAUGE, "seconds", "The batch interval"),
    LAST_BATCH("stream.last.batch", Kind.GAUGE, "seconds", "How long the last batch took"),
    LAST_COMMIT("stream.last.commit.age", Kind.GAUGE, "seconds", "Time since the last batch ended"),
    SOURCE_LAG("source.lag", Kind.GAUGE, null, "What the source had left after the last batch"),
    PARTITION_LAG("partition.lag", Kind.GAUGE, null, "What the partition had left after the last batch"),
    STATE_KEYS("state.keys", Kind.GAUGE, null, "Keys in the state"),
    STATE_SIZE("state.size", Kind.GAUGE, "bytes", "Encoded size of the state"),
    WATERMARK("state.watermark", Kind.GAUGE, "seconds", "The operator's watermark, since the epoch"),
    LATE("state.late.records", Kind.COUNTER, null, "Records that came too late for the operator"),
    RUNNING_JOBS("jobs.running", Kind.GAUGE, null, "Jobs running now"),
    ENDED_JOBS("jobs.ended", Kind.COUNTER, null, "Jobs that have ended"),
    FAILED_ATTEMPTS("task.failed.attempts", Kind.COUNTER, null, "Task attempts that failed"),
    SHUFFLE("shuffle", Kind.COUNTER, "bytes", "Shuffle output"),
    SPILL("spilled", Kind.COUNTER, "bytes", "Data spilled to disk, after compression"),
    CACHE("cache.size", Kind.GAUGE, "bytes", "Size of the cached partitions");

    enum Kind {
        COUNTER,
        GAUGE
    }

    final String meterName;
    private final Kind kind;
    private final @Nullable String unit;
    private final String description;

    Metric(String name, Kind kind, @Nullable String unit, String description) {
        this.meterName = "tidemill." + name;
        this.kind = kind;
        this.unit = unit;
        this.description = description;
    }

    /** {@code cell} has the series' value. Micrometer holds it weakly. */
    Meter register(MeterRegistry registry, Tags tags, AtomicReference<Double> cell) {
        return switch (kind) {
            case COUNTER ->
                FunctionCounter.builder(meterName, cell, AtomicReference::get)
                        .tags(tags)
                        .baseUnit(unit)
                        .description(description)
                        .register(registry);
            case GAUGE ->
                Gauge.builder(meterName, cell, AtomicReference::get)
                        .tags(tags)
                        .baseUnit(unit)
                        .description(description)
                        .register(registry);
        };
    }
}
