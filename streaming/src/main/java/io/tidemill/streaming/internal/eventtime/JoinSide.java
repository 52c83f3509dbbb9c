package io.tidemill.streaming.internal.eventtime;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.MemoryShare;
import io.tidemill.rdd.internal.serial.SizeMeter;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.StateEntry;
import io.tidemill.state.internal.keyed.Timers;
import io.tidemill.streaming.internal.keyed.ChunkSize;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * One side of an {@link IntervalJoin}, in one task. {@code slots} of its number, with those of its number plus two,
 * holds a key's values by their time, and {@code timers} of its number fires when they can match no more.
 */
final class JoinSide<K extends @Nullable Object, A extends @Nullable Object> {
    /** The most heap for stored values that are kept decoded from one new record to the next. */
    private static final long MOST_HELD_BYTES = 8 << 20;

    private final KeyedState state;
    private final SlotLists<K, A> byTime;
    private final Timers<K> expiries;
    private final long within;
    private final MemoryShare lease;
    private final SizeMeter meter = new SizeMeter();

    /** Receives a new value and a stored one that matches it. */
    @FunctionalInterface
    interface Pairs<K extends @Nullable Object, A extends @Nullable Object, B extends @Nullable Object> {
        void accept(K key, A value, B match) throws Exception;
    }

    JoinSide(KeyedState state, int side, long within, ChunkSize chunks, MemoryShare lease) {
        this.state = state;
        this.byTime = new SlotLists<>(state, side, side + 2, chunks);
        this.expiries = state.timers(side);
        this.within = within;
        this.lease = lease;
    }

    /** Pairs each key's new records, in time order, with those that {@code other} holds, and stores them. */
    <B extends @Nullable Object> void meet(
            Cursor<Pair<K, Iterable<Pair<Long, A>>>> input, JoinSide<K, B> other, Pairs<K, A, B> out) throws Exception {
        TimeSorter<A> sorter = new TimeSorter<>();
        Iterator<Pair<K, Iterable<Pair<Long, A>>>> groups = state.prefetching(input.iterator(), group -> {
            TimeSpan span = TimeSpan.of(group.second(), Pair::first);
            byTime.prefetch(group.first(), span.earliest(), span.latest());
            other.byTime.prefetch(group.first(), span.earliest() - within, span.latest() + within);
        });
        while (groups.hasNext()) {
            Pair<K, Iterable<Pair<Long, A>>> group = groups.next();
            K key = group.first();
            JoinSide<K, B>.Candidates candidates = other.new Candidates(key, TimeSpan.of(group.second(), Pair::first));
            SlotLists<K, A>.Appender list = null;
            long time = 0;
            for (Iterator<Pair<Long, A>> records = sorter.sort(group.second()); records.hasNext(); ) {
                Pair<Long, A> record = records.next();
                if (list == null || record.first() != time) {
                    if (list != null) {
                        list.store();
                    }
                    time = record.first();
                    list = byTime.append(key, time);
                    expiries.set(key, time);
                }
                candidates.pair(time, record.second(), (unused, match, value) -> out.accept(key, value, match));
                list.add(record.second());
            }
            if (list != null) {
                list.store();
            }
        }
    }

    /** Forgets the records up to and including {@code time}. */
    void expire(long time) throws Exception {
        expiries.poll(time, (key, at) -> byTime.prefetch(key, at, at), byTime::remove);
    }

    private record Held<A extends @Nullable Object>(long time, A value, long bytes) {}

    /**
     * The stored records of one key that match a time which only moves on. They are read once while they fit the heap,
     * and otherwise anew for each new record. The pairs and their order are the same either way.
     */
    private final class Candidates {
        private final K key;
        private final Queue<Held<A>> held = new ArrayDeque<>(2);
        private @Nullable Iterator<StateEntry<K, A>> unread;
        private long readUpTo = Long.MIN_VALUE;
        private long bytes;

        Candidates(K key, TimeSpan times) {
            this.key = key;
            this.unread = byTime.range(key, times.earliest() - within, times.latest() + within);
        }

        <B extends @Nullable Object> void pair(long time, B value, Pairs<K, A, B> out) throws Exception {
            if (hold(time - within, time + within)) {
                for (Held<A> match : held) {
                    if (match.time() <= time + within) {
                        out.accept(key, match.value(), value);
                    }
                }
                return;
            }
            for (var matches = byTime.range(key, time - within, time + within); matches.hasNext(); ) {
                out.accept(key, matches.next().value(), value);
            }
        }

        /** Whether the records between these times, and at most one later, are now held. */
        private boolean hold(long from, long to) {
            while (!held.isEmpty() && held.element().time() < from) {
                bytes -= held.remove().bytes();
            }
            while (unread != null && readUpTo <= to && unread.hasNext()) {
                StateEntry<K, A> stored = unread.next();
                readUpTo = stored.at();
                if (readUpTo >= from) {
                    long size = meter.next(stored);
                    held.add(new Held<>(readUpTo, stored.value(), size));
                    bytes += size;
                    if (bytes > MOST_HELD_BYTES || !lease.cover(bytes)) {
                        held.clear();
                        unread = null;
                    }
                }
            }
            return unread != null;
        }
    }
}
