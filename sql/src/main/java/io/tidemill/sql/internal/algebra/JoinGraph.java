package io.tidemill.sql.internal.algebra;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * A run of joins, taken apart into inputs and conditions. The columns of all inputs are numbered in one row. A
 * {@code rank} is a place in the order in which the joins and conditions were written to run.
 */
final class JoinGraph {
    /**
     * The right side of any join but an inner one is joined {@code on} its own conditions, after the inputs that it
     * {@code needs}. {@code added} are the columns that its join adds to the left side's.
     */
    record Input(
            RelNode node,
            List<Integer> columns,
            List<Integer> added,
            JoinRelType type,
            List<RexNode> on,
            ImmutableBitSet needs,
            int rank) {}

    /** A condition {@code uses} the columns of some inputs. If it may fail, it {@code needs} all that were written beneath it. */
    record Condition(RexNode expression, ImmutableBitSet uses, ImmutableBitSet needs, int rank) {}

    /** Sets of columns that are known to be equal. */
    static final class EqualColumns {
        private final Map<Integer, ImmutableBitSet> sets = new HashMap<>();

        /** Learns from a condition, and returns false if it is an equality that was known. */
        boolean add(RexNode condition) {
            List<Integer> pair = Conditions.sameColumns(condition);
            if (pair.isEmpty()) {
                return true;
            }
            ImmutableBitSet before = of(pair.get(0));
            ImmutableBitSet both = before.union(of(pair.get(1)));
            both.forEach(column -> sets.put(column, both));
            return !both.equals(before);
        }

        ImmutableBitSet of(int column) {
            return sets.getOrDefault(column, ImmutableBitSet.of(column));
        }

        EqualColumns copy() {
            EqualColumns copy = new EqualColumns();
            copy.sets.putAll(sets);
            return copy;
        }
    }

    private final RexBuilder rex;
    private final UnaryOperator<RelNode> prepare;
    private final List<Input> inputs = new ArrayList<>();
    private final List<Condition> conditions = new ArrayList<>();
    private final List<Integer> inputOfColumn = new ArrayList<>();
    private final List<RexNode> columns = new ArrayList<>();
    private final List<Integer> output;

    /** Each input is passed through {@code prepare}. */
    JoinGraph(RelNode root, UnaryOperator<RelNode> prepare) {
        this.rex = Nodes.rex(root);
        this.prepare = prepare;
        this.output = takeApart(root);
        addImpliedEqualities();
    }

    /** Whether a run begins here. A random condition ends a run, and a user's function can only be at the top of one. */
    static boolean startsAt(RelNode node) {
        if (Nodes.expressions(node).stream().anyMatch(Conditions::isRandom)) {
            return false;
        } else if (node instanceof Join join) {
            return !join.getJoinType().generatesNullsOnLeft();
        }
        boolean passesColumns = node instanceof Filter
                || (node instanceof Project project
                        && project.getProjects().stream()
                                .allMatch(column -> Nodes.bare(column) instanceof RexInputRef));
        return passesColumns && continuesAt(node.getInput(0));
    }

    private static boolean continuesAt(RelNode node) {
        return Nodes.expressions(node).stream().noneMatch(Conditions::isOpaque) && startsAt(node);
    }

    List<Input> inputs() {
        return inputs;
    }

    /** In the order in which they were written to run, and then the equalities that follow from them. */
    List<Condition> conditions() {
        return conditions;
    }

    List<Integer> output() {
        return output;
    }

    private List<Integer> add(RelNode node) {
        if (continuesAt(node)) {
            return takeApart(node);
        }
        List<Integer> own = number(node);
        inputs.add(
                new Input(prepare.apply(node), own, own, JoinRelType.INNER, List.of(), ImmutableBitSet.of(), rank()));
        return own;
    }

    private List<Integer> number(RelNode node) {
        int start = columns.size();
        for (RexNode column : Nodes.columns(node)) {
            // Any of them may be on the right of a left join.
            columns.add(new RexInputRef(
                    columns.size(), rex.getTypeFactory().createTypeWithNullability(column.getType(), true)));
        }
        inputOfColumn.addAll(Collections.nCopies(Nodes.width(node), inputs.size()));
        return IntStream.range(start, columns.size()).boxed().toList();
    }

    private List<Integer> takeApart(RelNode node) {
        int first = inputs.size();
        List<Integer> left = add(node.getInput(0));
        if (node instanceof Project project) {
            return project.getProjects().stream()
                    .map(column -> left.get(((RexInputRef) Nodes.bare(column)).getIndex()))
                    .toList();
        }
        RexNode condition = Nodes.expressions(node).get(0);
        if (node instanceof Join join && join.getJoinType() != JoinRelType.INNER) {
            List<Integer> right = number(join.getRight());
            RexNode on = Nodes.move(condition, Nodes.concat(left, right)::get);
            ImmutableBitSet needs = needs(on, uses(on).clear(inputs.size()), first);
            // A mark gets a number of its own, after those of the right side.
            List<Integer> added = join.getJoinType() == JoinRelType.LEFT_MARK
                    ? number(Nodes.pick(join, List.of(left.size())))
                    : join.getJoinType().projectsRight() ? right : List.of();
            inputs.add(new Input(
                    prepare.apply(join.getRight()),
                    right,
                    added,
                    join.getJoinType(),
                    Conditions.split(rex, on),
                    needs,
                    rank()));
            return Nodes.concat(left, added);
        }
        List<Integer> all = node instanceof Join join ? Nodes.concat(left, add(join.getRight())) : left;
        for (RexNode part : Conditions.split(rex, Nodes.move(condition, all::get))) {
            conditions.add(new Condition(part, uses(part), needs(part, uses(part), first), rank()));
        }
        return all;
    }

    private int rank() {
        return inputs.size() + conditions.size();
    }

    private ImmutableBitSet uses(RexNode condition) {
        return ImmutableBitSet.of(
                Nodes.used(condition).asList().stream().map(inputOfColumn::get).toList());
    }

    private ImmutableBitSet needs(RexNode condition, ImmutableBitSet uses, int first) {
        return uses.isEmpty() || Conditions.mayFail(condition) ? ImmutableBitSet.range(first, inputs.size()) : uses;
    }

    /** From {@code a = b} and {@code b = c} follows {@code a = c}, by which those two inputs can be joined first. */
    private void addImpliedEqualities() {
        EqualColumns equal = new EqualColumns();
        conditions.forEach(condition -> equal.add(condition.expression));
        for (int one = 0; one < columns.size(); one++) {
            for (int other : equal.of(one)) {
                if (inputOfColumn.get(one) < inputOfColumn.get(other)) {
                    RexNode equality = rex.makeCall(SqlStdOperatorTable.EQUALS, columns.get(one), columns.get(other));
                    conditions.add(new Condition(equality, uses(equality), uses(equality), rank()));
                }
            }
        }
    }
}
