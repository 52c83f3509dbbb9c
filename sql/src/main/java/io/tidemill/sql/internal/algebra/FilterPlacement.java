package io.tidemill.sql.internal.algebra;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.SetOp;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rel.core.Union;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/**
 * Moves each condition as near to the sources as it can go. One that may fail stays behind the joins and conditions
 * that were written before it, and sends ahead a copy that lets a row pass if it fails.
 */
final class FilterPlacement {
    /** A condition grows when computed columns are written out in it. */
    private static final int LARGEST_GROWTH = 200;

    private final RexBuilder rex;
    private final Map<RelNode, RelNode> shared = new HashMap<>();
    private final Map<RelNode, List<RexNode>> facts = new HashMap<>();

    /** For each shared node, what its users ask of its rows: in the plan that is read, and in the one that is built. */
    private final Map<RelNode, List<RexNode>> asked;

    private final Map<RelNode, List<RexNode>> asking = new HashMap<>();

    private FilterPlacement(RexBuilder rex, Map<RelNode, List<RexNode>> asked) {
        this.rex = rex;
        this.asked = asked;
    }

    /** A second pass finds the keys in the joins and the filters at the sources, and infers more from both. */
    static RelNode apply(RelNode plan) {
        FilterPlacement first = new FilterPlacement(Nodes.rex(plan), Map.of());
        RelNode once = first.push(plan, List.of());
        return first.asking.isEmpty() && Nodes.all(once).stream().noneMatch(Join.class::isInstance)
                ? once
                : new FilterPlacement(first.rex, first.asking).push(once, List.of());
    }

    private RelNode push(RelNode node, List<RexNode> conditions) {
        if (node instanceof Filter filter) {
            List<RexNode> own = Conditions.split(rex, filter.getCondition());
            return Conditions.isRandom(filter.getCondition())
                    ? Nodes.filter(push(filter.getInput(), own), conditions)
                    : push(filter.getInput(), Nodes.concat(own, conditions));
        } else if (node instanceof Join join) {
            return join(join, conditions);
        } else if (node instanceof Shared common) {
            return conditions.isEmpty() || !Shared.isRepeatable(common)
                    ? shared(common, conditions)
                    : push(common.getInput(), conditions);
        }
        List<RexNode> passing = new ArrayList<>();
        List<RexNode> staying = new ArrayList<>();
        for (RexNode condition : conditions) {
            RexNode beneath = beneath(node, condition);
            if (beneath == null || (!staying.isEmpty() && Conditions.mayFail(beneath))) {
                staying.add(condition);
            } else {
                passing.addAll(Conditions.split(rex, beneath));
            }
        }
        if (node instanceof SetOp operation) {
            return Nodes.filter(setOperation(operation, passing), staying);
        }
        return Nodes.filter(Nodes.withInputs(node, input -> push(input, passing)), staying);
    }

    /** A shared node need not compute the rows that none of its users wants. */
    private RelNode shared(Shared node, List<RexNode> conditions) {
        ImmutableBitSet columns = ImmutableBitSet.range(Nodes.width(node));
        List<RexNode> wanted =
                asked.containsKey(node) ? Conditions.split(rex, Conditions.or(rex, asked.get(node))) : List.of();
        RelNode result = node.once(shared, input -> push(input, wanted));
        asking.computeIfAbsent(result, absent -> new ArrayList<>())
                .add(Conditions.and(
                        rex,
                        conditions.stream()
                                .flatMap(condition -> Conditions.implied(rex, condition, columns).stream())
                                .toList()));
        return Nodes.filter(result, conditions);
    }

