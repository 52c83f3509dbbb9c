package io.tidemill.console.internal.metrics;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;
import io.tidemill.console.internal.history.BatchHistogram;
import io.tidemill.console.internal.history.BatchHistogram.Bucket;
import io.tidemill.console.internal.history.MillHistory;
import io.tidemill.console.internal.metrics.MetricValues.Series;
import io.tidemill.rdd.internal.trace.MetricDefinition;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiFunction;
import java.util.function.Consumer;

/** One mill's meters in one registry. They come and go with streams, partitions and states. Thread-safe. */
final class Meters {
    private static final String PREFIX = "tidemill.";

    /** Of the mills that share a registry, one at a time publishes the metrics of the process. */
    private static final Map<MeterRegistry, Object> PUBLISHERS = Collections.synchronizedMap(new WeakHashMap<>());

    private final MillHistory history;
    private final MeterRegistry registry;
    private final Tags mill;

    /** Stands for this among the publishers, where this itself would keep its registry from being collected. */
    private final Object token = new Object();

    private final Map<Series, Registered<Double>> numbers = new HashMap<>();
    private final Map<Series, Registered<List<Bucket>>> histograms = new HashMap<>();
    private boolean removed;

    /** Micrometer holds a meter's value weakly, so {@code setter} does strongly. */
    private record Registered<T>(Meter meter, Consumer<T> setter) {}

    /** {@code number} is the mill's among those that share the registry. */
    Meters(MillHistory history, MeterRegistry registry, int number) {
        this.history = history;
        this.registry = registry;
        mill = Tags.of("mill", String.valueOf(number));
    }

    /** The lowest number that no mill has in a shared registry. Two mills with one number would share series. */
    static int freeNumberIn(MeterRegistry registry) {
        int number = 1;
        while (registry.find(PREFIX + Metric.RUNNING_JOBS.name())
                        .tag("mill", String.valueOf(number))
                        .meter()
                != null) {
            number++;
        }
        return number;
    }

    synchronized void update() {
        if (!removed) {
            MetricValues current = new MetricValues();
            current.readMill(history, mill);
            if (PUBLISHERS.computeIfAbsent(registry, unused -> token).equals(token)) {
                current.readProcess();
            }
            show(current);
        }
    }

    synchronized void removeAll() {
        removed = true;
        show(new MetricValues());
        PUBLISHERS.remove(registry, token);
    }

    private void show(MetricValues current) {
        show(current.values, numbers, this::registerNumber);
        show(current.histograms, histograms, (series, unused) -> registerHistogram(series));
    }

    private <T> void show(
            Map<Series, T> current, Map<Series, Registered<T>> shown, BiFunction<Series, T, Registered<T>> register) {
        shown.forEach((series, registered) -> {
            if (!current.containsKey(series)) {
                registry.remove(registered.meter());
            }
        });
        shown.keySet().retainAll(current.keySet());
        current.forEach((series, value) -> shown.computeIfAbsent(series, unused -> register.apply(series, value))
                .setter()
                .accept(value));
    }

    private Registered<Double> registerNumber(Series series, double first) {
        MetricDefinition metric = series.metric();
        AtomicReference<Double> cell = new AtomicReference<>(first);
        Meter meter = metric.kind() == MetricDefinition.Kind.COUNTER
                ? FunctionCounter.builder(PREFIX + metric.name(), cell, AtomicReference::get)
                        .tags(series.tags())
                        .baseUnit(metric.unit())
                        .description(metric.description())
                        .register(registry)
                : Gauge.builder(PREFIX + metric.name(), cell, AtomicReference::get)
                        .tags(series.tags())
                        .baseUnit(metric.unit())
                        .description(metric.description())
                        .register(registry);
        return new Registered<>(meter, cell::set);
    }

    private Registered<List<Bucket>> registerHistogram(Series series) {
        Timer timer = Timer.builder(PREFIX + series.metric().name())
                .tags(series.tags())
                .description(series.metric().description())
                .serviceLevelObjectives(BatchHistogram.LIMITS.toArray(Duration[]::new))
                .register(registry);
        AtomicReference<List<Bucket>> recorded = new AtomicReference<>(BatchHistogram.EMPTY);
        return new Registered<>(timer, now -> record(timer, recorded.getAndSet(now), now));
    }

    /** A timer takes only single times. A bucket's mean lies within the bucket, so it gives the same counts and sum. */
    private static void record(Timer timer, List<Bucket> before, List<Bucket> now) {
        for (int index = 0; index < now.size(); index++) {
            long batches = now.get(index).batches() - before.get(index).batches();
            long nanos = now.get(index).nanos() - before.get(index).nanos();
            for (long done = 0; done < batches; done++) {
                timer.record(nanos / batches, TimeUnit.NANOSECONDS);
            }
        }
    }
}
