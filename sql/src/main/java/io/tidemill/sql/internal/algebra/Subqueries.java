package io.tidemill.sql.internal.algebra;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Correlate;
import org.apache.calcite.rel.core.CorrelationId;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.util.ImmutableBitSet;

/** Turns subqueries into joins, from the inside out. To an inner one, a column two levels out is just a constant. */
public final class Subqueries {
    /** A node that is used twice stays one node. */
    private final Map<RelNode, RelNode> done = new HashMap<>();

    private Subqueries() {}

    public static RelNode asJoins(RelNode plan) {
        return new Subqueries().unnest(plan);
    }

    private RelNode unnest(RelNode node) {
        RelNode result = done.get(node);
        if (result == null) {
            result = own(Nodes.withInputs(node, this::unnest), node.getVariablesSet());
            done.put(node, result);
        }
        return result;
    }

    private RelNode own(RelNode node, Set<CorrelationId> variables) {
        if (node instanceof Correlate lateral) {
            Decorrelator decorrelator = new Decorrelator(lateral.getLeft(), variables, lateral.getRight());
            Decorrelator.Lifted right = decorrelator.lift(lateral.getRight());
            return like(
                    node,
                    Nodes.join(
                            lateral.getLeft(),
                            right.node(),
                            lateral.getJoinType(),
                            decorrelator.joinConditions(lateral.getLeft(), right)));
        } else if (Nodes.expressions(node).stream().noneMatch(Subqueries::hasSubquery)) {
            return node;
        } else if (node instanceof Project project) {
            SubqueryJoins joins = new SubqueryJoins(project.getInput(), variables, this::unnest);
            List<RexNode> columns =
                    project.getProjects().stream().map(joins::replace).toList();
            return Nodes.project(joins.node(), columns, node.getRowType());
        } else if (node instanceof Filter filter) {
            return like(node, filter(filter.getInput(), filter.getCondition(), variables));
        }
        Join join = (Join) node;
        return join.getJoinType() == JoinRelType.INNER
                ? like(
                        node,
                        filter(
                                Nodes.join(join.getLeft(), join.getRight(), JoinRelType.INNER, List.of()),
                                join.getCondition(),
                                variables))
                : outerJoin(join, variables);
    }

    /** Drops the columns that were added after those of the original. */
    private static RelNode like(RelNode original, RelNode wider) {
        return Nodes.project(wider, Nodes.columns(wider, 0, Nodes.width(original)), original.getRowType());
    }

    /** The conditions that need no subquery as their guard go first, so that the subqueries see few rows. */
    private RelNode filter(RelNode input, RexNode condition, Set<CorrelationId> variables) {
        List<RexNode> first = new ArrayList<>();
        List<RexNode> later = new ArrayList<>();
        for (RexNode part : Conditions.split(Nodes.rex(input), condition)) {
            (hasSubquery(part) || (!later.isEmpty() && Conditions.mayFail(part)) ? later : first).add(part);
        }
        SubqueryJoins joins = new SubqueryJoins(Nodes.filter(input, first), variables, this::unnest);
        later.forEach(joins::require);
        return joins.node();
    }

    /** Each subquery is joined to the side whose columns it uses. */
    private RelNode outerJoin(Join join, Set<CorrelationId> variables) {
        int width = Nodes.width(join.getLeft());
        // The right side is padded, so that its columns are where the subqueries look for them.
        RexBuilder rex = Nodes.rex(join);
        RelNode padded = Nodes.project(
                join.getRight(),
                Nodes.concat(Collections.nCopies(width, rex.makeLiteral(false)), Nodes.columns(join.getRight())));
        SubqueryJoins left = new SubqueryJoins(join.getLeft(), variables, this::unnest);
        SubqueryJoins right = new SubqueryJoins(padded, variables, this::unnest);
        Function<Integer, RexNode> rewritten = start -> join.getCondition().accept(new RexShuttle() {
            @Override
            public RexNode visitInputRef(RexInputRef column) {
                return column.getIndex() < width ? column : RexUtil.shift(column, start);
            }

            @Override
            public RexNode visitSubQuery(RexSubQuery subquery) {
                ImmutableBitSet used = outerColumns(subquery, variables);
                if (used.length() <= width) {
                    return left.replace(subquery);
                } else if (used.nextSetBit(0) >= width) {
                    return RexUtil.shift(right.replace(subquery), start);
                }
                throw new UnsupportedOperationException("A subquery that uses both sides of an outer, semi or anti join"
                        + " in its ON is not supported. Use an inner join, or let it use one side.");
            }
        });
        // The first pass joins the subqueries, and so decides where the right side starts.
        RexNode unused = rewritten.apply(0);
        int start = Nodes.width(left.node());
        RelNode joined = Nodes.join(left.node(), right.node(), join.getJoinType(), List.of(rewritten.apply(start)));
        List<RexNode> columns = Nodes.columns(joined, 0, width);
        columns.addAll(Nodes.columns(joined, start + width, start + Nodes.width(join)));
        return Nodes.project(joined, columns, join.getRowType());
    }

    private ImmutableBitSet outerColumns(RexSubQuery subquery, Set<CorrelationId> variables) {
        ImmutableBitSet.Builder used = Nodes.used(subquery.getOperands()).rebuild();
        for (RexNode operand : subquery.getOperands()) {
            operand.accept(new RexShuttle() {
                @Override
                public RexNode visitSubQuery(RexSubQuery inner) {
                    used.addAll(outerColumns(inner, variables));
                    return inner;
                }
            });
        }
        variables.forEach(variable -> used.addAll(RelOptUtil.correlationColumns(variable, unnest(subquery.rel))));
        return used.build();
    }

    private static boolean hasSubquery(RexNode expression) {
        return RexUtil.SubQueryFinder.find(expression) != null;
    }
}
