package io.tidemill.state.internal.store;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteTable;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.files.DataFileRef;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.CancellationException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDBException;

/**
 * One committed version of one key group of one state: a cache of entries, and behind it a part of a shard. Only
 * committed changes ever reach it. Thread-safe, and no thread holds two groups' locks.
 *
 * <p>A version is known by a tag, that of the attempt which last changed the group. Every read names the tag that it
 * expects, so an attempt that has been left behind fails instead of seeing later changes.
 */
final class CachedGroup {
    /** No reader has asked for the group since it was restored, or it is on its way to another version. */
    private static final long UNTAGGED = -1;

    private static final int TOO_LARGE = 1;
    private static final int LEAST_TAIL_SEARCHES = 8;
    private static final long NEVER = Long.MAX_VALUE;

    /** Reading a whole group costs about as much as looking up this share of its keys. */
    private static final int ENTRIES_PER_LOOKUP = 8;

    /** What a read of a range costs, in lookups. */
    private static final int LOOKUPS_PER_RANGE = 4;

    private final WorkerStore store;
    private final Shard shard;
    private final ShardKey key;
    private final List<StagedChanges> staged = new ArrayList<>(1);
    private HashedCache hashed;
    private OrderedCache ordered;
    private long tag = UNTAGGED;
    private long batch;

    /** Whether some thread is applying changes piece by piece, and lets go of the lock in between. */
    private boolean moving;

    /** How many more lookups in RocksDB it takes until a restored group is read into the cache whole. */
    private long lookupsUntilLoad = NEVER;

    private long unwrittenChanges;
    private int tailSearches;
    private boolean discarded;
    private volatile int lastChangeBytes;
    private volatile long heapBytes;

    /** An attempt's changes, kept in case it is the one that commits. */
    private record StagedChanges(
            long tag,
            @Nullable ByteReader entries,
            @Nullable DataFileRef file) {
        int heapBytes() {
            return entries == null ? 0 : entries.remaining();
        }
    }

    enum Position {
        REACHED,
        PASSED,
        BEHIND
    }

    /** A group as of a batch. Unless it is {@code stored}, the shard has none of its entries. */
    CachedGroup(WorkerStore store, Shard shard, ShardKey key, long batch, boolean stored) {
        this.store = store;
        this.shard = shard;
        this.key = key;
        this.batch = batch;
        this.hashed = new HashedCache(stored);
        this.ordered = new OrderedCache(shard, key, stored);
    }

    ShardKey key() {
        return key;
    }

    long heapBytes() {
        return heapBytes;
    }

    synchronized long batch() {
        return batch;
    }

    /** Reaches a version, if that needs nothing but what is on the heap. It waits for a thread that is moving the group. */
    synchronized Position advance(StateVersion version) {
        awaitStill();
        long wanted = version.tags()[key.group()];
        if (tag != wanted && (version.batch() < batch || (version.batch() == batch && tag != UNTAGGED))) {
            return Position.PASSED;
        }
        if (tag == UNTAGGED && isUnchangedUpTo(version)) {
            tag = wanted;
            if (wanted == KeyGroupStore.EMPTY) {
                clear();
            } else if (store.hasRoomToLoad(Math.min(version.bytes(), Long.MAX_VALUE / 4) * 2) && !isComplete()) {
                lookupsUntilLoad = ENTRIES_PER_LOOKUP + version.entries() / version.tags().length / ENTRIES_PER_LOOKUP;
            }
        }
        StagedChanges changes = tag == wanted ? null : stagedFor(version);
        if (changes != null && changes.entries() != null) {
            lastChangeBytes = changes.heapBytes();
            start();
            apply(changes.entries().fork(), false);
            arrive(version);
        }
        if (tag != wanted) {
            return Position.BEHIND;
        }
        if (version.batch() > batch) {
            arrive(version);
        }
        return Position.REACHED;
    }

    private boolean isUnchangedUpTo(StateVersion version) {
        return version.lastChanged() <= batch || version.tags()[key.group()] <= StateVersion.RECOVERED;
    }

