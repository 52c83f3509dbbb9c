package io.tidemill.streaming.internal.keyed;

import io.tidemill.rdd.Pair;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Replaces the engine's own views, which may read from a batch's spill files, with lists that state can hold. */
public final class Storable {
    private Storable() {}

    /** {@code value}, with the groups of {@code groupByKey} and {@code cogroup} in it turned into lists. */
    @SuppressWarnings("unchecked") // The user knows such a group only as an Iterable.
    public static <T extends @Nullable Object> T of(T value) {
        if (value instanceof Pair<?, ?> pair) {
            Object first = of(pair.first());
            Object second = of(pair.second());
            return first == pair.first() && second == pair.second() ? value : (T) new Pair<>(first, second);
        }
        if (value instanceof Optional<?> optional) {
            return (T) optional.map(Storable::of);
        }
        if (value instanceof Iterable<?> group && group.getClass().getName().startsWith("io.tidemill.rdd.internal.")) {
            List<Object> list = new ArrayList<>();
            group.forEach(element -> list.add(of(element)));
            return (T) list;
        }
        return value;
    }
}
