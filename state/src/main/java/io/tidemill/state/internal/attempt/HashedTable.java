package io.tidemill.state.internal.attempt;

import static java.util.Objects.requireNonNull;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.plan.Receiver;
import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteTable;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.Bytes;
import io.tidemill.state.internal.keyed.StateEntry;
import io.tidemill.state.internal.keyed.ValueTable;
import io.tidemill.state.internal.store.LookupResult;
import io.tidemill.state.internal.store.TableLayout;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The one implementation of a value table. A key with a deadline has a timer at that time or before it. */
final class HashedTable<K extends @Nullable Object, V extends @Nullable Object> implements ValueTable<K, V> {
    /** Keys looked up together: enough to overlap their cache misses, and few enough to stay in the cache. */
    private static final int CHUNK = 64;

    private final StateOverlay overlay;
    private final int prefix;
    private final TimerTable<K> deadlines;
    private final KeyCursor cursor = new KeyCursor();
    private final ByteWriter hinted = new ByteWriter(0);

    @SuppressWarnings("unused") // Keeps the compiler from dropping the loads that warm the processor's cache.
    private int touched;

    HashedTable(StateOverlay overlay, int table) {
        this.overlay = overlay;
        this.prefix = TableLayout.VALUES.prefix(table);
        this.deadlines = new TimerTable<>(overlay, TableLayout.DEADLINES.prefix(table));
    }

    @Override
    public @Nullable StateEntry<K, V> get(K key) {
        cursor.moveTo(key, true);
        return cursor.exists() ? new StateEntry<>(key, cursor.deadline.time(), cursor.get()) : null;
    }

    @Override
    public void put(K key, V value, long deadline) {
        cursor.moveTo(key, false);
        cursor.set(value, deadline);
    }

    @Override
    public void putIfChanged(K key, V value, long deadline) {
        cursor.moveTo(key, false);
        if ((deadline == NO_DEADLINE && cursor.deadline.time() == NO_DEADLINE) || !cursor.holds(value)) {
            cursor.set(value, deadline);
        }
    }

    @Override
    public void remove(K key) {
        cursor.moveTo(key, false);
        cursor.remove();
    }

    @Override
    public <I extends @Nullable Object> void updateAll(Iterator<? extends Pair<K, I>> inputs, Updater<K, I, V> updater)
            throws Exception {
        updateInChunks(overlay.prefetching(inputs, input -> prefetch(input.first())), updater);
    }

    @Override
    public void prefetch(K key) {
        hinted.truncate(0);
        hinted.writeByte(prefix);
        overlay.prefetcher().hint(overlay.encodeKey(prefix, key, hinted), hinted);
    }

    private <I extends @Nullable Object> void updateInChunks(
            Iterator<? extends Pair<K, I>> inputs, Updater<K, I, V> updater) throws Exception {
        List<Pair<K, I>> chunk = new ArrayList<>(CHUNK);
        ByteWriter keys = new ByteWriter(1024);
        int[] ends = new int[CHUNK + 1];
        int[] hashes = new int[CHUNK];
        GroupView[] views = new GroupView[CHUNK];
        while (inputs.hasNext()) {
            chunk.clear();
            keys.truncate(0);
            while (chunk.size() < CHUNK && inputs.hasNext()) {
                chunk.add(inputs.next());
            }
            for (int i = 0; i < chunk.size(); i++) {
                keys.writeByte(prefix);
                views[i] = overlay.encodeKey(prefix, chunk.get(i).first(), keys);
                ends[i + 1] = keys.size();
                hashes[i] = ByteTable.hash(keys.array(), ends[i], ends[i + 1] - ends[i]);
            }
            touched += touch(views, hashes, chunk.size(), false) + touch(views, hashes, chunk.size(), true);
            for (int i = 0; i < chunk.size(); i++) {
                cursor.wholeKey = chunk.get(i).first();
                cursor.moveTo(views[i], hashes[i], keys.array(), ends[i], ends[i + 1] - ends[i]);
                updater.update(chunk.get(i).first(), chunk.get(i).second(), cursor);
            }
        }
    }

    private static int touch(GroupView[] views, int[] hashes, int count, boolean entriesToo) {
        int sum = 0;
        for (int i = 0; i < count; i++) {
            sum += views[i].touch(hashes[i], entriesToo);
        }
        return sum;
    }

    @Override
    public Iterator<StateEntry<K, V>> scan() {
        return new TableScan<>(
                overlay.views(), TableLayout.start(prefix), TableLayout.start(prefix + 1), (view, entry) -> {
                    ByteReader in = TableScan.afterPrefix(entry);
                    return overlay.<K, V>stored(
                            overlay.decode(in), ValueDeadline.read(in).time(), in);
                });
    }

