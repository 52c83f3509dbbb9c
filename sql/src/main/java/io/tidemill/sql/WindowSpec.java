package io.tidemill.sql;

import io.tidemill.sql.internal.analysis.ColumnExpression;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The rows that a window function sees. It is immutable; start one with {@link Window}. */
public final class WindowSpec {
    static final WindowSpec ALL_ROWS = new WindowSpec(List.of(), List.of(), null);

    private final List<ColumnExpression> partition;
    private final List<ColumnExpression> order;
    private final ColumnExpression.@Nullable Frame frame;

    private WindowSpec(
            List<ColumnExpression> partition, List<ColumnExpression> order, ColumnExpression.@Nullable Frame frame) {
        this.partition = partition;
        this.order = order;
        this.frame = frame;
    }

    /** Sees only the rows with the same keys. Those of one key must fit in a task's memory. */
    public WindowSpec partitionBy(Column... keys) {
        return new WindowSpec(Column.expressions(keys), order, frame);
    }

    /** As {@link #partitionBy(Column...)}. */
    public WindowSpec partitionBy(String first, String... more) {
        return partitionBy(Column.named(first, more));
    }

    /** Orders the rows. Unless a frame says otherwise, an aggregate then sees those up to the current row's last equal. */
    public WindowSpec orderBy(Column... keys) {
        return new WindowSpec(partition, Column.expressions(keys), frame);
    }

    /** As {@link #orderBy(Column...)}. */
    public WindowSpec orderBy(String first, String... more) {
        return orderBy(Column.named(first, more));
    }

    /** Sees the rows from {@code start} to {@code end} places after the current one, both included. Negative is before. */
    public WindowSpec rowsBetween(long start, long end) {
        return new WindowSpec(partition, order, new ColumnExpression.Frame(true, start, end));
    }

    /** Sees the rows whose one order key lies from {@code start} to {@code end} after the current row's. For a date they count days. */
    public WindowSpec rangeBetween(long start, long end) {
        return new WindowSpec(partition, order, new ColumnExpression.Frame(false, start, end));
    }

    ColumnExpression apply(ColumnExpression function) {
        return new ColumnExpression.Over(function, partition, order, frame);
    }
}
