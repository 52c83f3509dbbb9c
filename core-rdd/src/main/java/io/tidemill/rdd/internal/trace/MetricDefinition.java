package io.tidemill.rdd.internal.trace;

import org.jspecify.annotations.Nullable;

/**
 * What a metric is called and how it behaves, in no library's terms. docs/monitoring.md lists them all.
 *
 * @param name dotted, and without {@code tidemill.} or the unit
 */
public record MetricDefinition(
        String name, Kind kind, @Nullable String unit, String description) {
    /** How values change, and how those of several readers combine. */
    public enum Kind {
        /** Only grows. Values add up. */
        COUNTER,
        /** Rises and falls. Values add up. */
        GAUGE,
        /** Rises and falls. The highest value counts. */
        PEAK,
        /** Counts durations in buckets. */
        HISTOGRAM
    }

    /** One of {@link Kind#COUNTER}. */
    public static MetricDefinition counter(String name, @Nullable String unit, String description) {
        return new MetricDefinition(name, Kind.COUNTER, unit, description);
    }

    /** One of {@link Kind#GAUGE}. */
    public static MetricDefinition gauge(String name, @Nullable String unit, String description) {
        return new MetricDefinition(name, Kind.GAUGE, unit, description);
    }
}
