package io.tidemill.state.internal.store;

import static java.util.Objects.requireNonNull;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.support.Uninterruptibly;
import io.tidemill.rdd.internal.trace.ProcessMetrics;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.LocalDirectory;
import io.tidemill.state.internal.files.ShardDirectory;
import io.tidemill.state.internal.files.ShardFiles;
import io.tidemill.state.internal.files.SnapshotFile;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.StampedLock;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.rocksdb.Options;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Slice;
import org.rocksdb.SstFileReader;
import org.rocksdb.WriteOptions;
import org.slf4j.LoggerFactory;

/**
 * One RocksDB, with all states' entries for a range of key groups. An empty one opens at the first write. It has no
 * write-ahead log, since it is rebuilt from the checkpoint after any failure. Every failure is a {@link
 * LocalCopyException}.
 *
 * <p>Thread-safe. A closed handle can kill the JVM, so handles are only lent, and closing waits for calls under way.
 */
final class Shard implements AutoCloseable {
    /** With this many runs unmerged, writing waits. RocksDB itself would never hold up an ingestion. */
    private static final int MOST_UNMERGED_RUNS = 2 * RocksOptions.SORTED_RUNS;

    private static final long MERGE_POLL_NANOS = 10_000_000;

    /** Up to this size, a shard is rewritten as soon as keys have been purged from it. */
    private static final long QUICKLY_COMPACTED_BYTES = 256 << 20;

    private final ReadWriteLock guard = new StampedLock().asReadWriteLock();
    private final WorkerStore store;
    private final LocalDirectory local;
    private final CheckpointDirectory checkpoint;
    private volatile @Nullable ShardDirectory directory;
    private volatile @Nullable RocksDB db;
    private volatile ProcessMetrics.@Nullable Registration metrics;
    private volatile long diskBytes;
    private boolean closed;

    /** Work on the open database, which must make no other call to the shard. */
    interface Call<T extends @Nullable Object> {
        T on(RocksDB db) throws RocksDBException, IOException;
    }

    interface Reader<T extends @Nullable Object> {
        T read(ShardCursor cursor) throws RocksDBException;
    }

    /** Takes a snapshot's files at once, as they may be pruned later. An empty shard touches no disk. */
    Shard(WorkerStore store, LocalDirectory local, CheckpointDirectory checkpoint, ShardFiles files, boolean checked) {
        this.store = store;
        this.local = local;
        this.checkpoint = checkpoint;
        if (!files.files().isEmpty()) {
            directory = restore(files, checked);
            diskBytes = files.bytes();
        }
    }

    private ShardDirectory restore(ShardFiles files, boolean checked) {
        try {
            return local.restore(files, checked);
        } catch (IOException failure) {
            throw new LocalCopyException(checkpoint.explain(failure), false);
        }
    }

    /** Whether nothing was restored and nothing has been written. */
    boolean isEmpty() {
        return directory == null;
    }

    /** Only for a shard that is not empty. */
    ShardDirectory directory() {
        return requireNonNull(directory);
    }

    /** Runs some work, while another thread opens the restored files. If that fails, so will their first use. */
    void openBeside(Runnable work) {
        if (isEmpty()) {
            work.run();
            return;
        }
        Thread opener = new Thread(
                () -> {
                    try {
                        call(open -> true);
                    } catch (LocalCopyException | CheckpointException failure) {
                        LoggerFactory.getLogger(Shard.class).debug("A shard could not be opened ahead", failure);
                    }
                },
                "tidemill-rocksdb-open");
        opener.start();
        try {
            work.run();
        } finally {
            Uninterruptibly.join(opener);
        }
    }

    private Options options() {
        return store.rocks().options();
    }

    Options optionsForRun(long mostBytes) {
        return store.hasRoomForFilter(mostBytes) ? store.rocks().unpartitioned() : options();
    }

    /** The size of its files, as of the last write. */
    long diskBytes() {
        return diskBytes;
    }

    byte @Nullable [] get(ShardKey group, ByteEntry key) {
        byte[] whole = group.of(key);
        return call(open -> open.get(whole));
    }

    /** Passes on the entries of those keys that are present, and those keys that are too large to tell as removals. */
    void getAll(ShardKey group, EntryCursor sortedKeys, Consumer<ByteEntry> found) {
        call(open -> {
            MultiGet.run(open, group, sortedKeys, found);
            return true;
        });
    }

    /** Lends a cursor over a group's entries from one key up to, and without, another. It starts with a seek. */
    <T extends @Nullable Object> T read(ShardKey group, byte[] from, byte[] until, Reader<T> reader) {
        return call(open -> {
            try (Slice lower = new Slice(group.of(from));
                    Slice upper = new Slice(group.of(until));
                    ReadOptions options = new ReadOptions();
                    RocksIterator iterator =
                            open.newIterator(options.setIterateLowerBound(lower).setIterateUpperBound(upper))) {
                T result = reader.read(new ShardCursor(iterator, group));
                iterator.status(); // A read error also ends the entries, and would pass for their end.
                return result;
            }
        });
    }

