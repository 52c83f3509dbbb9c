package io.tidemill.streaming.internal.keyed;

import io.tidemill.rdd.internal.serial.ValueCopier;
import io.tidemill.state.internal.keyed.StateEntry;
import io.tidemill.state.internal.keyed.ValueTable;
import java.util.NoSuchElementException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** One key's state and timer, decoded, while a task of {@link MapWithState} works on it. Confined to that task. */
public final class KeyCell<K extends @Nullable Object, S extends @Nullable Object> {
    /** The time of a timer that is not set. */
    public static final long NO_TIMER = ValueTable.NO_DEADLINE;

    private static final long UNREAD = Long.MIN_VALUE;

    /** Why the user's function is called. */
    public enum Cause {
        /** A record has come. */
        RECORD,
        /** The key's timer is due. */
        TIMER,
        /** The key has been idle for too long. */
        TIMEOUT
    }

    private final K key;
    /** A timer's deadline is when it falls due. Its value is the time asked for if that is earlier, and otherwise true. */
    private final ValueTable<K, Object> timers;

    private final long batchId;
    private final BatchTimeClock times;
    private boolean stored;
    private boolean exists;
    private @Nullable S value;
    private boolean changed;
    /** Whether the function has had the value in hand, and so may have changed it in place. */
    private boolean lent;

    private long timer = UNREAD;
    private boolean timerChanged;
    private Cause cause = Cause.RECORD;
    private boolean removedInCall;
    private boolean lentInCall;

    /** How many records it has taken, without those that were rejected. */
    private long records;

    /** The value's size when {@link OpenCells} last measured it, and what that has counted for it. */
    long measuredBytes;

    long countedBytes;

    /** Whether {@link OpenCells} holds it for further records. */
    boolean kept;

    KeyCell(K key, @Nullable StateEntry<K, S> entry, ValueTable<K, Object> timers, long batchId, BatchTimeClock times) {
        this.key = key;
        this.timers = timers;
        this.batchId = batchId;
        this.times = times;
        this.stored = entry != null;
        this.exists = stored;
        this.value = entry == null ? null : entry.value();
    }

    /** The id of the running batch. */
    public long batchId() {
        return batchId;
    }

    /** The time of the running batch. */
    public long now() {
        return times.now();
    }

    /** Why the function is being called. */
    public Cause cause() {
        return cause;
    }

    /** Whether the key has a value. */
    public boolean exists() {
        return exists;
    }

    /** The value, which must exist. */
    @SuppressWarnings("NullAway") // A value that exists is null only if S allows it.
    public S get() {
        if (!exists) {
            throw new NoSuchElementException("The key has no state. Ask exists() first, or use getOption().");
        }
        lent = true;
        lentInCall = true;
        return value;
    }

    /** Sets the value. */
    public void update(S next) {
        requireChangeable("updated");
        exists = true;
        value = next;
        changed = true;
    }

    /** Removes the value. */
    public void remove() {
        requireChangeable("removed");
        exists = false;
        value = null;
        changed = true;
        removedInCall = true;
    }

    /** When the key's timer is due, or {@link #NO_TIMER}. */
    public long timer() {
        if (timer == UNREAD) {
            StateEntry<K, Object> entry = timers.get(key);
            timer = entry == null ? NO_TIMER : entry.value() instanceof Long asked ? asked : entry.at();
        }
        return timer;
    }

    /** Replaces the key's timer; {@link #NO_TIMER} cancels it. */
    public void setTimer(long time) {
        timer = time;
        timerChanged = true;
    }

    void begin(Cause reason) {
        cause = reason;
        removedInCall = false;
        lentInCall = false;
    }

    /** Counts a record that the function has accepted, and returns how many there have been. */
    long countRecord() {
        return ++records;
    }

    K key() {
        return key;
    }

    /** The value or null, for a caller that does not change it. */
    @Nullable
    S peek() {
        return value;
    }

    /** Whether the function has read or set the timer. */
    boolean usesTimer() {
        return timer != UNREAD;
    }

    /**
     * What undoes the next call, and copies nothing. It answers false if that call had a value in hand which it may have
     * changed in place, and the cell must then be given up.
     */
    BooleanSupplier savepoint() {
        boolean existed = exists;
        S earlier = value;
        boolean wasChanged = changed;
        boolean wasLent = lent;
        long earlierTimer = timer;
        boolean timerWasChanged = timerChanged;
        return () -> {
            exists = existed;
            value = earlier;
            changed = wasChanged;
            lent = wasLent;
            timer = earlierTimer;
            timerChanged = timerWasChanged;
            return !lentInCall || ValueCopier.isImmutable(earlier);
        };
    }

    /** Writes the value back if it was changed in any way, or with {@code recordsTouch} if it has taken a record. */
    void writeValue(ValueTable<K, S> values, long stamp, boolean recordsTouch) {
        if (exists && (changed || (recordsTouch && records > 0))) {
            values.put(key, get(), stamp);
        } else if (exists && lent && !ValueCopier.isImmutable(value)) {
            values.putIfChanged(key, get(), stamp);
        } else if (!exists && stored) {
            values.remove(key);
        }
        stored = exists;
        changed = false;
        lent = false;
    }

    /** Writes the timer back, and tells whether that set one. */
    boolean writeTimer() {
        if (!timerChanged) {
            return false;
        }
        timerChanged = false;
        if (timer == NO_TIMER) {
            timers.remove(key);
            return false;
        }
        if (timer < times.earliestTimer()) {
            timers.put(key, timer, times.earliestTimer());
        } else {
            timers.put(key, true, timer);
        }
        return true;
    }

    private void requireChangeable(String change) {
        if (cause == Cause.TIMEOUT) {
            throw new IllegalStateException(
                    "State that is timing out cannot be %s: it goes after this call. Ask isTimingOut() first."
                            .formatted(change));
        }
        if (removedInCall) {
            throw new IllegalStateException(
                    "State cannot be %s in the call that has removed it. Either update it or remove it."
                            .formatted(change));
        }
    }
}
