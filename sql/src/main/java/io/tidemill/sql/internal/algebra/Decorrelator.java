package io.tidemill.sql.internal.algebra;

import com.google.common.collect.ImmutableList;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.IntUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.calcite.rel.RelFieldCollation;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rel.core.CorrelationId;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.SetOp;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rel.logical.LogicalUnion;
import org.apache.calcite.rel.logical.LogicalValues;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexCorrelVariable;
import org.apache.calcite.rex.RexFieldAccess;
import org.apache.calcite.rex.RexFieldCollation;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexWindow;
import org.apache.calcite.rex.RexWindowBounds;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Frees a subquery of its references to the row of one outer query, so that it can be joined to all those rows at once.
 *
 * <p>Conditions on the outer row are lifted to the top, where they become the join's. Where that cannot be done, the
 * subquery is joined with the distinct outer values that it uses, its domain, and finds them there as columns.
 */
final class Decorrelator {
    private static final Set<String> NULL_FOR_NO_ROWS = Set.of("sum", "avg", "mean", "min", "max", "first", "last");

    /**
     * For any outer row, the rows of {@code node} that meet the conditions are those of the original. Its columns come
     * first, and more may follow.
     */
    record Lifted(RelNode node, List<RexNode> conditions) {}

    /** A node, and values computed from its rows. */
    record Extended(RelNode node, List<RexNode> values) {}

    private final RelNode outer;
    private final Set<CorrelationId> variables;
    private final RexBuilder rex;
    /** The outer columns in use, in the order of the domain's columns. */
    private final Map<Integer, RexNode> references = new LinkedHashMap<>();

    private final Set<RelNode> correlated = new HashSet<>();

    Decorrelator(RelNode outer, Set<CorrelationId> variables, RelNode subquery) {
        this.outer = outer;
        this.variables = variables;
        this.rex = Nodes.rex(outer);
        for (RelNode node : Nodes.all(subquery)) {
            Nodes.expressions(node)
                    .forEach(expression -> replaceOuter(expression, reference -> {
                        references.putIfAbsent(reference.getField().getIndex(), reference);
                        correlated.add(node);
                        return reference;
                    }));
            if (node.getInputs().stream().anyMatch(correlated::contains)) {
                correlated.add(node);
            }
        }
    }

    /** The conditions for a join of {@code left}, which begins with the outer columns, and the lifted node. */
    List<RexNode> joinConditions(RelNode left, Lifted right) {
        return joinConditions(left, i -> i, right);
    }

    private List<RexNode> joinConditions(RelNode left, IntUnaryOperator position, Lifted right) {
        return Nodes.move(right.conditions, i -> i + Nodes.width(left)).stream()
                .map(condition -> resolved(condition, left, position))
                .toList();
    }

    /** Joins to each row of {@code left}, which begins with the outer columns, a subquery of which {@link #isOneRow} holds. */
    Extended joinOneRow(RelNode left, RelNode subquery) {
        if (subquery instanceof Project project) {
            Extended input = joinOneRow(left, project.getInput());
            return new Extended(
                    input.node,
                    project.getProjects().stream()
                            .map(value -> resolved(Nodes.replace(value, input.values::get), left, i -> i))
                            .toList());
        }
        return joinTotals(left, i -> i, (Aggregate) subquery);
    }

    /** Whether it is an aggregate without keys, or computed from one. */
    static boolean isOneRow(RelNode node) {
        return node instanceof Project project
                ? !project.containsOver()
                        && project.getProjects().stream().noneMatch(Conditions::isOpaque)
                        && isOneRow(project.getInput())
                : node instanceof Aggregate aggregate
                        && aggregate.getGroupCount() == 0
                        && aggregate.getGroupSets().size() == 1;
    }

