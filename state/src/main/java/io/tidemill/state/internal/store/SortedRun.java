package io.tidemill.state.internal.store;

import io.tidemill.rdd.Pair;
import io.tidemill.state.internal.bytes.ByteEntry;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.rocksdb.EnvOptions;
import org.rocksdb.IngestExternalFileOptions;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.SstFileWriter;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/**
 * Writes entries and removals to a shard in ascending order of state, group and key. They become files that RocksDB
 * takes over as they are, which is several times cheaper than its memtable. For one thread.
 */
final class SortedRun implements AutoCloseable {
    /** A smaller run goes to the memtable, since a file costs three syncs. */
    private static final int LEAST_FILE_BYTES = 256 << 10;

    private static final long MOST_FILE_BYTES = 4 * RocksOptions.FILE_BYTES;
    private static final int BUFFER_BYTES = 4 << 10;

    private final Shard shard;
    private final long mostBytes;
    private final List<Pair<ShardKey, ByteEntry>> waiting = new ArrayList<>();
    private @Nullable TableFile file;
    private long bytes;

    /** A run of at most {@code mostBytes}. */
    SortedRun(Shard shard, long mostBytes) {
        this.shard = shard;
        this.mostBytes = mostBytes;
    }

    void add(ShardKey group, ByteEntry entry) {
        bytes += ShardKey.PREFIX_BYTES + entry.size();
        try {
            if (file == null && bytes >= LEAST_FILE_BYTES) {
                file = shard.call(open -> new TableFile(shard.directory().newPath(), shard.optionsForRun(mostBytes)));
                file.writer.open(file.path.toString());
                for (Pair<ShardKey, ByteEntry> earlier : waiting) {
                    file.add(earlier.first(), earlier.second());
                }
                waiting.clear();
            }
            if (file == null) {
                waiting.add(
                        new Pair<>(group, ByteEntry.of(entry.copyKey(), entry.isRemoval() ? null : entry.copyValue())));
            } else {
                file.add(group, entry);
            }
        } catch (RocksDBException failure) {
            throw shard.failed(failure);
        }
        if (bytes >= MOST_FILE_BYTES) {
            ingest();
        }
    }

    /** Makes all that was added readable. */
    void ingest() {
        if (bytes > 0) {
            shard.call(open -> file == null ? writeWaiting(open) : file.moveTo(open));
            close();
            shard.awaitMerging();
        }
    }

    private boolean writeWaiting(RocksDB db) throws RocksDBException {
        try (WriteBatch batch = new WriteBatch();
                WriteOptions unlogged = new WriteOptions()) {
            for (Pair<ShardKey, ByteEntry> next : waiting) {
                ByteEntry entry = next.second();
                if (entry.isRemoval()) {
                    batch.delete(next.first().of(entry));
                } else {
                    batch.put(next.first().of(entry), entry.copyValue());
                }
            }
            db.write(unlogged.setDisableWAL(true), batch);
            return true;
        }
    }

    /** Abandons what has not been ingested. */
    @Override
    public void close() {
        if (file != null) {
            file.writer.close();
            file = null;
        }
        waiting.clear();
        bytes = 0;
    }

    private static final class TableFile {
        private final Path path;
        private final SstFileWriter writer;
        private final ByteBuffer key = ByteBuffer.allocateDirect(BUFFER_BYTES);
        private final ByteBuffer value = ByteBuffer.allocateDirect(BUFFER_BYTES);

        TableFile(Path path, Options options) {
            this.path = path;
            try (EnvOptions environment = new EnvOptions()) {
                writer = new SstFileWriter(environment, options);
            }
        }

        void add(ShardKey group, ByteEntry entry) throws RocksDBException {
            if (entry.isRemoval()) {
                writer.delete(group.of(entry));
            } else if (ShardKey.PREFIX_BYTES + entry.size() > BUFFER_BYTES) {
                writer.put(group.of(entry), entry.copyValue());
            } else {
                writer.put(
                        group.write(entry, key),
                        value.clear()
                                .put(entry.array(), entry.valueAt(), entry.valueLength())
                                .flip());
            }
        }

        boolean moveTo(RocksDB db) throws RocksDBException, IOException {
            writer.finish();
            // The writer drops its file from the page cache, and lookups would read it back one block at a time.
            try (InputStream in = new FileInputStream(path.toFile())) {
                byte[] ignored = new byte[LEAST_FILE_BYTES];
                while (in.read(ignored) >= 0) {}
            }
            // A sequence number written into the file would change it under a snapshot's link.
            try (IngestExternalFileOptions options = new IngestExternalFileOptions()) {
                db.ingestExternalFile(
                        List.of(path.toString()), options.setMoveFiles(true).setWriteGlobalSeqno(false));
            }
            return true;
        }
    }
}
