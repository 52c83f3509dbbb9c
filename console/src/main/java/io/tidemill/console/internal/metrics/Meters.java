package io.tidemill.console.internal.metrics;

import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.tidemill.console.internal.history.MillHistory;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;

/** One mill's meters in one registry. They come and go with streams, partitions and states. Thread-safe. */
final class Meters {
    private final MillHistory history;
    private final MeterRegistry registry;
    private final Tags mill;
    private final Map<MetricValues.Series, Registered> meters = new HashMap<>();
    private boolean removed;

    /** Micrometer holds the cell weakly, so this does strongly. */
    private record Registered(Meter meter, AtomicReference<Double> cell) {}

    /** {@code number} is the mill's among those that share the registry. */
    Meters(MillHistory history, MeterRegistry registry, int number) {
        this.history = history;
        this.registry = registry;
        mill = Tags.of("mill", String.valueOf(number));
    }

    /** The lowest number that no mill has in a shared registry. Two mills with one number would share series. */
    static int freeNumberIn(MeterRegistry registry) {
        int number = 1;
        while (registry.find(Metric.RUNNING_JOBS.meterName)
                        .tag("mill", String.valueOf(number))
                        .meter()
                != null) {
            number++;
        }
        return number;
    }

    synchronized void update() {
        if (!removed) {
            show(MetricValues.of(history));
        }
    }

    synchronized void removeAll() {
        removed = true;
        show(Map.of());
    }

    private void show(Map<MetricValues.Series, Double> current) {
        for (MetricValues.Series series : List.copyOf(meters.keySet())) {
            if (!current.containsKey(series)) {
                registry.remove(Objects.requireNonNull(meters.remove(series)).meter());
            }
        }
        for (Map.Entry<MetricValues.Series, Double> value : current.entrySet()) {
            Registered known = meters.get(value.getKey());
            if (known == null) {
                meters.put(value.getKey(), register(value.getKey(), value.getValue()));
            } else {
                known.cell().set(value.getValue());
            }
        }
    }

    private Registered register(MetricValues.Series series, double first) {
        AtomicReference<Double> cell = new AtomicReference<>(first);
        return new Registered(series.metric().register(registry, mill.and(series.tags()), cell), cell);
    }
}
