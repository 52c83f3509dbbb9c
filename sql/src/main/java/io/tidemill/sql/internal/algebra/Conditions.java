package io.tidemill.sql.internal.algebra;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.functions.ScalarFunctions;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexFieldAccess;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/** What the optimizer may know of a condition. Conditions are kept as ordered lists, since one may guard the next. */
public final class Conditions {
    /** The functions that fail for no argument. */
    private static final Set<String> TOTAL =
            Set.of(("= <> < <= > >= <=> and or not isnull isnotnull in case if coalesce nvl"
                            + " ifnull greatest least isnan try_cast upper lower length trim ltrim rtrim substring substr left right"
                            + " concat startswith endswith contains instr year quarter month day dayofmonth dayofweek hour minute"
                            + " second extract datediff array_contains size get_json_object")
                    .split(" "));

    private static final Set<SqlKind> TRUTH_TESTS = Set.of(
            SqlKind.IS_TRUE, SqlKind.IS_NOT_TRUE, SqlKind.IS_FALSE, SqlKind.IS_NOT_FALSE, SqlKind.IS_DISTINCT_FROM);

    private Conditions() {}

    static RexNode and(RexBuilder rex, List<RexNode> conditions) {
        return conditions.isEmpty() ? rex.makeLiteral(true) : connect(rex, SqlStdOperatorTable.AND, conditions);
    }

    static RexNode or(RexBuilder rex, List<RexNode> conditions) {
        return connect(rex, SqlStdOperatorTable.OR, conditions);
    }

    private static RexNode connect(RexBuilder rex, SqlOperator operator, List<RexNode> conditions) {
        List<RexNode> flat = new ArrayList<>();
        Set<RexNode> seen = new HashSet<>();
        for (RexNode condition : RexUtil.flatten(conditions, operator)) {
            if (seen.add(condition) || isOpaque(condition)) {
                flat.add(Expressions.cast(rex, condition, Scalar.BOOLEAN));
            }
        }
        return flat.size() == 1 ? flat.get(0) : rex.makeCall(operator, flat);
    }

    /** The parts that must all hold, with those that each branch of an OR repeats taken out of it. */
    static List<RexNode> split(RexBuilder rex, RexNode condition) {
        if (Boolean.TRUE.equals(Expressions.constantValue(condition))) {
            return List.of();
        } else if (condition instanceof RexCall call && call.isA(SqlKind.AND)) {
            return call.getOperands().stream()
                    .flatMap(part -> split(rex, part).stream())
                    .toList();
        } else if (condition instanceof RexCall call && call.isA(SqlKind.OR)) {
            return factored(rex, call);
        } else if (negated(condition) instanceof RexCall inner) {
            if (inner.isA(SqlKind.NOT)) {
                return split(rex, inner.getOperands().get(0));
            } else if (inner.isA(SqlKind.OR)) {
                return inner.getOperands().stream()
                        .flatMap(part -> split(rex, Expressions.call(rex, "not", part)).stream())
                        .toList();
            }
        }
        return List.of(condition);
    }

    /** What a NOT applies to, or null for any other condition. */
    static @Nullable RexNode negated(RexNode condition) {
        return condition instanceof RexCall call && call.isA(SqlKind.NOT)
                ? call.getOperands().get(0)
                : null;
    }

    private static List<RexNode> factored(RexBuilder rex, RexCall or) {
        List<List<RexNode>> branches =
                or.getOperands().stream().map(branch -> split(rex, branch)).toList();
        List<RexNode> common = new ArrayList<>();
        boolean guarded = false;
        for (RexNode part : branches.get(0)) {
            if (!isOpaque(part)
                    && !(guarded && mayFail(part))
                    && branches.stream().allMatch(branch -> branch.contains(part))) {
                common.add(part);
            } else {
                guarded = true;
            }
        }
        if (common.isEmpty() && branches.stream().noneMatch(List::isEmpty)) {
            return List.of(or);
        }
        List<List<RexNode>> rest = branches.stream()
                .map(branch ->
                        branch.stream().filter(part -> !common.contains(part)).toList())
                .toList();
        if (rest.stream().noneMatch(List::isEmpty)) {
            common.add(or(rex, rest.stream().map(branch -> and(rex, branch)).toList()));
        }
        return common;
    }