    /** Waits while merging is far behind. An interrupt ends the wait, and is kept. */
    void awaitMerging() {
        while (!Thread.currentThread().isInterrupted() && call(this::isFarBehind)) {
            long began = System.nanoTime();
            LockSupport.parkNanos(MERGE_POLL_NANOS);
            store.stalledNanos().addAndGet(System.nanoTime() - began);
        }
    }

    private boolean isFarBehind(RocksDB open) throws RocksDBException {
        diskBytes = open.getLongProperty("rocksdb.live-sst-files-size");
        int unmerged = Integer.parseInt(open.getProperty("rocksdb.num-files-at-level0"));
        if (unmerged >= RocksOptions.SORTED_RUNS && !store.compactsInBackground()) {
            open.compactRange();
        }
        return unmerged >= MOST_UNMERGED_RUNS && open.getLongProperty("rocksdb.num-running-compactions") > 0;
    }

    /** Deletes whole key groups: from each first up to the second of a pair. */
    void purge(List<Pair<ShardKey, ShardKey>> ranges) {
        boolean purged = false;
        for (Pair<ShardKey, ShardKey> range : ranges) {
            purged |= call(
                    open -> purge(open, range.first().start(), range.second().start()));
        }
        if (purged) {
            call(open -> {
                if (open.getLongProperty("rocksdb.live-sst-files-size") <= QUICKLY_COMPACTED_BYTES) {
                    open.compactRange();
                }
                return true;
            });
        }
    }

    private static boolean purge(RocksDB open, byte[] from, byte[] until) throws RocksDBException {
        try (Slice upper = new Slice(until);
                ReadOptions options = new ReadOptions();
                RocksIterator iterator = open.newIterator(options.setIterateUpperBound(upper))) {
            iterator.seek(from);
            iterator.status();
            if (!iterator.isValid()) {
                return false;
            }
        }
        try (WriteOptions unlogged = new WriteOptions()) {
            open.deleteFilesInRanges(open.getDefaultColumnFamily(), List.of(from, until), false);
            open.deleteRange(unlogged.setDisableWAL(true), from, until);
        }
        return true;
    }

    /**
     * Fills a new directory with links to the database's files as they are now, and gives their names. What is new to the
     * checkpoint is checked, since damage that is saved gets a sound checksum and passes on to every later snapshot.
     */
    List<String> export(Path target) {
        return call(open -> {
            try (org.rocksdb.Checkpoint links = org.rocksdb.Checkpoint.create(open)) {
                links.createCheckpoint(target.toString());
            }
            List<String> names = Storage.of(Location.of(target)).names(Location.of(target));
            Set<String> tables = tablesInManifest(target);
            if (!tables.equals(names.stream().filter(SnapshotFile::isImmutable).collect(Collectors.toSet()))) {
                throw new IOException("the tables in " + target + " are not those that its MANIFEST lists");
            }
            for (String table : tables) {
                if (!directory().isSaved(table)) {
                    try (SstFileReader reader = new SstFileReader(options())) {
                        reader.open(target.resolve(table).toString());
                        reader.verifyChecksum();
                    }
                }
            }
            return names;
        });
    }

    /** An open database never reads its own manifest again, so only opening the export shows that it is sound. */
    private Set<String> tablesInManifest(Path export) throws RocksDBException {
        try (RocksDB copy = RocksDB.openReadOnly(options(), export.toString())) {
            return copy.getLiveFilesMetaData().stream()
                    .map(table -> new File(table.fileName()).getName())
                    .collect(Collectors.toSet());
        }
    }

    <T extends @Nullable Object> T call(Call<T> call) {
        guard.readLock().lock();
        try {
            if (closed) {
                throw LocalCopyException.closed();
            }
            RocksDB open = db;
            return call.on(open == null ? open() : open);
        } catch (RocksDBException | IOException failure) {
            throw failed(failure);
        } finally {
            guard.readLock().unlock();
        }
    }

    private synchronized RocksDB open() throws RocksDBException {
        if (db == null) {
            Options shared = options();
            boolean isNew = directory == null;
            if (isNew) {
                directory = restore(ShardFiles.empty(0, 0), false);
            }
            // Were the restored files gone, a new and empty database must not pass for them.
            try (Options options = new Options(shared)) {
                db = RocksDB.open(
                        options.setCreateIfMissing(isNew), directory().path().toString());
            }
            metrics = RocksMetrics.watch(db);
        }
        return db;
    }

    LocalCopyException failed(Exception failure) {
        return new LocalCopyException(directory().explain(failure), true);
    }

    @Override
    public void close() {
        guard.writeLock().lock();
        try {
            if (closed) {
                return;
            }
            closed = true;
            if (metrics != null) {
                metrics.close();
            }
            if (db != null) {
                db.close();
            }
            if (directory != null) {
                directory.close();
            }
        } finally {
            guard.writeLock().unlock();
        }
    }
}
