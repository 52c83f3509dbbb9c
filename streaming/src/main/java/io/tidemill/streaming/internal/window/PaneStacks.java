package io.tidemill.streaming.internal.window;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Triple;
import io.tidemill.rdd.function.Function2;
import io.tidemill.rdd.internal.serial.ValueCopier;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.SlotTable;
import io.tidemill.state.internal.keyed.StateEntry;
import io.tidemill.state.internal.keyed.ValueTable;
import java.util.Iterator;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Each key's panes as a queue made of two stacks, so that adding a pane, dropping one and finding the total take a
 * constant number of steps on average, however many panes a window has. Nothing is ever subtracted.
 *
 * <p>New panes go on the back stack, whose total is kept. A pane on the front stack holds the total of itself and all
 * later panes there. When the oldest pane must go and the front is empty, the back is turned over to become the front.
 *
 * <p>The stored layout:
 * <ul>
 *   <li>{@code values(0)}: the key's total, with its oldest pane as the deadline. A key with one pane needs no more.
 *   <li>{@code values(1)}: the top pane of the front, the top pane of the back, and the back's total.
 *   <li>{@code slots(0)}, by pane: the pane's value, and the pane under it on its stack.
 * </ul>
 *
 * <p>A total with no deadline is one that {@link Spent} has left, and belongs to no pane.
 */
final class PaneStacks<K extends @Nullable Object, V extends @Nullable Object> {
    private static final long NONE = Long.MIN_VALUE;

    private final KeyedState state;
    private final ValueTable<K, V> totals;
    private final ValueTable<K, Triple<Long, Long, V>> tops;
    private final SlotTable<K, Pair<V, Long>> panes;
    private final Function2<V, V, V> reducer;
    private final long expired;

    private final Spent<K, V> spent;

    /** Decides what is left of a key whose last pane has gone. */
    @FunctionalInterface
    interface Spent<K extends @Nullable Object, V extends @Nullable Object> {
        /** Removes the key's total, or replaces it with one that has no deadline. */
        void settle(ValueTable<K, V> totals, StateEntry<K, V> last) throws Exception;
    }

    /** Panes up to and including {@code expired} are dropped. */
    PaneStacks(KeyedState state, Function2<V, V, V> reducer, long expired, Spent<K, V> spent) {
        this.state = state;
        this.spent = spent;
        this.totals = state.values(0);
        this.tops = state.values(1);
        this.panes = state.slots(0);
        this.reducer = reducer;
        this.expired = expired;
    }

    /** Adds a batch's values, one for each key, to {@code pane}, drops what has expired, and returns their number. */
    long slide(Iterator<Pair<K, V>> input, long pane, WindowShape shape) throws Exception {
        // Which panes a key has shows only in its tops. Those of a key that is in every pane are known beforehand.
        boolean stacked = shape.length() > shape.slide();
        long oldest = shape.paneOf(expired + 1);
        Consumer<K> prefetchFront = key -> {
            tops.prefetch(key);
            if (stacked) {
                panes.prefetch(key, expired);
                panes.prefetch(key, oldest);
            }
        };
        Iterator<Pair<K, V>> added = state.prefetching(input, pair -> {
            totals.prefetch(pair.first());
            prefetchFront.accept(pair.first());
            if (stacked) {
                panes.prefetch(pair.first(), pane);
            }
        });
        long keys = 0;
        for (; added.hasNext(); keys++) {
            Pair<K, V> pair = added.next();
            add(pair.first(), pane, pair.second());
        }
        dropExpired(prefetchFront);
        return keys;
    }

    /** Adds a value to the key's newest pane. */
    void add(K key, long pane, V value) throws Exception {
        StateEntry<K, V> total = totals.get(key);
        StateEntry<K, Triple<Long, Long, V>> top = total == null ? null : tops.get(key);
        if (total == null || total.at() == ValueTable.NO_DEADLINE || (top == null && total.at() <= expired)) {
            totals.put(key, value, pane);
        } else if (top == null && total.at() >= pane) {
            totals.put(key, reducer.call(total.value(), value), total.at());
        } else {
            if (top == null) {
                panes.put(key, total.at(), new Pair<>(total.value(), NONE));
            }
            Stacks stacks = new Stacks(
                    key, total.at(), top != null ? top.value() : new Triple<>(NONE, total.at(), total.value()));
            stacks.dropExpired();
            stacks.push(pane, value);
            stacks.write();
        }
    }

    /** Drops the expired panes of the keys that got no value. */
    private void dropExpired(Consumer<K> hints) throws Exception {
        totals.poll(expired, hints, total -> {
            StateEntry<K, Triple<Long, Long, V>> top = tops.get(total.key());
            if (top == null) {
                spent.settle(totals, total);
            } else {
                Stacks stacks = new Stacks(total.key(), total.at(), top.value());
                stacks.dropExpired();
                if (stacks.isEmpty()) {
                    tops.remove(total.key());
                    spent.settle(totals, total);
                } else {
                    stacks.write();
                }
            }
        });
    }

    /** One key's stacks. Every value is stored before the reducer, which may change it, gets to see it. */
    private final class Stacks {
        private final K key;
        private long oldest;
        private long front;
        private long back;
        private V backTotal;

        Stacks(K key, long oldest, Triple<Long, Long, V> top) {
            this.key = key;
            this.oldest = oldest;
            this.front = top.first();
            this.back = top.second();
            this.backTotal = top.third();
        }

        void dropExpired() throws Exception {
            if (oldest > expired) {
                return;
            }
            while (front != NONE && front <= expired) {
                long next = read(front).second();
                panes.remove(key, front);
                front = next;
            }
            if (front == NONE) {
                turnOver();
            }
            oldest = front;
        }

        void push(long pane, V value) throws Exception {
            // Only after the window's shape has changed can a stored pane be as late as the current one.
            long target = back != NONE ? Math.max(pane, back) : afterFront(pane);
            if (target == back) {
                Pair<V, Long> open = read(back);
                panes.put(key, back, new Pair<>(reducer.call(open.first(), ValueCopier.copy(value)), open.second()));
            } else {
                panes.put(key, target, new Pair<>(value, back));
            }
            backTotal = back == NONE ? value : reducer.call(backTotal, value);
            back = target;
            if (oldest == NONE) {
                oldest = target;
            }
        }

        boolean isEmpty() {
            return front == NONE && back == NONE;
        }

        void write() throws Exception {
            tops.put(key, new Triple<>(front, back, back == NONE ? nothing() : backTotal));
            V total = front == NONE ? backTotal : read(front).first();
            totals.put(key, front == NONE || back == NONE ? total : reducer.call(total, backTotal), oldest);
        }

        private void turnOver() throws Exception {
            V later = backTotal;
            while (back != NONE) {
                Pair<V, Long> top = read(back);
                if (back <= expired) {
                    panes.remove(key, back);
                } else {
                    later = front == NONE ? top.first() : reducer.call(top.first(), later);
                    panes.put(key, back, new Pair<>(later, front));
                    front = back;
                }
                back = top.second();
            }
        }

        private long afterFront(long pane) {
            long target = pane;
            if (front != NONE) {
                for (var later = panes.range(key, pane, Long.MAX_VALUE); later.hasNext(); ) {
                    target = later.next().at() + 1;
                }
            }
            return target;
        }

        private Pair<V, Long> read(long pane) {
            return Objects.requireNonNull(panes.get(key, pane), "A pane is missing from its stack.")
                    .value();
        }

        @SuppressWarnings("NullAway") // The total of an empty stack is never read.
        private V nothing() {
            return null;
        }
    }
}
