package io.tidemill.state.internal.attempt;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteTable;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.store.KeyGroupStore;
import io.tidemill.state.internal.store.LookupResult;
import io.tidemill.state.internal.store.OrderedEntries;
import io.tidemill.state.internal.store.TableLayout;
import org.jspecify.annotations.Nullable;

/** One key group as an attempt sees it: its own writes over a committed version. */
final class GroupView {
    private static final int MOST_EXPECTED_BYTES = 64 << 10;

    private final KeyGroupStore committed;
    private final long tag;
    private @Nullable ByteTable hashed;
    private @Nullable OrderedEntries ordered;

    /** Stands for {@code hashed} while that would have one entry, as it has in most groups of a small batch. */
    private @Nullable ByteReader lone;

    private int loneHash;

    /** Committed entries from RocksDB, which this attempt's writes hide. */
    private @Nullable ByteTable fetched;

    GroupView(KeyGroupStore committed, long tag) {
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

    /** Like {@link KeyGroupStore#get}. */
    int get(int hash, ByteEntry key, boolean keep, ByteWriter value) {
        if (hash == loneHash) {
            indexLone();
        }
        if (!TableLayout.isHashed(TableLayout.prefixOf(key))) {
            int length = ordered == null ? LookupResult.UNKNOWN : ordered.get(key.copyKey(), value);
            if (length != LookupResult.UNKNOWN) {
                return length;
            }
        } else if (hashed != null && hashed.find(hash, key.array(), key.keyAt(), key.keyLength()) >= 0) {
            return LookupResult.of(hashed.entry(), value);
        } else if (fetched != null && fetched.find(hash, key.array(), key.keyAt(), key.keyLength()) >= 0) {
            return LookupResult.of(fetched.entry(), value);
        }
        return committed.get(tag, hash, key, keep, value);
    }

    /** Whether this attempt has removed a key of an ordered table. */
    boolean hasRemoved(byte[] key, ByteWriter scratch) {
        return ordered != null && ordered.get(key, scratch) == LookupResult.ABSENT;
    }

    void put(int hash, ByteEntry entry) {
        if (TableLayout.isHashed(TableLayout.prefixOf(entry))) {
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
            ByteEntry entry = new ByteEntry();
            entry.read(lone);
            hashed.put(loneHash, entry, 0);
            lone = null;
        }
    }

    /** The live entries of a range of one table as they are now, or null if there are surely none. */
    @Nullable
    EntryCursor scan(byte[] from, byte[] until) {
        int prefix = from[0] & 0xff;
        if (TableLayout.isHashed(prefix)) {
            indexLone();
        }
        ByteTable table = hashed;
        EntryCursor written = null;
        if (TableLayout.isHashed(prefix) && table != null) {
            written = table.sorted(slot -> TableLayout.prefixOf(table.load(slot)) == prefix)
                    .copy();
        } else if (ordered != null && ordered.hasAny(from, until)) {
            written = ordered.range(from, until).copy();
        }
        if (tag == KeyGroupStore.EMPTY || (!TableLayout.isHashed(prefix) && !committed.mayHoldAny(tag, from, until))) {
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
        committed.stage(tag, attemptTag, changes, null);
    }
}