    @Override
    public void poll(long upTo, @Nullable Consumer<K> hints, Receiver<StateEntry<K, V>> callback) throws Exception {
        KeyCursor due = new KeyCursor();
        deadlines.forEachDue(upTo, (view, timer, none) -> {
            byte[] key = Arrays.copyOfRange(timer, TimerTable.KEY_AT - 1, timer.length);
            key[0] = (byte) prefix;
            due.moveTo(view, ByteTable.hash(key, 0, key.length), key, 0, key.length);
            if (!due.deadline.exists()) {
                return; // Removed, or given no deadline, since the poll reached this group.
            }
            if (due.deadline.time() > upTo) {
                due.postponeTimer();
            } else {
                K decoded = overlay.decode(new ByteReader(key, 1, key.length - 1));
                callback.accept(overlay.<K, V>stored(decoded, due.deadline.time(), due.atValue()));
            }
        });
    }

    /** One key, and the value that it has. */
    private final class KeyCursor implements Cell<V> {
        /** The key, and after it the value being written. */
        private final ByteWriter written = new ByteWriter(64);

        private final ByteWriter current = new ByteWriter(32);
        private final ByteReader reader = new ByteReader(Bytes.EMPTY);
        private final ByteEntry entry = new ByteEntry();
        private @Nullable GroupView view;
        private @Nullable Object wholeKey;
        private int hash;
        private int keyLength;
        private int currentLength;
        private int valueAt;
        private ValueDeadline deadline = ValueDeadline.NONE;

        void moveTo(K key, boolean keep) {
            wholeKey = key;
            written.truncate(0);
            written.writeByte(prefix);
            GroupView found = overlay.encodeKey(prefix, key, written);
            load(found, ByteTable.hash(written.array(), 0, written.size()), keep);
        }

        void moveTo(GroupView keyView, int keyHash, byte[] key, int from, int length) {
            written.truncate(0);
            written.write(key, from, length);
            load(keyView, keyHash, false);
        }

        private void load(GroupView keyView, int keyHash, boolean keep) {
            view = keyView;
            hash = keyHash;
            keyLength = written.size();
            entry.point(written.array(), 0, keyLength, ByteEntry.REMOVED);
            current.truncate(0);
            currentLength = keyView.get(hash, entry, keep, current);
            reader.reset(current.array(), 0, current.size());
            deadline = ValueDeadline.read(reader);
            valueAt = reader.position();
        }

        @Override
        public boolean exists() {
            return currentLength != LookupResult.ABSENT;
        }

        @Override
        public V get() {
            if (!exists()) {
                throw new NoSuchElementException("The key has no value.");
            }
            return overlay.decode(atValue());
        }

        ByteReader atValue() {
            reader.reset(current.array(), valueAt, currentLength - valueAt);
            return reader;
        }

        @Override
        public void set(V value, long time) {
            ValueDeadline next = deadlineAt(time);
            int nextValueAt = begin(next);
            overlay.encodeValue(value, written);
            overlay.encodeWholeKey(wholeKey, 1, written);
            store(next, nextValueAt, written.size() - keyLength);
        }

        /** Whether the key has this value, or one that reads back as it. */
        boolean holds(V value) {
            if (!exists()) {
                return false;
            }
            written.truncate(keyLength);
            overlay.encodeValue(value, written);
            int end = written.size();
            // The whole key may follow the value, and no value's bytes begin with another's.
            int storedEnd = Math.min(currentLength, valueAt + end - keyLength);
            if (Arrays.equals(written.array(), keyLength, end, current.array(), valueAt, storedEnd)) {
                return true;
            }
            // A hash set, for one, may be read back in another order than it was written in.
            overlay.encodeValue(get(), written);
            return Arrays.equals(written.array(), keyLength, end, written.array(), end, written.size());
        }

        private ValueDeadline deadlineAt(long time) {
            return time == NO_DEADLINE
                    ? ValueDeadline.NONE
                    : new ValueDeadline(time, Math.min(time, deadline.timerAt()));
        }

        /** Moves the key's timer to its real deadline. */
        void postponeTimer() {
            ValueDeadline next = new ValueDeadline(deadline.time(), deadline.time());
            int nextValueAt = begin(next);
            written.write(current.array(), valueAt, currentLength - valueAt);
            store(next, nextValueAt, written.size() - keyLength);
        }

        @Override
        public void remove() {
            store(ValueDeadline.NONE, begin(ValueDeadline.NONE), ByteEntry.REMOVED);
        }

        private int begin(ValueDeadline next) {
            written.truncate(keyLength);
            next.write(written);
            return written.size() - keyLength;
        }

        private void store(ValueDeadline next, int nextValueAt, int length) {
            if (next.timerAt() != deadline.timerAt()) {
                writeTimer(deadline, false);
                writeTimer(next, true);
            }
            entry.point(written.array(), 0, keyLength, length);
            overlay.replace(requireNonNull(view), hash, entry, current, currentLength);
            current.truncate(0);
            current.write(written.array(), keyLength, written.size() - keyLength);
            currentLength = length;
            valueAt = nextValueAt;
            deadline = next;
        }

        private void writeTimer(ValueDeadline of, boolean set) {
            if (of.exists()) {
                deadlines.write(requireNonNull(view), written.array(), keyLength, of.timerAt(), set);
            }
        }
    }
}
