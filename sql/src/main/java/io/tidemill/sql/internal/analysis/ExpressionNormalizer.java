package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.Interval;
import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.algebra.AggregateOperator;
import io.tidemill.sql.internal.algebra.PositionedException;
import io.tidemill.sql.internal.algebra.ScalarOperator;
import io.tidemill.sql.internal.functions.ScalarFunctions;
import io.tidemill.sql.internal.syntax.Syntax;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlDynamicParam;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlNumericLiteral;
import org.apache.calcite.sql.SqlOrderBy;
import org.apache.calcite.sql.SqlUtil;
import org.apache.calcite.sql.SqlWindow;
import org.apache.calcite.sql.fun.SqlBetweenOperator;
import org.apache.calcite.sql.fun.SqlCase;
import org.apache.calcite.sql.fun.SqlLikeOperator;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.jspecify.annotations.Nullable;

/**
 * Replaces every literal, operator and function in a parsed expression with Tidemill's own. Whatever it does not know is
 * refused, so nothing can run with a meaning that Calcite gave it.
 */
record ExpressionNormalizer(Dependencies dependencies, UnaryOperator<SqlNode> identifiers) {
    private static final Map<SqlKind, String> OPERATORS = Map.ofEntries(
            Map.entry(SqlKind.EQUALS, "="),
            Map.entry(SqlKind.NOT_EQUALS, "<>"),
            Map.entry(SqlKind.LESS_THAN, "<"),
            Map.entry(SqlKind.LESS_THAN_OR_EQUAL, "<="),
            Map.entry(SqlKind.GREATER_THAN, ">"),
            Map.entry(SqlKind.GREATER_THAN_OR_EQUAL, ">="),
            Map.entry(SqlKind.IS_NOT_DISTINCT_FROM, "<=>"),
            Map.entry(SqlKind.AND, "and"),
            Map.entry(SqlKind.OR, "or"),
            Map.entry(SqlKind.NOT, "not"),
            Map.entry(SqlKind.IS_NULL, "isnull"),
            Map.entry(SqlKind.IS_NOT_NULL, "isnotnull"),
            Map.entry(SqlKind.PLUS, "+"),
            Map.entry(SqlKind.MINUS, "-"),
            Map.entry(SqlKind.TIMES, "*"),
            Map.entry(SqlKind.DIVIDE, "/"),
            Map.entry(SqlKind.MOD, "%"),
            Map.entry(SqlKind.MINUS_PREFIX, "negative"),
            Map.entry(SqlKind.PLUS_PREFIX, "positive"),
            Map.entry(SqlKind.ITEM, "item"));

    SqlNode normalize(SqlNode node) {
        if (node instanceof SqlIdentifier name) {
            return name.isStar() ? name : identifiers.apply(name);
        } else if (node instanceof SqlLiteral literal) {
            return literal(literal);
        } else if (node instanceof SqlDynamicParam marker) {
            return dependencies.parameter(marker);
        } else if (node.isA(SqlKind.QUERY) || node instanceof SqlOrderBy) {
            return node;
        } else if (node instanceof SqlCall call) {
            return call.getOperator() instanceof ScalarOperator ? call : call(call);
        }
        throw unsupported(node, "This expression");
    }

    List<SqlNode> normalize(List<SqlNode> nodes) {
        return SqlNodes.map(nodes, this::normalize);
    }

    /** Normalizes a key of ORDER BY or GROUP BY, where with {@code ordinals} a whole number is a column's position. */
    SqlNode key(SqlNode node, boolean ordinals) {
        return switch (node.getKind()) {
            case DESCENDING, NULLS_FIRST, NULLS_LAST, ROLLUP, CUBE, GROUPING_SETS, ROW -> {
                SqlCall call = (SqlCall) node;
                yield call.getOperator()
                        .createCall(
                                call.getParserPosition(),
                                keys(call.getOperandList(), ordinals).getList());
            }
            default ->
                node instanceof SqlNodeList
                                || (ordinals && node instanceof SqlNumericLiteral number && number.isInteger())
                        ? node
                        : normalize(node);
        };
    }

