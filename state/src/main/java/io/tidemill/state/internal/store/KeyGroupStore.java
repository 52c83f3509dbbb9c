package io.tidemill.state.internal.store;

import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteTable;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.bytes.PagedCursor;
import io.tidemill.state.internal.files.DataFileRef;
import java.util.Map;
import java.util.NavigableMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One committed version of one key group, as a reader holds it. If the worker's copy is lost meanwhile, it is rebuilt and
 * the read goes on. If the group moves on to a later version, the read fails. For one thread.
 */
public final class KeyGroupStore {
    /** The tag of a group that nothing has ever been written to. */
    public static final long EMPTY = 0;

    /** Larger values are left for {@link #get}, so that what is fetched ahead takes little memory. */
    public static final int LARGEST_FETCHED_VALUE = 1024;

    private final LocalStore store;
    private final StateVersion version;
    private CachedShard shard;
    private CachedGroup group;

    KeyGroupStore(LocalStore store, StateVersion version, CachedShard shard, CachedGroup group) {
        this.store = store;
        this.version = version;
        this.shard = shard;
        this.group = group;
    }

    static CheckpointException movedOn() {
        return new CheckpointException(
                "A state moved on to a later batch, or its stream stopped, while a task was reading it. Run the action again.");
    }

    /**
     * Keeps an attempt's changes to this group, so that their commit costs no reading of the log.
     *
     * @param entries the changes, if they are on the heap. They are kept only as far as there is room
     * @param file the attempt's change file, if it has one
     */
    public void stage(long expectedTag, long attemptTag, @Nullable ByteReader entries, @Nullable DataFileRef file) {
        group.stage(expectedTag, attemptTag, entries, file);
    }

    /** The size of the last changes that were staged here and committed, as a guess at the next. */
    public int lastChangeBytes() {
        return group.lastChangeBytes();
    }

    /** See {@link ByteTable#touch}. */
    public int touch(int hash, boolean entryToo) {
        return group.touch(hash, entryToo);
    }

    /**
     * Looks a key up, as {@link LookupResult} describes; the result is never unknown.
     *
     * @param hash the key's {@link ByteTable#hash}, if its table is hashed
     * @param keep whether to cache what RocksDB answers, which is wasted on a key that is about to be written
     */
    public int get(long expectedTag, int hash, ByteEntry key, boolean keep, ByteWriter value) {
        for (int failures = 1; ; failures++) {
            try {
                return group.get(expectedTag, hash, key, keep, value);
            } catch (LocalCopyException lost) {
                rebuild(lost, failures);
            }
        }
    }

    /** Whether a lookup may reach RocksDB. */
    public boolean hasEvicted() {
        return !group.isComplete();
    }

    /**
     * The entries of those keys, of any tables, for which {@link #get} would ask RocksDB, with a removal for each that is
     * absent; or null if there are none. Large entries are left out.
     */
    public @Nullable ByteTable fetch(long expectedTag, EntryCursor keys) {
        ByteWriter all = new ByteWriter(256);
        keys.writeTo(all);
        return this.<@Nullable ByteTable>read(current -> current.fetch(expectedTag, all));
    }

    /**
     * The live entries of those ranges for which {@link #scan} would ask RocksDB, by the range's first key. A range with
     * {@code maxBytes} or more is left out.
     *
     * @param ranges of ordered tables, each from one key up to, and without, another
     */
    public Map<byte[], ByteWriter> fetchRanges(long expectedTag, NavigableMap<byte[], byte[]> ranges, int maxBytes) {
        return read(current -> current.fetchRanges(expectedTag, ranges, maxBytes));
    }

    /** False only if a range of an ordered table is surely empty. */
    public boolean mayHoldAny(long expectedTag, byte[] from, byte[] until) {
        return read(current -> current.mayHoldAny(expectedTag, from, until));
    }

    /**
     * The live entries of one table from one key up to, and without, another, in key order. A hashed table can only be read
     * whole. The cursor holds no lock and no native handle.
     */
    public EntryCursor scan(long expectedTag, byte[] from, byte[] until) {
        return new PagedCursor(
                from,
                TableLayout.isHashed(from[0] & 0xff) ? PagedCursor.MOST_PAGE_BYTES : 512,
                (start, bytes) -> read(current -> current.page(expectedTag, start, until, bytes)));
    }

    /** The live entries of all tables, in key order. */
    EntryCursor scanAll() {
        long tag = version.tags()[group.key().group()];
        EntryCursor hashed = scan(tag, TableLayout.start(0), OrderedCache.START);
        EntryCursor ordered = scan(tag, OrderedCache.START, OrderedCache.END);
        return () -> {
            ByteEntry entry = hashed.next();
            return entry == null ? ordered.next() : entry;
        };
    }

    private <T extends @Nullable Object> T read(Function<CachedGroup, T> reader) {
        for (int failures = 1; ; failures++) {
            try {
                return group.read(reader);
            } catch (LocalCopyException lost) {
                rebuild(lost, failures);
            }
        }
    }

    private void rebuild(LocalCopyException lost, int failures) {
        LocalStore.giveUp(shard, lost, failures);
        int index = group.key().group();
        KeyGroupStore[] rebuilt = store.reach(version, index, index + 1);
        if (rebuilt == null) {
            throw movedOn();
        }
        shard = rebuilt[0].shard;
        group = rebuilt[0].group;
    }
}
