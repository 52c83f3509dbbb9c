package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.sql.internal.algebra.Conditions;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.functions.ScalarFunctions;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * A join's condition, split into pairs of keys to hash on and the rest.
 *
 * @param strict the indexes of the keys that are compared by {@code =} and not by {@code <=>}
 */
record JoinKeys(List<RexNode> left, List<RexNode> right, List<Integer> strict, List<RexNode> rest) {
    static JoinKeys of(Join join, PlanCompiler compiler) {
        JoinKeys keys = new JoinKeys(new ArrayList<>(), new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
        for (RexNode conjunct : RelOptUtil.conjunctions(join.getCondition())) {
            if (!(conjunct instanceof RexCall call)
                    || !keys.add(
                            RelOptUtil.collapseExpandedIsNotDistinctFromExpr(call, compiler.builder()),
                            join,
                            compiler)) {
                keys.rest.add(conjunct);
            }
        }
        return keys;
    }

    private boolean add(RexCall call, Join join, PlanCompiler compiler) {
        boolean equality = call.isA(SqlKind.EQUALS);
        if (!equality && !call.isA(SqlKind.IS_NOT_DISTINCT_FROM)) {
            return false;
        }
        int width = join.getLeft().getRowType().getFieldCount();
        ValueType type = ScalarFunctions.resolve("=", Expressions.arguments(call.getOperands()))
                .parameters()
                .get(0);
        for (int first = 0; first < 2; first++) {
            RexNode ofLeft = call.getOperands().get(first);
            RexNode ofRight = call.getOperands().get(1 - first);
            ImmutableBitSet leftColumns = RelOptUtil.InputFinder.bits(ofLeft);
            if (!leftColumns.isEmpty()
                    && leftColumns.length() <= width
                    && RelOptUtil.InputFinder.bits(ofRight).nextSetBit(0) >= width) {
                if (equality) {
                    strict.add(left.size());
                }
                ImmutableBitSet rightColumns = ImmutableBitSet.range(
                        width, width + join.getRight().getRowType().getFieldCount());
                left.add(guarded(ofLeft, type, ImmutableBitSet.range(width), compiler));
                right.add(RexUtil.shift(guarded(ofRight, type, rightColumns, compiler), -width));
                return true;
            }
        }
        return false;
    }

    /** So far, {@code rest} holds only what was written before this key. */
    private RexNode guarded(RexNode key, ValueType type, ImmutableBitSet side, PlanCompiler compiler) {
        return Conditions.guarded(compiler.builder(), compiler.cast(key, type), rest, side);
    }
}
