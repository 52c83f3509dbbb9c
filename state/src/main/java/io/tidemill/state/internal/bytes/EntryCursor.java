package io.tidemill.state.internal.bytes;

import org.jspecify.annotations.Nullable;

/** A pass over entries. */
public interface EntryCursor {
    /** The next entry, good until the next call, or null at the end. */
    @Nullable
    ByteEntry next();

    /** The entries that lie one after another in an input. */
    static EntryCursor over(ByteReader in) {
        ByteEntry entry = new ByteEntry();
        return () -> {
            if (in.remaining() == 0) {
                return null;
            }
            entry.read(in);
            return entry;
        };
    }

    static EntryCursor over(ByteWriter entries) {
        return over(new ByteReader(entries.array(), 0, entries.size()));
    }

    /** Merges two passes in key order. Where both have a key, the newer one's entry stands, even if it is a removal. */
    static EntryCursor merge(EntryCursor newer, EntryCursor older) {
        return new EntryCursor() {
            private @Nullable ByteEntry nextNewer;
            private @Nullable ByteEntry nextOlder;
            private int order;

            @Override
            public @Nullable ByteEntry next() {
                if (order <= 0) {
                    nextNewer = newer.next();
                }
                if (order >= 0) {
                    nextOlder = older.next();
                }
                order = nextNewer == null ? 1 : nextOlder == null ? -1 : nextNewer.compareKey(nextOlder);
                return order <= 0 ? nextNewer : nextOlder;
            }
        };
    }

    /** Appends the remaining entries. */
    default void writeTo(ByteWriter out) {
        for (ByteEntry entry = next(); entry != null; entry = next()) {
            entry.writeTo(out);
        }
    }

    /** The remaining entries, safe from later changes to where they came from. */
    default EntryCursor copy() {
        ByteWriter copy = new ByteWriter(256);
        writeTo(copy);
        return over(copy);
    }

    /** Ends a pass in key order at the first entry with this key or a greater. */
    default EntryCursor before(byte[] until) {
        return () -> {
            ByteEntry entry = next();
            return entry == null || entry.compareKey(until) >= 0 ? null : entry;
        };
    }

    default EntryCursor withoutRemovals() {
        return () -> {
            ByteEntry entry = next();
            while (entry != null && entry.isRemoval()) {
                entry = next();
            }
            return entry;
        };
    }
}
