package io.tidemill.streaming;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.function.Function2;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.rdd.internal.serial.ValueCopier;
import io.tidemill.streaming.internal.table.AggregateTable;
import io.tidemill.streaming.internal.table.RetractingFold;
import io.tidemill.streaming.internal.table.TableNode;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * A table's rows in groups, from {@link Table#groupBy}. Each method gives a table with one result for each group, which is
 * stored under {@code name}. A row that changes is subtracted from its old group and added to its new one, and a group
 * that loses its last row is deleted.
 *
 * <p>Cost: a batch shuffles the rows that it changes, and reads and writes each of their groups once. A table that is added
 * to a program, or whose functions have been edited, is computed from all the rows in its first batch.
 *
 * @param <G> the key of a group
 * @param <V> the value of a row
 */
public final class GroupedTable<G extends @Nullable Object, V extends @Nullable Object> {
    private final StreamingContext context;
    private final TableNode<?, Pair<G, V>> members;

    GroupedTable(StreamingContext context, TableNode<?, Pair<G, V>> members) {
        this.context = context;
        this.members = members;
    }

    /** How many rows each group has. */
    public Table<G, Long> count(String name) {
        return aggregated(
                "count",
                name,
                new RetractingFold<V, Long>(value -> 1L, (count, value) -> count + 1, (count, value) -> count - 1));
    }

    /** Merges each group's values. The order of additions must not matter, and {@code subtract} must undo one. */
    public Table<G, @NonNull V> reduce(
            String name, Function2<@NonNull V, V, @NonNull V> add, Function2<@NonNull V, V, @NonNull V> subtract) {
        return aggregated(
                "reduce",
                name,
                new RetractingFold<V, @NonNull V>(value -> Erased.cast(ValueCopier.copy(value)), add, subtract));
    }

    /**
     * {@link #reduce} into another type. Each group starts from a copy of {@code zero}. Both functions may change and
     * return their first argument.
     */
    public <A> Table<G, A> aggregate(String name, A zero, Function2<A, V, A> add, Function2<A, V, A> subtract) {
        A start = ValueCopier.copy(zero);
        return aggregated(
                "aggregate",
                name,
                new RetractingFold<V, A>(value -> add.call(ValueCopier.copy(start), value), add, subtract));
    }

    private <A> Table<G, A> aggregated(String operator, String name, RetractingFold<V, A> aggregator) {
        return new Table<>(
                context, AggregateTable.of(context.graph(), Origin.capture(operator), name, members, aggregator));
    }
}
