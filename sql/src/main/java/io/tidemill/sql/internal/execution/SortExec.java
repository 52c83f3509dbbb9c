package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.sql.internal.algebra.Expressions;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.stream.StreamSupport;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rex.RexNode;
import org.jspecify.annotations.Nullable;

/** ORDER BY, LIMIT and OFFSET. */
final class SortExec {
    /** Up to this many first rows are kept in memory by each task, in place of a full sort. */
    private static final int LARGEST_TOP = 10_000;

    private SortExec() {}

    static PhysicalOperator compile(Sort sort, PlanCompiler compiler) {
        return sort.getCollation().getFieldCollations().isEmpty()
                ? limited(sort.getInput(), sort, compiler)
                : sorted(sort, sort, compiler);
    }

    /** Looks through projections for a sort that the limit can be part of. */
    private static PhysicalOperator limited(RelNode node, Sort limit, PlanCompiler compiler) {
        if (node instanceof Sort sort && sort.fetch == null && sort.offset == null) {
            return sorted(sort, limit, compiler);
        } else if (node instanceof Project project && !project.containsOver() && isSorted(project.getInput())) {
            return compiler.project(limited(project.getInput(), limit, compiler), project.getProjects());
        }
        PhysicalOperator input = compiler.compile(node);
        return execution -> slice(input.rows(execution), limit, execution);
    }

    private static boolean isSorted(RelNode node) {
        return node instanceof Sort || (node instanceof Project project && isSorted(project.getInput()));
    }

    private static PhysicalOperator sorted(Sort sort, Sort limit, PlanCompiler compiler) {
        List<RexNode> columns = compiler.columns(sort);
        RowOrder order = new RowOrder(sort.getCollation().getFieldCollations().stream()
                .map(key -> RowOrder.Key.of(
                        key.getFieldIndex(),
                        Expressions.typeOf(columns.get(key.getFieldIndex())),
                        key.direction,
                        key.nullDirection))
                .toList());
        PhysicalOperator input = compiler.compile(sort.getInput());
        return execution -> {
            RDD<Tuple> rows = input.rows(execution).map(Tuple::new);
            long wanted = limit.fetch == null
                    ? Long.MAX_VALUE
                    : Math.min(execution.count(limit.fetch), Integer.MAX_VALUE) + offset(limit, execution);
            int partitions = wanted <= LARGEST_TOP ? 1 : execution.partitions(sort.getInput(), rows);
            if (wanted <= LARGEST_TOP) {
                rows = execution.step(rows, (task, partition, all) -> Cursor.of(top(all, order, (int) wanted)));
            }
            return slice(
                    rows.mapToPair(row -> new Pair<>(row, true))
                            .sortByKey(order, true, partitions)
                            .map(pair -> pair.first().values()),
                    limit,
                    execution);
        };
    }

    /** The least rows, with ties going to the earlier. */
    private static Iterator<Tuple> top(Cursor<Tuple> rows, RowOrder order, int count) throws Exception {
        List<Tuple> best = new ArrayList<>();
        @Nullable Tuple[] worst = {null};
        (count == 0 ? Cursor.<Tuple>empty() : rows).drain(row -> {
            if (worst[0] == null || order.compare(row, worst[0]) < 0) {
                best.add(row);
            }
            if (best.size() == 2 * count) {
                best.sort(order);
                best.subList(count, best.size()).clear();
                worst[0] = best.get(count - 1);
            }
        });
        return best.iterator();
    }

    private static long offset(Sort limit, QueryExecution execution) {
        return limit.offset == null ? 0 : execution.count(limit.offset);
    }

    /** One task reads the partitions in order, and stops when it has enough. */
    private static RDD<Object[]> slice(RDD<Object[]> rows, Sort limit, QueryExecution execution) {
        if (limit.fetch == null && limit.offset == null) {
            return rows;
        }
        long offset = offset(limit, execution);
        long count = limit.fetch == null ? Long.MAX_VALUE : execution.count(limit.fetch);
        return rows.coalesce(1)
                .mapPartitions(all -> StreamSupport.stream(
                                Spliterators.spliteratorUnknownSize(all, Spliterator.ORDERED), false)
                        .skip(offset)
                        .limit(count)
                        .iterator());
    }
}