    SqlNodeList keys(List<SqlNode> nodes, boolean ordinals) {
        return SqlNodes.list(nodes.stream().map(node -> key(node, ordinals)).toList());
    }

    SqlNode window(SqlNode node) {
        if (node instanceof SqlWindow window) {
            window.setPartitionList(
                    SqlNodes.list(normalize(window.getPartitionList().getList())));
            window.setOrderList(keys(window.getOrderList(), false));
        }
        return node;
    }

    private SqlNode call(SqlCall call) {
        SqlParserPos at = call.getParserPosition();
        List<SqlNode> operands = call.getOperandList();
        if (call.getOperator() instanceof SqlFunction function) {
            return function(Identifiers.folded(function.getName()), call, operands);
        } else if (call.getKind() == SqlKind.OTHER_FUNCTION) {
            return SqlNodes.builtIn(call.getOperator().getName(), at, normalize(operands));
        } else if (call.getOperator().equals(Syntax.LAMBDA)) {
            return LambdaBinder.normalize(call, this);
        } else if (call.getOperator().equals(Syntax.INTERVAL)) {
            return interval(call.<SqlLiteral>operand(0).getValueAs(String.class), at);
        } else if (OPERATORS.containsKey(call.getKind())) {
            return SqlNodes.builtIn(OPERATORS.get(call.getKind()), at, normalize(operands));
        }
        return switch (call.getKind()) {
            case IS_DISTINCT_FROM -> not(true, SqlNodes.builtIn("<=>", at, normalize(operands)));
            case IS_TRUE, IS_NOT_TRUE, IS_FALSE, IS_NOT_FALSE -> {
                String test = call.getKind().name();
                SqlNode truth = SqlNodes.constant(test.endsWith("TRUE"), Scalar.BOOLEAN, at);
                yield not(
                        test.contains("NOT"), SqlNodes.builtIn("<=>", at, List.of(normalize(operands.get(0)), truth)));
            }
            case LIKE, RLIKE -> like((SqlLikeOperator) call.getOperator(), operands, at);
            case BETWEEN -> {
                List<SqlNode> parts = normalize(operands);
                if (!SqlNodes.isRepeatable(parts.get(0))) {
                    yield not(
                            ((SqlBetweenOperator) call.getOperator()).isNegated(),
                            SqlNodes.builtIn("between", at, parts));
                }
                SqlNode above = SqlNodes.builtIn(">=", at, parts.subList(0, 2));
                SqlNode below = SqlNodes.builtIn("<=", at, List.of(parts.get(0), parts.get(2)));
                yield not(
                        ((SqlBetweenOperator) call.getOperator()).isNegated(),
                        SqlNodes.builtIn("and", at, List.of(above, below)));
            }
            case IN, NOT_IN -> not(call.getKind() == SqlKind.NOT_IN, in(call));
            case ROW -> function("struct", call, operands);
            case CASE -> choice((SqlCase) call);
            case EXISTS, FILTER, SOME, ALL -> call.getOperator().createCall(at, normalize(operands));
            case OVER -> call.getOperator().createCall(at, normalize(operands.get(0)), window(operands.get(1)));
            case RESPECT_NULLS -> normalize(operands.get(0));
            case IGNORE_NULLS -> ignoringNulls(call.operand(0));
            case WITHIN_GROUP -> {
                SqlCall function = call.operand(0);
                yield AggregateCalls.withinGroup(
                        Identifiers.folded(function.getOperator().getName()),
                        SqlNodes.isDistinct(function),
                        function.getParserPosition(),
                        normalize(function.getOperandList()),
                        keys(call.<SqlNodeList>operand(1), false).stream()
                                .map(SortKey::of)
                                .toList());
            }
            case DOT -> SqlNodes.field(normalize(operands.get(0)), call.<SqlIdentifier>operand(1).names);
            // An alias means nothing inside an expression, except to struct(...), which has taken it by now.
            case AS -> normalize(operands.get(0));
            default -> throw unsupported(call, call.getOperator().getName() + " in this place");
        };
    }

