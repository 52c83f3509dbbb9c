package io.tidemill.sql;

import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.sql.internal.analysis.ColumnExpression;
import io.tidemill.sql.internal.analysis.Operation;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Rows grouped by keys. Each method gives one row a group: the keys, and then the aggregates. Cost: a combiner shuffle. */
public final class GroupedData {
    private final DataFrame frame;
    private final Operation.Grouping grouping;
    private final List<ColumnExpression> keys;
    private final @Nullable PivotColumn pivot;

    GroupedData(DataFrame frame, Operation.Grouping grouping, Column[] keys) {
        this(frame, grouping, Column.expressions(keys), null);
    }

    private GroupedData(
            DataFrame frame, Operation.Grouping grouping, List<ColumnExpression> keys, @Nullable PivotColumn pivot) {
        this.frame = frame;
        this.grouping = grouping;
        this.keys = keys;
        this.pivot = pivot;
    }

    /**
     * Gives each aggregate a column for each different value of a column, in their order. It is null where a group lacks the
     * value. More than 1,000 values are refused.
     *
     * <p>Cost: a job now, to find the values, and later a second shuffle.
     */
    public GroupedData pivot(Column column) {
        requirePlain();
        return new GroupedData(frame, grouping, keys, PivotColumn.of(frame, column));
    }

    /** As {@link #pivot(Column)}. */
    public GroupedData pivot(String column) {
        return pivot(Functions.col(column));
    }

    /** Pivots on just these values, which are literals or named constants. It runs no job, so its columns do not depend on the rows. */
    public GroupedData pivot(Column column, List<?> values) {
        requirePlain();
        return new GroupedData(
                frame,
                grouping,
                keys,
                new PivotColumn(column, values.stream().map(Functions::lit).toList()));
    }

    /** As {@link #pivot(Column, List)}. */
    public GroupedData pivot(String column, List<?> values) {
        return pivot(Functions.col(column), values);
    }

    private void requirePlain() {
        if (pivot != null || grouping != Operation.Grouping.PLAIN) {
            throw new UnsupportedOperationException(
                    "A pivot after rollup, cube or another pivot is not supported. Pivot once, after groupBy.");
        }
    }

    /** Computes expressions made of aggregates and keys. */
    public DataFrame agg(Column first, Column... more) {
        return aggregate(Stream.concat(Stream.of(first), Arrays.stream(more)));
    }

    /** Applies to each named column the aggregate that the map gives for it, such as {@code max}. */
    public DataFrame agg(Map<String, String> aggregates) {
        return aggregate(aggregates.entrySet().stream()
                .map(entry -> Functions.call_function(entry.getValue(), Functions.col(entry.getKey()))));
    }

    /** Counts the rows, as the column {@code count}. */
    public DataFrame count() {
        return agg(Functions.count("*").as("count"));
    }

    /** Sums the named columns, or with none all numeric ones. */
    public DataFrame sum(String... columns) {
        return each("sum", columns);
    }

    /** Averages the named columns, or with none all numeric ones. */
    public DataFrame avg(String... columns) {
        return each("avg", columns);
    }

    /** The same as {@link #avg}. */
    public DataFrame mean(String... columns) {
        return avg(columns);
    }

    /** The least values of the named columns, or with none of all numeric ones. */
    public DataFrame min(String... columns) {
        return each("min", columns);
    }

    /** The greatest values of the named columns, or with none of all numeric ones. */
    public DataFrame max(String... columns) {
        return each("max", columns);
    }

    private DataFrame each(String function, String[] names) {
        Struct schema = frame.relation().schema();
        Stream<Column> columns = names.length > 0
                ? Arrays.stream(names).map(Functions::col)
                : IntStream.range(0, schema.size())
                        .filter(i -> schema.field(i).type().isNumeric())
                        .mapToObj(Column::at);
        return aggregate(columns.map(column -> Functions.call_function(function, column)));
    }

    private DataFrame aggregate(Stream<Column> values) {
        List<ColumnExpression> aggregates =
                values.map(column -> column.expression).toList();
        if (pivot == null) {
            return frame.with(frame.relation().aggregate(grouping, keys, aggregates));
        }
        List<ColumnExpression> finer = new ArrayList<>(keys);
        finer.add(pivot.column().expression);
        return pivot.spread(
                frame.with(frame.relation().aggregate(grouping, finer, aggregates)),
                frame.relation().select(keys).schema().size());
    }
}