    /** Conditions on these columns alone that cannot fail, and that hold wherever the given one holds or fails. */
    static List<RexNode> implied(RexBuilder rex, RexNode condition, ImmutableBitSet columns) {
        if (columns.contains(Nodes.used(condition)) && !isOpaque(condition)) {
            return List.of(mayFail(condition) ? Expressions.call(rex, "$may_hold", condition) : condition);
        } else if (condition instanceof RexCall call && call.isA(SqlKind.AND)) {
            return call.getOperands().stream()
                    .flatMap(part -> implied(rex, part, columns).stream())
                    .toList();
        } else if (condition instanceof RexCall call && call.isA(SqlKind.OR)) {
            List<List<RexNode>> branches = call.getOperands().stream()
                    .map(branch -> implied(rex, branch, columns))
                    .toList();
            if (branches.stream().noneMatch(List::isEmpty)) {
                return split(
                        rex,
                        or(
                                rex,
                                branches.stream()
                                        .map(branch -> and(rex, branch))
                                        .toList()));
            }
        }
        return List.of();
    }

    /** A key of one side of a join, made null where the conditions before it rule the row out, if it may fail there. */
    public static RexNode guarded(RexBuilder rex, RexNode key, List<RexNode> earlier, ImmutableBitSet side) {
        if (!mayFail(key)) {
            return key;
        }
        List<RexNode> guards = earlier.stream()
                .flatMap(condition -> implied(rex, condition, side).stream())
                .toList();
        return guards.isEmpty() ? key : Expressions.call(rex, "case", and(rex, guards), key);
    }

    /** Whether it gives another value on each call, as {@code rand} does. */
    static boolean isRandom(RexNode expression) {
        return Nodes.contains(
                expression,
                node -> node instanceof RexCall call
                        && !call.getOperator().isDeterministic()
                        && !(call.getOperator() instanceof ScalarOperator.UserCall));
    }

    /** Whether it matters how often it runs: it is random, or calls a user's function. */
    static boolean isOpaque(RexNode expression) {
        return Nodes.contains(
                expression,
                node -> node instanceof RexCall call
                        && (!call.getOperator().isDeterministic()
                                || call.getOperator() instanceof ScalarOperator.UserCall));
    }

    /** Whether some rows might make it throw, so that it must not see a row which the query as written keeps from it. */
    static boolean mayFail(RexNode expression) {
        if (!(expression instanceof RexCall call) || isFixed(call) || name(call).equals("$may_hold")) {
            return false;
        }
        return call instanceof RexSubQuery
                || !isTotal(call)
                || call.getOperands().stream().anyMatch(Conditions::mayFail);
    }

    /** Whether it is the same for each row. */
    static boolean isFixed(RexNode expression) {
        return !isOpaque(expression)
                && !Nodes.contains(
                        expression,
                        node -> node instanceof RexInputRef
                                || node instanceof RexFieldAccess
                                || node instanceof RexSubQuery
                                || node instanceof RexOver);
    }

    static String name(RexCall call) {
        return Expressions.functionName(call.getOperator());
    }

    private static boolean isTotal(RexCall call) {
        String name = name(call);
        List<RexNode> operands = call.getOperands();
        if (name.equals("cast")) {
            return widens(operands.get(0), Expressions.typeOf(call));
        } else if (TRUTH_TESTS.contains(call.getKind())) {
            return true;
        }
        boolean total = switch (name) {
            case "like", "rlike" -> isFixed(operands.get(1));
            case "+", "-", "*" ->
                Expressions.typeOf(call).isFloating()
                        || (Expressions.typeOf(call) instanceof Decimal decimal
                                && decimal.precision() < Decimal.MAX_PRECISION);
            default -> TOTAL.contains(name);
        };
        if (!total) {
            return false;
        }
        List<ValueType> parameters =
                ScalarFunctions.resolve(name, Expressions.arguments(operands)).parameters();
        return IntStream.range(0, operands.size()).allMatch(i -> widens(operands.get(i), parameters.get(i)));
    }

