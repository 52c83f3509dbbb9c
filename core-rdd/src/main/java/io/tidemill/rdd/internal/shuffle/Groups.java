package io.tidemill.rdd.internal.shuffle;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.memory.Entries;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.rdd.internal.task.Attempt;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Each key with its values from every input, as a list of one {@code Iterable} for each. The inputs are sorted by the
 * keys' prints, which brings equal keys together, and are then read side by side.
 */
final class Groups implements Entries {
    private final Attempt task;
    private final List<Input> inputs = new ArrayList<>();

    // The keys that share the current print; nearly always one.
    private final List<@Nullable Object> keys = new ArrayList<>();
    private final List<GroupValues[]> groups = new ArrayList<>();
    private int position;
    private List<Iterable<?>> current = List.of();

    /** Takes sorters that hold all their pairs, in {@link Ordering#BY_PRINT}. */
    Groups(Attempt task, List<Sorter> sorters) throws Exception {
        this.task = task;
        for (Sorter sorter : sorters) {
            inputs.add(new Input(sorter));
        }
    }

    static Groups of(Attempt task, List<? extends Cursor<?>> inputs) throws Exception {
        List<Sorter> sorters = new ArrayList<>();
        for (Cursor<?> input : inputs) {
            Sorter sorter = new Sorter(task, Ordering.BY_PRINT);
            sorter.addAll(Erased.<Cursor<Pair<?, ?>>>cast(input));
            sorters.add(sorter);
        }
        return new Groups(task, sorters);
    }

    @Override
    public boolean next() throws Exception {
        if (++position >= keys.size() && !gatherNextPrint()) {
            return false;
        }
        GroupValues[] group = groups.get(position);
        Iterable<?>[] values = new Iterable<?>[group.length];
        for (int side = 0; side < values.length; side++) {
            values[side] = group[side] == null ? new ArrayList<>(0) : group[side].finish();
        }
        current = List.of(values);
        return true;
    }

    private boolean gatherNextPrint() throws Exception {
        keys.clear();
        groups.clear();
        position = 0;
        long print = Long.MAX_VALUE;
        for (Input input : inputs) {
            print = input.more ? Math.min(print, input.print) : print;
        }
        for (int side = 0; side < inputs.size(); side++) {
            Input input = inputs.get(side);
            for (; input.more && input.print == print; input.advance()) {
                GroupValues[] group = groupOf(input.key);
                if (group[side] == null) {
                    group[side] = new GroupValues(task, input.decoded);
                }
                group[side].add(input.entries.value());
            }
        }
        return !keys.isEmpty();
    }

    private GroupValues[] groupOf(@Nullable Object key) {
        int index = keys.indexOf(key);
        if (index >= 0) {
            return groups.get(index);
        }
        GroupValues[] group = new GroupValues[inputs.size()];
        keys.add(key);
        groups.add(group);
        return group;
    }

    @Override
    public @Nullable Object key() {
        return keys.get(position);
    }

    @Override
    public List<Iterable<?>> value() {
        return current;
    }

    private static final class Input {
        final Entries entries;
        final boolean decoded;
        boolean more;

        @Nullable
        Object key;

        long print;

        Input(Sorter sorter) throws Exception {
            decoded = sorter.decodesValues();
            entries = sorter.sorted();
            advance();
        }

        void advance() throws Exception {
            more = entries.next();
            if (more) {
                key = entries.key();
                print = KeyPrint.of(key);
            }
        }
    }
}