    /** The condition over the node's input, or null if it means something else there. */
    private static @Nullable RexNode beneath(RelNode node, RexNode condition) {
        ImmutableBitSet used = Nodes.used(condition);
        if (node instanceof Project project) {
            List<RexNode> columns = project.getProjects();
            if (project.containsOver()
                    || Conditions.isRandom(condition)
                    || columns.stream().anyMatch(Conditions::isRandom)
                    || used.asList().stream().map(columns::get).anyMatch(Conditions::isOpaque)) {
                return null;
            }
            RexNode written = Nodes.replace(condition, i -> Nodes.bare(columns.get(i)));
            return written.nodeCount() > Math.max(condition.nodeCount(), LARGEST_GROWTH) ? null : written;
        } else if (Conditions.isOpaque(condition)) {
            return null;
        } else if (node instanceof Aggregate aggregate) {
            // A total over all rows is there even when no row is.
            return Aggregate.isSimple(aggregate)
                            && aggregate.getGroupCount() > 0
                            && used.length() <= aggregate.getGroupCount()
                    ? Nodes.move(condition, aggregate.getGroupSet()::nth)
                    : null;
        }
        boolean passes = node instanceof Union
                || (node instanceof Sort sort && sort.fetch == null && sort.offset == null)
                || (!Conditions.mayFail(condition)
                        && (node instanceof SetOp || (node instanceof Explode && used.length() < Nodes.width(node))));
        return passes ? condition : null;
    }

    /** Each input first gets the types that the conditions were written for. A union of unions becomes one. */
    private RelNode setOperation(SetOp operation, List<RexNode> conditions) {
        List<RelNode> inputs = new ArrayList<>();
        for (RelNode input : operation.getInputs()) {
            RelNode cast = Nodes.project(
                    input,
                    IntStream.range(0, Nodes.width(input))
                            .mapToObj(i -> Expressions.cast(
                                    rex, Nodes.column(input, i), Expressions.typeOf(Nodes.column(operation, i))))
                            .toList());
            RelNode pushed = push(cast, conditions);
            boolean merges =
                    operation instanceof Union && pushed instanceof Union inner && (inner.all || !operation.all);
            inputs.addAll(merges ? pushed.getInputs() : List.of(pushed));
        }
        RelNode combined = operation.copy(operation.getTraitSet(), inputs);
        return Nodes.project(combined, Nodes.columns(combined), operation.getRowType());
    }

    private RelNode join(Join join, List<RexNode> above) {
        int width = Nodes.width(join.getLeft());
        ImmutableBitSet leftColumns = ImmutableBitSet.range(width);
        ImmutableBitSet rightColumns = ImmutableBitSet.range(width, width + Nodes.width(join.getRight()));
        JoinRelType type = join.getJoinType();
        if (type.generatesNullsOnLeft()
                && above.stream().anyMatch(condition -> Conditions.rejectsNulls(condition, leftColumns))) {
            type = type.cancelNullsOnLeft();
        }
        if (type.generatesNullsOnRight()
                && above.stream().anyMatch(condition -> Conditions.rejectsNulls(condition, rightColumns))) {
            type = type.cancelNullsOnRight();
        }
        boolean inner = type == JoinRelType.INNER;
        boolean keepsLeft = type == JoinRelType.LEFT || type == JoinRelType.LEFT_MARK;
        List<RexNode> on = new ArrayList<>(Conditions.split(rex, join.getCondition()));
        List<RexNode> left = new ArrayList<>();
        List<RexNode> right = new ArrayList<>();
        List<RexNode> staying = new ArrayList<>();
        for (RexNode condition : above) {
            boolean unguarded = staying.isEmpty();
            if (inner && !Conditions.isRandom(condition) && (unguarded || !Conditions.mayFail(condition))) {
                on.add(condition);
            } else if (keepsLeft
                    && unguarded
                    && leftColumns.contains(Nodes.used(condition))
                    && !Conditions.isOpaque(condition)) {
                left.add(condition);
            } else if (!(!type.generatesNullsOnLeft() && send(condition, leftColumns, left))
                    && !(type == JoinRelType.RIGHT && send(condition, rightColumns, right))) {
                staying.add(condition);
            }
        }
        boolean cutsLeft = inner || type == JoinRelType.SEMI || type == JoinRelType.RIGHT;
        boolean cutsRight = !type.generatesNullsOnLeft();
        List<RexNode> kept = new ArrayList<>();
        for (RexNode condition : on) {
            boolean sentLeft = cutsLeft && send(condition, leftColumns, left);
            boolean sentRight = cutsRight && send(condition, rightColumns, right);
            if (!sentLeft && !sentRight) {
                kept.add(condition);
            }
        }
        List<RexNode> known = Nodes.concat(Nodes.concat(left, right), inputFacts(join));
        for (RexNode inferred : inferred(known, kept)) {
            boolean isLeft = leftColumns.contains(Nodes.used(inferred));
            if (isLeft ? cutsLeft : cutsRight) {
                (isLeft ? left : right).add(inferred);
            }
        }
        RelNode joined = Nodes.join(
                push(join.getLeft(), left), push(join.getRight(), Nodes.move(right, i -> i - width)), type, kept);
        joined = Nodes.filter(joined, staying);
        return Nodes.project(joined, Nodes.columns(joined), join.getRowType());
    }

