package io.tidemill.sql.internal.analysis;

import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.ScalarOperator;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.sql.SqlKind;
import org.jspecify.annotations.Nullable;

/**
 * Restates expressions over the result of a grouping: each part that the result holds becomes its column. What is built
 * on it is typed anew, since a key may have become nullable.
 */
class Substitution extends RexShuttle {
    private final PlanDraft result;
    private final Map<RexNode, Integer> columns;
    private final IntFunction<RuntimeException> missing;

    /** {@code missing} gives the refusal of an input column that the result has lost. */
    Substitution(PlanDraft result, Map<RexNode, Integer> columns, IntFunction<RuntimeException> missing) {
        this.result = result;
        this.columns = columns;
        this.missing = missing;
    }

    /** Null if the result does not hold this very value. */
    @Nullable
    RexNode held(RexNode value) {
        Integer index = columns.get(value);
        return index == null ? null : result.column(index);
    }

    @Override
    public RexNode visitInputRef(RexInputRef column) {
        return result.column(position(column.getIndex()));
    }

    private int position(int column) {
        Integer index = columns.get(new RexInputRef(column, result.plan().getRowType()));
        if (index == null) {
            throw missing.apply(column);
        }
        return index;
    }

    @Override
    public RexNode visitCall(RexCall call) {
        // A function may need its argument to be a constant.
        RexNode column = Expressions.isConstant(call) ? call : held(call);
        if (column != null) {
            return column;
        }
        List<RexNode> operands = apply(withKeyFirst(call));
        if (operands.size() < call.getOperands().size()) {
            return rebuilt(call, operands);
        }
        if (IntStream.range(0, operands.size())
                .allMatch(i -> operands.get(i)
                        .getType()
                        .equals(call.getOperands().get(i).getType()))) {
            return call.clone(call.getType(), operands);
        }
        return rebuilt(call, operands);
    }

    /** A chain of AND or OR is one call, and so its start may be a key. */
    private List<RexNode> withKeyFirst(RexCall call) {
        List<RexNode> operands = call.getOperands();
        if (call.isA(SqlKind.AND) || call.isA(SqlKind.OR)) {
            for (RexNode key : columns.keySet()) {
                int size =
                        key.isA(call.getKind()) ? ((RexCall) key).getOperands().size() : operands.size();
                if (size < operands.size() && operands.subList(0, size).equals(((RexCall) key).getOperands())) {
                    return Stream.concat(Stream.of(key), operands.stream().skip(size))
                            .toList();
                }
            }
        }
        return operands;
    }

    private RexNode rebuilt(RexCall call, List<RexNode> operands) {
        return Expressions.call(
                result.rex(),
                call.getOperator() instanceof ScalarOperator own
                        ? own
                        : new ScalarOperator.BuiltIn(Expressions.functionName(call.getOperator())),
                operands);
    }

    @Override
    public RexNode visitOver(RexOver over) {
        RexNode column = held(over);
        return column != null ? column : super.visitOver(over);
    }

    @Override
    public RexNode visitSubQuery(RexSubQuery subquery) {
        RexNode column = held(subquery);
        if (column != null) {
            return column;
        }
        RelNode query =
                PlanDraft.rewritten(subquery.rel, result.moving(index -> result.outerReference(position(index))));
        List<RexNode> operands = apply(subquery.getOperands());
        boolean nullable = subquery.getType().isNullable()
                || operands.stream().anyMatch(operand -> operand.getType().isNullable());
        return subquery.clone(query)
                .clone(result.rex().getTypeFactory().createTypeWithNullability(subquery.getType(), nullable), operands);
    }
}