    private SqlNode like(SqlLikeOperator like, List<SqlNode> written, SqlParserPos at) {
        String function = Identifiers.folded(like.getName()).replace("not ", "");
        boolean all = SqlUtil.isCallTo(written.get(1), Syntax.ALL_PATTERNS);
        List<SqlNode> patterns = all || SqlUtil.isCallTo(written.get(1), Syntax.ANY_PATTERN)
                ? ((SqlCall) written.get(1)).getOperandList()
                : written.subList(1, 2);
        SqlNode value = normalize(written.get(0));
        // A value that differs on each call is computed once, as the only item of an array.
        boolean once = patterns.size() > 1 && !SqlNodes.isRepeatable(value);
        SqlNode text = once ? new ScalarOperator.Variable("", Scalar.NULL, true).createCall(at) : value;
        List<SqlNode> escape = normalize(written.subList(2, written.size()));
        SqlNode test = normalize(patterns).stream()
                .map(pattern ->
                        Stream.concat(Stream.of(text, pattern), escape.stream()).toList())
                .map(operands -> not(like.isNegated(), SqlNodes.builtIn(function, at, operands)))
                .reduce((left, right) -> SqlNodes.builtIn(all ? "and" : "or", at, List.of(left, right)))
                .orElseThrow();
        return once
                ? SqlNodes.builtIn(
                        "exists",
                        at,
                        List.of(
                                SqlNodes.builtIn("array", at, List.of(value)),
                                ScalarOperator.Lambda.INSTANCE.createCall(at, test, text)))
                : test;
    }

    private SqlNode function(String name, SqlCall call, List<SqlNode> written) {
        SqlParserPos at = call.getParserPosition();
        List<SqlNode> arguments = normalize(withUnit(name, written));
        if (!name.equals("count")
                && written.stream().anyMatch(node -> node instanceof SqlIdentifier star && star.isStar())) {
            throw PositionedException.unsupported(at, name + "(*)", "List the columns.");
        }
        boolean distinct = SqlNodes.isDistinct(call);
        SqlNode registered = dependencies.callFunction(name, at, arguments);
        AggregateOperator userAggregate = dependencies.aggregate(name);
        if (userAggregate != null) {
            return AggregateCalls.of(userAggregate, distinct, at, arguments);
        } else if (registered == null && AggregateCalls.isAggregate(name)) {
            return AggregateCalls.of(name, distinct, at, arguments);
        } else if (registered == null && arguments.isEmpty() && ScalarFunctions.SEEDED.contains(name)) {
            return SqlNodes.builtIn(name, at, List.of(dependencies.seed(call)));
        } else if (distinct) {
            throw PositionedException.of(at, "DISTINCT belongs in an aggregate, and '" + name + "' is none.");
        }
        return registered != null
                ? registered
                : FunctionCalls.scalar(
                        name, at, arguments, () -> fieldNames(written, arguments), dependencies.catalog());
    }

    /** The DAY of {@code timestampdiff(DAY, a, b)} is no column. */
    private static List<SqlNode> withUnit(String function, List<SqlNode> written) {
        return written.size() == 3
                        && function.matches("(timestamp|date_?)(add|diff)|timediff")
                        && written.get(0) instanceof SqlIdentifier unit
                ? List.of(
                        SqlNodes.constant(
                                unit.toString().toUpperCase(Locale.ROOT), Scalar.STRING, unit.getParserPosition()),
                        written.get(1),
                        written.get(2))
                : written;
    }

    private static List<String> fieldNames(List<SqlNode> written, List<SqlNode> arguments) {
        return IntStream.range(0, written.size())
                .mapToObj(i -> {
                    SqlNode name = written.get(i).getKind() == SqlKind.AS
                            ? ((SqlCall) written.get(i)).operand(1)
                            : written.get(i);
                    return name instanceof SqlIdentifier ? DefaultNames.of(name, arguments.get(i)) : "col" + (i + 1);
                })
                .toList();
    }

