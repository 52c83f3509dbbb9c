package io.tidemill.streaming.internal.eventtime;

import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.SlotTable;
import io.tidemill.state.internal.keyed.Timers;
import io.tidemill.state.internal.keyed.ValueTable;
import io.tidemill.streaming.internal.keyed.TimeAdvance;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The times at which a {@link Deduplication} has passed a key's records, for one key after another. The latest are in
 * {@code values(0)}, with the last as the deadline. Only a key whose value is full can have earlier ones that still
 * matter. Those are the slots of {@code slots(0)}, and each has a timer in {@code timers(0)}.
 */
final class PassedTimes<K extends @Nullable Object> {
    /** A full value. It is within the least limit that a state's values can have. */
    private static final int MOST_IN_VALUE = 64;

    private static final int MOST_ON_HEAP = 4096;

    private final SlotTable<K, Boolean> earlier;
    private final Timers<K> expiries;
    private final long span;
    private final TimeAdvance watermark;
    private final NavigableSet<Long> latest = new TreeSet<>();

    /** The key's slots lie before this time. */
    private long slotsBefore;

    private boolean changed;

    PassedTimes(KeyedState state, long span, TimeAdvance watermark) {
        this.earlier = state.slots(0);
        this.expiries = state.timers(0);
        this.span = span;
        this.watermark = watermark;
    }

    /** Turns to a key. */
    void load(K key, ValueTable.Cell<long[]> cell) {
        long[] stored = cell.exists() ? cell.get() : new long[0];
        latest.clear();
        changed = false;
        slotsBefore = stored.length >= MOST_IN_VALUE ? stored[0] : Long.MIN_VALUE;
        for (long time : stored) {
            if (time + span > watermark.from()) {
                add(key, time);
            }
        }
    }

    /** Whether a record of this time is the first within the span, in which case it is noted. */
    boolean pass(K key, long time) {
        Long nearest = latest.higher(time - span);
        if ((nearest != null && nearest < time + span)
                || (time - span + 1 < slotsBefore
                        && earlier.range(key, time - span + 1, time + span - 1).hasNext())) {
            return false;
        }
        add(key, time);
        changed = true;
        return true;
    }

    /** Is done with the key. */
    void store(K key, ValueTable.Cell<long[]> cell) {
        if (!changed) {
            return;
        }
        latest.headSet(watermark.to() - span, true).clear();
        while (latest.size() > MOST_IN_VALUE) {
            moveEarliest(key);
        }
        if (latest.isEmpty()) {
            cell.remove();
        } else {
            cell.set(latest.stream().mapToLong(Long::longValue).toArray(), latest.last());
        }
    }

    /** Forgets the slots that can no longer match. */
    void expire() throws Exception {
        expiries.poll(watermark.to() - span, earlier::prefetch, earlier::remove);
    }

    private void add(K key, long time) {
        latest.add(time);
        if (latest.size() > MOST_ON_HEAP) {
            moveEarliest(key);
        }
    }

    private void moveEarliest(K key) {
        long time = latest.first();
        latest.remove(time);
        earlier.put(key, time, true);
        expiries.set(key, time);
        slotsBefore = Math.max(slotsBefore, time + 1);
        changed = true;
    }
}
