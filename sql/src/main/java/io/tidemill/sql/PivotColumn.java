package io.tidemill.sql;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.sql.internal.analysis.ColumnExpression;
import io.tidemill.sql.internal.analysis.Operation;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** The column whose values become columns. {@code values} are constants, perhaps under an alias. */
record PivotColumn(Column column, List<Column> values) {
    private static final int MOST_VALUES = 1_000;

    /** Runs a job to find the values. */
    static PivotColumn of(DataFrame frame, Column column) {
        List<Row> found =
                frame.select(column.as("value")).distinct().orderBy("value").takeAsList(MOST_VALUES + 1);
        if (found.size() > MOST_VALUES) {
            throw new IllegalArgumentException(
                    "The pivot column '%s' has more than %d different values. List the wanted ones, or pivot on a coarser column."
                            .formatted(frame.select(column).columns()[0], MOST_VALUES));
        }
        return new PivotColumn(
                column,
                found.stream()
                        .map(row -> new Column(new ColumnExpression.Literal(
                                row.tuple().get(0),
                                Objects.requireNonNull(row.struct()).field(0).type())))
                        .toList());
    }

    /** {@code grouped} has a row for each group and value: so many keys, then this column, and then the aggregates. */
    DataFrame spread(DataFrame grouped, int keys) {
        Struct schema = grouped.relation().schema();
        DataType type = DataType.of(schema.field(keys).type());
        ValueText text = new ValueText(grouped.relation().session().zone(), "null");
        List<ColumnExpression> cells = new ArrayList<>();
        for (Column value : values) {
            Column matches = Column.at(keys).eqNullSafe(value.cast(type));
            for (int i = keys + 1; i < schema.size(); i++) {
                Field aggregate = schema.field(i);
                Column cell = Functions.first(Functions.when(matches, Column.at(i)), true);
                if (aggregate.type() instanceof ArrayOf && !aggregate.nullable()) {
                    cell = Functions.coalesce(cell, Functions.array());
                }
                cells.add(cell.as(nameOf(value, text) + (schema.size() == keys + 2 ? "" : "_" + aggregate.name()))
                        .expression);
            }
        }
        return grouped.with(grouped.relation()
                .aggregate(
                        Operation.Grouping.PLAIN, grouped.relation().ordinals().subList(0, keys), cells));
    }

    private static String nameOf(Column value, ValueText text) {
        if (value.expression instanceof ColumnExpression.Alias alias) {
            return alias.name();
        } else if (value.expression instanceof ColumnExpression.Literal literal) {
            return text.of(literal.value());
        }
        throw new IllegalArgumentException(
                "A value to pivot on is computed, and so has no name. Give it one with as(...).");
    }
}
