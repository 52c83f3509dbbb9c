package io.tidemill.sql.internal.algebra;

import io.tidemill.sql.internal.functions.AggregateFunctions;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.function.IntUnaryOperator;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelCollations;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.logical.LogicalAggregate;
import org.apache.calcite.rel.logical.LogicalFilter;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rel.logical.LogicalSort;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.util.ImmutableBitSet;

/** Builds and inspects plan nodes. An expression that is put over a node takes the types of that node's columns. */
final class Nodes {
    private Nodes() {}

    static int width(RelNode node) {
        return node.getRowType().getFieldCount();
    }

    static RexBuilder rex(RelNode node) {
        return node.getCluster().getRexBuilder();
    }

    static RexNode column(RelNode node, int index) {
        return RexInputRef.of(index, node.getRowType());
    }

    /** The columns from {@code start} up to {@code end}, in a list that may be changed. */
    static List<RexNode> columns(RelNode node, int start, int end) {
        return IntStream.range(start, end)
                .mapToObj(i -> column(node, i))
                .collect(Collectors.toCollection(ArrayList::new));
    }

    static List<RexNode> columns(RelNode node) {
        return columns(node, 0, width(node));
    }

    /** A column of the two rows side by side, as a join's condition sees it. */
    static RexNode column(RelNode left, RelNode right, int index) {
        return index < width(left)
                ? column(left, index)
                : new RexInputRef(index, column(right, index - width(left)).getType());
    }

    static RexNode replace(RexNode expression, IntFunction<RexNode> columns) {
        return expression.accept(new RexShuttle() {
            @Override
            public RexNode visitInputRef(RexInputRef column) {
                return columns.apply(column.getIndex());
            }
        });
    }

    static RexNode move(RexNode expression, IntUnaryOperator position) {
        return expression.accept(new RexShuttle() {
            @Override
            public RexNode visitInputRef(RexInputRef column) {
                return new RexInputRef(position.applyAsInt(column.getIndex()), column.getType());
            }
        });
    }

    static List<RexNode> move(List<RexNode> expressions, IntUnaryOperator position) {
        return expressions.stream()
                .map(expression -> move(expression, position))
                .toList();
    }

    static ImmutableBitSet used(RexNode expression) {
        return RelOptUtil.InputFinder.bits(expression);
    }

    static ImmutableBitSet used(List<RexNode> expressions) {
        return RelOptUtil.InputFinder.bits(expressions, null);
    }

    static <T> List<T> concat(List<? extends T> first, List<? extends T> second) {
        List<T> both = new ArrayList<>(first);
        both.addAll(second);
        return both;
    }

    static RelNode project(RelNode input, List<RexNode> expressions) {
        List<RexNode> typed = expressions.stream()
                .map(expression -> replace(expression, i -> column(input, i)))
                .toList();
        return typed.equals(columns(input))
                ? input
                : LogicalProject.create(input, List.of(), typed, (List<String>) null, Set.of());
    }

    /** Gives the columns exactly the types of {@code row}, which the nodes above were built for. */
    static RelNode project(RelNode input, List<RexNode> expressions, RelDataType row) {
        List<RexNode> typed = new ArrayList<>();
        for (RexNode expression : expressions) {
            typed.add(typed(
                    rex(input),
                    replace(expression, i -> column(input, i)),
                    row.getFieldList().get(typed.size()).getType()));
        }
        return project(input, typed);
    }

    static RexNode typed(RexBuilder rex, RexNode value, RelDataType type) {
        RexNode converted = Expressions.cast(rex, bare(value), TypeFactory.valueType(type));
        return converted.getType().equals(type) ? converted : rex.makeAbstractCast(type, converted, false);
    }

    /** Without a cast that changes only whether the type allows null. */
    static RexNode bare(RexNode value) {
        return value instanceof RexCall call
                        && call.isA(SqlKind.CAST)
                        && Expressions.typeOf(call)
                                .sameAs(Expressions.typeOf(call.getOperands().get(0)))
                ? bare(call.getOperands().get(0))
                : value;
    }

    static RelNode append(RelNode input, List<RexNode> expressions) {
        return project(input, concat(columns(input), expressions));
    }

    static RelNode pick(RelNode input, List<Integer> columns) {
        return project(input, columns.stream().map(i -> column(input, i)).toList());
    }

    static RelNode filter(RelNode input, List<RexNode> conditions) {
        return conditions.isEmpty()
                ? input
                : LogicalFilter.create(input, replace(Conditions.and(rex(input), conditions), i -> column(input, i)));
    }

    static RelNode join(RelNode left, RelNode right, JoinRelType type, List<RexNode> conditions) {
        RexNode condition = replace(Conditions.and(rex(left), conditions), i -> column(left, right, i));
        return LogicalJoin.create(left, right, List.of(), condition, Set.of(), type);
    }

    static RelNode limit(RelNode input, int rows) {
        return LogicalSort.create(
                input, RelCollations.EMPTY, null, rex(input).makeExactLiteral(BigDecimal.valueOf(rows)));
    }

    static AggregateCall aggregateCall(RelNode input, String name, Integer... arguments) {
        AggregateFunctions.Choice choice = AggregateFunctions.resolve(
                name,
                Expressions.arguments(
                        Stream.of(arguments).map(i -> column(input, i)).toList()));
        RelDataType type = ((TypeFactory) input.getCluster().getTypeFactory()).of(choice.type(), choice.nullable());
        return AggregateCall.create(
                new AggregateOperator(name),
                false,
                false,
                false,
                List.of(),
                List.of(arguments),
                -1,
                null,
                RelCollations.EMPTY,
                type,
                null);
    }

    static Aggregate aggregate(RelNode input, ImmutableBitSet keys, List<AggregateCall> calls) {
        return LogicalAggregate.create(input, List.of(), keys, null, calls);
    }

    static RelNode withInputs(RelNode node, UnaryOperator<RelNode> change) {
        List<RelNode> inputs = new ArrayList<>();
        for (RelNode input : node.getInputs()) {
            inputs.add(change.apply(input));
        }
        return inputs.equals(node.getInputs()) ? node : node.copy(node.getTraitSet(), inputs);
    }

    static List<RexNode> expressions(RelNode node) {
        if (node instanceof Project project) {
            return project.getProjects();
        } else if (node instanceof Filter filter) {
            return List.of(filter.getCondition());
        }
        return node instanceof Join join ? List.of(join.getCondition()) : List.of();
    }

    /** Each node once, after its inputs. */
    static Set<RelNode> all(RelNode plan) {
        Set<RelNode> nodes = new LinkedHashSet<>();
        collect(plan, nodes);
        return nodes;
    }

    private static void collect(RelNode node, Set<RelNode> nodes) {
        if (!nodes.contains(node)) {
            for (RelNode input : node.getInputs()) {
                collect(input, nodes);
            }
            nodes.add(node);
        }
    }

    static boolean contains(RexNode expression, Predicate<RexNode> test) {
        if (test.test(expression)) {
            return true;
        } else if (expression instanceof RexCall call) {
            for (RexNode operand : call.getOperands()) {
                if (contains(operand, test)) {
                    return true;
                }
            }
        }
        return false;
    }
}
