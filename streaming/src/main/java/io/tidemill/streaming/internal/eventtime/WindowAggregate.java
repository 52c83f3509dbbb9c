package io.tidemill.streaming.internal.eventtime;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.plan.ShuffleMode;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.streaming.internal.graph.StateLookup;
import java.io.Serializable;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What event-time windows of any shape make of their records, and when they emit that. Times are in epoch milliseconds.
 *
 * @param lateness for how long after its end a window still takes records
 * @param onEveryChange whether a window is emitted whenever it changes, and not when it closes
 */
public record WindowAggregate<K extends @Nullable Object, V extends @Nullable Object, A extends @Nullable Object, W>(
        ShuffleMode.Combined<K, V, A> combine, long lateness, boolean onEveryChange, Keys<K, W> keys)
        implements Serializable {
    /** A key's window, from {@code start} up to but not including {@code end}. */
    public record Window(@Nullable Object key, long start, long end) implements Serializable {}

    /** Makes the public form of a window's key, and takes it apart. */
    public interface Keys<K extends @Nullable Object, W> extends Serializable {
        /** That of a window of {@code key}. */
        W of(K key, long start, long end);

        /** Null if {@code key} is not of the public form. */
        @Nullable
        Window windowOf(@Nullable Object key);
    }

    /** Finds a key's value in a window that ends after {@code closed}: in {@code wanted}, or else in its latest. */
    interface Finder extends Serializable {
        Optional<Object> find(KeyedState state, @Nullable Object key, @Nullable Window wanted, long closed);
    }

    Pair<W, A> result(K key, long start, long end, A value) {
        return new Pair<>(keys.of(key, start, end), value);
    }

    /** Looks up a window's key, or a plain one. */
    Optional<Object> lookup(@Nullable Object key, StateLookup store, Finder finder) {
        Window window = keys.windowOf(key);
        // The key need not be serializable, and reaches the reader another way.
        Window wanted = window == null ? null : new Window(null, window.start(), window.end());
        return store.read(window == null ? key : window.key(), () -> {
            long closed = Math.max(store.watermark(), -Timestamped.LIMIT) - lateness;
            return (state, owner) -> finder.find(state, owner, wanted, closed);
        });
    }
}
