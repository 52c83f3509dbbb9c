package io.tidemill.rdd.internal.embedded;

import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Scan;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.settings.Settings;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A backend, with just enough to build and run plans on it. */
final class Engine implements AutoCloseable {
    static final Origin HERE = Origin.of("test", "here");

    final EmbeddedBackend backend;

    /** Settings alternate between names, without their prefix, and values. */
    Engine(int threads, String... settings) {
        Map<String, String> given = new HashMap<>();
        for (int i = 0; i < settings.length; i += 2) {
            given.put("tidemill." + settings[i], settings[i + 1]);
        }
        backend = new EmbeddedBackend(Settings.of(given), threads);
    }

    static <T> Plan<T> scan(List<T> elements, int partitions) {
        List<Split<T>> splits = new ArrayList<>();
        for (int i = 0; i < partitions; i++) {
            List<T> slice = elements.subList(i * elements.size() / partitions, (i + 1) * elements.size() / partitions);
            splits.add(task -> Cursor.of(slice.iterator()));
        }
        return new Scan<>(HERE, () -> splits);
    }

    <T> List<T> collect(Plan<T> plan) {
        return flatten(backend.run(HERE, plan, (task, partition) -> {
            List<T> elements = new ArrayList<>();
            partition.drain(elements::add);
            return elements;
        }));
    }

    /** As {@link #collect}, but an element at a time. */
    <T> List<T> pull(Plan<T> plan) {
        return flatten(backend.run(HERE, plan, (task, partition) -> {
            List<T> elements = new ArrayList<>();
            partition.iterator().forEachRemaining(elements::add);
            return elements;
        }));
    }

    private static <T> List<T> flatten(List<List<T>> partitions) {
        List<T> all = new ArrayList<>();
        partitions.forEach(all::addAll);
        return all;
    }

    @Override
    public void close() {
        backend.close();
    }
}
