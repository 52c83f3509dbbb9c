package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.TypeParser;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.algebra.PositionedException;
import io.tidemill.sql.internal.algebra.ScalarOperator;
import io.tidemill.sql.internal.functions.AggregateFunctions;
import io.tidemill.sql.internal.functions.MissingFunctions;
import io.tidemill.sql.internal.functions.ScalarFunctions;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.parser.SqlParserPos;

/** Picks the operator for a call by name, and spells out the functions that are short for others. */
final class FunctionCalls {
    private static final Set<String> CASTS =
            Set.of("tinyint", "smallint", "int", "bigint", "float", "double", "string", "binary", "boolean");

    private FunctionCalls() {}

    /** {@code arguments} are in normal form, and {@code names} are the ones they would have as columns. */
    static SqlNode scalar(
            String name, SqlParserPos at, List<SqlNode> arguments, Supplier<List<String>> names, SqlCatalog catalog) {
        int count = arguments.size();
        if (name.equals(ColumnExpression.Call.USER_FUNCTION)) {
            List<SqlNode> operands = new ArrayList<>(arguments);
            ValueType type = (ValueType) Objects.requireNonNull(SqlNodes.constantValue(operands.remove(1)));
            return new ScalarOperator.UserCall(type).createCall(at, operands);
        } else if (count == 2
                && (name.equals("cast") || name.equals("try_cast"))
                && SqlNodes.constantValue(arguments.get(1)) instanceof String type) {
            return cast(name, arguments.get(0), type, arguments.get(1).getParserPosition());
        } else if (count == 1 && CASTS.contains(name)) {
            return cast("cast", arguments.get(0), name, at);
        } else if (count == 1 && (name.equals("round") || name.equals("bround"))) {
            return SqlNodes.builtIn(name, at, List.of(arguments.get(0), SqlNodes.constant(0, Scalar.INT, at)));
        } else if (count == 3 && name.equals("nvl2")) {
            return SqlNodes.builtIn(
                    "if",
                    at,
                    List.of(
                            SqlNodes.builtIn("isnotnull", at, arguments.subList(0, 1)),
                            arguments.get(1),
                            arguments.get(2)));
        } else if (count == 3 && name.matches("date_?(add|diff)|timediff")) {
            return SqlNodes.builtIn(name.endsWith("add") ? "timestampadd" : "timestampdiff", at, arguments);
        } else if (count == 3 && (name.equals("from_json") || name.equals("get_json_object"))) {
            return SqlNodes.builtIn(name, at, List.of(arguments.get(0), arguments.get(1), modeIn(arguments.get(2))));
        } else if (count > 2 && name.equals("decode")) {
            return SqlNodes.builtIn(
                    "case",
                    at,
                    IntStream.range(1, count)
                            .mapToObj(i -> i % 2 == 1 && i < count - 1
                                    ? SqlNodes.builtIn("<=>", at, List.of(arguments.get(0), arguments.get(i)))
                                    : arguments.get(i))
                            .toList());
        } else if (count == 1 && name.equals("unnest")) {
            return SqlNodes.builtIn("explode", at, arguments);
        } else if (name.equals("struct")) {
            List<String> fields = names.get();
            return SqlNodes.builtIn(
                    "named_struct",
                    at,
                    IntStream.range(0, count)
                            .boxed()
                            .flatMap(i ->
                                    Stream.of(SqlNodes.constant(fields.get(i), Scalar.STRING, at), arguments.get(i)))
                            .toList());
        } else if (!ScalarFunctions.names().contains(name)
                && !Generator.NAMES.contains(name)
                && !name.equals(TimeWindowBinder.NAME)) {
            if (CASTS.contains(name) || name.equals("nvl2")) {
                throw PositionedException.of(
                        at,
                        "'%s' takes %d argument(s), and has %d.".formatted(name, CASTS.contains(name) ? 1 : 3, count));
            } else if (name.equals("range")) {
                throw PositionedException.of(
                        at, "'range' makes a table. Put it after FROM, or use sequence for an array.");
            } else if (name.equals("interval")) {
                throw PositionedException.unsupported(
                        at, "An INTERVAL of an expression", "Multiply, as in n * INTERVAL 1 DAY.");
            } else if (MissingFunctions.contains(name)) {
                throw PositionedException.unsupported(
                        at, "The function '" + name + "'", "Write it in Java, and add it with udf().register.");
            }
            throw PositionedException.of(
                    at,
                    Identifiers.unknown("function", name, names(catalog)) + " Register your own with udf().register.");
        }
        return SqlNodes.builtIn(name, at, arguments);
    }

    static List<String> names(SqlCatalog catalog) {
        return Stream.of(
                        ScalarFunctions.names(),
                        Generator.NAMES,
                        Set.of(TimeWindowBinder.NAME),
                        CASTS,
                        Set.of("nvl2", "struct", "unnest", "grouping", "grouping_id", "percentile_cont"),
                        AggregateFunctions.AGGREGATES,
                        AggregateFunctions.POSITIONAL,
                        catalog.functions().keySet())
                .flatMap(Set::stream)
                .map(candidate -> candidate.replace(SqlCatalog.aggregateKey(""), ""))
                .filter(candidate -> candidate.matches("\\w+"))
                .distinct()
                .sorted()
                .toList();
    }

    /** A call of {@code map} is no constant, so the mode is taken out of it. Other options are left for the function to refuse. */
    private static SqlNode modeIn(SqlNode options) {
        return options instanceof SqlCall map
                        && map.getOperator().getName().equals("map")
                        && map.operandCount() == 2
                        && SqlNodes.constantValue(map.operand(0)) instanceof String key
                        && key.equalsIgnoreCase("mode")
                ? map.operand(1)
                : options;
    }

    private static SqlNode cast(String function, SqlNode value, String type, SqlParserPos at) {
        try {
            return SqlNodes.builtIn(
                    function,
                    value.getParserPosition(),
                    List.of(value, SqlNodes.constant(TypeParser.castType(type), Scalar.STRING, at)));
        } catch (IllegalArgumentException | UnsupportedOperationException e) {
            throw new PositionedException(at, e);
        }
    }
}
