package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.algebra.ScalarOperator;
import io.tidemill.sql.internal.syntax.Syntax;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlNumericLiteral;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlSelectKeyword;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.jspecify.annotations.Nullable;

/** Short ways to make syntax nodes. */
final class SqlNodes {
    static final SqlParserPos NOWHERE = SqlParserPos.ZERO;

    private SqlNodes() {}

    static SqlNode constant(@Nullable Object value, ValueType type, SqlParserPos position) {
        return new ScalarOperator.Constant(value, type).createCall(position);
    }

    /** Null for what is no constant. */
    static @Nullable Object constantValue(SqlNode node) {
        return node instanceof SqlCall call && call.getOperator() instanceof ScalarOperator.Constant constant
                ? constant.value()
                : null;
    }

    static SqlNode builtIn(String name, SqlParserPos position, List<SqlNode> operands) {
        return new ScalarOperator.BuiltIn(name).createCall(position, operands);
    }

    /** The struct field at the end of a path. */
    static SqlNode field(SqlNode struct, List<String> path) {
        SqlParserPos position = struct.getParserPosition();
        SqlNode node = struct;
        for (String name : path) {
            node = builtIn("item", position, List.of(node, constant(name, Scalar.STRING, position)));
        }
        return node;
    }

    static SqlNode alias(SqlNode value, String name) {
        return SqlStdOperatorTable.AS.createCall(value.getParserPosition(), value, new SqlIdentifier(name, NOWHERE));
    }

    static SqlNode number(long value) {
        return SqlLiteral.createExactNumeric(Long.toString(value), NOWHERE);
    }

    static SqlNodeList list(List<SqlNode> nodes) {
        return new SqlNodeList(nodes, NOWHERE);
    }

    static SqlSelect selectAll(@Nullable SqlNode from) {
        SqlNodeList star = list(List.of(SqlIdentifier.STAR));
        return new SqlSelect(NOWHERE, null, star, from, null, null, null, null, null, null, null, null, null);
    }

    /** A chain of AND or OR as one call, so that its length takes no stack. */
    static SqlCall flattened(SqlCall call) {
        if (!call.isA(Set.of(SqlKind.AND, SqlKind.OR))) {
            return call;
        }
        List<SqlNode> operands = new ArrayList<>(List.of(call));
        while (operands.get(0) instanceof SqlCall first && first.getKind() == call.getKind()) {
            operands.remove(0);
            operands.addAll(0, first.getOperandList());
        }
        return call.getOperator().createCall(call.getParserPosition(), operands);
    }

    /** For walking a tree, where a stream would take several times the stack for each level. */
    static <T> List<T> map(List<SqlNode> nodes, Function<SqlNode, T> mapper) {
        List<T> results = new ArrayList<>(nodes.size());
        for (SqlNode node : nodes) {
            results.add(mapper.apply(node));
        }
        return results;
    }

    static SqlNode withoutAlias(SqlNode node) {
        return node.getKind() == SqlKind.AS ? ((SqlCall) node).operand(0) : node;
    }

    /** The names after AS, if any. */
    static List<String> aliases(SqlNode node) {
        return node.getKind() == SqlKind.AS && node instanceof SqlCall call
                ? simpleNames(call.getOperandList().subList(1, call.operandCount()))
                : List.of();
    }

    static List<String> simpleNames(List<SqlNode> identifiers) {
        return identifiers.stream()
                .map(name -> String.join(".", ((SqlIdentifier) name).names))
                .toList();
    }

    /** Works out sums and products of written numbers, such as {@code 30 * 86400}. Anything else stays as it is. */
    static SqlNode folded(SqlNode written) {
        if (written instanceof SqlCall call
                && call.isA(Set.of(SqlKind.PLUS, SqlKind.MINUS, SqlKind.TIMES))
                && folded(call.operand(0)) instanceof SqlNumericLiteral left
                && folded(call.operand(1)) instanceof SqlNumericLiteral right) {
            BigDecimal one = left.getValueAs(BigDecimal.class);
            BigDecimal other = right.getValueAs(BigDecimal.class);
            BigDecimal result = call.getKind() == SqlKind.TIMES
                    ? one.multiply(other)
                    : one.add(call.getKind() == SqlKind.PLUS ? other : other.negate());
            SqlNumericLiteral size =
                    SqlLiteral.createExactNumeric(result.abs().toPlainString(), call.getParserPosition());
            return result.signum() < 0 ? SqlLiteral.createNegative(size, call.getParserPosition()) : size;
        }
        return written;
    }

    /** The name by which a query calls this function. */
    static String functionName(SqlCall call) {
        return Identifiers.folded(call.getOperator().getName()).replaceFirst(" .*", "");
    }

    static boolean isRepeatable(SqlNode node) {
        return !(node instanceof SqlCall call && call.getOperator() instanceof ScalarOperator operator)
                || (operator.isDeterministic()
                        && !(operator instanceof ScalarOperator.UserCall)
                        && call.getOperandList().stream().allMatch(SqlNodes::isRepeatable));
    }

    static boolean isDistinct(SqlCall call) {
        return call.getFunctionQuantifier() != null
                && call.getFunctionQuantifier().getValue() == SqlSelectKeyword.DISTINCT;
    }

    static boolean isAll(SqlNode node) {
        return node instanceof SqlCall call && call.getOperator().equals(Syntax.ALL);
    }
}