    /** An outer row that no group matches gets what the aggregates make of no rows, such as a count of 0. */
    private Extended joinTotals(RelNode left, IntUnaryOperator position, Aggregate aggregate) {
        int start = Nodes.width(left);
        if (!correlated.contains(aggregate)) {
            RelNode joined = Nodes.join(left, aggregate, JoinRelType.INNER, List.of());
            return new Extended(joined, Nodes.columns(joined, start, Nodes.width(joined)));
        }
        List<AggregateCall> calls = aggregate.getAggCallList();
        Lifted groups = grouped(aggregate);
        RelNode marked = Nodes.append(groups.node, List.of(rex.makeLiteral(true)));
        RelNode joined = Nodes.join(left, marked, JoinRelType.LEFT, joinConditions(left, position, groups));
        RexNode unmatched = Expressions.call(rex, "isnull", Nodes.column(joined, Nodes.width(joined) - 1));
        List<RexNode> values = new ArrayList<>();
        for (AggregateCall call : calls) {
            RexNode value = Nodes.column(joined, start + values.size());
            String name = call.getAggregation().getName().toLowerCase(Locale.ROOT);
            if (name.equals("count")) {
                value = Expressions.call(rex, "coalesce", value, Expressions.constant(rex, 0L, Scalar.LONG));
            } else if (!NULL_FOR_NO_ROWS.contains(name)) {
                RelNode ofNothing =
                        Nodes.aggregate(withoutRows(aggregate.getInput()), ImmutableBitSet.of(), List.of(call));
                joined = Nodes.join(joined, ofNothing, JoinRelType.INNER, List.of());
                value = Expressions.call(rex, "if", unmatched, Nodes.column(joined, Nodes.width(joined) - 1), value);
            }
            values.add(Nodes.typed(rex, value, call.getType()));
        }
        return new Extended(joined, values);
    }

    /** Keeps the constant columns, which an aggregate may need to see. */
    private RelNode withoutRows(RelNode node) {
        RelNode empty = LogicalValues.createEmpty(node.getCluster(), node.getRowType());
        List<RexNode> columns = Nodes.columns(empty);
        for (int i = 0; node instanceof Project project && i < columns.size(); i++) {
            if (Conditions.isFixed(project.getProjects().get(i))) {
                columns.set(i, project.getProjects().get(i));
            }
        }
        return Nodes.project(empty, columns);
    }

    Lifted lift(RelNode node) {
        if (!correlated.contains(node)) {
            return new Lifted(node, List.of());
        } else if (node instanceof Filter filter) {
            return filter(lift(filter.getInput()), Conditions.split(rex, filter.getCondition()));
        } else if (node instanceof Project project) {
            return project(project);
        } else if (node instanceof Aggregate aggregate) {
            return aggregate(aggregate);
        } else if (node instanceof Join join) {
            return join(join);
        } else if (node instanceof Sort sort) {
            return sort(sort);
        } else if (node instanceof SetOp operation) {
            return overDomain(Nodes.withInputs(operation, input -> bind(lift(input), Nodes.width(input))));
        } else if (node instanceof Explode explode) {
            Lifted input = keyed(lift(explode.getInput()), Nodes.width(explode));
            int array = Nodes.width(explode) - 1;
            RelNode exploded = explode.copy(explode.getTraitSet(), List.of(swapWithLast(input.node, array)));
            return new Lifted(swapWithLast(exploded, array), input.conditions);
        }
        throw unsupported(node.getRelTypeName());
    }

    private static RelNode swapWithLast(RelNode node, int column) {
        List<RexNode> columns = Nodes.columns(node);
        Collections.swap(columns, column, columns.size() - 1);
        return Nodes.project(node, columns);
    }

    private static UnsupportedOperationException unsupported(String what) {
        return new UnsupportedOperationException(
                what + " in a subquery that refers to the outer query is not supported. Rewrite it as a join.");
    }

    /** A condition that may fail goes with the lifted ones before it, which may be its guards. */
    private Lifted filter(Lifted input, List<RexNode> conditions) {
        List<RexNode> kept = new ArrayList<>();
        List<RexNode> lifted = new ArrayList<>(input.conditions);
        for (RexNode condition : conditions) {
            (refersOut(condition) || (!lifted.isEmpty() && Conditions.mayFail(condition)) ? lifted : kept)
                    .add(condition);
        }
        return new Lifted(Nodes.filter(input.node, kept), lifted);
    }

