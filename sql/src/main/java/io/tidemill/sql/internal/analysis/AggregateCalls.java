package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.algebra.AggregateOperator;
import io.tidemill.sql.internal.algebra.PositionedException;
import io.tidemill.sql.internal.algebra.ScalarOperator;
import io.tidemill.sql.internal.functions.AggregateFunctions;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlSelectKeyword;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.util.Litmus;

/** Picks the operator for a call of an aggregate or a window function. Arguments are in normal form. */
final class AggregateCalls {
    private AggregateCalls() {}

    static boolean isAggregate(String name) {
        return AggregateFunctions.AGGREGATES.contains(name)
                || AggregateFunctions.POSITIONAL.contains(name)
                || Set.of(
                                "count_if",
                                "grouping",
                                "grouping_id",
                                "percentile_cont",
                                ColumnExpression.Call.USER_AGGREGATE)
                        .contains(name);
    }

    static SqlNode of(String name, boolean distinct, SqlParserPos at, List<SqlNode> arguments) {
        if (name.equals(ColumnExpression.Call.USER_AGGREGATE)) {
            int parameter = ((ScalarOperator.Parameter) ((SqlCall) arguments.get(0)).getOperator()).index();
            ValueType type = (ValueType) Objects.requireNonNull(SqlNodes.constantValue(arguments.get(1)));
            return of(
                    AggregateOperator.ofUser("udaf", parameter, type),
                    distinct,
                    at,
                    arguments.subList(2, arguments.size()));
        } else if (name.equals("count_if")) {
            return of("count", distinct, at, List.of(SqlNodes.builtIn(name, at, arguments)));
        } else if (name.matches("first.*|last.*|any_value")
                && arguments.size() == 2
                && SqlNodes.constantValue(arguments.get(1)) instanceof Boolean skip) {
            return of(skip ? ignoringNulls(name, at) : name, distinct, at, arguments.subList(0, 1));
        } else if (name.equals("percentile") && arguments.size() == 3) {
            throw PositionedException.unsupported(
                    at, "A percentile with frequencies", "Repeat the rows with explode(sequence(...)).");
        } else if (name.matches("percentile_(cont|disc)")) {
            throw PositionedException.of(at, name + " takes a share, and then WITHIN GROUP (ORDER BY ...).");
        }
        // Rewrites know COUNT and GROUPING by their kind.
        SqlOperator operator = name.equals("count")
                ? SqlStdOperatorTable.COUNT
                : name.startsWith("grouping") ? SqlStdOperatorTable.GROUPING : new AggregateOperator(name);
        return of(operator, distinct, at, arguments);
    }

    static SqlNode of(SqlOperator operator, boolean distinct, SqlParserPos at, List<SqlNode> arguments) {
        return operator.createCall(distinct ? SqlSelectKeyword.DISTINCT.symbol(at) : null, at, arguments);
    }

    /** The name of what a function does with IGNORE NULLS. */
    static String ignoringNulls(String name, SqlParserPos at) {
        String skipping =
                name.replaceFirst("^(first|last)_value$", "$1").replace("any_value", "first") + " ignoring nulls";
        if (!isAggregate(skipping)) {
            throw PositionedException.unsupported(at, "IGNORE NULLS with " + name, "");
        }
        return skipping;
    }

    static SqlNode withinGroup(
            String name, boolean distinct, SqlParserPos at, List<SqlNode> arguments, List<SortKey> keys) {
        if (name.matches("percentile_(cont|disc)") && arguments.size() == 1 && keys.size() == 1) {
            String function = name.replace("_cont", "") + (keys.get(0).descending() ? " descending" : "");
            return of(
                    new AggregateOperator(function),
                    distinct,
                    at,
                    List.of(keys.get(0).value(), arguments.get(0)));
        }
        boolean joins = name.matches("listagg|string_agg");
        if (!(joins || name.matches("array_agg|collect_list"))
                || arguments.isEmpty()
                || arguments.size() > (joins ? 2 : 1)) {
            throw PositionedException.unsupported(
                    at,
                    "This ORDER BY with " + name,
                    "Use it with array_agg or listagg, or with one key with percentile_cont or percentile_disc.");
        } else if (distinct
                && !keys.stream().allMatch(key -> key.value().equalsDeep(arguments.get(0), Litmus.IGNORE))) {
            throw PositionedException.of(at, name + " with DISTINCT can be ordered only by its own argument.");
        }
        List<SqlNode> operands = new ArrayList<>(arguments);
        if (arguments.size() == 1) {
            operands.add(SqlNodes.constant("", Scalar.STRING, at));
        }
        for (SortKey key : keys) {
            operands.add(key.value());
            operands.add(SqlNodes.constant(key.descending(), Scalar.BOOLEAN, at));
            operands.add(SqlNodes.constant(key.nullsFirst(), Scalar.BOOLEAN, at));
        }
        return of(name + " within group", distinct, at, operands);
    }
}