    private void awaitStill() {
        try {
            while (moving && !discarded) {
                wait();
            }
        } catch (InterruptedException interrupt) {
            Thread.currentThread().interrupt();
            throw new CancellationException("Waiting for a state was interrupted.");
        }
        requireKept();
    }

    private @Nullable StagedChanges stagedFor(StateVersion version) {
        for (StagedChanges changes : staged) {
            if (changes.tag() == version.tags()[key.group()]) {
                return changes;
            }
        }
        return null;
    }

    /** The file that leads to a version, if one was staged. The caller must then {@link #apply} it and {@link #arrive}. */
    synchronized @Nullable DataFileRef startFromFile(StateVersion version) {
        StagedChanges changes = moving ? null : stagedFor(version);
        if (changes == null || changes.entries() != null) {
            return null;
        }
        start();
        return changes.file();
    }

    /**
     * Whether only the log leads to a version, and that version's log does. The caller must then {@link #apply} the
     * commits after {@link #batch} and {@link #arrive}.
     */
    synchronized boolean startFromLog(StateVersion version) {
        if (moving || !needsLog(version) || batch < version.files().snapshot().batch()) {
            return false;
        }
        start();
        return true;
    }

    /** Whether the commits that lead to a version are no longer all in its log. */
    synchronized boolean isStale(StateVersion version) {
        return !moving
                && needsLog(version)
                && batch < version.files().snapshot().batch();
    }

    private boolean needsLog(StateVersion version) {
        return batch < version.batch()
                && tag != version.tags()[key.group()]
                && !(tag == UNTAGGED && isUnchangedUpTo(version))
                && stagedFor(version) == null;
    }

    private void start() {
        moving = true;
        tag = UNTAGGED;
    }

    /** With {@code lazily}, changes to hashed tables may be left unindexed. */
    synchronized void apply(ByteReader changes, boolean lazily) {
        requireKept();
        boolean deferred = lazily && hashed.defer(changes);
        hashed.warm(changes);
        ByteEntry entry = new ByteEntry();
        while (changes.remaining() > 0) {
            entry.read(changes);
            unwrittenChanges++;
            if (!isHashed(entry)) {
                ordered.put(entry);
            } else if (!deferred) {
                hashed.put(entry);
            }
        }
        hashed.settle();
        account();
    }

    synchronized void arrive(StateVersion version) {
        requireKept();
        tag = version.tags()[key.group()];
        batch = version.batch();
        dropStaged();
        if (moving) {
            moving = false;
            notifyAll();
        }
    }

    synchronized void stage(
            long expectedTag, long attemptTag, @Nullable ByteReader entries, @Nullable DataFileRef file) {
        if (tag == expectedTag) {
            boolean kept = entries != null && store.reserveStaged(entries.remaining(), file == null);
            if (kept || file != null) {
                staged.add(new StagedChanges(attemptTag, kept ? entries : null, file));
            }
        }
    }

    private void dropStaged() {
        for (StagedChanges changes : staged) {
            store.releaseStaged(changes.heapBytes());
        }
        staged.clear();
    }

    int lastChangeBytes() {
        return lastChangeBytes;
    }

    int touch(int hash, boolean entryToo) {
        return hashed.touch(hash, entryToo);
    }

    private static boolean isHashed(ByteEntry entry) {
        return TableLayout.isHashed(TableLayout.prefixOf(entry));
    }

    synchronized int get(long expectedTag, int hash, ByteEntry wanted, boolean keep, ByteWriter value) {
        requireVersion(expectedTag);
        try {
            if (!hashed.isIndexed() && isHashed(wanted) && !hashed.knows(wanted)) {
                indexTail();
            }
            int length = isHashed(wanted) ? hashed.get(hash, wanted, value) : ordered.get(wanted.copyKey(), value);
            return length == LookupResult.UNKNOWN ? getStored(hash, wanted, keep, value) : length;
        } catch (Error failure) {
            discard(); // As in read, which would cost each lookup an object.
            throw failure;
        }
    }

    /** Reads change the cache too, so one that runs out of heap may leave it torn. The next use then rebuilds the shard. */
    synchronized <T extends @Nullable Object> T read(Function<CachedGroup, T> reader) {
        try {
            return reader.apply(this);
        } catch (Error failure) {
            discard();
            throw failure;
        }
    }

