package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.sql.internal.algebra.ScalarOperator;
import io.tidemill.sql.internal.functions.ScalarFunctions;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlWindow;
import org.apache.calcite.sql.parser.SqlParserPos;

/** The name that Spark gives a column without an alias, such as {@code sum(pay)} or {@code (age + 1)}. */
final class DefaultNames {
    private static final Set<String> INFIX =
            Set.of("+", "-", "*", "/", "%", "div", "=", "<", "<=", ">", ">=", "<=>", "&", "|", "^");

    private DefaultNames() {}

    /** {@code written} is the expression as parsed, and {@code node} its normal form. */
    static String of(SqlNode written, SqlNode node) {
        if (written instanceof SqlIdentifier name) {
            return name.names.get(name.names.size() - 1);
        } else if (TimeWindowBinder.isCall(node)) {
            return TimeWindowBinder.NAME;
        }
        if (node instanceof SqlCall call && call.getOperator() instanceof ScalarOperator.BuiltIn function) {
            if (function.getName().endsWith("cast") && call.operand(0) instanceof SqlIdentifier) {
                return text(call.operand(0));
            }
        }
        return text(node);
    }

    /** The name of a value of PIVOT, which is its text. */
    static String ofValue(SqlNode node) {
        if (node instanceof SqlCall call && call.getOperator() instanceof ScalarOperator.Constant constant) {
            return constant.value() == null ? "null" : text(node);
        }
        return node instanceof SqlCall call && call.getOperator().getName().equals("cast")
                ? ofValue(call.operand(0))
                : text(node);
    }

    private static String text(SqlNode node) {
        if (node instanceof SqlIdentifier name) {
            return name.isStar() ? "1" : name.names.get(name.names.size() - 1);
        }
        if (node.isA(SqlKind.QUERY) || node.getKind() == SqlKind.SCALAR_QUERY) {
            return "scalarsubquery()";
        }
        if (!(node instanceof SqlCall call) || node instanceof SqlWindow) {
            return "...";
        }
        if (call.getOperator() instanceof ScalarOperator.Constant constant) {
            return constant.value() instanceof ValueType type
                    ? type.toString().toUpperCase(Locale.ROOT)
                    : new ValueText(ZoneOffset.UTC, "NULL").of(constant.value());
        }
        List<String> parts = SqlNodes.map(call.getOperandList(), DefaultNames::text);
        String name = Identifiers.folded(call.getOperator().getName());
        if (call.getOperator() instanceof ScalarOperator.UserCall) {
            return "UDF(" + String.join(", ", parts.subList(1, parts.size())) + ")";
        } else if (ScalarFunctions.SEEDED.contains(name)
                && !call.getOperandList().isEmpty()
                && SqlNodes.constantValue(call.operand(0)) == null) {
            return name + "()";
        } else if (call.getOperator() instanceof ScalarOperator.Variable) {
            return "namedlambdavariable()";
        } else if (call.getKind() == SqlKind.COUNT
                && parts.size() == 1
                && call.operand(0) instanceof SqlCall counted
                && counted.getOperator().getName().equals("count_if")) {
            return parts.get(0);
        } else if (name.endsWith(" within group")) {
            return ordered(call, parts);
        } else if (name.equals("cast") && isTypedLiteral(call)) {
            return parts.get(1).matches("DATE|TIMESTAMP.*") ? parts.get(1) + " '" + parts.get(0) + "'" : parts.get(0);
        } else if (parts.isEmpty()
                || (parts.size() == 1 && name.equals("item"))
                || (name.equals("filter") && call.getKind() != SqlKind.FILTER)) {
            return SqlNodes.functionName(call) + "(" + String.join(", ", parts) + ")";
        } else if (INFIX.contains(name)) {
            return "(" + String.join(" " + name + " ", parts) + ")";
        }
        String upper = name.toUpperCase(Locale.ROOT);
        return switch (name) {
            case "and", "or" ->
                "(".repeat(parts.size() - 1)
                        + parts.get(0)
                        + parts.stream()
                                .skip(1)
                                .map(part -> " " + upper + " " + part + ")")
                                .collect(Collectors.joining());
            case "<>" -> "(NOT (" + String.join(" = ", parts) + "))";
            case "not" -> "(NOT " + parts.get(0) + ")";
            case "negative" -> "(- " + parts.get(0) + ")";
            case "isnull" -> "(" + parts.get(0) + " IS NULL)";
            case "isnotnull" -> "(" + parts.get(0) + " IS NOT NULL)";
            case "in" -> "(" + parts.get(0) + " IN (" + String.join(", ", parts.subList(1, parts.size())) + "))";
            case "cast", "try_cast" -> upper + "(" + String.join(" AS ", parts) + ")";
            case "item" ->
                SqlNodes.constantValue(call.operand(1)) instanceof String
                        ? String.join(".", parts)
                        : parts.get(0) + "[" + parts.get(1) + "]";
            case "case" -> choice(parts, when -> when);
            case "case-of" -> choice(parts.subList(1, parts.size()), when -> "(" + parts.get(0) + " = " + when + ")");
            case "over" -> parts.get(0) + " OVER (...)";
            case "filter" -> parts.get(0) + " FILTER (WHERE " + parts.get(1) + ")";
            case "exists" -> "exists(" + (parts.size() == 1 ? "" : String.join(", ", parts)) + ")";
            case "~" -> name + parts.get(0);
            case "percentile descending", "percentile_disc", "percentile_disc descending" ->
                "percentile_%s(%s) WITHIN GROUP (ORDER BY %s)"
                        .formatted(
                                name.contains("disc") ? "disc" : "cont",
                                parts.get(1),
                                parts.get(0) + (name.endsWith("descending") ? " DESC" : ""));
            default -> opening(call) + String.join(", ", parts) + ")";
        };
    }

    /** A literal such as {@code 1L} is a cast whose value and type are written in one place. */
    private static boolean isTypedLiteral(SqlCall cast) {
        SqlParserPos at = cast.operand(0).getParserPosition();
        return at.getLineNum() > 0 && at.equals(cast.operand(1).getParserPosition());
    }

    /** The operands are a value and a separator, and then for each key its value, its direction and where nulls go. */
    private static String ordered(SqlCall call, List<String> parts) {
        return IntStream.iterate(2, i -> i < parts.size(), i -> i + 3)
                .mapToObj(i -> parts.get(i)
                        + (parts.get(i + 1).equals("true") ? " DESC" : " ASC")
                        + (parts.get(i + 2).equals("true") ? " NULLS FIRST" : " NULLS LAST"))
                .collect(Collectors.joining(
                        ", ",
                        opening(call) + parts.get(0) + (parts.get(1).isEmpty() ? "" : ", " + parts.get(1))
                                + ") WITHIN GROUP (ORDER BY ",
                        ")"));
    }

    private static String opening(SqlCall call) {
        return SqlNodes.functionName(call) + (call.getFunctionQuantifier() == null ? "(" : "(DISTINCT ");
    }

    private static String choice(List<String> parts, UnaryOperator<String> condition) {
        return IntStream.range(0, parts.size())
                .mapToObj(i -> i % 2 == 1
                        ? "THEN " + parts.get(i)
                        : i == parts.size() - 1 ? "ELSE " + parts.get(i) : "WHEN " + condition.apply(parts.get(i)))
                .collect(Collectors.joining(" ", "CASE ", " END"));
    }
}
