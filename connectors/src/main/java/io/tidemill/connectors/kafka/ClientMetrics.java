package io.tidemill.connectors.kafka;

import static io.tidemill.rdd.internal.trace.MetricDefinition.counter;
import static io.tidemill.rdd.internal.trace.MetricDefinition.gauge;

import io.tidemill.rdd.internal.trace.MetricDefinition;
import io.tidemill.rdd.internal.trace.ProcessMetrics;
import io.tidemill.rdd.internal.trace.ProcessMetrics.Series;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.DoubleSupplier;
import org.apache.kafka.common.Metric;
import org.apache.kafka.common.MetricName;
import org.apache.kafka.common.metrics.KafkaMetric;
import org.apache.kafka.common.metrics.MetricsReporter;
import org.jspecify.annotations.Nullable;

/** Reads what a client knows and tells in no other way, such as whether it is being throttled. */
final class ClientMetrics {
    private ClientMetrics() {}

    /** The highest value under that name, or 0 if there is none yet. */
    static double highest(Map<MetricName, ? extends Metric> metrics, String name) {
        double highest = 0;
        for (Metric metric : metrics.values()) {
            if (metric.metricName().name().equals(name)
                    && metric.metricValue() instanceof Double value
                    && value > highest) {
                highest = value;
            }
        }
        return highest;
    }

    /**
     * Passes a few of one client's metrics to {@link ProcessMetrics}, labelled only with the kind of client. The client
     * creates it, which is why it is public, and closes it however it ends. Thread-safe.
     */
    public static final class Reporter implements MetricsReporter {
        private static final MetricDefinition CLIENTS = gauge("kafka.clients", null, "Open clients");
        private static final MetricDefinition LATENCY =
                peak("kafka.request.latency.max", "The slowest recent fetch or produce request");
        private static final MetricDefinition THROTTLE =
                peak("kafka.throttle.max", "The longest recent delay that a broker's quota imposed");
        private static final MetricDefinition RECORDS = counter("kafka.records", null, "Records fetched or sent");

        private static final Map<String, String> CLIENT_OF_GROUP = Map.of(
                "consumer-metrics", "consumer",
                "consumer-fetch-manager-metrics", "consumer",
                "producer-metrics", "producer",
                "admin-client-metrics", "admin");

        private static final Map<String, MetricDefinition> BY_KAFKAS_NAME = Map.ofEntries(
                Map.entry("connection-count", gauge("kafka.connections", null, "Open connections")),
                Map.entry("connection-creation-total", counter("kafka.connections.opened", null, "Connections made")),
                Map.entry(
                        "failed-authentication-total",
                        counter("kafka.failed.authentications", null, "Connections whose authentication failed")),
                Map.entry("request-total", counter("kafka.requests", null, "Requests sent")),
                Map.entry("incoming-byte-total", counter("kafka.received", "bytes", "Bytes from the brokers")),
                Map.entry("outgoing-byte-total", counter("kafka.sent", "bytes", "Bytes to the brokers")),
                Map.entry("records-consumed-total", RECORDS),
                Map.entry("record-send-total", RECORDS),
                Map.entry("record-retry-total", counter("kafka.record.retries", null, "Records that were sent again")),
                Map.entry("record-error-total", counter("kafka.record.errors", null, "Records whose sending failed")),
                Map.entry("fetch-latency-max", LATENCY),
                Map.entry("request-latency-max", LATENCY),
                Map.entry("fetch-throttle-time-max", THROTTLE),
                Map.entry("produce-throttle-time-max", THROTTLE));

        private final Map<Series, DoubleSupplier> chosen = new ConcurrentHashMap<>();
        private volatile ProcessMetrics.@Nullable Registration registration;

        /** Kafka gives each of these in milliseconds. */
        private static MetricDefinition peak(String name, String description) {
            return new MetricDefinition(name, MetricDefinition.Kind.PEAK, "seconds", description);
        }

        @Override
        public void configure(Map<String, ?> properties) {}

        @Override
        public void init(List<KafkaMetric> metrics) {
            metrics.forEach(this::metricChange);
            registration = ProcessMetrics.register(
                    values -> chosen.forEach((series, value) -> values.accept(series, value.getAsDouble())));
        }

        @Override
        public void metricChange(KafkaMetric metric) {
            MetricName name = metric.metricName();
            String client = CLIENT_OF_GROUP.get(name.group());
            MetricDefinition known = BY_KAFKAS_NAME.get(name.name());
            // One with a tag beside the client's id is a topic's share of the total.
            if (client != null && known != null && name.tags().size() == 1) {
                Map<String, String> labels = Map.of("client", client);
                double divisor = known.kind() == MetricDefinition.Kind.PEAK ? 1e3 : 1;
                chosen.put(new Series(CLIENTS, labels), () -> 1);
                chosen.put(
                        new Series(known, labels),
                        () -> metric.metricValue() instanceof Number value
                                ? value.doubleValue() / divisor
                                : Double.NaN);
            }
        }

        /** A client removes its totals only as it closes, and {@link #close} has yet to read them. */
        @Override
        public void metricRemoval(KafkaMetric metric) {}

        @Override
        public void close() {
            ProcessMetrics.Registration open = registration;
            if (open != null) {
                open.close();
            }
        }
    }
}
