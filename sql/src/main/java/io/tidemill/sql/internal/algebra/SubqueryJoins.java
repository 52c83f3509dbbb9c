package io.tidemill.sql.internal.algebra;

import io.tidemill.formats.internal.types.ValueType.Scalar;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rel.core.CorrelationId;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.fun.SqlQuantifyOperator;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/** The input of one node, to which that node's subqueries are joined one by one. The input's own columns stay first. */
final class SubqueryJoins {
    private final Set<CorrelationId> variables;
    private final UnaryOperator<RelNode> unnest;
    private final RexBuilder rex;
    private final RelNode outer;
    private final Map<RexSubQuery, RexNode> values = new HashMap<>();
    private RelNode node;

    /** {@code unnest} rids a subquery of the subqueries inside it. */
    SubqueryJoins(RelNode input, Set<CorrelationId> variables, UnaryOperator<RelNode> unnest) {
        this.variables = variables;
        this.unnest = unnest;
        this.rex = Nodes.rex(input);
        this.outer = input;
        this.node = input;
    }

    RelNode node() {
        return node;
    }

    /** Keeps the rows that meet a condition. */
    void require(RexNode condition) {
        RexNode negated = Conditions.negated(condition);
        if (condition instanceof RexSubQuery subquery && (subquery.isA(SqlKind.EXISTS) || isIn(subquery))) {
            match(JoinRelType.SEMI, unnest.apply(subquery.rel), operands(subquery));
        } else if (negated instanceof RexSubQuery subquery && (subquery.isA(SqlKind.EXISTS) || isIn(subquery))) {
            RelNode rows = unnest.apply(subquery.rel);
            List<RexNode> operands = operands(subquery);
            match(JoinRelType.ANTI, rows, operands);
            RexNode unknown = unknown(rows, operands);
            node = unknown == null ? node : Nodes.filter(node, List.of(call("not", unknown)));
        } else {
            RexNode plain = replace(condition);
            node = Nodes.filter(node, List.of(plain));
        }
    }

    /** The expression over {@link #node}, with columns in place of its subqueries. */
    RexNode replace(RexNode expression) {
        return expression.accept(new RexShuttle() {
            @Override
            public RexNode visitSubQuery(RexSubQuery subquery) {
                RexNode value = values.get(subquery);
                if (value == null) {
                    value = value(subquery);
                    values.put(subquery, value);
                }
                return value;
            }
        });
    }

    private static boolean isIn(RexSubQuery subquery) {
        return subquery.isA(SqlKind.IN)
                || (subquery.isA(SqlKind.SOME) && ((SqlQuantifyOperator) subquery.op).comparisonKind == SqlKind.EQUALS);
    }

    /** An operand is used in several conditions, so one that must run once becomes a column. */
    private List<RexNode> operands(RexSubQuery subquery) {
        List<RexNode> operands = new ArrayList<>();
        for (RexNode operand : subquery.getOperands()) {
            RexNode plain = replace(operand);
            if (Conditions.isOpaque(plain)) {
                node = Nodes.append(node, List.of(plain));
                plain = last();
            }
            operands.add(plain);
        }
        return operands;
    }

    private RexNode value(RexSubQuery subquery) {
        RelNode rows = unnest.apply(subquery.rel);
        List<RexNode> operands = operands(subquery);
        if (subquery.isA(SqlKind.SCALAR_QUERY)) {
            if (Decorrelator.isOneRow(rows)) {
                return oneRow(rows).get(0);
            }
            // Counted here and checked later, since several rows are a mistake only where an outer row asks for them.
            List<RexNode> found =
                    totals(rows, Nodes.aggregateCall(rows, "count"), Nodes.aggregateCall(rows, "first", 0));
            return call("$single_row", found.get(0), found.get(1));
        } else if (subquery.isA(SqlKind.EXISTS) || isIn(subquery)) {
            return in(rows, operands);
        } else if (subquery.op instanceof SqlQuantifyOperator quantifier && operands.size() == 1) {
            return subquery.isA(SqlKind.SOME)
                    ? some(rows, quantifier.comparisonKind, operands.get(0))
                    : call("not", some(rows, quantifier.comparisonKind.negateNullSafe(), operands.get(0)));
        }
        throw new UnsupportedOperationException(
                "A subquery with " + subquery.op.getName() + " is not supported here. Use EXISTS.");
    }

    /** Without operands, this is EXISTS. */
    private RexNode in(RelNode rows, List<RexNode> operands) {
        match(JoinRelType.LEFT_MARK, rows, operands);
        RexNode found = rex.makeCall(SqlStdOperatorTable.IS_TRUE, last());
        RexNode unknown = unknown(rows, operands);
        return unknown == null ? found : threeValued(found, unknown);
    }

