package io.tidemill.state.internal.attempt;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.Bytes;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.keyed.Timers;
import io.tidemill.state.internal.store.TableLayout;
import java.util.Arrays;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The one timer mechanism: keys ordered by a time, which may be batch time or event time. An operator sets timers here
 * directly, or through the deadlines of a {@link HashedTable}.
 */
final class TimerTable<K extends @Nullable Object> implements Timers<K> {
    /** Where the key starts in a timer's stored key. */
    static final int KEY_AT = 1 + Long.BYTES;

    private final StateOverlay overlay;
    private final int prefix;
    private final ByteWriter written = new ByteWriter(64);
    private final ByteEntry entry = new ByteEntry();

    /** While a poll runs: the timers that its callback set and that are due, of the group being polled, with their values. */
    private final NavigableMap<byte[], byte[]> setMeanwhile = new TreeMap<>(Arrays::compareUnsigned);

    private @Nullable GroupView polled;
    private long polledUpTo;
    private long firing;

    /** Receives a timer that is due, as it is stored. */
    @FunctionalInterface
    interface Due {
        void accept(GroupView view, byte[] timer, byte[] wholeKey) throws Exception;
    }

    TimerTable(StateOverlay overlay, int prefix) {
        this.overlay = overlay;
        this.prefix = prefix;
    }

    /** Writes a timer's stored key, and returns its group. */
    private GroupView locate(K key, long time) {
        start(time);
        return overlay.encodeKey(prefix, key, written);
    }

    private void start(long time) {
        written.truncate(0);
        written.writeByte(prefix);
        TableLayout.writeOrdered(time, written);
    }

    @Override
    @SuppressWarnings("ReferenceEquality")
    public void set(K key, long time) {
        GroupView view = locate(key, time);
        int keyLength = written.size();
        overlay.encodeWholeKey(key, KEY_AT, written);
        put(view, written.array(), keyLength, written.size() - keyLength);
        if (view == polled && firing < time && time <= polledUpTo) {
            setMeanwhile.put(entry.copyKey(), entry.copyValue());
        }
    }

    @Override
    public void delete(K key, long time) {
        GroupView view = locate(key, time);
        put(view, written.array(), written.size(), ByteEntry.REMOVED);
    }

    /** Sets or deletes the timer of a key that is encoded already, behind the prefix of its own table. */
    void write(GroupView view, byte[] key, int length, long time, boolean set) {
        start(time);
        written.write(key, 1, length - 1);
        put(view, written.array(), written.size(), set ? 0 : ByteEntry.REMOVED);
    }

    private void put(GroupView view, byte[] timer, int keyLength, int valueLength) {
        entry.point(timer, 0, keyLength, valueLength);
        view.put(0, entry);
    }

    @Override
    public void poll(long upTo, @Nullable ObjLongConsumer<K> hints, Callback<K> callback) throws Exception {
        forEachDue(upTo, (view, timer, wholeKey) -> {
            if (!view.hasRemoved(timer, written)) {
                put(view, timer, timer.length, ByteEntry.REMOVED);
                ByteReader in = TableScan.afterPrefix(entry);
                firing = TableLayout.readOrdered(in);
                callback.fire(overlay.<K>wholeKey(overlay.decode(in), new ByteReader(wholeKey)), firing);
            }
        });
    }

    /**
     * Hands over the timers up to and including {@code upTo}, in each group by time, and leaves them set. Those that
     * {@code receiver} deletes meanwhile still come.
     */
    void forEachDue(long upTo, Due receiver) throws Exception {
        byte[] from = TableLayout.start(prefix);
        byte[] until = TableScan.endOfTime(prefix, upTo);
        polledUpTo = upTo;
        try {
            for (GroupView view : overlay.views()) {
                EntryCursor due = view.scan(from, until);
                if (due != null) {
                    polled = view;
                    forEachDue(view, due, receiver);
                }
            }
        } finally {
            polled = null;
            setMeanwhile.clear();
        }
    }

    private void forEachDue(GroupView view, EntryCursor due, Due receiver) throws Exception {
        ByteEntry stored = due.next();
        while (stored != null || !setMeanwhile.isEmpty()) {
            byte[] key;
            byte[] value;
            if (stored != null && (setMeanwhile.isEmpty() || stored.compareKey(setMeanwhile.firstKey()) <= 0)) {
                key = stored.copyKey();
                value = stored.valueLength() == 0 ? Bytes.EMPTY : stored.copyValue();
                stored = due.next();
            } else {
                key = setMeanwhile.firstKey();
                value = setMeanwhile.firstEntry().getValue();
            }
            setMeanwhile.remove(key);
            receiver.accept(view, key, value);
        }
    }
}
