package io.tidemill.state.internal.attempt;

import io.tidemill.rdd.internal.settings.CoreSettings;
import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.rdd.internal.storage.ScratchDirectory;
import io.tidemill.rdd.internal.trace.ProcessMetrics;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.bytes.PagedCursor;
import io.tidemill.state.internal.store.LookupResult;
import io.tidemill.state.internal.store.RocksMetrics;
import io.tidemill.state.internal.store.ShardKey;
import io.tidemill.state.internal.store.WorkerStore;
import java.io.IOException;
import java.util.Arrays;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/**
 * The writes of one attempt that did not fit the heap, in a RocksDB that ends with the attempt and shares the worker's
 * native memory. A key there is a layer, a key group and the table's key. A removal is an empty value, and any other
 * value has one more byte after it.
 *
 * <p>A closed handle can kill the JVM, so none leaves this class, and closing waits for a call under way.
 */
final class SpillStore implements AutoCloseable {
    private static final int BATCH_BYTES = 64 << 10;

    private final ScratchDirectory directory;
    private final RocksDB db;
    private final ProcessMetrics.Registration metrics;
    private boolean closed;

    SpillStore(WorkerStore store, Settings settings) {
        try (Options options = store.newOptions()) {
            directory = ScratchDirectory.create(settings);
            try {
                // Most lookups are of keys that have not been written.
                options.setMemtablePrefixBloomSizeRatio(0.05).setMemtableWholeKeyFiltering(true);
                db = RocksDB.open(options, directory.path().resolve("changes").toString());
                metrics = RocksMetrics.watch(db);
            } catch (RocksDBException failure) {
                directory.close();
                throw failed(failure);
            }
        } catch (IOException failure) {
            throw new CheckpointException("Changes to state cannot be spilled. " + failure.getMessage(), failure);
        }
    }

    /** Stores entries and removals in place of earlier ones, fastest in key order. */
    synchronized void write(int layer, int group, EntryCursor entries) {
        try (WriteBatch batch = new WriteBatch();
                WriteOptions unlogged = new WriteOptions()) {
            unlogged.setDisableWAL(true);
            long bytes = 0;
            for (ByteEntry entry = entries.next(); entry != null; entry = entries.next()) {
                byte[] value = new byte[entry.valueLength() + 1];
                System.arraycopy(entry.array(), entry.valueAt(), value, 0, Math.max(0, entry.valueLength()));
                batch.put(new ShardKey(layer, group).of(entry), value);
                bytes += entry.size();
                if (bytes >= BATCH_BYTES) {
                    open().write(unlogged, batch);
                    batch.clear();
                    bytes = 0;
                }
            }
            open().write(unlogged, batch);
        } catch (RocksDBException failure) {
            throw failed(failure);
        }
    }

    /** Looks a key up, as {@link LookupResult} describes. */
    synchronized int get(int layer, int group, ByteEntry key, ByteWriter value) {
        try {
            byte[] found = open().get(new ShardKey(layer, group).of(key));
            if (found == null) {
                return LookupResult.UNKNOWN;
            }
            value.write(found, 0, Math.max(0, found.length - 1));
            return found.length - 1;
        } catch (RocksDBException failure) {
            throw failed(failure);
        }
    }

    /** The entries and removals from one key up to, and without, another. */
    EntryCursor range(int layer, int group, byte[] from, byte[] until) {
        byte[] end = new ShardKey(layer, group).of(until);
        return new PagedCursor(from, 256, (start, bytes) -> page(new ShardKey(layer, group).of(start), end, bytes));
    }

    private synchronized ByteWriter page(byte[] from, byte[] until, int bytes) {
        try (RocksIterator iterator = open().newIterator()) {
            ByteWriter page = new ByteWriter(256);
            for (iterator.seek(from); page.size() < bytes && iterator.isValid(); iterator.next()) {
                byte[] key = iterator.key();
                if (Arrays.compareUnsigned(key, until) >= 0) {
                    break;
                }
                byte[] value = iterator.value();
                ByteEntry.write(
                        page,
                        key,
                        ShardKey.PREFIX_BYTES,
                        key.length - ShardKey.PREFIX_BYTES,
                        value,
                        0,
                        value.length - 1);
            }
            iterator.status(); // A read error also ends the entries, and would pass for their end.
            return page;
        } catch (RocksDBException failure) {
            throw failed(failure);
        }
    }

    private RocksDB open() {
        if (closed) {
            throw new IllegalStateException("State was used after its task had ended.");
        }
        return db;
    }

    private CheckpointException failed(RocksDBException failure) {
        return new CheckpointException(
                "The changes to state that were spilled to %s cannot be written or read: %s. Free some space there, keep cleaners away, or set %s to another disk."
                        .formatted(directory.path(), failure.getMessage(), CoreSettings.SPILL_DIRECTORY),
                failure);
    }

    @Override
    public synchronized void close() {
        closed = true;
        try (directory) {
            metrics.close();
            db.close();
        }
    }
}
