package io.tidemill.streaming.internal.eventtime;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.function.Function2;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.SlotTable;
import io.tidemill.state.internal.keyed.StateEntry;
import io.tidemill.streaming.internal.keyed.ChunkSize;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The stored values of tumbling and sliding windows, for each key by the start of their pane. {@code slots(0)} holds
 * what counts in all of a pane's windows. {@code slots(1)} and {@code slots(2)} hold the <em>stragglers</em>, which came
 * after some of those had closed, as {@link SlotLists} of (end of the first window to count in, value).
 */
final class Panes<K extends @Nullable Object, A extends @Nullable Object> {
    private final WindowGrid grid;
    private final Function2<A, A, A> merge;
    private final SlotTable<K, A> onTime;
    private final SlotLists<K, Pair<Long, A>> stragglers;
    private boolean hasStragglers;

    /** Unless {@code hasStragglers}, none are looked for until one is added. */
    Panes(KeyedState state, WindowGrid grid, Function2<A, A, A> merge, ChunkSize chunks, boolean hasStragglers) {
        this.grid = grid;
        this.merge = merge;
        this.onTime = state.slots(0);
        this.stragglers = new SlotLists<>(state, 1, 2, chunks);
        this.hasStragglers = hasStragglers;
    }

    /** Whether there may be any. */
    boolean hasStragglers() {
        return hasStragglers;
    }

    /** Adds a value that counts in all of the pane's windows, and tells whether it is the first such. */
    boolean add(K key, long pane, A value) throws Exception {
        StateEntry<K, A> earlier = onTime.get(key, pane);
        onTime.put(key, pane, earlier == null ? value : merge.call(earlier.value(), value));
        return earlier == null;
    }

    /** Adds a value that counts in the pane's windows from {@code firstEnd} on. */
    void addStraggler(K key, long pane, long firstEnd, A value) throws Exception {
        hasStragglers = true;
        SlotLists<K, Pair<Long, A>>.Appender list = stragglers.append(key, pane);
        Pair<Long, A> earlier = list.take(straggler -> straggler.first() == firstEnd);
        list.add(new Pair<>(firstEnd, earlier == null ? value : merge.call(earlier.second(), value)));
        list.store();
    }

    /** A hint that a value will be added to a pane. */
    void prefetchPane(K key, long pane, boolean straggler) {
        if (straggler) {
            stragglers.prefetch(key, pane, pane);
        } else {
            onTime.prefetch(key, pane);
        }
    }

    /** A hint that the windows with these ends, and those between, will be read. */
    void prefetchWindows(K key, long firstEnd, long lastEnd) {
        prefetch(key, firstEnd - grid.length(), lastEnd - grid.pane());
    }

    /** A hint for {@link #dropSpent}. */
    void prefetchSpent(K key, long end) {
        prefetch(key, end - grid.length(), lastSpent(end));
    }

    private void prefetch(K key, long from, long to) {
        if (from == to) {
            onTime.prefetch(key, from);
        } else {
            onTime.prefetch(key, from, to);
        }
        if (hasStragglers) {
            stragglers.prefetch(key, from, to);
        }
    }

    /** The start of the key's latest pane, or {@link PartitionWatermark#NONE}. */
    long newest(K key) {
        long newest = PartitionWatermark.NONE;
        for (Iterator<? extends StateEntry<K, ?>> panes : List.of(
                onTime.range(key, Long.MIN_VALUE, Long.MAX_VALUE),
                stragglers.range(key, Long.MIN_VALUE, Long.MAX_VALUE))) {
            while (panes.hasNext()) {
                newest = Math.max(newest, panes.next().at());
            }
        }
        return newest;
    }

    /**
     * One key's window.
     *
     * @param total the merged value, or nothing if the window is empty or was not to be merged
     * @param hasNewcomer whether it is the first window of one of its values
     * @param goesOn whether one of its panes is in the next window too
     */
    record Window<A extends @Nullable Object>(List<A> total, boolean hasNewcomer, boolean goesOn) {}

    /** Reads the key's window that ends at {@code end}, a pane at a time. */
    Window<A> read(K key, long end, boolean merged) throws Exception {
        long first = end - grid.length();
        long last = end - grid.pane();
        List<A> total = new ArrayList<>(1);
        long latest = Long.MIN_VALUE;
        for (Iterator<StateEntry<K, A>> panes = onTime(key, first, last); panes.hasNext(); ) {
            StateEntry<K, A> pane = panes.next();
            latest = pane.at();
            if (merged) {
                mergeInto(total, pane.value());
            }
        }
        boolean hasNewcomer = latest >= end - grid.slide();
        if (hasStragglers) {
            for (var all = stragglers.range(key, first, last); all.hasNext(); ) {
                StateEntry<K, Pair<Long, A>> straggler = all.next();
                long firstEnd = straggler.value().first();
                latest = Math.max(latest, straggler.at());
                hasNewcomer |= firstEnd == end;
                if (merged && firstEnd <= end) {
                    mergeInto(total, straggler.value().second());
                }
            }
        }
        return new Window<>(total, hasNewcomer, latest > lastSpent(end));
    }

    /** Removes the panes whose last window ends at {@code end}. */
    void dropSpent(K key, long end) {
        long first = end - grid.length();
        long last = lastSpent(end);
        if (first == last) {
            onTime.remove(key, first);
        } else {
            onTime.range(key, first, last).forEachRemaining(pane -> onTime.remove(key, pane.at()));
        }
        if (hasStragglers) {
            stragglers.remove(key, first, last);
        }
    }

    /** The latest pane of the window with this end that is in no later one. */
    private long lastSpent(long end) {
        return end - grid.length() + grid.slide() - grid.pane();
    }

    private Iterator<StateEntry<K, A>> onTime(K key, long first, long last) {
        if (first < last) {
            return onTime.range(key, first, last);
        }
        StateEntry<K, A> only = onTime.get(key, first);
        return only == null ? Collections.emptyIterator() : List.of(only).iterator();
    }

    private void mergeInto(List<A> total, A value) throws Exception {
        if (total.isEmpty()) {
            total.add(value);
        } else {
            total.set(0, merge.call(total.get(0), value));
        }
    }
}
