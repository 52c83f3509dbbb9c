package io.tidemill.sql.internal.execution;

import com.google.common.collect.Iterators;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.rdd.HashPartitioner;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Partitioner;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.serial.Immutable;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.TypeFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelFieldCollation;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexFieldCollation;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.rex.RexShuttle;
import org.jspecify.annotations.Nullable;

/**
 * Window functions. Each distinct PARTITION BY and ORDER BY takes one sorting shuffle, after which a task holds the rows
 * of one window partition at a time and appends a column for each function.
 */
final class WindowExec {
    private record Layout(List<RexNode> partition, List<RexFieldCollation> order) {}

    private static final class ByColumns extends Partitioner implements Immutable {
        private final ColumnIndexes columns;
        private final HashPartitioner hash;

        ByColumns(ColumnIndexes columns, int partitions) {
            this.columns = columns;
            this.hash = new HashPartitioner(partitions);
        }

        @Override
        public int numPartitions() {
            return hash.numPartitions();
        }

        @Override
        public int getPartition(@Nullable Object row) {
            return hash.getPartition(columns.key(((Tuple) Objects.requireNonNull(row)).values()));
        }
    }

    private WindowExec() {}

    static PhysicalOperator compile(Project project, PhysicalOperator input, PlanCompiler compiler) {
        Map<Layout, Set<RexOver>> calls = new LinkedHashMap<>();
        replace(project, over -> {
            Layout layout = new Layout(over.getWindow().partitionKeys, over.getWindow().orderKeys);
            calls.computeIfAbsent(layout, absent -> new LinkedHashSet<>()).add(over);
            return over;
        });
        List<RexNode> columns = compiler.columns(project.getInput());
        Map<RexOver, RexNode> results = new HashMap<>();
        PhysicalOperator rows = input;
        for (Map.Entry<Layout, Set<RexOver>> entry : calls.entrySet()) {
            rows = appending(
                    entry.getValue(), entry.getKey(), rows, List.copyOf(columns), project.getInput(), compiler);
            for (RexOver over : entry.getValue()) {
                RexNode column = new RexInputRef(columns.size(), over.getType());
                columns.add(column);
                results.put(
                        over,
                        compiler.cast(
                                new RexInputRef(columns.size() - 1, typeOf(over, compiler)),
                                Expressions.typeOf(column)));
            }
        }
        return compiler.project(rows, replace(project, over -> Objects.requireNonNull(results.get(over))));
    }

    /** Calcite's own ROW_NUMBER, which decorrelation brings in, is wider than ours. */
    private static RelDataType typeOf(RexOver over, PlanCompiler compiler) {
        return ((TypeFactory) compiler.builder().getTypeFactory())
                .of(WindowCall.choice(over).type(), true);
    }

    private static List<RexNode> replace(Project project, Function<RexOver, RexNode> replacement) {
        return new RexShuttle() {
            @Override
            public RexNode visitOver(RexOver over) {
                return replacement.apply(over);
            }
        }.apply(project.getProjects());
    }

    private static PhysicalOperator appending(
            Set<RexOver> overs,
            Layout layout,
            PhysicalOperator input,
            List<RexNode> kept,
            RelNode source,
            PlanCompiler compiler) {
        List<RexNode> columns = new ArrayList<>(kept);
        List<RowOrder.Key> keys = new ArrayList<>();
        for (RexNode key : layout.partition) {
            keys.add(RowOrder.Key.of(
                    columns.size(),
                    Expressions.typeOf(key),
                    RelFieldCollation.Direction.ASCENDING,
                    RelFieldCollation.NullDirection.FIRST));
            columns.add(key);
        }
        ColumnIndexes partitionColumns = ColumnIndexes.range(kept.size(), columns.size());
        for (RexFieldCollation key : layout.order) {
            keys.add(RowOrder.Key.of(
                    columns.size(), Expressions.typeOf(key.getKey()), key.getDirection(), key.getNullDirection()));
            columns.add(key.getKey());
        }
        RowOrder byPartition = new RowOrder(List.copyOf(keys.subList(0, partitionColumns.size())));
        RowOrder within = new RowOrder(List.copyOf(keys.subList(partitionColumns.size(), keys.size())));
        List<WindowCall> calls = overs.stream()
                .map(over -> WindowCall.of(over, within, columns, compiler))
                .toList();
        PhysicalOperator prepared = compiler.project(input, columns);
        int width = kept.size();
        return execution -> {
            RDD<Object[]> rows = prepared.rows(execution);
            List<WindowCall> bound = calls.stream()
                    .map(call -> call.bound(execution.bindings().values()))
                    .toList();
            int partitions = partitionColumns.size() == 0 ? 1 : execution.partitions(source, rows);
            return rows.mapToPair(row -> new Pair<>(new Tuple(row), true))
                    .repartitionAndSortWithinPartitions(new ByColumns(partitionColumns, partitions), new RowOrder(keys))
                    .keys()
                    .mapPartitions(sorted -> runs(sorted, byPartition))
                    .flatMap(partition -> evaluate(partition, bound, width));
        };
    }

    /** Gathers neighbours that compare as equal. */
    private static Iterator<List<Tuple>> runs(Iterator<Tuple> rows, RowOrder order) {
        return new Iterator<>() {
            private @Nullable Tuple next = rows.hasNext() ? rows.next() : null;

            @Override
            public boolean hasNext() {
                return next != null;
            }

            @Override
            public List<Tuple> next() {
                List<Tuple> run = new ArrayList<>();
                while (next != null && (run.isEmpty() || order.compare(run.get(0), next) == 0)) {
                    run.add(next);
                    next = rows.hasNext() ? rows.next() : null;
                }
                return run;
            }
        };
    }

    private static Iterator<Object[]> evaluate(List<Tuple> partition, List<WindowCall> calls, int width) {
        List<Object[]> results =
                calls.stream().map(call -> call.evaluate(partition)).toList();
        return Iterators.transform(IntStream.range(0, partition.size()).iterator(), index -> {
            Object[] row = Arrays.copyOf(partition.get(index).values(), width + results.size());
            for (int i = 0; i < results.size(); i++) {
                row[width + i] = results.get(i)[index];
            }
            return row;
        });
    }
}
