package io.tidemill.state.internal.attempt;

import io.tidemill.rdd.internal.plan.MemoryShare;
import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.log.StateMetadata;
import io.tidemill.state.internal.store.KeyGroupStore;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Gathers what an attempt is about to read, and asks the store for it one group after another, each in key order. That
 * costs about half of what single lookups do. It goes as far ahead as its share of the memory budget allows.
 */
final class Prefetcher {
    private static final int MOST_HINTS = 1 << 15;
    private static final int MOST_BYTES = 16 << 20;

    /** It only saves time, so it makes do with a small part of the memory budget. */
    private static final int PARTS = 16;

    /** What an entry takes in a table beside its bytes. */
    private static final int ENTRY_OVERHEAD = 24;

    private final KeyGroupStore[] groups;
    private final long typicalEntryBytes;
    private final MemoryShare memory;

    /** The groups that have hints or fetched entries, in the order of their first. */
    private final Set<FetchedEntries> active = new LinkedHashSet<>();

    private @Nullable Boolean worthwhile;
    private int hints;

    /** What has been hinted at or remembered since the last fetch. */
    private long addedBytes;

    /** The inputs or timers that wait for the next fetch. */
    private long waitingBytes;

    Prefetcher(KeyGroupStore[] groups, StateMetadata contents, AttemptScope scope) {
        this.groups = groups;
        this.typicalEntryBytes = contents.bytes() / Math.max(1, contents.entries());
        this.memory = scope.lease(PARTS);
    }

    /** Whether lookups may reach RocksDB. */
    boolean isWorthwhile() {
        if (worthwhile == null) {
            worthwhile = false;
            for (int i = 0; i < groups.length && !worthwhile; i++) {
                worthwhile = groups[i].hasEvicted();
            }
        }
        return worthwhile;
    }

    void hint(GroupView view, byte[] key, int from, int length) {
        if (!view.hasWrittenValue(key, from, length)) {
            view.fetched().hint(key, from, length);
            added(view, 2L * length + ENTRY_OVERHEAD);
        }
    }

    void hint(GroupView view, byte[] from, byte[] until) {
        view.fetched().hint(from, until);
        added(view, 2L * (FetchedEntries.RANGE_OVERHEAD + from.length));
    }

    private void added(GroupView view, long bytes) {
        active.add(view.fetched());
        hints++;
        addedBytes += bytes + Math.min(typicalEntryBytes, KeyGroupStore.LARGEST_FETCHED_VALUE);
    }

    /** Whether to go further ahead, given how much the caller holds meanwhile. */
    boolean hasRoom(long callerBytes) {
        waitingBytes = callerBytes;
        long bytes = addedBytes + callerBytes;
        // What is fetched is held for two rounds, so one round takes half of the share.
        return hints < MOST_HINTS && bytes < MOST_BYTES && memory.cover(2 * bytes);
    }

    /** Fetches what has been hinted at since the last call, and lets go of what is older than that call. */
    void fetch() {
        long heldBytes = 0;
        for (Iterator<FetchedEntries> all = active.iterator(); all.hasNext(); ) {
            long bytes = all.next().advance(heldBytes == 0 || memory.cover(heldBytes + waitingBytes));
            if (bytes == 0) {
                all.remove();
            }
            heldBytes += bytes;
        }
        hints = 0;
        addedBytes = 0;
    }

    /** Keeps what a single lookup found, or that it found nothing, for the write that may follow. */
    void remember(FetchedEntries group, int hash, ByteEntry entry) {
        if (!hasRoom(0)) {
            fetch();
        }
        group.remember(hash, entry);
        active.add(group);
        addedBytes += entry.size() + ENTRY_OVERHEAD;
    }

    /** The same entries, read a chunk at a time, with what {@code hinter} names for each fetched before its turn. */
    EntryCursor ahead(EntryCursor entries, Consumer<ByteEntry> hinter) {
        return new EntryCursor() {
            private EntryCursor chunk = () -> null;

            @Override
            public @Nullable ByteEntry next() {
                ByteEntry entry = chunk.next();
                if (entry != null || (entry = entries.next()) == null) {
                    return entry;
                }
                ByteWriter read = new ByteWriter(256);
                do {
                    entry.writeTo(read);
                    if (!entry.isRemoval()) {
                        hinter.accept(entry);
                    }
                } while (hasRoom(read.size()) && (entry = entries.next()) != null);
                fetch();
                chunk = EntryCursor.over(read);
                return chunk.next();
            }
        };
    }

    void release() {
        memory.shrinkTo(0);
    }
}