    private Lifted project(Project project) {
        Lifted input = lift(project.getInput());
        int width = Nodes.width(project.getInput());
        List<RexNode> values = project.getProjects();
        if (values.stream().anyMatch(value -> refersOut(value) || mayFailOutsideWindows(value))) {
            RelNode bound = bind(input, width);
            input = overDomain(bound);
            values = values.stream()
                    .map(value -> resolved(value, bound, inDomain(width)))
                    .toList();
        }
        if (project.containsOver()) {
            input = keyed(input, width);
            values = partitioned(values, Nodes.columns(input.node, width, Nodes.width(input.node)));
        }
        List<Integer> needed = Nodes.used(input.conditions).asList();
        List<RexNode> columns = new ArrayList<>(values);
        for (int column : needed) {
            columns.add(Nodes.column(input.node, column));
        }
        return new Lifted(
                Nodes.project(input.node, columns),
                Nodes.move(input.conditions, i -> Nodes.width(project) + needed.indexOf(i)));
    }

    private static boolean mayFailOutsideWindows(RexNode value) {
        return value instanceof RexOver over
                ? over.getOperands().stream().anyMatch(Conditions::mayFail)
                : Conditions.mayFail(value);
    }

    private List<RexNode> partitioned(List<RexNode> values, List<RexNode> keys) {
        return new RexShuttle() {
            @Override
            public RexWindow visitWindow(RexWindow window) {
                return rex.makeWindow(
                        Nodes.concat(keys, window.partitionKeys),
                        window.orderKeys,
                        window.getLowerBound(),
                        window.getUpperBound(),
                        window.isRows(),
                        window.getExclude());
            }
        }.apply(values);
    }

    private Lifted aggregate(Aggregate aggregate) {
        if (isOneRow(aggregate)) {
            RelNode domain = domain();
            Extended totals = joinTotals(domain, inDomain(0), aggregate);
            return overDomain(Nodes.project(totals.node, Nodes.concat(totals.values, Nodes.columns(domain))));
        } else if (aggregate.getGroupSets().contains(ImmutableBitSet.of())) {
            return lift(withSeparateTotal(aggregate));
        }
        return grouped(aggregate);
    }

    /** The grand total is there for an outer row that nothing matches, unlike the groups of the other sets. */
    private RelNode withSeparateTotal(Aggregate aggregate) {
        RelNode groups = aggregate.copy(
                aggregate.getTraitSet(),
                aggregate.getInput(),
                aggregate.getGroupSet(),
                aggregate.getGroupSets().stream().filter(set -> !set.isEmpty()).toList(),
                aggregate.getAggCallList());
        RelNode total = Nodes.aggregate(aggregate.getInput(), ImmutableBitSet.of(), aggregate.getAggCallList());
        List<RexNode> nulls = Nodes.columns(aggregate, 0, aggregate.getGroupCount()).stream()
                .map(key -> Expressions.constant(rex, null, Expressions.typeOf(key)))
                .toList();
        RelNode padded = Nodes.project(total, Nodes.concat(nulls, Nodes.columns(total)));
        RelNode both = LogicalUnion.create(List.of(groups, padded), true);
        correlated.addAll(List.of(groups, total, padded, both));
        return both;
    }

    /** Groups also by the columns that the lifted conditions compare. */
    private Lifted grouped(Aggregate aggregate) {
        int width = Nodes.width(aggregate.getInput());
        Lifted input = keyed(lift(aggregate.getInput()), width);
        ImmutableBitSet keys = ImmutableBitSet.range(width, Nodes.width(input.node));
        if (keys.isEmpty() && aggregate.getGroupCount() == 0) {
            return new Lifted(Nodes.withInputs(aggregate, old -> input.node), input.conditions);
        }
        RelNode groups = aggregate.copy(
                aggregate.getTraitSet(),
                input.node,
                aggregate.getGroupSet().union(keys),
                aggregate.getGroupSets().stream()
                        .map(keys::union)
                        .sorted(ImmutableBitSet.ORDERING)
                        .toList(),
                aggregate.getAggCallList());
        int own = aggregate.getGroupCount();
        List<RexNode> columns = Nodes.columns(groups);
        Collections.rotate(columns.subList(own, columns.size()), -keys.cardinality());
        return new Lifted(
                Nodes.project(groups, columns), Nodes.move(input.conditions, i -> i - width + Nodes.width(aggregate)));
    }

