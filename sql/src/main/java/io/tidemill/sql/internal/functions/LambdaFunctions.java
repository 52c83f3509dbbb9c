package io.tidemill.sql.internal.functions;

import static io.tidemill.formats.internal.types.ValueType.Scalar.BOOLEAN;
import static io.tidemill.formats.internal.types.ValueType.Scalar.INT;
import static io.tidemill.formats.internal.types.ValueType.Scalar.NULL;

import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.MapOf;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** The functions that take lambdas. As an argument, a lambda has the type of its result. */
public final class LambdaFunctions {
    private static final Set<String> ON_MAPS = Set.of("map_filter", "transform_keys", "transform_values");
    private static final Set<String> WITH_ONE = Set.of("transform", "filter", "exists", "forall", "array_sort");
    private static final Set<String> WITH_TWO = Set.of("aggregate", "reduce", "zip_with", "map_zip_with");

    private LambdaFunctions() {}

    /** How many arguments come before the lambdas, or 0 if the function takes none. */
    public static int valuesBeforeLambdas(String function) {
        return WITH_TWO.contains(function) ? 2 : WITH_ONE.contains(function) || ON_MAPS.contains(function) ? 1 : 0;
    }

    /** What a function gives its first lambda, if these are the arguments before that. */
    public static List<CallArgument> variables(String function, List<CallArgument> values) {
        try {
            CallArgument first = values.get(0);
            return switch (function) {
                case "transform", "filter" -> List.of(item(first), variable(INT, false));
                case "exists", "forall" -> List.of(item(first));
                case "array_sort" -> List.of(item(first), item(first));
                case "aggregate", "reduce" -> List.of(variable(values.get(1).type(), true), item(first));
                case "zip_with" ->
                    values.stream()
                            .map(array -> variable(item(array).type(), true))
                            .toList();
                case "map_zip_with" ->
                    List.of(
                            variable(commonKey(values), false),
                            variable(map(first).value(), true),
                            variable(map(values.get(1)).value(), true));
                default ->
                    List.of(
                            variable(map(first).key(), false),
                            variable(map(first).value(), map(first).valueContainsNull()));
            };
        } catch (IllegalArgumentException e) {
            throw CallArgument.refusal(function, values, e);
        }
    }

    static void register(FunctionRegistry registry) {
        registry.generic("transform", 2, 2, arguments -> call(arguments, arrayOf(arguments.get(1)), "transform"));
        registry.generic("zip_with", 3, 3, arguments -> call(arguments, arrayOf(arguments.get(2)), "zip"));
        registry.generic("filter", 2, 2, arguments -> call(testing(arguments), array(arguments.get(0)), "filter"));
        registry.generic("exists", 2, 2, arguments -> call(testing(arguments), BOOLEAN, "decide", "true"));
        registry.generic("forall", 2, 2, arguments -> call(testing(arguments), BOOLEAN, "decide", "false"));
        registry.generic("aggregate reduce", 3, 4, LambdaFunctions::reduce);
        registry.generic(
                "map_filter", 2, 2, arguments -> call(testing(arguments), map(arguments.get(0)), "filterEntries"));
        registry.generic("transform_keys", 2, 2, arguments -> {
            MapOf map = map(arguments.get(0));
            ValueType key = CallArgument.comparable(arguments.subList(1, 2));
            return call(arguments, new MapOf(key, map.value(), map.valueContainsNull()), "transformEntries", "true");
        });
        registry.generic(
                "transform_values",
                2,
                2,
                arguments -> call(
                        arguments, mapOf(map(arguments.get(0)).key(), arguments.get(1)), "transformEntries", "false"));
        registry.generic("map_zip_with", 3, 3, arguments -> {
            ValueType key = commonKey(arguments.subList(0, 2));
            List<CallArgument> converted = new ArrayList<>(arguments);
            for (int i = 0; i < 2; i++) {
                converted.set(
                        i,
                        variable(
                                new MapOf(key, map(arguments.get(i)).value(), true),
                                arguments.get(i).nullable()));
            }
            return call(converted, mapOf(key, arguments.get(2)), "zipEntries");
        });
    }

    static ResolvedFunction sort(List<CallArgument> arguments) {
        CallArgument.require(arguments.get(1).type().isIntegral(), "its comparator must give -1, 0 or 1");
        return call(arguments, array(arguments.get(0)), "sort");
    }

    private static ResolvedFunction reduce(List<CallArgument> arguments) {
        boolean finishes = arguments.size() == 4;
        return ResolvedFunction.lenient(
                arguments.get(finishes ? 3 : 1).type(),
                true,
                "Object items = $0; return items == null ? null : Lambdas.reduce((java.util.List) items, $1, (Lambda) $2, (Lambda) "
                        + (finishes ? "$3" : "null") + ");",
                CallArgument.types(arguments));
    }

    /** A call of a method of {@code Lambdas} with the containers, the lambda and any constants. A null container gives null. */
    private static ResolvedFunction call(
            List<CallArgument> arguments, ValueType type, String method, String... constants) {
        int last = arguments.size() - 1;
        StringBuilder code = new StringBuilder();
        List<String> values = new ArrayList<>();
        for (int i = 0; i < last; i++) {
            code.append("Object a" + i + " = $" + i + "; if (a" + i + " == null) return null; ");
            values.add((arguments.get(i).type() instanceof MapOf ? "(java.util.Map) a" : "(java.util.List) a") + i);
        }
        values.add("(Lambda) $" + last);
        values.addAll(List.of(constants));
        boolean nullable =
                arguments.subList(0, type == BOOLEAN ? last + 1 : last).stream().anyMatch(CallArgument::nullable);
        return ResolvedFunction.lenient(
                type,
                nullable,
                code + "return Lambdas." + method + "(" + String.join(", ", values) + ");",
                CallArgument.types(arguments));
    }

    private static List<CallArgument> testing(List<CallArgument> arguments) {
        ValueType answer = arguments.get(1).type();
        CallArgument.require(answer == BOOLEAN || answer == NULL, "its lambda must give a boolean");
        return arguments;
    }

    private static ValueType commonKey(List<CallArgument> maps) {
        return CallArgument.comparable(
                maps.stream().map(map -> variable(map(map).key(), false)).toList());
    }

    private static CallArgument item(CallArgument array) {
        return variable(array(array).element(), array(array).containsNull());
    }

    private static ArrayOf array(CallArgument argument) {
        return argument.type() == NULL ? new ArrayOf(NULL, true) : argument.as(ArrayOf.class, "an array");
    }

    private static MapOf map(CallArgument argument) {
        return argument.as(MapOf.class, "a map");
    }

    private static ArrayOf arrayOf(CallArgument lambda) {
        return new ArrayOf(lambda.type(), lambda.nullable());
    }

    private static MapOf mapOf(ValueType key, CallArgument lambda) {
        return new MapOf(key, lambda.type(), lambda.nullable());
    }

    private static CallArgument variable(ValueType type, boolean nullable) {
        return new CallArgument(type, nullable, null);
    }
}
