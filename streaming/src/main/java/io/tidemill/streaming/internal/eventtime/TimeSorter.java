package io.tidemill.streaming.internal.eventtime;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.serial.SizeMeter;
import io.tidemill.rdd.internal.shuffle.SpillingSorter;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Sorts (time, value) pairs by time, stably, for one key after another. Most keys have a few, for which a plain list
 * costs least. Those of a hot key count against the memory budget, and spill. Confined to one task.
 */
final class TimeSorter<V extends @Nullable Object> {
    private static final long FEW_BYTES = 64 << 10;

    private final SizeMeter meter = new SizeMeter();
    private List<Pair<Long, V>> few = new ArrayList<>();
    private long bytes;
    private @Nullable SpillingSorter many;

    void add(Pair<Long, V> timed) throws Exception {
        if (many != null) {
            many.accept(timed);
            return;
        }
        few.add(timed);
        bytes += meter.next(timed);
        if (bytes > FEW_BYTES && few.size() > 1) {
            SpillingSorter sorter = SpillingSorter.ascending(Objects.requireNonNull(Task.current()));
            for (Pair<Long, V> earlier : few) {
                sorter.accept(earlier);
            }
            few.clear();
            many = sorter;
        }
    }

    /** What has been added since the last call. Read it to its end, which frees what it holds. */
    Iterator<Pair<Long, V>> sorted() throws Exception {
        SpillingSorter sorter = many;
        List<Pair<Long, V>> list = few;
        many = null;
        few = new ArrayList<>();
        bytes = 0;
        if (sorter != null) {
            return sorter.<Long, V>sortedPairs().iterator();
        }
        list.sort(Comparator.comparingLong(Pair::first));
        return list.iterator();
    }

    /** {@code all}, sorted. */
    Iterator<Pair<Long, V>> sort(Iterable<Pair<Long, V>> all) throws Exception {
        for (Pair<Long, V> timed : all) {
            add(timed);
        }
        return sorted();
    }
}
