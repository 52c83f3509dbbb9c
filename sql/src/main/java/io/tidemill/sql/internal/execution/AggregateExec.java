package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.Values;
import io.tidemill.rdd.HashPartitioner;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.function.Function;
import io.tidemill.rdd.function.Function2;
import io.tidemill.rdd.internal.mill.PlannedRDD;
import io.tidemill.rdd.internal.plan.Downstream;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Shuffle;
import io.tidemill.rdd.internal.plan.ShuffleMode;
import io.tidemill.rdd.internal.serial.Immutable;
import io.tidemill.rdd.internal.serial.ValueCopier;
import io.tidemill.sql.internal.algebra.AggregateOperator;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.functions.AggregateFunctions;
import java.io.Serializable;
import java.time.ZoneId;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/**
 * GROUP BY, as a combiner shuffle. DISTINCT aggregates take two: the first makes each distinct argument a key of its own,
 * so that it can spill, and the second folds those into their groups.
 */
final class AggregateExec implements Serializable, Immutable {
    /** Stands for all the aggregates without DISTINCT. */
    private static final int PLAIN = -1;

    /** One set of ROLLUP or CUBE, or the only one. {@code results} holds those that follow from the set alone. */
    private record GroupingSet(List<Boolean> present, Tuple results) implements Serializable {}

    private final ColumnIndexes keys;
    private final List<GroupingSet> sets;
    private final @Nullable BoundAggregate[] aggregates;
    private final boolean[] distinct;

    private AggregateExec(Aggregate node, List<RexNode> columns, PlanCompiler compiler) {
        List<AggregateCall> calls = node.getAggCallList();
        keys = new ColumnIndexes(node.getGroupSet().asList());
        sets = node.getGroupSets().stream()
                .map(set -> new GroupingSet(
                        node.getGroupSet().asList().stream().map(set::get).toList(),
                        new Tuple(calls.stream()
                                .map(call -> resultOfSet(call, set))
                                .toArray())))
                .toList();
        aggregates = new BoundAggregate[calls.size()];
        distinct = new boolean[calls.size()];
        for (int i = 0; i < aggregates.length; i++) {
            AggregateCall call = calls.get(i);
            if (!Set.of(SqlKind.GROUPING, SqlKind.LITERAL_AGG)
                    .contains(call.getAggregation().getKind())) {
                List<RexNode> arguments =
                        call.getArgList().stream().map(columns::get).toList();
                AggregateFunctions.Choice choice =
                        AggregateOperator.choice(call.getAggregation(), Expressions.arguments(arguments));
                aggregates[i] = BoundAggregate.of(
                        choice, BoundAggregate.place(arguments, choice, columns, compiler), call.filterArg);
                distinct[i] = call.isDistinct();
            }
        }
    }

    /** The same, as one run of the plan has it. */
    private AggregateExec(AggregateExec planned, Tuple parameters, ZoneId zone) {
        keys = planned.keys;
        sets = planned.sets;
        distinct = planned.distinct;
        aggregates = planned.aggregates.clone();
        for (int i = 0; i < aggregates.length; i++) {
            aggregates[i] = aggregates[i] == null ? null : aggregates[i].bound(parameters, zone);
        }
    }

    static PhysicalOperator compile(Aggregate node, PlanCompiler compiler) {
        List<RexNode> columns = compiler.columns(node.getInput());
        int width = columns.size();
        AggregateExec exec = new AggregateExec(node, columns, compiler);
        PhysicalOperator plain = compiler.compile(node.getInput());
        FilteringOperator input =
                columns.size() == width ? FilteringOperator.of(plain) : compiler.project(plain, columns);
        return (FilteringOperator) (execution, above) -> {
            List<KeyFilter> filters = KeyFilter.moved(
                    above, column -> exec.sets.size() == 1 && column < exec.keys.size() ? exec.keys.get(column) : -1);
            // A group must be whole or missing: part of one could fail where the whole would not.
            RDD<Object[]> rows = KeyFilter.apply(filters, input.rows(execution, filters), execution);
            return new AggregateExec(exec, execution.bindings().values(), compiler.zone())
                    .apply(rows, execution.partitions(node.getInput(), rows), execution);
        };
    }

    private static @Nullable Object resultOfSet(AggregateCall call, ImmutableBitSet set) {
        if (call.getAggregation().getKind() == SqlKind.GROUPING) {
            return call.getArgList().stream()
                    .mapToLong(key -> set.get(key) ? 0 : 1)
                    .reduce(0, (bits, bit) -> bits * 2 + bit);
        }
        return call.rexList.isEmpty() ? null : Expressions.constantValue(call.rexList.get(0));
    }

