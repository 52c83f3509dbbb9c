package io.tidemill.streaming.internal.table;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Downstream;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.StateEntry;
import io.tidemill.state.internal.keyed.ValueTable;
import io.tidemill.streaming.internal.keyed.StateTask;
import java.io.Serializable;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/**
 * A task of {@link AggregateTable}.
 *
 * @param name that of the state
 * @param rebuilds whether the rows that enter a group are all that it has
 */
record AggregateTask<G extends @Nullable Object, V extends @Nullable Object, A>(
        String name, RetractingFold<V, A> aggregator, boolean rebuilds)
        implements StateTask<Pair<G, Iterable<AggregateTask.Delta<V>>>, Pair<G, Change<A>>> {

    /** A row that enters a group, or leaves it. */
    record Delta<V extends @Nullable Object>(V value, boolean enters) implements Serializable {
        static <G extends @Nullable Object, V extends @Nullable Object> Pair<G, Delta<V>> of(
                Pair<G, V> member, boolean enters) {
            return new Pair<>(member.first(), new Delta<>(member.second(), enters));
        }
    }

    @Override
    public long run(
            KeyedState state,
            int partition,
            Cursor<Pair<G, Iterable<Delta<V>>>> input,
            Downstream<Pair<G, Change<A>>> out)
            throws Exception {
        ValueTable<G, A> results = state.values(0);
        ValueTable<G, Long> sizes = state.values(1);
        Iterator<Pair<G, Iterable<Delta<V>>>> groups = state.prefetching(input.iterator(), group -> {
            results.prefetch(group.first());
            sizes.prefetch(group.first());
        });
        while (groups.hasNext()) {
            Pair<G, Iterable<Delta<V>>> group = groups.next();
            Change<A> change = update(group.first(), group.second(), results.cell(group.first()), sizes);
            if (change != null) {
                out.accept(new Pair<>(group.first(), change));
            }
        }
        return 0;
    }

    /** Rows leave first, so that a group whose rows are all replaced starts afresh. */
    private @Nullable Change<A> update(
            G key, Iterable<Delta<V>> deltas, ValueTable.Cell<A> cell, ValueTable<G, Long> sizes) throws Exception {
        StateEntry<G, Long> stored = rebuilds ? null : sizes.get(key);
        long size = stored == null ? 0 : stored.value();
        A result = size == 0 ? null : cell.get();
        if (!rebuilds) {
            for (Delta<V> delta : deltas) {
                if (!delta.enters()) {
                    A before = requireGroup(result);
                    result = --size == 0 ? null : checked(aggregator.subtract().call(before, delta.value()));
                }
            }
        }
        for (Delta<V> delta : deltas) {
            if (delta.enters()) {
                size++;
                result = checked(
                        result == null
                                ? aggregator.create().call(delta.value())
                                : aggregator.add().call(result, delta.value()));
            }
        }
        if (size == 0) {
            sizes.remove(key);
        } else {
            sizes.put(key, size);
        }
        return Change.apply(cell, result);
    }

    private A requireGroup(@Nullable A result) {
        if (result == null) {
            throw new IllegalStateException("""
                    A row leaves a group of the table '%s' that has no rows, so a function before it no longer gives \
                    what it gave when the row came. Make each depend on its row alone. Then give the table a new \
                    name and call ssc.dropState("%s"), which computes it anew.""".formatted(name, name));
        }
        return result;
    }

    private A checked(@Nullable A result) {
        if (result == null) {
            throw new IllegalStateException(
                    "A group of the table '%s' got null as its result. Return a value; an empty group is deleted anyway."
                            .formatted(name));
        }
        return result;
    }
}
