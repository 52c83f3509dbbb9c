package io.tidemill.state.internal.attempt;

import static java.util.Objects.requireNonNull;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteTable;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.store.KeyGroupStore;
import io.tidemill.state.internal.store.LookupResult;
import io.tidemill.state.internal.store.TableLayout;
import java.util.Arrays;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** One key group as an attempt sees it: its writes on the heap, over those that it spilled, over a committed version. */
final class GroupView {
    private static final int MOST_EXPECTED_BYTES = 64 << 10;

    private final int group;
    private final KeyGroupStore committed;
    private final long tag;
    private final WriteBudget budget;
    private final Prefetcher prefetcher;
    private @Nullable HeapWrites writes;
    private long accountedBytes;
    private @Nullable SpilledWrites spilled;
    private int spills;
    private @Nullable FetchedEntries fetched;

    /** The committed entry that a scan of a value table is at, which its caller is likely to write next. */
    private @Nullable ByteEntry scanned;

    GroupView(int group, KeyGroupStore committed, long tag, WriteBudget budget, Prefetcher prefetcher) {
        this.group = group;
        this.committed = committed;
        this.tag = tag;
        this.budget = budget;
        this.prefetcher = prefetcher;
    }

    int group() {
        return group;
    }

    int touch(int hash, boolean entryToo) {
        return committed.touch(hash, entryToo) + (writes == null || entryToo ? 0 : writes.touch(hash));
    }

    /** What has been, or is to be, fetched from the committed version. */
    FetchedEntries fetched() {
        if (fetched == null) {
            fetched = new FetchedEntries(committed, tag);
        }
        return fetched;
    }

    /**
     * Looks a key up, as {@link LookupResult} describes; the result is never unknown.
     *
     * @param hash the key's {@link ByteTable#hash}
     * @param keep whether to remember what RocksDB answers, which is wasted on a key that is being written
     */
    int get(int hash, ByteEntry key, boolean keep, ByteWriter value) {
        int length = writes == null ? LookupResult.UNKNOWN : writes.get(hash, key, value);
        if (length == LookupResult.UNKNOWN && spilled != null) {
            length = spilled.get(key, value);
        }
        if (length == LookupResult.UNKNOWN && fetched != null) {
            length = fetched.get(hash, key, value);
        }
        return length == LookupResult.UNKNOWN ? getCommitted(hash, key, keep, value) : length;
    }

    /** True only if a key of a value table is among the writes on the heap, so that there is no use in fetching it. */
    boolean hasWrittenValue(byte[] key, int from, int length) {
        return writes != null && writes.hasValue(key, from, length);
    }

    private int getCommitted(int hash, ByteEntry key, boolean keep, ByteWriter value) {
        if (scanned != null && scanned.compareKey(key) == 0) {
            return LookupResult.of(scanned, value);
        }
        int valueAt = value.size();
        int length = committed.get(tag, hash, key, keep, value);
        if (keep && length <= KeyGroupStore.LARGEST_FETCHED_VALUE && prefetcher.isWorthwhile()) {
            byte[] found =
                    length == LookupResult.ABSENT ? null : Arrays.copyOfRange(value.array(), valueAt, value.size());
            prefetcher.remember(fetched(), hash, ByteEntry.of(key.copyKey(), found));
        }
        return length;
    }

    /** Stores a copy of an entry. The hash counts for value tables only. Any group may spill meanwhile. */
    void put(int hash, ByteEntry entry) {
        if (writes == null) {
            writes = new HeapWrites(
                    budget.hasSpilled() ? 0 : Math.min(MOST_EXPECTED_BYTES, committed.lastChangeBytes()));
        }
        writes.put(hash, entry);
        account(writes.heapBytes());
    }

    private void account(long bytes) {
        long more = bytes - accountedBytes;
        if (more != 0) {
            accountedBytes = bytes;
            budget.grew(bytes, more);
        }
    }

    /** The entries of a value table as they are now, in key order. */
    EntryCursor scanValues(int prefix) {
        budget.prepareCopy(accountedBytes);
        byte[] from = TableLayout.start(prefix);
        byte[] until = TableLayout.start(prefix + 1);
        EntryCursor all = () -> null;
        if (tag != KeyGroupStore.EMPTY) {
            EntryCursor stored = committed.scan(tag, from, until);
            all = () -> {
                scanned = null;
                scanned = stored.next();
                return scanned;
            };
        }
        if (spilled != null) {
            spilled.freeze();
            all = spilled.over(all, from, until);
        }
        if (writes != null) {
            all = EntryCursor.merge(
                    writes.sortedValues(table -> table == prefix).copy(), all);
        }
        return all.withoutRemovals();
    }

    /** A range of an ordered table, as {@link LiveCursor} describes. */
    EntryCursor range(byte[] from, byte[] until, UnaryOperator<EntryCursor> readAhead) {
        return new LiveCursor(this, from, until, readAhead);
    }

    /** False only if a range of an ordered table is surely empty. */
    boolean mayHoldAny(byte[] from, byte[] until) {
        return spilled != null || firstWritten(from, until) != null || mayHaveCommitted(from, until);
    }

    private boolean mayHaveCommitted(byte[] from, byte[] until) {
        return tag != KeyGroupStore.EMPTY && committed.mayHoldAny(tag, from, until);
    }

    /** The least key of a range of an ordered table among the writes on the heap, or null. */
    byte @Nullable [] firstWritten(byte[] from, byte[] until) {
        OrderedEntries ordered = writes == null ? null : writes.ordered();
        return ordered == null ? null : ordered.firstKey(from, until);
    }

    /** The entry of a key that {@link #firstWritten} has just given. */
    ByteEntry written(byte[] key) {
        return requireNonNull(requireNonNull(writes).ordered()).entry(key);
    }

    /** The entries and removals of a range of an ordered table under the writes on the heap. Good until a spill. */
    EntryCursor older(byte[] from, byte[] until) {
        EntryCursor stored = fetched == null ? null : fetched.range(from, until);
        if (stored == null) {
            stored = mayHaveCommitted(from, until) ? committed.scan(tag, from, until) : () -> null;
        }
        return spilled == null ? stored : spilled.over(stored, from, until);
    }

    /** How often this group has spilled. */
    int spills() {
        return spills;
    }

    void spill(SpillStore store) {
        if (writes == null) {
            return;
        }
        spilled = spilled == null ? new SpilledWrites(store, group) : spilled;
        spilled.add(writes.sorted());
        spills++;
        writes = null;
        accountedBytes = 0;
    }

    /** Stops counting the writes on the heap, because the attempt is letting go of this view. */
    void abandon() {
        account(0);
    }

    /** This attempt's writes, or null if there are none or some have spilled. No read or write may follow. */
    @Nullable
    ByteReader takeChanges() {
        if (writes == null || spilled != null) {
            return null;
        }
        ByteReader changes = writes.entries();
        writes = null;
        return changes;
    }

    /** This attempt's writes, once some have spilled. */
    EntryCursor spilledChanges() {
        EntryCursor older = requireNonNull(spilled).all();
        return writes == null ? older : EntryCursor.merge(writes.sorted(), older);
    }

    /** See {@link KeyGroupStore#stage}. */
    void stage(long attemptTag, @Nullable ByteReader changes, @Nullable DataFileRef file) {
        committed.stage(tag, attemptTag, changes, file);
    }
}
