package io.tidemill.state.internal.attempt;

import static java.util.Objects.requireNonNull;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.store.TableLayout;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Iterates over entries of one table, one key group after another. */
final class TableScan<T> implements Iterator<T> {
    private final Iterator<GroupView> views;
    private final Function<GroupView, EntryCursor> opener;
    private final BiFunction<GroupView, ByteEntry, T> reader;
    private @Nullable GroupView view;
    private EntryCursor entries = () -> null;
    private @Nullable T next;

    TableScan(
            Iterator<GroupView> views,
            Function<GroupView, EntryCursor> opener,
            BiFunction<GroupView, ByteEntry, T> reader) {
        this.views = views;
        this.opener = opener;
        this.reader = reader;
    }

    @Override
    public boolean hasNext() {
        while (next == null) {
            ByteEntry entry = entries.next();
            if (entry != null) {
                next = reader.apply(requireNonNull(view), entry);
                break;
            }
            entries = () -> null;
            if (!views.hasNext()) {
                return false;
            }
            view = views.next();
            entries = opener.apply(view);
        }
        return true;
    }

    @Override
    public T next() {
        if (!hasNext()) {
            throw new NoSuchElementException();
        }
        T result = requireNonNull(next);
        next = null;
        return result;
    }

    /** The least key with this time in a table that is ordered by time. */
    static byte[] startOfTime(int prefix, long time) {
        ByteWriter key = new ByteWriter(1 + Long.BYTES);
        key.writeByte(prefix);
        TableLayout.writeOrdered(time, key);
        return key.array();
    }

    /** The least key after all with this time. */
    static byte[] endOfTime(int prefix, long time) {
        return time == Long.MAX_VALUE ? TableLayout.start(prefix + 1) : startOfTime(prefix, time + 1);
    }

    /** What follows the table's prefix in an entry: the rest of the key, then the value. */
    static ByteReader afterPrefix(ByteEntry entry) {
        return new ByteReader(entry.array(), entry.keyAt() + 1, entry.size() - 1);
    }
}
