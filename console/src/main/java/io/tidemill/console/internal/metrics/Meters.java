package io.tidemill.console.internal.metrics;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.tidemill.console.internal.history.MillHistory;
import java.util.HashMap;
import java.util.Map;

/** One mill's meters in one registry. They come and go with streams, partitions and states. Thread-safe. */
final class Meters {
    private final MillHistory history;
    private final MeterRegistry registry;
    private final Tags mill;
    private final Map<Readings.Series, Registered> meters = new HashMap<>();
    private boolean removed;

    /** Micrometer holds the cell weakly, so this does strongly. */
    private record Registered(Meter meter, Cell cell) {}

    private static final class Cell {
        volatile double value;
    }

    Meters(MillHistory history, MeterRegistry registry) {
        this.history = history;
        this.registry = registry;
        // Mills that share a registry would otherwise share series.
        int number = 1;
        while (registry.find(Metric.RUNNING_JOBS.meterName)
                        .tag("mill", String.valueOf(number))
                        .meter()
                != null) {
            number++;
        }
        mill = Tags.of("mill", String.valueOf(number));
    }

    synchronized void update() {
        if (!removed) {
            show(Readings.of(history));
        }
    }

    synchronized void removeAll() {
        removed = true;
        show(Map.of());
    }

    private void show(Map<Readings.Series, Double> readings) {
        meters.forEach((series, registered) -> {
            if (!readings.containsKey(series)) {
                registry.remove(registered.meter());
            }
        });
        meters.keySet().retainAll(readings.keySet());
        readings.forEach((series, value) -> meters.computeIfAbsent(series, unused -> register(series, value))
                .cell()
                .value = value);
    }

    private Registered register(Readings.Series series, double first) {
        Metric metric = series.metric();
        Cell cell = new Cell();
        cell.value = first;
        Meter meter = switch (metric.kind) {
            case COUNTER ->
                FunctionCounter.builder(metric.meterName, cell, read -> read.value)
                        .tags(mill.and(series.tags()))
                        .baseUnit(metric.unit)
                        .description(metric.description)
                        .register(registry);
            case GAUGE ->
                Gauge.builder(metric.meterName, cell, read -> read.value)
                        .tags(mill.and(series.tags()))
                        .baseUnit(metric.unit)
                        .description(metric.description)
                        .register(registry);
        };
        return new Registered(meter, cell);
    }
}