    private SqlNode ignoringNulls(SqlCall call) {
        String name = Identifiers.folded(call.getOperator().getName());
        return function(AggregateCalls.ignoringNulls(name, call.getParserPosition()), call, call.getOperandList());
    }

    private static SqlNode interval(String text, SqlParserPos at) {
        try {
            Interval interval = Interval.parse(text.strip());
            return SqlNodes.constant(interval, interval.type(), at);
        } catch (IllegalArgumentException e) {
            throw new PositionedException(at, e);
        }
    }

    private SqlNode in(SqlCall call) {
        SqlParserPos at = call.getParserPosition();
        SqlNode left = call.operand(0);
        if (call.operand(1) instanceof SqlNodeList candidates) {
            return SqlNodes.builtIn(
                    "in",
                    at,
                    normalize(
                            Stream.concat(Stream.of(left), candidates.stream()).toList()));
        }
        SqlNode value = left.getKind() == SqlKind.ROW ? key(left, false) : normalize(left);
        return SqlStdOperatorTable.IN.createCall(at, value, call.operand(1));
    }

    private SqlNode choice(SqlCase choice) {
        SqlNode subject = subject(choice.getWhenOperands());
        boolean once = subject != null && !SqlNodes.isRepeatable(normalize(subject));
        List<SqlNode> operands = new ArrayList<>();
        if (once) {
            operands.add(subject);
        }
        for (int i = 0; i < choice.getWhenOperands().size(); i++) {
            SqlNode when = choice.getWhenOperands().get(i);
            operands.add(once ? ((SqlCall) when).operand(1) : when);
            operands.add(choice.getThenOperands().get(i));
        }
        if (choice.getElseOperand() != null && !SqlUtil.isNull(choice.getElseOperand())) {
            operands.add(choice.getElseOperand());
        }
        return SqlNodes.builtIn(once ? "case-of" : "case", choice.getParserPosition(), normalize(operands));
    }

    /** The {@code x} of {@code CASE x WHEN}, if the parser has copied it into several conditions. */
    private static @Nullable SqlNode subject(List<SqlNode> conditions) {
        if (conditions.size() < 2 || !conditions.stream().allMatch(when -> when.getKind() == SqlKind.EQUALS)) {
            return null;
        }
        SqlNode first = ((SqlCall) conditions.get(0)).operand(0);
        SqlNode second = ((SqlCall) conditions.get(1)).operand(0);
        return first instanceof SqlCall && first.getParserPosition().equals(second.getParserPosition()) ? first : null;
    }

    static SqlNode not(boolean negated, SqlNode condition) {
        return negated ? SqlNodes.builtIn("not", condition.getParserPosition(), List.of(condition)) : condition;
    }

    private static SqlNode literal(SqlLiteral literal) {
        SqlParserPos at = literal.getParserPosition();
        return switch (literal.getTypeName()) {
            case NULL -> SqlNodes.constant(null, Scalar.NULL, at);
            case BOOLEAN -> SqlNodes.constant(literal.getValue(), Scalar.BOOLEAN, at);
            case CHAR -> SqlNodes.constant(literal.getValueAs(String.class), Scalar.STRING, at);
            case DOUBLE ->
                SqlNodes.constant(literal.getValueAs(BigDecimal.class).doubleValue(), Scalar.DOUBLE, at);
            case DECIMAL -> {
                BigDecimal number = literal.getValueAs(BigDecimal.class);
                int bits = number.scale() == 0 ? number.toBigInteger().bitLength() : Long.SIZE;
                if (bits < Integer.SIZE) {
                    yield SqlNodes.constant(number.intValue(), Scalar.INT, at);
                }
                yield bits < Long.SIZE
                        ? SqlNodes.constant(number.longValue(), Scalar.LONG, at)
                        : SqlNodes.constant(number, Decimal.of(number), at);
            }
            default -> throw unsupported(literal, "A literal of type " + literal.getTypeName());
        };
    }

    private static PositionedException unsupported(SqlNode node, String what) {
        return PositionedException.unsupported(node.getParserPosition(), what, "");
    }
}
