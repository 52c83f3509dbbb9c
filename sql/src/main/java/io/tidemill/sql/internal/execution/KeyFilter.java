package io.tidemill.sql.internal.execution;

import io.tidemill.rdd.Broadcast;
import io.tidemill.rdd.RDD;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Says that a join further up has no use for the rows whose value in a column is not among the keys of its other side. */
record KeyFilter(int column, Broadcast<KeySet> keys) implements ColumnTest {
    /** The filters on the columns that {@code origin} finds in an input. It gives -1 for the others. */
    static List<KeyFilter> moved(List<KeyFilter> filters, IntUnaryOperator origin) {
        return filters.stream()
                .map(filter -> new KeyFilter(origin.applyAsInt(filter.column), filter.keys))
                .filter(filter -> filter.column >= 0)
                .toList();
    }

    /** Leaves out the rows that a filter rules out, which an operator that was told of the filters need not have done. */
    static RDD<Object[]> apply(List<KeyFilter> filters, RDD<Object[]> rows, QueryExecution execution) {
        if (filters.isEmpty()) {
            return rows;
        }
        return execution.push(rows, (task, partition, out) -> {
            int[] columns = filters.stream().mapToInt(KeyFilter::column).toArray();
            KeySet[] sets = filters.stream().map(filter -> filter.keys.value()).toArray(KeySet[]::new);
            return row -> {
                for (int i = 0; i < sets.length; i++) {
                    if (!sets[i].mayContain(row[columns[i]])) {
                        return;
                    }
                }
                out.accept(row);
            };
        });
    }

    @Override
    public Predicate<@Nullable Object> open() {
        return keys.value()::mayContain;
    }
}
