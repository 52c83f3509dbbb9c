package io.tidemill.sql.internal.algebra;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.calcite.rel.RelCollation;
import org.apache.calcite.rel.RelCollations;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rel.core.Union;
import org.apache.calcite.rel.logical.LogicalSort;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.util.ImmutableBitSet;
import org.apache.calcite.util.mapping.Mappings;

/** Drops the columns that nothing uses, and merges the projections that then stand on each other. */
final class ColumnTrimmer {
    /** Merging stops before an expression has this many parts. */
    private static final int LARGEST_MERGED = 100;

    /** A node that has only the {@code kept} columns of the original. */
    private record Trimmed(RelNode node, ImmutableBitSet kept) {
        RexNode over(RexNode expression) {
            return Nodes.move(expression, kept::indexOf);
        }
    }

    /** What all users of a shared node need, as far as they have been seen. */
    private final Map<RelNode, ImmutableBitSet> demands = new HashMap<>();

    private final Map<RelNode, RelNode> shared = new HashMap<>();
    private boolean demandGrew;

    private ColumnTrimmer() {}

    static RelNode apply(RelNode plan) {
        ColumnTrimmer trimmer = new ColumnTrimmer();
        RelNode trimmed;
        do {
            trimmer.demandGrew = false;
            trimmer.shared.clear();
            trimmed = trimmer.whole(plan);
        } while (trimmer.demandGrew);
        return trimmed;
    }

    private RelNode whole(RelNode node) {
        return exactly(node, ImmutableBitSet.range(Nodes.width(node)));
    }

    private RelNode exactly(RelNode node, ImmutableBitSet needed) {
        Trimmed trimmed = trim(node, needed);
        return merged(
                trimmed.node,
                needed.asList().stream()
                        .map(i -> trimmed.over(Nodes.column(node, i)))
                        .toList());
    }

    /** May keep more than is needed, where dropping it would cost a copy of each row. */
    private Trimmed trim(RelNode node, ImmutableBitSet needed) {
        if (node instanceof PlanInput) {
            return new Trimmed(Nodes.pick(node, needed.asList()), needed);
        } else if (node instanceof Project project) {
            List<RexNode> columns =
                    needed.asList().stream().map(project.getProjects()::get).toList();
            Trimmed input = trim(project.getInput(), Nodes.used(columns));
            return new Trimmed(
                    merged(input.node, columns.stream().map(input::over).toList()), needed);
        } else if (node instanceof Filter filter) {
            Trimmed input = trim(filter.getInput(), needed.union(Nodes.used(filter.getCondition())));
            return new Trimmed(Nodes.filter(input.node, List.of(input.over(filter.getCondition()))), input.kept);
        } else if (node instanceof Join join) {
            return join(join, needed);
        } else if (node instanceof Aggregate aggregate) {
            return aggregate(aggregate, needed);
        } else if (node instanceof Sort sort) {
            ImmutableBitSet kept =
                    needed.union(ImmutableBitSet.of(sort.getCollation().getKeys()));
            RelCollation order = RelCollations.of(sort.getCollation().getFieldCollations().stream()
                    .map(key -> key.withFieldIndex(kept.indexOf(key.getFieldIndex())))
                    .toList());
            return new Trimmed(
                    LogicalSort.create(exactly(sort.getInput(), kept), order, sort.offset, sort.fetch), kept);
        } else if (node instanceof Shared common) {
            ImmutableBitSet before = demands.get(common);
            ImmutableBitSet kept = before == null ? needed : before.union(needed);
            demands.put(common, kept);
            if (!kept.equals(before) && shared.remove(common) != null) {
                demandGrew = true;
            }
            return new Trimmed(common.once(shared, input -> exactly(input, kept)), kept);
        } else if (node instanceof Explode || (node instanceof Union union && union.all && Nodes.width(node) > 0)) {
            ImmutableBitSet kept =
                    node instanceof Explode || needed.isEmpty() ? needed.set(Nodes.width(node) - 1) : needed;
            return new Trimmed(Nodes.withInputs(node, input -> exactly(input, kept)), kept);
        }
        return new Trimmed(Nodes.withInputs(node, this::whole), ImmutableBitSet.range(Nodes.width(node)));
    }

    private Trimmed join(Join join, ImmutableBitSet needed) {
        int width = Nodes.width(join.getLeft());
        boolean marks = join.getJoinType() == JoinRelType.LEFT_MARK;
        if (marks && !needed.get(width)) {
            return trim(join.getLeft(), needed);
        }
        ImmutableBitSet used = Nodes.used(join.getCondition()).union(marks ? needed.clear(width) : needed);
        ImmutableBitSet left = used.intersect(ImmutableBitSet.range(width));
        RelNode joined = Nodes.join(
                exactly(join.getLeft(), left),
                exactly(join.getRight(), used.except(left).shift(-width)),
                join.getJoinType(),
                List.of(Nodes.move(join.getCondition(), used::indexOf)));
        return new Trimmed(joined, marks ? left.set(width) : join.getJoinType().projectsRight() ? used : left);
    }

    private Trimmed aggregate(Aggregate aggregate, ImmutableBitSet needed) {
        int keys = aggregate.getGroupCount();
        ImmutableBitSet kept = needed.union(ImmutableBitSet.range(keys));
        List<AggregateCall> calls = kept.asList().stream()
                .filter(i -> i >= keys)
                .map(i -> aggregate.getAggCallList().get(i - keys))
                .toList();
        ImmutableBitSet.Builder used = aggregate.getGroupSet().rebuild();
        for (AggregateCall call : calls) {
            used.addAll(call.getArgList()).addAll(call.getCollation().getKeys());
            if (call.hasFilter()) {
                used.set(call.filterArg);
            }
        }
        Trimmed input = trim(aggregate.getInput(), used.build());
        Mappings.TargetMapping mapping = Mappings.target(input.kept.asList(), Nodes.width(aggregate.getInput()));
        return new Trimmed(
                aggregate.copy(
                        aggregate.getTraitSet(),
                        input.node,
                        aggregate.getGroupSet().permute(mapping),
                        aggregate.getGroupSets().stream()
                                .map(set -> set.permute(mapping))
                                .toList(),
                        calls.stream().map(call -> call.transform(mapping)).toList()),
                kept);
    }

    /** One projection in place of two, unless that would compute something twice, or a call less often. */
    private static RelNode merged(RelNode input, List<RexNode> columns) {
        if (!(input instanceof Project lower)) {
            return Nodes.project(input, columns);
        }
        boolean picks = columns.stream().allMatch(RexInputRef.class::isInstance);
        int[] uses = new int[Nodes.width(lower)];
        List<RexNode> written = columns.stream()
                .map(column -> Nodes.replace(column, i -> {
                    uses[i]++;
                    return lower.getProjects().get(i);
                }))
                .toList();
        for (int i = 0; i < uses.length; i++) {
            RexNode value = lower.getProjects().get(i);
            if (!(value instanceof RexInputRef)
                    && !Expressions.isConstant(value)
                    && (uses[i] > 1
                            || (!picks
                                    && (Conditions.isOpaque(value)
                                            || RexOver.containsOver(value)
                                            || RexOver.containsOver(columns, null)
                                            || value.nodeCount() > LARGEST_MERGED)))) {
                return Nodes.project(input, columns);
            }
        }
        return Nodes.project(lower.getInput(), written);
    }
}