    private int getStored(int hash, ByteEntry wanted, boolean keep, ByteWriter value) {
        byte[] found = shard.get(key, wanted);
        if (keep && isHashed(wanted) && store.hasRoom()) {
            hashed.remember(hash, ByteEntry.of(wanted.copyKey(), found));
            account();
        }
        countLookups(1);
        if (found == null) {
            return LookupResult.ABSENT;
        }
        value.write(found, 0, found.length);
        return found.length;
    }

    synchronized boolean isComplete() {
        return hashed.isComplete() && ordered.isComplete();
    }

    synchronized @Nullable ByteTable fetch(long expectedTag, ByteWriter keys) {
        requireVersion(expectedTag);
        if (!hashed.isIndexed()) {
            searchTail(keys);
        }
        if (!hashed.isComplete()) {
            hashed.warm(new ByteReader(keys.array(), 0, keys.size()));
        }
        int count = 0;
        for (EntryCursor counted = EntryCursor.over(keys); counted.next() != null; ) {
            count++;
        }
        ByteTable answers = new ByteTable(count, 2 * keys.size());
        ByteEntry absent = new ByteEntry();
        EntryCursor all = EntryCursor.over(keys);
        for (ByteEntry wanted = all.next(); wanted != null; wanted = all.next()) {
            if (!(isHashed(wanted) ? hashed.knows(wanted) : ordered.knows(wanted.copyKey()))) {
                absent.point(wanted.array(), wanted.keyAt(), wanted.keyLength(), ByteEntry.REMOVED);
                answers.put(absent, 0);
            }
        }
        if (answers.size() == 0) {
            return null;
        }
        // No key is added from here on, so the slots that are being walked stay.
        shard.getAll(key, answers.sorted(slot -> true), entry -> answers.put(entry, entry.isRemoval() ? TOO_LARGE : 0));
        countLookups(answers.size());
        return withoutLarge(answers);
    }

    /** Groups differ in when they stop searching, so that no one batch indexes them all. */
    private void searchTail(ByteWriter keys) {
        if (++tailSearches > LEAST_TAIL_SEARCHES + key.group() % (2 * LEAST_TAIL_SEARCHES)) {
            hashed.index();
        } else {
            hashed.recall(EntryCursor.over(keys));
        }
        account();
    }

    synchronized void indexTail() {
        hashed.index();
        account();
    }

    private static ByteTable withoutLarge(ByteTable answers) {
        int[] known = answers.slots(slot -> answers.marks(slot) != TOO_LARGE);
        if (known.length == answers.size()) {
            return answers;
        }
        ByteTable found = new ByteTable();
        Arrays.stream(known).forEach(slot -> found.put(answers.load(slot), 0));
        return found;
    }

    /** One iterator serves all ranges, which costs far less than one for each. */
    synchronized Map<byte[], ByteWriter> fetchRanges(
            long expectedTag, NavigableMap<byte[], byte[]> ranges, int maxBytes) {
        requireVersion(expectedTag);
        countLookups(lookupsUntilLoad == NEVER || ordered.isComplete() ? 0 : ranges.size());
        List<Map.Entry<byte[], byte[]>> stored = ranges.entrySet().stream()
                .filter(range -> ordered.needsReading(range.getKey(), range.getValue()))
                .toList();
        Map<byte[], ByteWriter> found = new TreeMap<>(Arrays::compareUnsigned);
        if (stored.isEmpty()) {
            return found;
        }
        byte[] end = stored.stream()
                .map(Map.Entry::getValue)
                .max(Arrays::compareUnsigned)
                .orElseThrow();
        return shard.read(key, stored.get(0).getKey(), end, cursor -> {
            for (Map.Entry<byte[], byte[]> range : stored) {
                EntryCursor entries = ordered.over(cursor, range.getKey(), range.getKey(), range.getValue());
                ByteWriter page = take(entries, maxBytes);
                if (page.size() < maxBytes) {
                    found.put(range.getKey(), page);
                }
            }
            return found;
        });
    }

