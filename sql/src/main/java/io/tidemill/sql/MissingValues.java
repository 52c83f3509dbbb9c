package io.tidemill.sql;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.sql.internal.analysis.ColumnExpression;
import io.tidemill.sql.internal.frame.DerivedOperations;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Drops or fills the values of a frame that are null or NaN, and replaces others. Where no columns are named, all are meant. */
public final class MissingValues {
    private final DataFrame frame;
    private final Struct schema;

    MissingValues(DataFrame frame) {
        this.frame = frame;
        this.schema = frame.relation().schema();
    }

    /** Drops the rows in which any value is missing. */
    public DataFrame drop() {
        return drop("any");
    }

    /** Drops the rows in which any of these columns is missing. */
    public DataFrame drop(String[] columns) {
        return drop("any", columns);
    }

    /** Drops the rows in which {@code any} or {@code all} of the columns are missing. */
    public DataFrame drop(String how, String... columns) {
        if (!how.equals("any") && !how.equals("all")) {
            throw new IllegalArgumentException("Cannot drop rows by '" + how + "'. Use any or all.");
        }
        return indexes(columns)
                .mapToObj(i -> present(i).isNotNull())
                .reduce(how.equals("any") ? Column::and : Column::or)
                .map(frame::filter)
                .orElse(frame);
    }

    /** Fills those of the columns that are of the value's kind: numbers, strings or booleans. */
    public DataFrame fill(Object value, String... columns) {
        return filled(
                indexes(columns).filter(i -> isOfKind(i, value)).boxed().collect(Collectors.toMap(i -> i, i -> value)));
    }

    /** Fills each named column with its own value. */
    public DataFrame fill(Map<String, ?> values) {
        return filled(values.entrySet().stream()
                .collect(Collectors.toMap(entry -> indexOf(entry.getKey()), Map.Entry::getValue)));
    }

    /** Replaces values in a column, or for {@code *} in all. See {@link #replace(String[], Map)}. */
    public DataFrame replace(String column, Map<?, ?> replacements) {
        return replace(column.equals("*") ? new String[0] : new String[] {column}, replacements);
    }

    /** Replaces each key by its value, which may be null, in those of the columns that are of the key's kind. */
    public DataFrame replace(String[] columns, Map<?, ?> replacements) {
        List<ColumnExpression> all = frame.relation().ordinals();
        indexes(columns).forEach(index -> {
            Field field = schema.field(index);
            List<Column> branches = new ArrayList<>();
            replacements.forEach((old, replacement) -> {
                if (old == null) {
                    throw new IllegalArgumentException("replace cannot look for null. Use fill.");
                } else if (isOfKind(index, old)) {
                    branches.add(Column.at(index).equalTo(old));
                    branches.add(Functions.lit(replacement).cast(DataType.of(field.type())));
                }
            });
            if (!branches.isEmpty()) {
                branches.add(Column.at(index));
                all.set(index, Column.call("case", branches.toArray()).as(field.name()).expression);
            }
        });
        return frame.with(frame.relation().select(all));
    }

    private boolean isOfKind(int index, Object value) {
        ValueType kind = JavaTypes.ofValue(value);
        ValueType type = schema.field(index).type();
        return kind.isNumeric() ? type.isNumeric() : type.equals(kind);
    }

    private DataFrame filled(Map<Integer, Object> values) {
        List<ColumnExpression> columns = frame.relation().ordinals();
        values.forEach((index, value) -> {
            Field field = schema.field(index);
            columns.set(
                    index,
                    Functions.coalesce(present(index), Functions.lit(value).cast(DataType.of(field.type())))
                            .as(field.name())
                            .expression);
        });
        return frame.with(frame.relation().select(columns));
    }

    /** A name may stand in backticks, as Spark wants of one with a dot. */
    private int indexOf(String name) {
        boolean quoted = name.matches("`[^`]+`") && !schema.names().contains(name);
        return DerivedOperations.indexOf(frame.relation(), quoted ? name.substring(1, name.length() - 1) : name);
    }

    private IntStream indexes(String[] columns) {
        return columns.length == 0
                ? IntStream.range(0, schema.size())
                : Arrays.stream(columns).mapToInt(this::indexOf).distinct();
    }

    /** The column, with null in place of NaN. */
    private Column present(int index) {
        Column column = new Column(new ColumnExpression.Ordinal(index));
        return schema.field(index).type().isFloating() ? Functions.nanvl(column, Functions.lit(null)) : column;
    }
}
