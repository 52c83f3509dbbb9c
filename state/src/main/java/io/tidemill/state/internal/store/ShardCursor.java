package io.tidemill.state.internal.store;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.EntryCursor;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;

/** The entries of one key group in RocksDB, which can be moved about. Good only while {@link Shard#read} lends it. */
final class ShardCursor implements EntryCursor {
    private final RocksIterator iterator;
    private final ShardKey group;
    private final ByteWriter joined = new ByteWriter(64);
    private final ByteEntry entry = new ByteEntry();
    private boolean delivered;
    private byte @Nullable [] lastKey;

    /** No entry lies after this key and before the iterator. */
    private byte @Nullable [] passed;

    ShardCursor(RocksIterator iterator, ShardKey group) {
        this.iterator = iterator;
        this.group = group;
    }

    /** Moves to the first key from this one on. */
    ShardCursor seek(byte[] key) throws RocksDBException {
        iterator.status(); // A seek would forget an earlier error.
        byte[] wanted = group.of(key);
        // Short ranges in a long stretch of deleted keys must not each step over all the rest of it.
        boolean isThere = passed != null
                && Arrays.compareUnsigned(passed, wanted) < 0
                && (!iterator.isValid() || Arrays.compareUnsigned(wanted, iterator.key()) <= 0);
        if (!isThere) {
            iterator.seek(wanted);
            passed = wanted;
        }
        delivered = false;
        return this;
    }

    /** Moves to the last key up to this one. */
    ShardCursor seekBack(byte[] key) throws RocksDBException {
        iterator.status();
        iterator.seekForPrev(group.of(key));
        passed = null;
        delivered = false;
        return this;
    }

    @Override
    public @Nullable ByteEntry next() {
        if (delivered) {
            iterator.next();
            passed = lastKey;
        }
        delivered = iterator.isValid();
        if (!delivered) {
            return null;
        }
        byte[] key = iterator.key();
        byte[] value = iterator.value();
        lastKey = key;
        joined.truncate(0);
        joined.write(key, ShardKey.PREFIX_BYTES, key.length - ShardKey.PREFIX_BYTES);
        joined.write(value, 0, value.length);
        entry.point(joined.array(), 0, key.length - ShardKey.PREFIX_BYTES, value.length);
        return entry;
    }
}
