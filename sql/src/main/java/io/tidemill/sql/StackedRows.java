package io.tidemill.sql;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Struct;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The frame operations that turn columns into rows. */
final class StackedRows {
    private static final List<String> USUAL = List.of("count", "mean", "stddev", "min", "25%", "50%", "75%", "max");

    private StackedRows() {}

    static DataFrame unpivot(DataFrame frame, Column[] ids, Column[] values, String nameColumn, String valueColumn) {
        DataFrame picked = frame.select(
                Stream.concat(Arrays.stream(ids), Arrays.stream(values)).toArray(Column[]::new));
        Struct schema = picked.relation().schema();
        int kept = frame.select(ids).columns().length;
        List<ValueType> types = schema.children().subList(kept, schema.size());
        ValueType common = Coercion.common(types);
        if (types.isEmpty() || common == null || (common != Scalar.STRING && types.contains(Scalar.STRING))) {
            throw new IllegalArgumentException(
                    "Cannot unpivot the columns %s of the types %s. Name one or more, and cast them to one type."
                            .formatted(schema.names().subList(kept, schema.size()), types));
        }
        return stack(
                picked,
                kept,
                List.of(nameColumn, valueColumn),
                IntStream.range(kept, schema.size())
                        .mapToObj(i -> Stream.of(Functions.lit(schema.field(i).name()), Column.at(i))));
    }

    /** All columns that are not themselves among the ids. */
    static Column[] others(DataFrame frame, Column[] ids) {
        List<String> taken = Arrays.stream(frame.select(ids).columns())
                .map(Identifiers::folded)
                .toList();
        String[] names = frame.columns();
        return IntStream.range(0, names.length)
                .filter(i -> !taken.contains(Identifiers.folded(names[i])))
                .mapToObj(Column::at)
                .toArray(Column[]::new);
    }

    static DataFrame summary(DataFrame frame, String... wanted) {
        List<String> statistics = wanted.length == 0 ? USUAL : List.of(wanted);
        Struct schema = frame.relation().schema();
        int[] columns = IntStream.range(0, schema.size())
                .filter(i ->
                        schema.field(i).type().isNumeric() || schema.field(i).type() == Scalar.STRING)
                .toArray();
        List<String> names = new ArrayList<>(List.of("summary"));
        List<Column> cells = new ArrayList<>();
        for (int index : columns) {
            names.add(schema.field(index).name());
            Column column = Column.at(index);
            Column number = schema.field(index).type().isNumeric() ? column : column.try_cast(DataTypes.DoubleType);
            statistics.forEach(name -> cells.add(
                    statistic(name, column, number).cast(DataTypes.StringType).as("_" + cells.size())));
        }
        return stack(
                frame.agg(Functions.count("*"), cells.toArray(Column[]::new)),
                0,
                names,
                IntStream.range(0, statistics.size())
                        .mapToObj(row -> Stream.concat(
                                Stream.of(Functions.lit(statistics.get(row))),
                                IntStream.range(0, columns.length)
                                        .mapToObj(i -> Column.at(1 + i * statistics.size() + row)))));
    }

    private static Column statistic(String name, Column column, Column number) {
        if (name.matches("(100|\\d\\d?(\\.\\d+)?)%")) {
            return Column.call("percentile_approx", number, new BigDecimal(name.replace("%", "")).movePointLeft(2));
        }
        return switch (Identifiers.folded(name)) {
            case "count", "min", "max", "approx_count_distinct" -> Column.call(name, column);
            case "mean", "stddev" -> Column.call(name, number);
            case "count_distinct" -> Functions.countDistinct(column);
            default ->
                throw new IllegalArgumentException(("There is no statistic '%s'. Use count, count_distinct,"
                                + " approx_count_distinct, mean, stddev, min, max, or a percentile such as 25%%.")
                        .formatted(name));
        };
    }

    /** Makes several rows of each one: its first columns, and then the values of one of {@code rows} under the names. */
    private static DataFrame stack(DataFrame frame, int kept, List<String> names, Stream<Stream<Column>> rows) {
        Column[] structs = rows.map(row -> {
                    List<Object> fields = new ArrayList<>();
                    row.forEach(value -> Collections.addAll(fields, "_" + fields.size() / 2, value));
                    return Column.call("named_struct", fields.toArray());
                })
                .toArray(Column[]::new);
        Function<Stream<Column>, Column[]> afterKept =
                more -> Stream.concat(IntStream.range(0, kept).mapToObj(Column::at), more)
                        .toArray(Column[]::new);
        return frame.select(afterKept.apply(
                        Stream.of(Functions.explode(Functions.array(structs)).as("row"))))
                .select(afterKept.apply(IntStream.range(0, names.size())
                        .mapToObj(i -> Column.at(kept).getField("_" + i).as(names.get(i)))));
    }
}
