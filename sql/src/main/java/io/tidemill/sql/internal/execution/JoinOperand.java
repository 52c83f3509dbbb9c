package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.RDD;
import io.tidemill.sql.internal.algebra.Expressions;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;

/**
 * One input of a join. Keys that have to be computed follow its own columns.
 *
 * @param strict the keys that are compared by {@code =}, for which null matches nothing
 * @param kept whether a row that matches nothing has a part in the result
 * @param passive whether the result can be had by looking up each row of the other side in this one
 */
record JoinOperand(
        RelNode node,
        FilteringOperator operator,
        List<RexNode> keyExpressions,
        ColumnIndexes keys,
        ColumnIndexes strict,
        boolean isLeft,
        boolean kept,
        boolean passive) {
    /** The shuffle key of a row that can match nothing. */
    private enum Unmatched {
        LEFT,
        RIGHT
    }

    static JoinOperand of(Join join, boolean isLeft, JoinKeys joinKeys, PlanCompiler compiler) {
        RelNode node = isLeft ? join.getLeft() : join.getRight();
        List<RexNode> expressions = isLeft ? joinKeys.left() : joinKeys.right();
        List<RexNode> columns = compiler.columns(node);
        int width = columns.size();
        List<Integer> keys = new ArrayList<>();
        for (RexNode key : expressions) {
            keys.add(key instanceof RexInputRef column ? column.getIndex() : columns.size());
            if (!(key instanceof RexInputRef)) {
                columns.add(key);
            }
        }
        PhysicalOperator plain = compiler.compile(node);
        JoinRelType type = join.getJoinType();
        boolean kept = isLeft
                ? !Set.of(JoinRelType.INNER, JoinRelType.RIGHT, JoinRelType.SEMI)
                        .contains(type)
                : type.generatesNullsOnLeft();
        return new JoinOperand(
                node,
                columns.size() == width ? FilteringOperator.of(plain) : compiler.project(plain, columns),
                expressions,
                new ColumnIndexes(keys),
                new ColumnIndexes(joinKeys.strict().stream().map(keys::get).toList()),
                isLeft,
                kept,
                !kept && !(isLeft && type == JoinRelType.SEMI));
    }

    int width() {
        return node.getRowType().getFieldCount();
    }

    /** The key column of {@code other} that must equal this column, or -1. */
    int counterpart(int column, JoinOperand other) {
        return IntStream.range(0, keys.size())
                .filter(key -> keys.get(key) == column)
                .map(other.keys::get)
                .findFirst()
                .orElse(-1);
    }

    /** What the keys of this side's rows rule out on the other side. */
    List<KeyFilter> filtersFor(JoinOperand other, CollectedRows rows, QueryExecution execution) {
        return IntStream.range(0, keys.size())
                .filter(key -> Expressions.typeOf(keyExpressions.get(key)).isAtomic())
                .mapToObj(key -> new KeyFilter(
                        other.keys.get(key), execution.mill().broadcast(new KeySet(rows.rows(), keys.get(key)))))
                .toList();
    }

    /** The rows under their keys, for a shuffle. */
    PairRDD<Object, Tuple> keyed(RDD<Object[]> rows, QueryExecution execution) {
        ColumnIndexes columns = keys;
        ColumnIndexes nonNull = strict;
        boolean keepsUnmatched = kept;
        Unmatched unmatched = isLeft ? Unmatched.LEFT : Unmatched.RIGHT;
        return PairRDD.fromRDD(execution.<Object[], Pair<Object, Tuple>>push(rows, (task, partition, out) -> row -> {
            if (!nonNull.anyNull(row)) {
                Object key = columns.key(row);
                out.accept(new Pair<>(key == null ? new Tuple(new Object[0]) : key, new Tuple(row)));
            } else if (keepsUnmatched) {
                out.accept(new Pair<>(unmatched, new Tuple(row)));
            }
        }));
    }
}
