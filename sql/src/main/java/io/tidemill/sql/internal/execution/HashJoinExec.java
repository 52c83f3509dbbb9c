package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.Values;
import io.tidemill.rdd.Broadcast;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.serial.Immutable;
import io.tidemill.sql.internal.codegen.Bindings;
import io.tidemill.sql.internal.codegen.Evaluator;
import io.tidemill.sql.internal.codegen.GeneratedCode;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;

/** A hash join. A small side is broadcast; otherwise both are shuffled by the equalities in the condition. */
final class HashJoinExec implements PhysicalOperator {
    /** The key of a row that can match nothing, because a key column is null. */
    private enum Unmatched {
        LEFT,
        RIGHT
    }

    /** Computes one side's keys. {@code strict} lists the keys compared by {@code =}, for which null matches nothing. */
    private record Side(GeneratedCode keys, int count, ColumnIndexes strict, Unmatched unmatched)
            implements Serializable {
        Object key(Evaluator evaluator, Object[] row) throws Exception {
            if (count == 1 && strict.size() == 1) {
                return Objects.requireNonNullElse(Values.asKey(evaluator.value(row)), unmatched);
            }
            Object[] values = evaluator.project(row);
            return strict.anyNull(values) ? unmatched : ColumnIndexes.asKey(values);
        }
    }

    private record Table(Map<Object, List<Tuple>> rows) implements Serializable, Immutable {}

    private final Join node;
    private final JoinRelType type;
    private final PhysicalOperator left;
    private final PhysicalOperator right;
    private final Side leftSide;
    private final Side rightSide;
    private final JoinMatches matches;

    HashJoinExec(Join node, PlanCompiler compiler) {
        this.node = node;
        this.type = node.getJoinType();
        if (type == JoinRelType.ASOF || type == JoinRelType.LEFT_ASOF) {
            throw new UnsupportedOperationException("ASOF JOIN is not supported. Use a window function.");
        }
        this.left = compiler.compile(node.getLeft());
        this.right = compiler.compile(node.getRight());
        JoinKeys keys = JoinKeys.of(node, compiler);
        ColumnIndexes strict = new ColumnIndexes(keys.strict());
        this.leftSide = new Side(compiler.generate(keys.left()), keys.left().size(), strict, Unmatched.LEFT);
        this.rightSide = new Side(compiler.generate(keys.right()), keys.right().size(), strict, Unmatched.RIGHT);
        this.matches = new JoinMatches(
                type,
                keys.rest().isEmpty() ? null : compiler.condition(keys.rest()),
                node.getLeft().getRowType().getFieldCount(),
                node.getRight().getRowType().getFieldCount());
    }

    @Override
    public RDD<Object[]> rows(QueryExecution execution) {
        double leftBytes = type == JoinRelType.INNER || type == JoinRelType.RIGHT
                ? execution.bytes(node.getLeft())
                : Double.POSITIVE_INFINITY;
        double rightBytes = type.generatesNullsOnLeft() ? Double.POSITIVE_INFINITY : execution.bytes(node.getRight());
        RDD<Object[]> lefts = left.rows(execution);
        RDD<Object[]> rights = right.rows(execution);
        if (rightBytes < (double) execution.broadcastBytes() && !(leftBytes * 2 < rightBytes)) {
            return broadcast(execution, lefts, leftSide, keyed(execution, rights, rightSide, false), true);
        } else if (leftBytes < (double) execution.broadcastBytes()) {
            return broadcast(execution, rights, rightSide, keyed(execution, lefts, leftSide, false), false);
        }
        int partitions = leftSide.count == 0
                ? 1
                : Math.max(execution.partitions(node.getLeft(), lefts), execution.partitions(node.getRight(), rights));
        if (type != JoinRelType.INNER) {
            boolean keepsLeft = type != JoinRelType.SEMI && type != JoinRelType.RIGHT;
            return grouped(
                    execution,
                    keyed(execution, lefts, leftSide, keepsLeft)
                            .cogroup(keyed(execution, rights, rightSide, type.generatesNullsOnLeft()), partitions)
                            .values());
        }
        RDD<Pair<Tuple, Tuple>> pairs = leftSide.count == 0
                ? lefts.map(Tuple::new).cartesian(rights.map(Tuple::new))
                : keyed(execution, lefts, leftSide, false)
                        .join(keyed(execution, rights, rightSide, false), partitions)
                        .values();
        RDD<Object[]> joined = pairs.map(pair ->
                ColumnIndexes.concat(pair.first().values(), pair.second().values()));
        return matches.condition() == null ? joined : execution.filter(joined, matches.condition());
    }

    private static PairRDD<Object, Tuple> keyed(
            QueryExecution execution, RDD<Object[]> rows, Side side, boolean keepUnmatched) {
        Bindings bindings = execution.bindings();
        return PairRDD.fromRDD(execution.<Object[], Pair<Object, Tuple>>push(rows, (task, partition, out) -> {
            Evaluator keys = side.keys.open(bindings, partition);
            return row -> {
                Object key = side.key(keys, row);
                if (keepUnmatched || key != side.unmatched) {
                    out.accept(new Pair<>(key, new Tuple(row)));
                }
            };
        }));
    }

    private RDD<Object[]> broadcast(
            QueryExecution execution,
            RDD<Object[]> streamed,
            Side side,
            PairRDD<Object, Tuple> small,
            boolean streamsLeft) {
        Map<Object, List<Tuple>> rows = new HashMap<>();
        small.collect()
                .forEach(pair -> rows.computeIfAbsent(pair.first(), absent -> new ArrayList<>(1))
                        .add(pair.second()));
        Broadcast<Table> table = execution.mill().broadcast(new Table(rows));
        Bindings bindings = execution.bindings();
        JoinMatches rule = matches;
        return execution.push(streamed, (task, partition, out) -> {
            Evaluator keys = side.keys.open(bindings, partition);
            JoinMatches.Probe probe = rule.open(bindings, partition, out);
            Map<Object, List<Tuple>> candidates = table.value().rows;
            return row -> probe.one(row, streamsLeft, candidates.getOrDefault(side.key(keys, row), List.of()), null);
        });
    }

    private RDD<Object[]> grouped(QueryExecution execution, RDD<Pair<Iterable<Tuple>, Iterable<Tuple>>> groups) {
        Bindings bindings = execution.bindings();
        JoinMatches rule = matches;
        return execution.push(groups, (task, partition, out) -> {
            JoinMatches.Probe probe = rule.open(bindings, partition, out);
            return group -> probe.all(group.first(), group.second());
        });
    }
}
