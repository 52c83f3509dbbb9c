package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.PositionedException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlStarExclude;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.util.SqlShuttle;
import org.jspecify.annotations.Nullable;

/** Spells out {@code *}, {@code table.*}, {@code struct.*} and {@code * EXCEPT (...)}. */
final class Stars {
    private Stars() {}

    /** The columns for which a star stands, or else the node itself. */
    static List<SqlNode> expand(SqlNode node, ExpressionBinder scope) {
        if (node instanceof SqlStarExclude except) {
            List<SqlNode> columns = new ArrayList<>(expand(except.getStarIdentifier(), scope));
            List<String> names = columns.stream().map(Stars::nameOf).toList();
            for (SqlNode left : except.getExcludeList()) {
                List<String> parts = ((SqlIdentifier) left).names;
                if (!columns.removeIf(column -> isNamed(column, parts, scope.input()))) {
                    throw parts.size() > 1
                                    && !scope.input().find(parts.subList(0, 1)).isEmpty()
                            ? PositionedException.unsupported(
                                    left.getParserPosition(),
                                    "A struct's field in EXCEPT",
                                    "Write struct(%s.* EXCEPT (...)).".formatted(parts.get(0)))
                            : new PositionedException(
                                    left.getParserPosition(), UnknownColumnException.of(parts, names));
                }
            }
            return columns;
        }
        if (!(node instanceof SqlIdentifier star) || !star.isStar()) {
            return List.of(node);
        }
        SqlParserPos at = star.getParserPosition();
        List<String> prefix = star.names.subList(0, star.names.size() - 1);
        List<NamedRows.Name> columns = prefix.isEmpty()
                ? scope.input().visible()
                : prefix.size() == 1 ? scope.input().ofTable(prefix.get(0)) : List.of();
        if (prefix.isEmpty() || !columns.isEmpty()) {
            return columns.stream()
                    .<SqlNode>map(column -> column.identifier(at))
                    .toList();
        }
        ValueType type = Expressions.typeOf(scope.expression(new SqlIdentifier(prefix, at)));
        if (!(type instanceof Struct struct)) {
            throw PositionedException.of(
                    at, "Cannot expand %s.*: it is %s, and no struct.".formatted(String.join(".", prefix), type));
        }
        return struct.names().stream()
                .<SqlNode>map(field -> new SqlIdentifier(
                        Stream.concat(prefix.stream(), Stream.of(field)).toList(), at))
                .toList();
    }

    private static String nameOf(SqlNode column) {
        return DefaultNames.of(column, column);
    }

    private static boolean isNamed(SqlNode column, List<String> parts, NamedRows input) {
        return parts.size() == 1
                ? nameOf(column).equalsIgnoreCase(parts.get(0))
                : column instanceof NamedRows.Resolved resolved
                        ? parts.size() == 2
                                && input.find(parts).stream().anyMatch(name -> name.index() == resolved.index)
                        : String.join(".", ((SqlIdentifier) column).names).equalsIgnoreCase(String.join(".", parts));
    }

    /** Expands the stars among the arguments of functions, but for that of {@code count(*)}. It flattens AND and OR on the way. */
    static SqlNode inArguments(SqlNode expression, ExpressionBinder scope) {
        return Objects.requireNonNull(expression.accept(new SqlShuttle() {
            @Override
            public @Nullable SqlNode visit(SqlCall written) {
                if (written.isA(SqlKind.QUERY) || written instanceof SqlStarExclude) {
                    return written;
                }
                SqlCall call = (SqlCall) Objects.requireNonNull(super.visit(SqlNodes.flattened(written)));
                if (!(call.getOperator() instanceof SqlFunction) || countsRows(call)) {
                    return call;
                }
                List<SqlNode> arguments = call.getOperandList().stream()
                        .flatMap(argument -> expand(argument, scope).stream())
                        .toList();
                return arguments.equals(call.getOperandList())
                        ? call
                        : call.getOperator()
                                .createCall(call.getFunctionQuantifier(), call.getParserPosition(), arguments);
            }
        }));
    }

    private static boolean countsRows(SqlCall call) {
        return call.getOperator().getName().equalsIgnoreCase("count")
                && !SqlNodes.isDistinct(call)
                && call.operandCount() == 1
                && call.operand(0) instanceof SqlIdentifier name
                && name.names.size() == 1;
    }
}