    /** Joins on the subquery's own conditions, and on each operand being equal to its column. */
    private void match(JoinRelType type, RelNode rows, List<RexNode> operands) {
        Decorrelator decorrelator = new Decorrelator(outer, variables, rows);
        // Of EXISTS, only the rows count, and not what is selected from them.
        RelNode wanted = rows;
        while (operands.isEmpty() && wanted instanceof Project project) {
            wanted = project.getInput();
        }
        Decorrelator.Lifted lifted = decorrelator.lift(wanted);
        List<RexNode> conditions =
                Nodes.concat(decorrelator.joinConditions(node, lifted), equalities(lifted.node(), operands));
        RelNode right =
                Nodes.used(conditions).length() <= Nodes.width(node) ? Nodes.limit(lifted.node(), 1) : lifted.node();
        node = Nodes.join(node, right, type, conditions);
    }

    private List<RexNode> equalities(RelNode right, List<RexNode> operands) {
        return IntStream.range(0, operands.size())
                .mapToObj(i -> call("=", operands.get(i), Nodes.column(node, right, Nodes.width(node) + i)))
                .toList();
    }

    /** Whether a null makes IN unknown, given that no row is equal. Null if the types rule that out. */
    private @Nullable RexNode unknown(RelNode rows, List<RexNode> operands) {
        List<RexNode> columns = Nodes.columns(rows, 0, operands.size());
        if (Nodes.concat(operands, columns).stream()
                .noneMatch(value -> value.getType().isNullable())) {
            return null;
        } else if (operands.size() == 1) {
            List<RexNode> counts =
                    totals(rows, Nodes.aggregateCall(rows, "count"), Nodes.aggregateCall(rows, "count", 0));
            return meetsNull(operands.get(0), counts);
        }
        // Only a pair with a null can be unknown: the subquery's rows with one meet all, and so do the outer rows with
        // one.
        RexNode theirs = mayEqual(Nodes.filter(rows, List.of(anyNull(columns))), operands, null);
        return call("or", theirs, mayEqual(rows, operands, anyNull(operands)));
    }

    /** Whether some row differs from the operands in no column. {@code asks} is a key, so that other rows compare nothing. */
    private RexNode mayEqual(RelNode rows, List<RexNode> operands, @Nullable RexNode asks) {
        Decorrelator decorrelator = new Decorrelator(outer, variables, rows);
        Decorrelator.Lifted lifted = decorrelator.lift(rows);
        RelNode right = Nodes.append(lifted.node(), List.of(rex.makeLiteral(true)));
        List<RexNode> conditions = new ArrayList<>(decorrelator.joinConditions(node, lifted));
        if (asks != null) {
            conditions.add(call("<=>", asks, Nodes.column(node, right, Nodes.width(node) + Nodes.width(right) - 1)));
        }
        equalities(right, operands)
                .forEach(equal -> conditions.add(rex.makeCall(SqlStdOperatorTable.IS_NOT_FALSE, equal)));
        node = Nodes.join(node, right, JoinRelType.LEFT_MARK, conditions);
        return rex.makeCall(SqlStdOperatorTable.IS_TRUE, last());
    }

    private RexNode anyNull(List<RexNode> operands) {
        return Conditions.or(
                rex, operands.stream().map(value -> call("isnull", value)).toList());
    }

    /** A comparison holds for some row if it holds for the least or the greatest. */
    private RexNode some(RelNode rows, SqlKind comparison, RexNode operand) {
        if (comparison == SqlKind.EQUALS) {
            return in(rows, List.of(operand));
        }
        RexCall typed = (RexCall) call("<", operand, Nodes.column(rows, 0));
        RelNode compared = Nodes.project(rows, List.of(typed.getOperands().get(1)));
        List<RexNode> totals = totals(
                compared,
                Nodes.aggregateCall(compared, "count"),
                Nodes.aggregateCall(compared, "count", 0),
                Nodes.aggregateCall(compared, "min", 0),
                Nodes.aggregateCall(compared, "max", 0));
        String name = comparison == SqlKind.NOT_EQUALS ? "<>" : comparison.sql;
        RexNode found = call("or", call(name, operand, totals.get(2)), call(name, operand, totals.get(3)));
        return threeValued(found, meetsNull(operand, totals));
    }

    /** {@code counts} begins with the numbers of rows and of values. */
    private RexNode meetsNull(RexNode operand, List<RexNode> counts) {
        RexNode any = call(">", counts.get(0), Expressions.constant(rex, 0L, Scalar.LONG));
        return call("or", call(">", counts.get(0), counts.get(1)), call("and", any, call("isnull", operand)));
    }

    private RexNode threeValued(RexNode found, RexNode unknown) {
        return call(
                "case",
                found,
                rex.makeLiteral(true),
                unknown,
                Expressions.constant(rex, null, Scalar.BOOLEAN),
                rex.makeLiteral(false));
    }

    private List<RexNode> totals(RelNode rows, AggregateCall... calls) {
        return oneRow(Nodes.aggregate(rows, ImmutableBitSet.of(), List.of(calls)));
    }

    private List<RexNode> oneRow(RelNode rows) {
        Decorrelator.Extended joined = new Decorrelator(outer, variables, rows).joinOneRow(node, rows);
        node = joined.node();
        return joined.values();
    }

    private RexNode last() {
        return Nodes.column(node, Nodes.width(node) - 1);
    }

    private RexNode call(String function, RexNode... operands) {
        return Expressions.call(rex, function, operands);
    }
}
