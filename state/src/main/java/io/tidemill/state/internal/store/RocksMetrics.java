package io.tidemill.state.internal.store;

import static io.tidemill.rdd.internal.trace.MetricDefinition.counter;
import static io.tidemill.rdd.internal.trace.MetricDefinition.gauge;

import io.tidemill.rdd.internal.trace.MetricDefinition;
import io.tidemill.rdd.internal.trace.ProcessMetrics;
import io.tidemill.rdd.internal.trace.ProcessMetrics.Registration;
import io.tidemill.rdd.internal.trace.ProcessMetrics.Series;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.rocksdb.Cache;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;

/** RocksDB's figures, from properties that read no file. Close each registration before the handle that it reads. */
public final class RocksMetrics {
    private static final Series DATABASES = series(gauge("rocksdb.databases", null, "Open databases"));
    private static final Series CACHE =
            series(gauge("rocksdb.block.cache", "bytes", "Block cache in use, the memtables' share included"));
    private static final Series CAPACITY =
            series(gauge("rocksdb.block.cache.capacity", "bytes", "The limit of the block cache"));
    private static final Series STALLS =
            series(counter("rocksdb.stall", "seconds", "Time that writers have waited for compaction"));

    /** RocksDB estimates the bytes that await compaction only for the leveled style, which no shard has. */
    private static final Map<String, Series> PROPERTIES = Map.of(
            "rocksdb.size-all-mem-tables", series(gauge("rocksdb.memtable", "bytes", "Size of the memtables")),
            "rocksdb.live-sst-files-size", series(gauge("rocksdb.sst", "bytes", "Size of the live SST files")),
            "rocksdb.compaction-pending",
                    series(gauge("rocksdb.compactions.pending", null, "Databases that are due for a compaction")),
            "rocksdb.num-running-compactions",
                    series(gauge("rocksdb.compactions.running", null, "Compactions under way")),
            "rocksdb.is-write-stopped",
                    series(gauge("rocksdb.writes.stopped", null, "Databases in which RocksDB has stopped writes")));

    private RocksMetrics() {}

    private static Series series(MetricDefinition metric) {
        return new Series(metric, Map.of());
    }

    /** Reports an open database. */
    public static Registration watch(RocksDB db) {
        return ProcessMetrics.register(values -> {
            values.accept(DATABASES, 1);
            PROPERTIES.forEach((name, series) -> values.accept(series, property(db, name)));
        });
    }

    /** Reports what a worker's databases share. */
    static Registration watch(Cache cache, long capacity, AtomicLong stalledNanos) {
        return ProcessMetrics.register(values -> {
            values.accept(CACHE, (double) cache.getUsage());
            values.accept(CAPACITY, (double) capacity);
            values.accept(STALLS, stalledNanos.get() / 1e9);
        });
    }

    private static double property(RocksDB db, String name) {
        try {
            return (double) db.getLongProperty(name);
        } catch (RocksDBException unknown) {
            return Double.NaN;
        }
    }
}
