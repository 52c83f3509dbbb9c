package io.tidemill.sql.internal.execution;

import com.google.common.collect.Iterators;
import com.google.common.collect.Lists;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.sql.internal.algebra.Explode;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.PlanInput;
import io.tidemill.sql.internal.algebra.Shared;
import io.tidemill.sql.internal.codegen.CodeGenerator;
import io.tidemill.sql.internal.codegen.GeneratedCode;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.SetOp;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rel.core.Values;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.util.ImmutableBitSet;

/** Chooses an operator for each node of a plan. */
public record PlanCompiler(RexBuilder builder, ZoneId zone, Map<Shared, PhysicalOperator> shared) {
    /** A class has room for only so many methods, and a large one is slow to compile. */
    private static final int COLUMNS_PER_CLASS = 250;

    public PhysicalOperator compile(RelNode node) {
        return compile(node, ImmutableBitSet.range(node.getRowType().getFieldCount()));
    }

    /** {@code needed} reaches a source through the filters above it, so that it need not parse other columns. */
    private PhysicalOperator compile(RelNode node, ImmutableBitSet needed) {
        if (node instanceof PlanInput) {
            return beneath(List.of(), node, needed);
        } else if (node instanceof Project project) {
            PhysicalOperator input =
                    compile(project.getInput(), RelOptUtil.InputFinder.bits(project.getProjects(), null));
            return project.containsOver()
                    ? WindowExec.compile(project, input, this)
                    : project(input, project.getProjects());
        } else if (node instanceof Filter filter) {
            return filter(filter, needed);
        } else if (node instanceof Aggregate aggregate) {
            return AggregateExec.compile(aggregate, this);
        } else if (node instanceof Join join) {
            return new HashJoinExec(join, this);
        } else if (node instanceof Sort sort) {
            return SortExec.compile(sort, this);
        } else if (node instanceof SetOp operation) {
            return SetOperationExec.compile(operation, this);
        } else if (node instanceof Explode explode) {
            return explode(compile(explode.getInput()), explode.isOuter());
        } else if (node instanceof Shared common) {
            return SharedExec.compile(common, this);
        } else if (node instanceof Values values) {
            List<Tuple> rows = values.getTuples().stream()
                    .map(row -> new Tuple(
                            row.stream().map(Expressions::constantValue).toArray()))
                    .toList();
            return execution -> execution.mill().parallelize(rows, 1).map(Tuple::values);
        }
        throw new UnsupportedOperationException(
                "The relational operator " + node.getRelTypeName() + " is not supported.");
    }

    /** Stacked filters become one, with the lower first, since it may guard the upper. */
    private FilteringOperator filter(Filter top, ImmutableBitSet needed) {
        List<RexNode> conditions = new ArrayList<>();
        RelNode below = top;
        for (; below instanceof Filter filter; below = filter.getInput()) {
            conditions.add(0, filter.getCondition());
        }
        FilteringOperator input =
                beneath(conditions, below, needed.union(RelOptUtil.InputFinder.bits(conditions, null)));
        GeneratedCode condition = condition(conditions);
        boolean pure = conditions.stream().allMatch(FilterPushdown::isPure);
        return (execution, keys) -> execution.filter(input.rows(execution, pure ? keys : List.of()), condition);
    }

    /** Tells a source of the conditions above it, also through the projection that picks its columns. */
    private FilteringOperator beneath(List<RexNode> conditions, RelNode node, ImmutableBitSet needed) {
        if (node instanceof PlanInput input) {
            FilterPushdown pushed = new FilterPushdown(conditions, this);
            return (execution, keys) ->
                    execution.sources().get(input.slot()).rows(needed.toBitSet(), pushed.bind(execution, keys));
        } else if (node instanceof Project project
                && project.getProjects().stream().allMatch(RexInputRef.class::isInstance)) {
            return project(
                    beneath(
                            RelOptUtil.pushPastProject(conditions, project),
                            project.getInput(),
                            RelOptUtil.InputFinder.bits(project.getProjects(), null)),
                    project.getProjects());
        }
        return FilteringOperator.of(compile(node, needed));
    }

    /** It stops at the first conjunct that is not true, also at a null one, which guards the rest as a false one does. */
    GeneratedCode condition(List<RexNode> conditions) {
        List<RexNode> conjuncts = conditions.stream()
                .flatMap(condition -> RelOptUtil.conjunctions(condition).stream())
                .map(conjunct -> builder.makeCall(SqlStdOperatorTable.IS_TRUE, conjunct))
                .toList();
        return generate(List.of(
                conjuncts.size() > 1
                        ? builder.makeCall(SqlStdOperatorTable.AND, conjuncts)
                        : conjuncts.isEmpty() ? builder.makeLiteral(true) : conjuncts.get(0)));
    }

    FilteringOperator project(PhysicalOperator operator, List<? extends RexNode> columns) {
        List<Integer> origins = columns.stream()
                .map(column -> column instanceof RexInputRef picked ? picked.getIndex() : -1)
                .toList();
        boolean pure = columns.stream().allMatch(FilterPushdown::isPure);
        FilteringOperator input = (execution, keys) ->
                FilteringOperator.of(operator).rows(execution, pure ? KeyFilter.moved(keys, origins::get) : List.of());
        if (!origins.contains(-1)) {
            ColumnIndexes picked = new ColumnIndexes(origins);
            return (execution, keys) -> input.rows(execution, keys).map(picked::of);
        }
        List<GeneratedCode> code = Lists.partition(columns, COLUMNS_PER_CLASS).stream()
                .map(this::generate)
                .toList();
        return (execution, keys) -> execution.project(input.rows(execution, keys), code);
    }

    GeneratedCode generate(List<? extends RexNode> expressions) {
        return CodeGenerator.generate(expressions, builder, zone);
    }

    RexNode cast(RexNode value, ValueType type) {
        return Expressions.cast(builder, value, type);
    }

    List<RexNode> columns(RelNode node) {
        return new ArrayList<>(builder.identityProjects(node.getRowType()));
    }

    private static PhysicalOperator explode(PhysicalOperator input, boolean outer) {
        return execution -> input.rows(execution).flatMap(row -> {
            List<?> items = row[row.length - 1] instanceof List<?> list ? list : List.of();
            return Iterators.transform(
                    (outer && items.isEmpty() ? Collections.singletonList(null) : items).iterator(), item -> {
                        Object[] exploded = row.clone();
                        exploded[row.length - 1] = item;
                        return exploded;
                    });
        });
    }
}
