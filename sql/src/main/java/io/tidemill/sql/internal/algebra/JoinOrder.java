package io.tidemill.sql.internal.algebra;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/**
 * Orders each run of inner, left, semi, anti and mark joins. It takes next the join on equal keys with the smallest estimated result,
 * or, where a size is unknown, the one that was written first. A cross join comes only when nothing else is left.
 */
final class JoinOrder {
    private final Estimates estimates;
    private final Map<RelNode, RelNode> shared = new HashMap<>();

    private JoinOrder(Estimates estimates) {
        this.estimates = estimates;
    }

    static RelNode apply(RelNode plan, Estimates estimates) {
        return new JoinOrder(estimates).order(plan);
    }

    private RelNode order(RelNode node) {
        if (node instanceof Shared common) {
            return common.once(shared, this::order);
        } else if (!(node instanceof Project) && JoinGraph.startsAt(node)) {
            return new Search(new JoinGraph(node, this::order)).run(node.getRowType());
        }
        return Nodes.withInputs(node, this::order);
    }

    /** Some inputs, joined. {@code columns} gives the graph's number for each of the node's columns. */
    private record Part(RelNode node, List<Integer> columns, ImmutableBitSet inputs) {
        ImmutableBitSet columnSet() {
            return ImmutableBitSet.of(columns);
        }
    }

    /** How well two parts are connected, from best to worst. */
    private enum Link {
        KEYS,
        /** By a key that may fail, and so should have waited for its guards. */
        EARLY_KEYS,
        CONDITIONS,
        NONE
    }

    /** A possible join, and the graph's conditions that it settles, in their written order. */
    private record Step(Part left, Part right, Part result, Link link, int rank, List<JoinGraph.Condition> settled) {}

    private final class Search {
        private final JoinGraph graph;
        private final List<Part> parts = new ArrayList<>();
        private final List<JoinGraph.Condition> open;
        private final Map<List<ImmutableBitSet>, Step> steps = new HashMap<>();
        private final boolean sized;
        private final JoinGraph.EqualColumns equal = new JoinGraph.EqualColumns();

        Search(JoinGraph graph) {
            this.graph = graph;
            this.open = new ArrayList<>(graph.conditions());
            for (JoinGraph.Input input : graph.inputs()) {
                parts.add(new Part(input.node(), input.columns(), ImmutableBitSet.of(parts.size())));
            }
            this.sized = parts.stream().allMatch(part -> Double.isFinite(estimates.rows(part.node)));
        }

        RelNode run(RelDataType row) {
            Comparator<Step> best = Comparator.comparing(Step::link)
                    .thenComparingDouble(step -> sized ? estimates.rows(step.result.node) : 0)
                    .thenComparingInt(Step::rank);
            while (parts.size() > 1) {
                Step step = Collections.min(candidates(), best);
                open.removeAll(step.settled);
                step.settled.forEach(condition -> equal.add(condition.expression()));
                parts.set(parts.indexOf(step.left), step.result);
                parts.remove(step.right);
            }
            Part all = parts.get(0);
            return Nodes.project(
                    all.node,
                    graph.output().stream()
                            .map(i -> Nodes.column(all.node, all.columns.indexOf(i)))
                            .toList(),
                    row);
        }

        private List<Step> candidates() {
            List<Step> found = new ArrayList<>();
            for (Part left : parts) {
                for (Part right : parts) {
                    JoinGraph.Input dependent = dependent(right);
                    if (dependent(left) == null
                            && (dependent == null
                                    ? left.inputs.nth(0) < right.inputs.nth(0)
                                    : left.inputs.contains(dependent.needs()))) {
                        found.add(steps.computeIfAbsent(
                                List.of(left.inputs, right.inputs), absent -> step(left, right, dependent)));
                    }
                }
            }
            return found;
        }

        /** The input, if the part is the right side of a join that is not inner. */
        private JoinGraph.@Nullable Input dependent(Part part) {
            JoinGraph.Input input = graph.inputs().get(part.inputs.nth(0));
            return input.type() == JoinRelType.INNER ? null : input;
        }

        private Step step(Part left, Part right, JoinGraph.@Nullable Input dependent) {
            ImmutableBitSet inputs = left.inputs.union(right.inputs);
            List<JoinGraph.Condition> settled = open.stream()
                    .filter(condition -> inputs.contains(condition.needs()))
                    .toList();
            Link link = Link.KEYS;
            if (dependent == null && settled.stream().noneMatch(condition -> isKey(condition, left, right))) {
                List<JoinGraph.Condition> early = open.stream()
                        .filter(condition -> isKey(condition, left, right))
                        .toList();
                boolean oneRow = Decorrelator.isOneRow(left.node) || Decorrelator.isOneRow(right.node);
                link = !early.isEmpty()
                        ? Link.EARLY_KEYS
                        : settled.isEmpty() ? Link.NONE : oneRow ? Link.KEYS : Link.CONDITIONS;
                settled = Nodes.concat(settled, early);
            }
            int rank = dependent != null
                    ? dependent.rank()
                    : settled.isEmpty() ? Integer.MAX_VALUE : settled.get(0).rank();
            return new Step(left, right, join(left, right, dependent, settled), link, rank, settled);
        }

        private boolean isKey(JoinGraph.Condition condition, Part left, Part right) {
            return condition.uses().intersects(left.inputs)
                    && condition.uses().intersects(right.inputs)
                    && !Conditions.key(condition.expression(), left.columnSet(), right.columnSet())
                            .isEmpty();
        }

        private Part join(
                Part left, Part right, JoinGraph.@Nullable Input dependent, List<JoinGraph.Condition> settled) {
            List<Integer> both = Nodes.concat(left.columns, right.columns);
            List<Integer> columns = dependent == null ? both : Nodes.concat(left.columns, dependent.added());
            JoinGraph.EqualColumns known = equal.copy();
            List<RexNode> conditions = Nodes.move(
                    settled.stream()
                            .map(JoinGraph.Condition::expression)
                            .filter(known::add)
                            .toList(),
                    columns::indexOf);
            RelNode joined = dependent == null
                    ? Nodes.join(left.node, right.node, JoinRelType.INNER, conditions)
                    : Nodes.filter(
                            Nodes.join(
                                    left.node, right.node, dependent.type(), Nodes.move(dependent.on(), both::indexOf)),
                            conditions);
            return new Part(joined, columns, left.inputs.union(right.inputs));
        }
    }
}
