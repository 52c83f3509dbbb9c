package io.tidemill.sql.internal.analysis;

import com.google.common.collect.ImmutableSet;
import io.tidemill.sql.internal.algebra.Explode;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelCollations;
import org.apache.calcite.rel.RelFieldCollation;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rel.core.CorrelationId;
import org.apache.calcite.rel.logical.LogicalAggregate;
import org.apache.calcite.rel.logical.LogicalFilter;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rel.logical.LogicalSort;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCorrelVariable;
import org.apache.calcite.rex.RexFieldAccess;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/**
 * A plan that grows by one node at a time. Expressions given to it are over its current columns, and their subqueries
 * reach those through {@link #outerReference}. Each node with such a subquery gets a correlation variable of its own.
 */
final class PlanDraft {
    /** Expressions, and the variable that the node which holds them must set. */
    record Correlated(List<RexNode> expressions, Set<CorrelationId> variables) {}

    private final RexBuilder rex;
    private RelNode plan;
    private @Nullable CorrelationId variable;

    PlanDraft(RelNode plan) {
        this.rex = plan.getCluster().getRexBuilder();
        this.plan = plan;
    }

    RelNode plan() {
        return plan;
    }

    RexBuilder rex() {
        return rex;
    }

    int width() {
        return plan.getRowType().getFieldCount();
    }

    RexInputRef column(int index) {
        return rex.makeInputRef(plan, index);
    }

    /** A column as a subquery sees it. */
    RexNode outerReference(int index) {
        return rex.makeFieldAccess(rex.makeCorrel(plan.getRowType(), variable()), index);
    }

    CorrelationId variable() {
        if (variable == null) {
            variable = plan.getCluster().createCorrel();
        }
        return variable;
    }

    void filter(RexNode condition) {
        Correlated bound = correlated(List.of(condition));
        plan = LogicalFilter.create(plan, bound.expressions.get(0), ImmutableSet.copyOf(bound.variables));
    }

    /** The names are for {@code explain} alone. */
    void project(List<RexNode> columns, @Nullable List<String> names) {
        if (RexUtil.isIdentity(columns, plan.getRowType())) {
            return;
        }
        Correlated bound = correlated(columns);
        plan = LogicalProject.create(plan, List.of(), bound.expressions, names, bound.variables);
    }

    /** The position of a column with this value, which is added at the end unless it is one already. */
    int place(RexNode value) {
        return value instanceof RexInputRef column ? column.getIndex() : append(value);
    }

    /** Repeats each row for every item of an array, and gives the item. */
    RexInputRef explode(RexNode array, boolean outer) {
        int index = append(array);
        plan = new Explode(plan, outer);
        return column(index);
    }

    void aggregate(ImmutableBitSet keys, @Nullable List<ImmutableBitSet> sets, List<AggregateCall> calls) {
        plan = LogicalAggregate.create(plan, List.of(), keys, sets, calls);
    }

    void sort(List<RelFieldCollation> keys, @Nullable RexNode offset, @Nullable RexNode count) {
        plan = LogicalSort.create(plan, RelCollations.of(keys), offset, count);
    }

    private int append(RexNode value) {
        List<RexNode> columns = new ArrayList<>(rex.identityProjects(plan.getRowType()));
        List<String> names = new ArrayList<>(plan.getRowType().getFieldNames());
        names.add("col" + (names.size() + 1));
        columns.add(value);
        project(columns, names);
        return width() - 1;
    }

    Correlated correlated(List<RexNode> expressions) {
        if (variable == null) {
            return new Correlated(expressions, Set.of());
        }
        CorrelationId own = plan.getCluster().createCorrel();
        Set<CorrelationId> used = new HashSet<>();
        List<RexNode> moved = moving(index -> {
                    used.add(own);
                    return rex.makeFieldAccess(rex.makeCorrel(plan.getRowType(), own), index);
                })
                .apply(expressions);
        return new Correlated(moved, used);
    }

    /** Whether the expressions use a column of this plan, themselves or in a subquery. */
    boolean isUsedBy(List<RexNode> expressions) {
        return !RelOptUtil.InputFinder.bits(expressions, null).isEmpty()
                || !correlated(expressions).variables.isEmpty();
    }

    /** Replaces the outer references to this plan's columns, in subqueries of any depth. */
    RexShuttle moving(IntFunction<RexNode> replacement) {
        return moving(variable, replacement);
    }

    /** Replaces the fields of a variable, in subqueries of any depth. */
    static RexShuttle moving(@Nullable CorrelationId variable, IntFunction<RexNode> replacement) {
        return new RexShuttle() {
            @Override
            public RexNode visitFieldAccess(RexFieldAccess access) {
                return access.getReferenceExpr() instanceof RexCorrelVariable row && row.id.equals(variable)
                        ? replacement.apply(access.getField().getIndex())
                        : access;
            }

            @Override
            public RexNode visitSubQuery(RexSubQuery subquery) {
                RelNode moved = rewritten(subquery.rel, this);
                return super.visitSubQuery(moved == subquery.rel ? subquery : subquery.clone(moved));
            }
        };
    }

    static RelNode rewritten(RelNode plan, RexShuttle shuttle) {
        return rewritten(plan, shuttle, new HashMap<>());
    }

    /** A node that is used twice stays one node. */
    private static RelNode rewritten(RelNode node, RexShuttle shuttle, Map<RelNode, RelNode> done) {
        RelNode result = done.get(node);
        if (result == null) {
            List<RelNode> inputs = node.getInputs().stream()
                    .map(input -> rewritten(input, shuttle, done))
                    .toList();
            result = (inputs.equals(node.getInputs()) ? node : node.copy(node.getTraitSet(), inputs)).accept(shuttle);
            done.put(node, result);
        }
        return result;
    }
}
