package io.tidemill.rdd.internal.shuffle;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.function.Function;
import io.tidemill.rdd.function.Function2;
import io.tidemill.rdd.internal.memory.Entries;
import io.tidemill.rdd.internal.memory.MemoryLease;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.rdd.internal.task.TaskAttempt;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Combines any number of pairs into one for each key. */
final class SpillingCombiner {
    private final TaskAttempt task;
    private final Function<?, ?> create;
    private final Function2<?, ?, ?> add;
    private final Function2<@Nullable Object, @Nullable Object, @Nullable Object> merge;
    private final MemoryLease lease;
    private final SortedRuns runs;
    private CombinerTable table;

    SpillingCombiner(TaskAttempt task, Function<?, ?> create, Function2<?, ?, ?> add, Function2<?, ?, ?> merge) {
        this.create = create;
        this.add = add;
        this.merge = Erased.cast(merge);
        lease = task.lease();
        runs = new SortedRuns(task, lease, PrefixOrdering.BY_FINGERPRINT);
        this.task = task;
        table = new CombinerTable(task, create, add);
    }

    Entries combine(Cursor<? extends Pair<?, ?>> pairs) throws Exception {
        pairs.drain(pair -> {
            if (table.add(pair.first(), pair.second()) && !lease.cover(bytes())) {
                spill();
            }
        });
        table.flush();
        if (runs.isEmpty()) {
            return new LeasedEntries(table.sorted(), lease);
        }
        spill();
        return new LeasedEntries(new Merged(runs.merged()), lease);
    }

    private long bytes() {
        return table.bytes() + (long) PrefixSort.BYTES_PER_ROW * table.size();
    }

    private void spill() throws Exception {
        runs.write(table.keys(), table.combiners(), bytes());
        table = new CombinerTable(task, create, add);
    }

    /** Merges the combiners that the runs hold for each key. They are neighbours, but for keys that share a fingerprint. */
    private final class Merged implements Entries {
        private final Entries sorted;
        private final List<@Nullable Object> keys = new ArrayList<>();
        private final List<@Nullable Object> combiners = new ArrayList<>();
        private int position;
        private boolean more;

        Merged(Entries sorted) throws Exception {
            this.sorted = sorted;
            more = sorted.next();
        }

        @Override
        public boolean next() throws Exception {
            if (++position < keys.size()) {
                return true;
            }
            keys.clear();
            combiners.clear();
            position = 0;
            long fingerprint = more ? KeyFingerprint.of(sorted.key()) : 0;
            while (more && KeyFingerprint.of(sorted.key()) == fingerprint) {
                int index = keys.indexOf(sorted.key());
                if (index < 0) {
                    keys.add(sorted.key());
                    combiners.add(sorted.value());
                } else {
                    combiners.set(index, merge.call(Erased.cast(combiners.get(index)), Erased.cast(sorted.value())));
                }
                more = sorted.next();
            }
            return !keys.isEmpty();
        }

        @Override
        public @Nullable Object key() {
            return keys.get(position);
        }

        @Override
        public @Nullable Object value() {
            return combiners.get(position);
        }
    }
}