    /** A limit holds for each outer row, so the rows are numbered within their keys. */
    private Lifted sort(Sort sort) {
        Lifted unsorted = lift(sort.getInput());
        if (sort.fetch == null && sort.offset == null) {
            return new Lifted(Nodes.withInputs(sort, old -> unsorted.node), unsorted.conditions);
        }
        Lifted input = keyed(unsorted, Nodes.width(sort));
        List<RexFieldCollation> order = sort.getCollation().getFieldCollations().stream()
                .map(key -> new RexFieldCollation(
                        Nodes.column(input.node, key.getFieldIndex()),
                        Stream.concat(
                                        key.getDirection().isDescending()
                                                ? Stream.of(SqlKind.DESCENDING)
                                                : Stream.empty(),
                                        Stream.of(
                                                key.nullDirection == RelFieldCollation.NullDirection.FIRST
                                                        ? SqlKind.NULLS_FIRST
                                                        : SqlKind.NULLS_LAST))
                                .collect(Collectors.toSet())))
                .toList();
        RelNode numbered = Nodes.append(
                input.node,
                List.of(rex.makeOver(
                        ((TypeFactory) rex.getTypeFactory()).of(Scalar.INT, false),
                        new AggregateOperator("row_number"),
                        List.of(),
                        Nodes.columns(input.node, Nodes.width(sort), Nodes.width(input.node)),
                        ImmutableList.copyOf(order),
                        RexWindowBounds.UNBOUNDED_PRECEDING,
                        RexWindowBounds.CURRENT_ROW,
                        true,
                        true,
                        false,
                        false,
                        false)));
        RexNode place = Nodes.column(numbered, Nodes.width(input.node));
        List<RexNode> bounds = new ArrayList<>();
        if (sort.offset != null) {
            bounds.add(Expressions.call(rex, ">", place, sort.offset));
            place = Expressions.call(rex, "-", place, sort.offset);
        }
        if (sort.fetch != null) {
            bounds.add(Expressions.call(rex, "<=", place, sort.fetch));
        }
        return new Lifted(Nodes.filter(numbered, bounds), input.conditions);
    }

    private Lifted join(Join join) {
        JoinRelType type = join.getJoinType();
        int leftWidth = Nodes.width(join.getLeft());
        int rightWidth = Nodes.width(join.getRight());
        Lifted left = lift(join.getLeft());
        Lifted right = lift(join.getRight());
        List<RexNode> own = Conditions.split(rex, join.getCondition());
        boolean bindsLeft = type != JoinRelType.INNER
                && (type.generatesNullsOnLeft()
                        || !right.conditions.isEmpty()
                        || refersOut(join.getCondition())
                        || Conditions.mayFail(join.getCondition()));
        left = bindsLeft ? overDomain(bind(left, leftWidth)) : left;
        right = type.generatesNullsOnLeft() ? overDomain(bind(right, rightWidth)) : right;
        RelNode leftNode = left.node;
        int start = Nodes.width(leftNode);
        own = Nodes.move(own, i -> i < leftWidth ? i : i - leftWidth + start);
        Lifted joined;
        if (type == JoinRelType.INNER) {
            joined = filter(
                    new Lifted(
                            Nodes.join(leftNode, right.node, type, List.of()),
                            Nodes.concat(left.conditions, Nodes.move(right.conditions, i -> i + start))),
                    own);
        } else {
            List<RexNode> matching = joinConditions(leftNode, inDomain(leftWidth), right);
            List<RexNode> conditions = Nodes.concat(
                    matching,
                    own.stream()
                            .map(condition -> resolved(condition, leftNode, inDomain(leftWidth)))
                            .toList());
            joined = new Lifted(Nodes.join(leftNode, right.node, type, conditions), left.conditions);
        }
        int added = Nodes.width(join) - leftWidth;
        List<RexNode> columns = Nodes.columns(joined.node);
        for (int i = 0; type.generatesNullsOnLeft() && i < references.size(); i++) {
            columns.set(
                    leftWidth + i,
                    Expressions.call(rex, "coalesce", columns.get(leftWidth + i), columns.get(start + rightWidth + i)));
        }
        Collections.rotate(columns.subList(leftWidth, start + added), added);
        return new Lifted(
                Nodes.project(joined.node, columns),
                Nodes.move(
                        joined.conditions,
                        i -> i < leftWidth || i >= start + added ? i : i < start ? i + added : i - start + leftWidth));
    }

