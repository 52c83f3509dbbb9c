package io.tidemill.console.internal.metrics;

import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.tidemill.console.internal.history.MillHistory;

/** The meters in Prometheus's text format, read at the moment of asking. Thread-safe. */
public final class PrometheusText {
    private final PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    private final Meters meters;

    /** Reads from {@code history}. */
    public PrometheusText(MillHistory history) {
        meters = new Meters(history, registry, 1);
    }

    /** The body of {@code /metrics}. */
    public synchronized String scrape() {
        meters.update();
        return registry.scrape();
    }
}
