package io.tidemill.rdd.internal.shuffle;

import io.tidemill.rdd.function.Function;
import io.tidemill.rdd.function.Function2;
import io.tidemill.rdd.internal.memory.Column;
import io.tidemill.rdd.internal.serial.Copier;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.rdd.internal.serial.SizeMeter;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** One combiner for each key, fed in batches. Its owner watches the size, and empties it by starting another. */
final class CombinerTable {
    /** How often, at most and at least, a combiner is measured again after a merge. */
    private static final int EAGER_INTERVAL = 2;

    private static final int LAZY_INTERVAL = 127;

    private final Function<@Nullable Object, @Nullable Object> create;
    private final Function2<@Nullable Object, @Nullable Object, @Nullable Object> add;
    private final KeyIndex index = new KeyIndex();
    private final Column combiners = new Column();
    private final Batch batch = new Batch();

    /** What each combiner measured last, or zero. */
    private int[] sizes = {};

    private long growth;
    private int interval = EAGER_INTERVAL;
    private int untilMeasured = 1;

    CombinerTable(Function<?, ?> create, Function2<?, ?, ?> add) {
        this.create = Erased.cast(create);
        this.add = Erased.cast(add);
    }

    /** Takes a pair. Returns whether the table may have grown. */
    boolean add(@Nullable Object key, long print, @Nullable Object value) throws Exception {
        // Whoever made a mutable value may reuse it for the next pair, so it cannot wait.
        if (batch.add(key, print, value) || !Copier.isImmutable(value)) {
            flush();
            return true;
        }
        return false;
    }

    /** Combines the pairs that are waiting. */
    void flush() throws Exception {
        int known = combiners.size();
        index.addAll(batch);
        int[] ids = batch.ids;
        if (index.isLarge() && known > 0) {
            long sum = 0;
            for (int i = 0; i < batch.size; i++) {
                sum += combiners.touch(Math.min(ids[i], known - 1));
            }
            index.touched += sum;
        }
        for (int i = 0; i < batch.size; i++) {
            int id = ids[i];
            if (id == combiners.size()) {
                combiners.add(create.call(batch.values[i]));
            } else if (combiners.holdsObjects()) {
                addToObject(id, batch.values[i]);
            } else {
                combiners.set(id, combine(combiners.get(id), batch.values[i]));
            }
        }
        batch.clear();
    }

    // Combiners such as lists grow. Measuring after a share of the merges finds the busiest ones soonest.
    private void addToObject(int id, @Nullable Object value) throws Exception {
        Object before = combiners.get(id);
        boolean measured = --untilMeasured == 0;
        if (measured && id >= sizes.length) {
            sizes = Arrays.copyOf(sizes, 2 * combiners.size());
        }
        if (measured && sizes[id] == 0) {
            sizes[id] = sizeOf(before);
        }
        Object after = combine(before, value);
        if (after != before) {
            combiners.set(id, after);
        }
        if (measured) {
            int size = sizeOf(after);
            growth += size - sizes[id];
            interval = size > sizes[id] ? EAGER_INTERVAL : Math.min(LAZY_INTERVAL, 2 * interval + 1);
            untilMeasured = 1 + Math.floorMod(KeyPrint.mix(growth + id) >> 32, interval);
            sizes[id] = size;
        }
    }

    private @Nullable Object combine(@Nullable Object combiner, @Nullable Object value) throws Exception {
        return add.call(Erased.cast(combiner), Erased.cast(value));
    }

    private static int sizeOf(@Nullable Object combiner) {
        return (int) Math.min(Integer.MAX_VALUE, SizeMeter.of(combiner));
    }

    int size() {
        return combiners.size();
    }

    long bytes() {
        return index.bytes() + combiners.bytes() + Math.max(0, growth) + 4L * sizes.length;
    }

    Column keys() {
        return index.keys();
    }

    Column combiners() {
        return combiners;
    }
}
