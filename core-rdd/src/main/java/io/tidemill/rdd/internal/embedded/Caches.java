package io.tidemill.rdd.internal.embedded;

import io.tidemill.rdd.internal.backend.CacheReport;
import io.tidemill.rdd.internal.memory.Spool;
import io.tidemill.rdd.internal.plan.Cached;
import io.tidemill.rdd.internal.plan.Plan;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;

/** Knows which nodes are cached, without keeping them alive. Thread-safe. */
final class Caches {
    private final Set<Cached<?>> nodes = Collections.newSetFromMap(new WeakHashMap<>());

    synchronized void add(Cached<?> node) {
        nodes.add(node);
    }

    List<CacheReport> reports() {
        List<Cached<?>> known;
        synchronized (this) {
            known = new ArrayList<>(nodes);
        }
        known.sort(Comparator.comparingLong(Plan::id));
        return known.stream()
                .map(Caches::report)
                .filter(report -> report.storedPartitions() > 0)
                .toList();
    }

    private static CacheReport report(Cached<?> node) {
        Stored stored = Stored.of(node);
        int present = 0;
        long memory = 0;
        long disk = 0;
        for (int partition = 0; partition < stored.size(); partition++) {
            Spool spool = stored.get(partition);
            if (spool != null) {
                present++;
                memory += spool.memoryBytes();
                disk += spool.diskBytes();
            }
        }
        return new CacheReport(
                node.id(), node.origin(), node.name(), node.level(), stored.size(), present, memory, disk);
    }
}