    /**
     * The same, with just the keys after the first {@code width} columns. Each condition then compares one key with outer
     * values for equality, or uses no column, so an outer row matches the rows of one key or none.
     */
    private Lifted keyed(Lifted input, int width) {
        List<RexNode> columns = Nodes.columns(input.node, 0, width);
        List<RexNode> conditions = new ArrayList<>();
        for (RexNode condition : input.conditions) {
            List<RexNode> sides = Conditions.equated(
                    condition,
                    inner -> !refersOut(inner) && (conditions.isEmpty() || !Conditions.mayFail(inner)),
                    value -> Nodes.used(value).isEmpty() && !Conditions.isOpaque(value));
            if (Nodes.used(condition).isEmpty() && !Conditions.isOpaque(condition)) {
                conditions.add(condition);
            } else if (sides.isEmpty() || !Expressions.typeOf(sides.get(0)).sameAs(Expressions.typeOf(sides.get(1)))) {
                return overDomain(bind(input, width));
            } else {
                RexNode key = new RexInputRef(columns.size(), sides.get(0).getType());
                conditions.add(((RexCall) condition).clone(condition.getType(), List.of(key, sides.get(1))));
                columns.add(sides.get(0));
            }
        }
        return new Lifted(Nodes.project(input.node, columns), conditions);
    }

    private RelNode domain() {
        if (references.values().stream()
                .anyMatch(column -> !Expressions.typeOf(column).isComparable())) {
            throw new UnsupportedOperationException("This use of an outer query's map in a subquery is not supported."
                    + " Select the values that it needs from the map first.");
        }
        RelNode values = Nodes.pick(outer, List.copyOf(references.keySet()));
        return Nodes.aggregate(values, ImmutableBitSet.range(references.size()), List.of());
    }

    /** The first {@code width} columns of the rows for each outer value, followed by the domain's. */
    private RelNode bind(Lifted input, int width) {
        RelNode domain = domain();
        int size = references.size();
        RelNode joined = Nodes.join(domain, input.node, JoinRelType.INNER, joinConditions(domain, inDomain(0), input));
        return Nodes.project(joined, Nodes.concat(Nodes.columns(joined, size, size + width), Nodes.columns(domain)));
    }

    /** For a node that ends with the domain's columns. */
    private Lifted overDomain(RelNode node) {
        List<RexNode> conditions = new ArrayList<>();
        int column = Nodes.width(node) - references.size();
        for (RexNode reference : references.values()) {
            conditions.add(Expressions.call(rex, "<=>", Nodes.column(node, column++), reference));
        }
        return new Lifted(node, conditions);
    }

    /** Where an outer column is, if the domain's columns begin at {@code start}. */
    private IntUnaryOperator inDomain(int start) {
        return column -> start + List.copyOf(references.keySet()).indexOf(column);
    }

    private RexNode resolved(RexNode expression, RelNode node, IntUnaryOperator position) {
        return replaceOuter(
                expression,
                reference -> Nodes.column(
                        node, position.applyAsInt(reference.getField().getIndex())));
    }

    private boolean refersOut(RexNode expression) {
        return !replaceOuter(expression, reference -> new RexInputRef(0, reference.getType()))
                .equals(expression);
    }

    private RexNode replaceOuter(RexNode expression, Function<RexFieldAccess, RexNode> replacement) {
        return expression.accept(new RexShuttle() {
            @Override
            public RexNode visitFieldAccess(RexFieldAccess access) {
                return access.getReferenceExpr() instanceof RexCorrelVariable variable
                                && variables.contains(variable.id)
                        ? replacement.apply(access)
                        : super.visitFieldAccess(access);
            }
        });
    }
}
