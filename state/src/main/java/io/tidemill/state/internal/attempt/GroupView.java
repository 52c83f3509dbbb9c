package io.tidemill.state.internal.attempt;

import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteTable;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.Entry;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.store.Group;
import io.tidemill.state.internal.store.Layout;
import io.tidemill.state.internal.store.Lookup;
import io.tidemill.state.internal.store.OrderedEntries;
import org.jspecify.annotations.Nullable;

/** One key group as an attempt sees it: its own writes over a committed version. */
final class GroupView {
    private static final int MOST_EXPECTED_BYTES = 64 << 10;

    private final Group committed;
    private final long tag;
    private @Nullable ByteTable hashed;
    private @Nullable OrderedEntries ordered;

    /** Stands for {@code hashed} while that would have one entry, as it has in most groups of a small batch. */
    private @Nullable ByteReader lone;

    private int loneHash;

    /** Committed entries from RocksDB, which this attempt's writes hide. */
    private @Nullable ByteTable fetched;

    GroupView(Group committed, long tag) {
        this.committed = committed;
        this.tag = tag;
    }

    int touch(int hash, boolean entryToo) {
        return committed.touch(hash, entryToo) + (hashed == null || entryToo ? 0 : hashed.touch(hash, false));
    }

    /** Prepares for lookups of these keys of value tables, in place of the last that were given. */
    void fetch(EntryCursor keys) {
        fetched = committed.fetch(tag, keys);
    }

    /** Like {@link Group#get}. */
    int get(int hash, Entry key, boolean keep, ByteWriter value) {
        if (hash == loneHash) {
            indexLone();
        }
        if (!Layout.isHashed(Layout.prefixOf(key))) {
            int length = ordered == null ? Lookup.UNKNOWN : ordered.get(key.copyKey(), value);
            if (length != Lookup.UNKNOWN) {
                return length;
            }
        } else if (hashed != null && hashed.find(hash, key.array(), key.keyAt(), key.keyLength()) >= 0) {
            return Lookup.of(hashed.entry(), value);
        } else if (fetched != null && fetched.find(hash, key.array(), key.keyAt(), key.keyLength()) >= 0) {
            return Lookup.of(fetched.entry(), value);
        }
        return committed.get(tag, hash, key, keep, value);
    }

    /** Whether this attempt has removed a key of an ordered table. */
    boolean hasRemoved(byte[] key, ByteWriter scratch) {
        return ordered != null && ordered.get(key, scratch) == Lookup.ABSENT;
    }

    void put(int hash, Entry entry) {
        if (Layout.isHashed(Layout.prefixOf(entry))) {
            indexLone();
            if (hashed == null) {
                lone = entry.copy();
                loneHash = hash;
            } else {
                hashed.put(hash, entry, 0);
            }
        } else {
            if (ordered == null) {
                ordered = new OrderedEntries();
            }
            ordered.put(entry);
        }
    }

    private void indexLone() {
        if (lone != null) {
            hashed = new ByteTable(Math.min(MOST_EXPECTED_BYTES, committed.lastChangeBytes()));
            Entry entry = new Entry();
            entry.read(lone);
            hashed.put(loneHash, entry, 0);
            lone = null;
        }
    }

    /** The live entries of a range of one table as they are now, or null if there are surely none. */
    @Nullable
    EntryCursor scan(byte[] from, byte[] until) {
        int prefix = from[0] & 0xff;
        if (Layout.isHashed(prefix)) {
            indexLone();
        }
        ByteTable table = hashed;
        EntryCursor written = null;
        if (Layout.isHashed(prefix) && table != null) {
            written = table.sorted(slot -> Layout.prefixOf(table.load(slot)) == prefix)
                    .copy();
        } else if (ordered != null && ordered.hasAny(from, until)) {
            written = ordered.range(from, until).copy();
        }
        if (tag == Group.EMPTY || (!Layout.isHashed(prefix) && !committed.mayHoldAny(tag, from, until))) {
            return written == null ? null : written.withoutRemovals();
        }
        EntryCursor older = committed.scan(tag, from, until);
        return (written == null ? older : EntryCursor.merge(written, older)).withoutRemovals();
    }

    /** This attempt's writes, or null if there are none. The view is unusable afterwards. */
    @Nullable
    ByteReader takeChanges() {
        ByteReader changes = hashed == null ? lone : hashed.entries();
        if (ordered != null) {
            ByteWriter both = new ByteWriter(changes == null ? 256 : changes.remaining() + 256);
            if (changes != null) {
                changes.copyTo(both);
            }
            ordered.all().writeTo(both);
            changes = new ByteReader(both.array(), 0, both.size());
        }
        lone = null;
        hashed = null;
        ordered = null;
        return changes;
    }

    void stage(long attemptTag, ByteReader changes) {
        committed.stage(tag, attemptTag, changes);
    }
}
