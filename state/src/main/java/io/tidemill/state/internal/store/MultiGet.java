package io.tidemill.state.internal.store;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.EntryCursor;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.rocksdb.ByteBufferGetStatus;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.Status;

/** Looks many keys up in one call. It takes each key's status, since the simpler calls report a failed read as absence. */
final class MultiGet {
    /** As many as RocksDB looks up together. */
    private static final int KEYS = 32;

    private static final int LARGEST_KEY = 1024;
    private static final ThreadLocal<MultiGet> BUFFERS = ThreadLocal.withInitial(MultiGet::new);

    private final List<ByteBuffer> keys = buffers(LARGEST_KEY);
    private final List<ByteBuffer> values = buffers(KeyGroupStore.LARGEST_FETCHED_VALUE);
    private final byte[] joined = new byte[LARGEST_KEY + KeyGroupStore.LARGEST_FETCHED_VALUE];
    private final ByteEntry entry = new ByteEntry();

    private static List<ByteBuffer> buffers(int size) {
        ByteBuffer all = ByteBuffer.allocateDirect(KEYS * size);
        return IntStream.range(0, KEYS).mapToObj(i -> all.slice(i * size, size)).toList();
    }

    static void run(RocksDB db, ShardKey group, EntryCursor sortedKeys, Consumer<ByteEntry> found)
            throws RocksDBException {
        MultiGet buffers = BUFFERS.get();
        int count = 0;
        for (ByteEntry key = sortedKeys.next(); key != null; key = sortedKeys.next()) {
            if (ShardKey.PREFIX_BYTES + key.keyLength() <= LARGEST_KEY) {
                group.write(key, buffers.keys.get(count++));
            } else {
                found.accept(ByteEntry.of(key.copyKey(), null));
            }
            if (count == KEYS) {
                buffers.request(db, count, found);
                count = 0;
            }
        }
        if (count > 0) {
            buffers.request(db, count, found);
        }
    }

    private void request(RocksDB db, int count, Consumer<ByteEntry> found) throws RocksDBException {
        values.forEach(ByteBuffer::clear);
        List<ByteBufferGetStatus> results = db.multiGetByteBuffers(keys.subList(0, count), values.subList(0, count));
        for (int i = 0; i < count; i++) {
            ByteBufferGetStatus result = results.get(i);
            if (result.status.getCode() == Status.Code.Ok) {
                int keyLength = keys.get(i).limit() - ShardKey.PREFIX_BYTES;
                boolean fits = result.requiredSize <= KeyGroupStore.LARGEST_FETCHED_VALUE;
                keys.get(i).get(ShardKey.PREFIX_BYTES, joined, 0, keyLength);
                values.get(i).get(0, joined, keyLength, fits ? result.requiredSize : 0);
                entry.point(joined, 0, keyLength, fits ? result.requiredSize : ByteEntry.REMOVED);
                found.accept(entry);
            } else if (result.status.getCode() != Status.Code.NotFound) {
                throw new RocksDBException(result.status);
            }
        }
    }
}
