package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.rdd.Broadcast;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.sql.internal.codegen.Bindings;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.jspecify.annotations.Nullable;

/**
 * A hash join. The side that looks smaller is collected if it fits, and its keys filter the other side as far down as they
 * can. Then one side is broadcast: that one, or else what the filter leaves of the other. If neither can be, both are
 * shuffled by the equalities in the condition.
 */
final class HashJoinExec implements FilteringOperator {
    /** To filter fewer rows than this saves less than the filter costs. */
    private static final int LEAST_FILTERED_ROWS = 10_000;
    /** About what a collected row takes of the heap beside its values. */
    private static final int BYTES_PER_ROW = 64;

    /** A side with its rows in one run, and the filters that they have been offered. */
    private record Input(JoinOperand side, RDD<Object[]> rows, List<KeyFilter> filters) {
        static Input of(JoinOperand side, List<KeyFilter> filters, QueryExecution execution) {
            return new Input(side, side.operator().rows(execution, filters), filters);
        }

        RDD<Object[]> filtered(QueryExecution execution) {
            return KeyFilter.apply(filters, rows, execution);
        }
    }

    private final JoinRelType type;
    private final JoinOperand left;
    private final JoinOperand right;
    private final JoinMatches matches;
    /** Whether the condition may be computed for fewer rows. */
    private final boolean pure;

    HashJoinExec(Join node, PlanCompiler compiler) {
        this.type = node.getJoinType();
        if (type == JoinRelType.ASOF || type == JoinRelType.LEFT_ASOF) {
            throw new UnsupportedOperationException("ASOF JOIN is not supported. Use a window function.");
        }
        JoinKeys keys = JoinKeys.of(node, compiler);
        this.left = JoinOperand.of(node, true, keys, compiler);
        this.right = JoinOperand.of(node, false, keys, compiler);
        this.matches = new JoinMatches(
                type, keys.rest().isEmpty() ? null : compiler.condition(keys.rest()), left.width(), right.width());
        this.pure = FilterPushdown.isPure(node.getCondition());
    }

    @Override
    public RDD<Object[]> rows(QueryExecution execution, List<KeyFilter> above) {
        double rightCost = cost(right, execution);
        // Between small sides it hardly matters, and the result keeps the order of the left.
        JoinOperand lead =
                cost(left, execution) * (rightCost < QueryExecution.SMALL_BYTES ? 2 : 1) < rightCost ? left : right;
        JoinOperand other = lead.isLeft() ? right : left;
        Input first = Input.of(lead, filtersOn(lead, other, above), execution);
        CollectedRows held = lead.passive() || !other.kept() ? collect(first, execution) : null;

        List<KeyFilter> filters = new ArrayList<>();
        if (held != null && !other.kept() && execution.estimates().rows(other.node()) >= LEAST_FILTERED_ROWS) {
            filters.addAll(lead.filtersFor(other, held, execution));
        }
        filters.addAll(filtersOn(other, lead, above));
        Input second = Input.of(other, List.copyOf(filters), execution);
        if (held != null && lead.passive()) {
            return probe(second, lead, held, execution);
        } else if (held != null) {
            first = new Input(lead, held.spread(execution.partitions(lead.node(), first.rows), execution), List.of());
        }
        CollectedRows rest = other.passive() ? collect(second, execution) : null;
        if (rest != null) {
            return probe(first, other, rest, execution);
        }
        return lead.isLeft() ? shuffle(first, second, execution) : shuffle(second, first, execution);
    }

    /** To collect a side that can only filter the other pays if the other is much larger. */
    private static double cost(JoinOperand side, QueryExecution execution) {
        double bytes = execution.bytes(side.node());
        return side.passive() ? bytes : 2 * bytes + QueryExecution.SMALL_BYTES;
    }

    /** Those filters on the result that hold for a side. None may turn a match into a row that is padded with nulls. */
    private List<KeyFilter> filtersOn(JoinOperand side, JoinOperand other, List<KeyFilter> above) {
        return KeyFilter.moved(pure && !other.kept() ? above : List.of(), column -> {
            boolean ofLeft = column < left.width();
            if (!ofLeft && type == JoinRelType.LEFT_MARK) {
                return -1;
            }
            int own = ofLeft ? column : column - left.width();
            if (ofLeft == side.isLeft()) {
                return own;
            }
            return side.kept() ? -1 : other.counterpart(own, side);
        });
    }

    /** Null if the side is too large. Filters may leave little of it, so then any known size is worth a try. */
    private static @Nullable CollectedRows collect(Input input, QueryExecution execution) {
        BroadcastBudget budget = BroadcastBudget.of(execution.mill());
        double bytes = execution.bytes(input.side.node());
        double heap = bytes + BYTES_PER_ROW * execution.estimates().rows(input.side.node());
        return bytes < (double) execution.broadcastBytes()
                        && (heap < (double) budget.largest() || !input.filters.isEmpty())
                ? budget.collect(input.filtered(execution), execution)
                : null;
    }

    private RDD<Object[]> probe(Input streamed, JoinOperand built, CollectedRows rows, QueryExecution execution) {
        Broadcast<BroadcastTable> broadcast =
                execution.mill().broadcast(new BroadcastTable(rows.rows(), built.keys(), built.strict()));
        long bytesPerTask = rows.bytes() / execution.mill().backend().defaultParallelism();
        Bindings bindings = execution.bindings();
        JoinMatches rule = matches;
        ColumnIndexes keys = streamed.side.keys();
        boolean isLeft = streamed.side.isLeft();
        return execution.push(streamed.rows, (task, partition, out) -> {
            // The table is there whatever the answer. Counting it makes the rest spill sooner.
            task.lease().cover(bytesPerTask);
            BroadcastTable table = broadcast.value();
            JoinMatches.Probe probe = rule.open(bindings, partition, out);
            return row -> probe.lookUp(row, isLeft, keys, table);
        });
    }

    private RDD<Object[]> shuffle(Input ofLeft, Input ofRight, QueryExecution execution) {
        RDD<Object[]> lefts = ofLeft.filtered(execution);
        RDD<Object[]> rights = ofRight.filtered(execution);
        boolean keyless = left.keys().size() == 0;
        int partitions = keyless
                ? 1
                : Math.max(execution.partitions(left.node(), lefts), execution.partitions(right.node(), rights));
        Bindings bindings = execution.bindings();
        JoinMatches rule = matches;
        if (type != JoinRelType.INNER) {
            return execution.push(
                    left.keyed(lefts, execution)
                            .cogroup(right.keyed(rights, execution), partitions)
                            .values(),
                    (task, partition, out) -> {
                        JoinMatches.Probe probe = rule.open(bindings, partition, out);
                        return group -> probe.all(group.first(), group.second());
                    });
        }
        RDD<Pair<Tuple, Tuple>> pairs = keyless
                ? lefts.map(Tuple::new).cartesian(rights.map(Tuple::new))
                : left.keyed(lefts, execution)
                        .join(right.keyed(rights, execution), partitions)
                        .values();
        return execution.push(pairs, (task, partition, out) -> {
            JoinMatches.Probe probe = rule.open(bindings, partition, out);
            return pair -> probe.meet(pair.first().values(), pair.second().values());
        });
    }
}