    /** Gives a side what the condition implies for its columns, and says whether that is all of it. */
    private boolean send(RexNode condition, ImmutableBitSet columns, List<RexNode> side) {
        List<RexNode> implied = Conditions.implied(rex, condition, columns);
        side.addAll(implied);
        return implied.contains(condition);
    }

    /** What holds of one column holds of a column that is equal to it. */
    private static List<RexNode> inferred(List<RexNode> known, List<RexNode> conditions) {
        List<RexNode> inferred = new ArrayList<>();
        for (RexNode condition : conditions) {
            List<Integer> pair = Conditions.sameColumns(condition);
            for (int i = 0; i < pair.size(); i++) {
                int other = pair.get(1 - i);
                for (RexNode fact : known) {
                    if (isFact(fact) && Nodes.used(fact).get(pair.get(i))) {
                        inferred.add(Nodes.move(fact, column -> other));
                    }
                }
            }
        }
        return inferred.stream().distinct().toList();
    }

    private static boolean isFact(RexNode condition) {
        return Nodes.used(condition).cardinality() == 1
                && !condition.isA(SqlKind.IS_NOT_NULL)
                && !Conditions.isOpaque(condition)
                && !Conditions.mayFail(condition);
    }

    private List<RexNode> inputFacts(Join join) {
        return Nodes.concat(
                facts(join.getLeft()), Nodes.move(facts(join.getRight()), i -> i + Nodes.width(join.getLeft())));
    }

    /** Conditions on single columns that all rows of a node meet. */
    private List<RexNode> facts(RelNode node) {
        List<RexNode> known = facts.get(node);
        if (known == null) {
            known = deriveFacts(node).stream().distinct().toList();
            facts.put(node, known);
        }
        return known;
    }

    private List<RexNode> deriveFacts(RelNode node) {
        if (node instanceof Filter filter) {
            return Nodes.concat(
                    facts(filter.getInput()),
                    Conditions.split(rex, filter.getCondition()).stream()
                            .filter(FilterPlacement::isFact)
                            .toList());
        } else if (node instanceof Project project) {
            return passedOn(project.getInput(), project.getProjects());
        } else if (node instanceof Aggregate aggregate && Aggregate.isSimple(aggregate)) {
            return passedOn(
                    aggregate.getInput(),
                    aggregate.getGroupSet().asList().stream()
                            .map(i -> Nodes.column(aggregate.getInput(), i))
                            .toList());
        } else if (node instanceof Join join && join.getJoinType() == JoinRelType.INNER) {
            List<RexNode> known = inputFacts(join);
            return Nodes.concat(known, inferred(known, Conditions.split(rex, join.getCondition())));
        }
        return node instanceof Join join && !join.getJoinType().generatesNullsOnLeft()
                ? facts(join.getLeft())
                : List.of();
    }

    private List<RexNode> passedOn(RelNode input, List<RexNode> columns) {
        List<RexNode> passed = new ArrayList<>();
        for (RexNode fact : facts(input)) {
            int position = columns.indexOf(Nodes.column(input, Nodes.used(fact).nth(0)));
            if (position >= 0) {
                passed.add(Nodes.move(fact, column -> position));
            }
        }
        return passed;
    }
}