    private static boolean widens(RexNode value, ValueType to) {
        ValueType from = Expressions.typeOf(value);
        if (from.sameAs(to) || to == Scalar.STRING || (from.isDatetime() && to.isDatetime()) || isFixed(value)) {
            return true;
        }
        ValueType common = from == Scalar.STRING ? null : Coercion.common(from, to);
        return common != null && common.sameAs(to);
    }

    /** Whether it cannot hold for a row in which all these columns are null. */
    static boolean rejectsNulls(RexNode condition, ImmutableBitSet columns) {
        if (!(condition instanceof RexCall call)) {
            return isNull(condition, columns);
        }
        return switch (call.getKind()) {
            case AND, IS_TRUE -> call.getOperands().stream().anyMatch(part -> rejectsNulls(part, columns));
            case OR -> call.getOperands().stream().allMatch(part -> rejectsNulls(part, columns));
            case IS_NOT_NULL -> isNull(call.getOperands().get(0), columns);
            default -> isNull(call, columns);
        };
    }

    private static boolean isNull(RexNode value, ImmutableBitSet columns) {
        if (!(value instanceof RexCall call)) {
            return value instanceof RexInputRef column && columns.get(column.getIndex());
        }
        String name = name(call);
        if (name.equals("cast") || name.equals("in")) {
            return isNull(call.getOperands().get(0), columns);
        }
        return ScalarFunctions.names().contains(name)
                && call.getOperands().stream().anyMatch(operand -> isNull(operand, columns))
                && ScalarFunctions.resolve(name, Expressions.arguments(call.getOperands()))
                        .nulls()
                        .isStrict();
    }

    /** The operands of an {@code =} or {@code <=>} that passes the tests, in their order. Otherwise an empty list. */
    static List<RexNode> equated(RexNode condition, Predicate<RexNode> first, Predicate<RexNode> second) {
        if (condition instanceof RexCall call && (call.isA(SqlKind.EQUALS) || call.isA(SqlKind.IS_NOT_DISTINCT_FROM))) {
            for (int i = 0; i < 2; i++) {
                if (first.test(call.getOperands().get(i))
                        && second.test(call.getOperands().get(1 - i))) {
                    return List.of(call.getOperands().get(i), call.getOperands().get(1 - i));
                }
            }
        }
        return List.of();
    }

    /** The operands of an equality on which a join of these two sets of columns can hash. Otherwise an empty list. */
    static List<RexNode> key(RexNode condition, ImmutableBitSet left, ImmutableBitSet right) {
        return equated(condition, value -> isOver(value, left), value -> isOver(value, right));
    }

    private static boolean isOver(RexNode value, ImmutableBitSet columns) {
        ImmutableBitSet used = Nodes.used(value);
        return !used.isEmpty() && columns.contains(used);
    }

    /** The two columns of an {@code =} after which either can stand for the other. Otherwise an empty list. */
    static List<Integer> sameColumns(RexNode condition) {
        if (condition instanceof RexCall call
                && call.isA(SqlKind.EQUALS)
                && call.getOperands().get(0) instanceof RexInputRef one
                && call.getOperands().get(1) instanceof RexInputRef other
                && one.getIndex() != other.getIndex()) {
            ValueType type = Expressions.typeOf(one);
            // The two zeros are equal, and yet can be told apart.
            if (type.isAtomic() && !type.isFloating() && type.equals(Expressions.typeOf(other))) {
                return List.of(one.getIndex(), other.getIndex());
            }
        }
        return List.of();
    }
}