    synchronized boolean mayHoldAny(long expectedTag, byte[] from, byte[] until) {
        requireVersion(expectedTag);
        return ordered.mayHoldAny(from, until);
    }

    /** The first live entries of a range, which are all of them if they take less than {@code maxBytes}. */
    synchronized ByteWriter page(long expectedTag, byte[] from, byte[] until, int maxBytes) {
        requireVersion(expectedTag);
        if (!TableLayout.isHashed(from[0] & 0xff)) {
            countLookups(lookupsUntilLoad != NEVER && ordered.needsReading(from, until) ? LOOKUPS_PER_RANGE : 0);
            return ordered.read(from, until, entries -> take(entries, maxBytes));
        }
        indexTail();
        countLookups(NEVER - 1);
        EntryCursor cached = hashed.range(from, until);
        return hashed.isComplete()
                ? take(cached.withoutRemovals(), maxBytes)
                : shard.read(
                        key,
                        from,
                        until,
                        stored -> take(
                                EntryCursor.merge(cached, stored.seek(from)).withoutRemovals(), maxBytes));
    }

    private static ByteWriter take(EntryCursor entries, int maxBytes) {
        ByteWriter page = new ByteWriter(0);
        for (ByteEntry entry; page.size() < maxBytes && (entry = entries.next()) != null; ) {
            entry.writeTo(page);
        }
        return page;
    }

    /** A restart reads no key that it is not asked for, and yet a state that fits the cache should end up there. */
    private void countLookups(long lookups) {
        if (lookupsUntilLoad != NEVER) {
            lookupsUntilLoad -= lookups;
            if (lookupsUntilLoad <= 0) {
                lookupsUntilLoad = NEVER;
                if (shard.read(key, TableLayout.start(0), OrderedCache.END, this::load)) {
                    hashed.filled();
                    ordered.filled();
                }
            }
        }
    }

    /** False if the cache had no room for all. */
    private boolean load(ShardCursor stored) throws RocksDBException {
        stored.seek(TableLayout.start(0));
        for (ByteEntry entry; store.hasRoomToLoad(0); account()) {
            entry = stored.next();
            if (entry == null) {
                return true;
            } else if (isHashed(entry)) {
                hashed.fill(entry);
            } else {
                ordered.fill(entry);
            }
        }
        return false;
    }

    /** Whether evicting it frees much even if nothing is written first. */
    synchronized boolean isMostlyWritten() {
        return 2 * unwrittenChanges < hashed.size() + ordered.size();
    }

    /** Adds what the shard lacks to a run. Nothing leaves the cache before {@link #ingested}. */
    synchronized void write(SortedRun run) {
        requireKept();
        unwrittenChanges = 0;
        hashed.write(entry -> run.add(key, entry));
        ordered.write(entry -> run.add(key, entry));
    }

    /** The shard has all that was written. With {@code evict}, this frees at least about half of the cache. */
    synchronized void ingested(boolean evict) {
        if (evict) {
            lookupsUntilLoad = NEVER;
            hashed.evict();
            ordered.evict();
        } else {
            hashed.ingested();
            ordered.ingested();
        }
        account();
    }

    private void account() {
        long now = hashed.heapBytes() + ordered.heapBytes();
        if (now != heapBytes) {
            store.account(now - heapBytes);
            heapBytes = now;
        }
    }

    private void clear() {
        hashed = new HashedCache(false);
        ordered = new OrderedCache(shard, key, false);
        account();
    }

    /** Frees the cache of a state that was dropped, and puts the group past every version. */
    synchronized void drop() {
        tag = UNTAGGED;
        batch = Long.MAX_VALUE;
        dropStaged();
        clear();
    }

    /** Frees the cache for good: whoever uses the group from now on must rebuild its shard. */
    synchronized void discard() {
        discarded = true;
        drop();
        notifyAll();
    }

    private void requireKept() {
        if (discarded) {
            throw LocalCopyException.closed();
        }
    }

    private void requireVersion(long expectedTag) {
        if (tag != expectedTag) {
            requireKept();
            throw KeyGroupStore.movedOn();
        }
    }
}