    private RDD<Object[]> apply(RDD<Object[]> rows, int partitions, QueryExecution execution) {
        boolean twoSteps = IntStream.range(0, aggregates.length).anyMatch(i -> distinct[i]);
        int outputs = keys.size() == 0 ? 1 : partitions;
        RDD<Pair<@Nullable Object, @Nullable Tuple>> keyed = sets.size() == 1 && !twoSteps
                ? rows.map(row -> pair(keys.key(row), new Tuple(row)))
                : execution.push(rows, (task, partition, out) -> row -> spread(row, twoSteps, out));
        // A set without keys has its one row even if there is no input.
        List<Pair<@Nullable Object, @Nullable Tuple>> seeds = IntStream.range(0, sets.size())
                .filter(set -> !sets.get(set).present.contains(true))
                .mapToObj(set -> group(null, set))
                .<Pair<@Nullable Object, @Nullable Tuple>>map(
                        group -> pair(twoSteps ? part(group, PLAIN, null) : group, null))
                .toList();
        RDD<Pair<@Nullable Object, GroupStates>> states = combine(
                seeds.isEmpty() ? keyed : keyed.union(execution.mill().parallelize(seeds, 1)),
                row -> add(new GroupStates(new Object[aggregates.length]), row),
                this::add,
                twoSteps ? partitions : outputs,
                execution);
        if (twoSteps) {
            states = combine(states.map(this::regroup), own -> own, this::merge, outputs, execution);
        }
        return states.map(group -> finish(group.first(), group.second().values()));
    }

    private <V extends @Nullable Object> RDD<Pair<@Nullable Object, GroupStates>> combine(
            RDD<Pair<@Nullable Object, V>> pairs,
            Function<V, GroupStates> create,
            Function2<GroupStates, V, GroupStates> add,
            int partitions,
            QueryExecution execution) {
        ShuffleMode<@Nullable Object, V, GroupStates> mode = new ShuffleMode.Combined<>(
                create, add, (states, later) -> merge(states.own(), later), ShuffleMode.MapSide.WHILE_IT_PAYS);
        return execution
                .mill()
                .rdd(new Shuffle<>(
                        Origin.capture("sql"), PlannedRDD.planOf(pairs), new HashPartitioner(partitions), mode));
    }

    private void spread(Object[] row, boolean twoSteps, Downstream<? super Pair<@Nullable Object, @Nullable Tuple>> out)
            throws Exception {
        for (int set = 0; set < sets.size(); set++) {
            Object group = group(row, set);
            boolean allDone = twoSteps;
            for (int i = 0; i < aggregates.length; i++) {
                if (distinct[i] && aggregates[i].takes(row)) {
                    out.accept(pair(part(group, i, Values.asKey(aggregates[i].value(row))), null));
                } else {
                    allDone = false;
                }
            }
            if (!allDone) {
                out.accept(pair(twoSteps ? part(group, PLAIN, null) : group, new Tuple(row)));
            }
        }
    }

    /** A key of the first of two shuffles: a group, a DISTINCT aggregate or {@link #PLAIN}, and the argument of that. */
    private static Tuple part(@Nullable Object group, int aggregate, @Nullable Object argument) {
        return new Tuple(new Object[] {group, aggregate, argument});
    }

    @SuppressWarnings("NullAway") // It cannot see that this pair's types allow null.
    private static <V extends @Nullable Object> Pair<@Nullable Object, V> pair(
            @Nullable Object key, @Nullable V value) {
        return new Pair<>(key, value);
    }

    /** With several sets, a group's key ends in the index of its set. */
    private @Nullable Object group(Object @Nullable [] row, int set) {
        if (sets.size() == 1) {
            return row == null ? new Tuple(new Object[0]) : keys.key(row);
        }
        @Nullable
        Object[] values = row == null ? new Object[keys.size() + 1] : Arrays.copyOf(keys.of(row), keys.size() + 1);
        for (int i = 0; i < keys.size(); i++) {
            values[i] = sets.get(set).present.get(i) ? values[i] : null;
        }
        values[keys.size()] = set;
        return ColumnIndexes.asKey(values);
    }

    private GroupStates add(GroupStates group, @Nullable Tuple row) {
        @Nullable Object[] states = group.values();
        for (int i = 0; row != null && i < aggregates.length; i++) {
            if (aggregates[i] != null && !distinct[i]) {
                states[i] = aggregates[i].add(states[i], row.values());
            }
        }
        return group;
    }

    private GroupStates merge(GroupStates group, GroupStates later) {
        @Nullable Object[] states = group.values();
        for (int i = 0; i < aggregates.length; i++) {
            Object next = later.values()[i];
            if (next != null) {
                // A function may adopt its second argument, and change it later.
                Object copy = ValueCopier.copy(next);
                states[i] = states[i] == null ? copy : aggregates[i].function().merge(states[i], copy);
            }
        }
        return group;
    }

    private Pair<@Nullable Object, GroupStates> regroup(Pair<@Nullable Object, GroupStates> combined) {
        Tuple part = (Tuple) Objects.requireNonNull(combined.first());
        int aggregate = (Integer) Objects.requireNonNull(part.get(1));
        GroupStates states = combined.second().copy();
        if (aggregate != PLAIN) {
            states.values()[aggregate] = aggregates[aggregate].function().start(part.get(2));
        }
        return pair(part.get(0), states);
    }

    private Object[] finish(@Nullable Object group, @Nullable Object[] states) {
        int width = keys.size();
        @Nullable
        Object[] key = sets.size() == 1 && width == 1
                ? new Object[] {group}
                : ((Tuple) Objects.requireNonNull(group)).values();
        Tuple ofSet = sets.get(sets.size() == 1 ? 0 : (Integer) key[width]).results;
        Object[] row = Arrays.copyOf(key, width + aggregates.length);
        for (int i = 0; i < aggregates.length; i++) {
            row[width + i] = aggregates[i] == null
                    ? ofSet.get(i)
                    : aggregates[i].function().finish(states[i]);
        }
        return row;
    }
}
