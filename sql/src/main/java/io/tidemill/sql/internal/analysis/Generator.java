package io.tidemill.sql.internal.analysis;

import com.google.common.collect.Lists;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.MapOf;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.ScalarOperator;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlNode;

/**
 * A function such as {@code explode}, which gives a row for each item of an array.
 *
 * @param outer whether a null or empty array gives one row of nulls
 * @param paths for each column, the struct fields that lead from the item to its value
 */
record Generator(RexNode array, boolean outer, List<String> names, List<List<String>> paths) {
    static final Set<String> NAMES = Set.of(
            "explode",
            "explode_outer",
            "posexplode",
            "posexplode_outer",
            "inline",
            "inline_outer",
            "stack",
            "json_tuple");

    /** Whether this is a generator's call in normal form. */
    static boolean isCall(SqlNode node) {
        return node instanceof SqlCall call
                && call.getOperator() instanceof ScalarOperator.BuiltIn function
                && NAMES.contains(function.getName());
    }

    static Generator of(RexBuilder rex, String name, List<RexNode> arguments) {
        if (name.equals("stack")) {
            return fields(stacked(rex, arguments), false);
        } else if (name.equals("json_tuple")) {
            return jsonFields(rex, arguments);
        }
        boolean outer = name.endsWith("_outer");
        ValueType type = arguments.size() == 1 ? Expressions.typeOf(arguments.get(0)) : Scalar.NULL;
        if (name.startsWith("inline")) {
            require(
                    type instanceof ArrayOf array && array.element() instanceof Struct,
                    name,
                    arguments,
                    "one array of structs");
            return fields(arguments.get(0), outer);
        }
        require(type instanceof ArrayOf || type instanceof MapOf, name, arguments, "one array or map");
        Generator items = type instanceof MapOf
                ? fields(Expressions.call(rex, "map_entries", arguments.get(0)), outer)
                : new Generator(arguments.get(0), outer, List.of("col"), List.of(List.of()));
        return name.startsWith("pos") ? items.withPositions(rex) : items;
    }

    /** Gives a column for each field of an array's structs. */
    static Generator fields(RexNode array, boolean outer) {
        List<String> names = ((Struct) ((ArrayOf) Expressions.typeOf(array)).element()).names();
        return new Generator(array, outer, names, names.stream().map(List::of).toList());
    }

    /** With a first column that counts the items from 0. */
    Generator withPositions(RexBuilder rex) {
        return new Generator(
                Expressions.call(rex, "with-positions", array),
                outer,
                Stream.concat(Stream.of("pos"), names.stream()).toList(),
                Stream.concat(
                                Stream.of(List.of("pos")),
                                paths.stream()
                                        .map(path -> Stream.concat(Stream.of("col"), path.stream())
                                                .toList()))
                        .toList());
    }

    List<RexNode> columns(RexBuilder rex, RexNode item) {
        List<RexNode> columns = new ArrayList<>();
        for (List<String> path : paths) {
            RexNode value = item;
            for (String field : path) {
                value = Expressions.call(rex, "item", value, Expressions.constant(rex, field, Scalar.STRING));
            }
            columns.add(value);
        }
        return columns;
    }

    /** An array with a struct for each row, whose fields are named {@code col0} and so on. */
    static RexNode table(RexBuilder rex, List<List<RexNode>> rows) {
        return Expressions.call(
                rex,
                "array",
                rows.stream()
                        .map(row -> Expressions.call(
                                rex,
                                "named_struct",
                                IntStream.range(0, row.size())
                                        .boxed()
                                        .flatMap(i -> Stream.of(
                                                Expressions.constant(rex, "col" + i, Scalar.STRING), row.get(i)))
                                        .toArray(RexNode[]::new)))
                        .toArray(RexNode[]::new));
    }

    private static RexNode stacked(RexBuilder rex, List<RexNode> arguments) {
        int rows = arguments.size() > 1 && Expressions.constantValue(arguments.get(0)) instanceof Integer count
                ? count
                : 0;
        require(rows > 0, "stack", arguments, "a constant number of rows above 0, and then their values");
        List<RexNode> cells = new ArrayList<>(arguments.subList(1, arguments.size()));
        int width = (cells.size() - 1) / rows + 1;
        cells.addAll(Collections.nCopies(rows * width - cells.size(), Expressions.constant(rex, null, Scalar.NULL)));
        return table(rex, Lists.partition(cells, width));
    }

    /** One row, with the text of each named field of a JSON object. */
    private static Generator jsonFields(RexBuilder rex, List<RexNode> arguments) {
        require(arguments.size() > 1, "json_tuple", arguments, "a JSON text and the names of fields");
        List<RexNode> cells = new ArrayList<>();
        for (RexNode key : arguments.subList(1, arguments.size())) {
            if (!(Expressions.constantValue(key) instanceof String field)
                    || !field.matches("[^'?]+")
                    || field.equals("*")) {
                throw new UnsupportedOperationException(
                        "json_tuple with a name that is computed, or is not plain, is not supported. Use from_json.");
            }
            cells.add(Expressions.call(
                    rex,
                    "get_json_object",
                    arguments.get(0),
                    Expressions.constant(rex, "$['" + field + "']", Scalar.STRING)));
        }
        Generator row = fields(table(rex, List.of(cells)), false);
        return new Generator(
                row.array,
                false,
                IntStream.range(0, cells.size()).mapToObj(i -> "c" + i).toList(),
                row.paths);
    }

    private static void require(boolean condition, String name, List<RexNode> arguments, String wanted) {
        if (!condition) {
            throw new IllegalArgumentException("Cannot apply '%s' to (%s): it takes %s."
                    .formatted(
                            name,
                            arguments.stream()
                                    .map(argument ->
                                            Expressions.typeOf(argument).toString())
                                    .collect(Collectors.joining(", ")),
                            wanted));
        }
    }
}
