package io.tidemill.sql.internal.functions;

import static io.tidemill.formats.internal.types.ValueType.Scalar.BOOLEAN;
import static io.tidemill.formats.internal.types.ValueType.Scalar.INT;
import static io.tidemill.formats.internal.types.ValueType.Scalar.LONG;
import static io.tidemill.formats.internal.types.ValueType.Scalar.STRING;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.MapOf;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Struct;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import java.util.function.Function;
import java.util.stream.IntStream;

/** Functions that build or take apart arrays, maps and structs. */
final class ContainerFunctions {
    private static final int ANY = Integer.MAX_VALUE;

    private ContainerFunctions() {}

    static void register(FunctionRegistry registry) {
        registry.generic("array", 0, ANY, arguments -> {
            ValueType element = CallArgument.common(arguments);
            ArrayOf type = new ArrayOf(element, arguments.stream().anyMatch(CallArgument::nullable));
            return ResolvedFunction.lenient(
                    type, false, "Containers.array($*)", LogicFunctions.alike(arguments, element));
        });
        registry.generic("map", 0, ANY, ContainerFunctions::map);
        registry.generic("named_struct", 0, ANY, ContainerFunctions::struct);
        registry.generic("item", 2, 2, ContainerFunctions::item);
        registry.generic("get", 2, 2, arguments -> element(arguments, "item($0, $1, false)"));
        registry.generic("element_at", 2, 2, arguments -> element(arguments, "element($0, $1, true)"));
        registry.generic("try_element_at", 2, 2, arguments -> element(arguments, "element($0, $1, false)"));
        registry.generic(
                "size cardinality array_size",
                1,
                1,
                arguments -> ResolvedFunction.strict(
                        INT, "$0.size()", arguments.get(0).type() instanceof MapOf map ? map : array(arguments)));
        registry.generic("array_contains", 2, 2, arguments -> search(arguments, BOOLEAN, "contains"));
        registry.generic("array_position", 2, 2, arguments -> search(arguments, LONG, "position"));
        registry.generic(
                "sort_array",
                1,
                2,
                arguments ->
                        rearranged(arguments, "sorted($0, " + (arguments.size() == 2 ? "$1" : "true") + ", false)"));
        registry.generic(
                "array_sort",
                1,
                2,
                arguments -> arguments.size() == 2
                        ? LambdaFunctions.sort(arguments)
                        : rearranged(arguments, "sorted($0, true, true)"));
        registry.generic("array_distinct", 1, 1, arguments -> rearranged(arguments, "distinct($0)"));
        registry.generic("array_max", 1, 1, arguments -> extreme(arguments, 1));
        registry.generic("array_min", 1, 1, arguments -> extreme(arguments, -1));
        registry.generic(
                "array_join",
                2,
                3,
                arguments -> arguments.size() == 2
                        ? ResolvedFunction.strict(
                                STRING, "Texts.join(new Object[] {$1, $0})", new ArrayOf(STRING), STRING)
                        : ResolvedFunction.strict(
                                STRING, "Texts.join($0, $1, $2)", new ArrayOf(STRING), STRING, STRING));
        registry.generic(
                "slice",
                3,
                3,
                arguments -> ResolvedFunction.strict(
                        array(arguments), "Containers.slice($0, $1, $2)", array(arguments), INT, INT));
        registry.generic("flatten", 1, 1, arguments -> {
            CallArgument.require(array(arguments).element() instanceof ArrayOf, "it needs an array of arrays");
            return ResolvedFunction.partial(array(arguments).element(), "Containers.flatten($0)", array(arguments));
        });
        registry.generic(
                "reverse",
                1,
                1,
                arguments -> arguments.get(0).type() instanceof ArrayOf array
                        ? ResolvedFunction.strict(array, "Containers.reversed($0)", array)
                        : ResolvedFunction.strict(STRING, "new StringBuilder($0).reverse().toString()", STRING));
        registry.generic("concat", 0, ANY, arguments -> {
            boolean arrays = !arguments.isEmpty() && arguments.get(0).type() instanceof ArrayOf;
            boolean bytes = Set.copyOf(CallArgument.types(arguments)).equals(Set.of(Scalar.BINARY));
            ValueType type = arrays || bytes ? CallArgument.common(arguments) : STRING;
            String code = arrays
                    ? "Containers.flatten(Containers.array($*))"
                    : bytes ? "Binaries.concat($*)" : "Texts.concat($*)";
            return new ResolvedFunction(
                    LogicFunctions.alike(arguments, type), type, ResolvedFunction.Nulls.STRICT, code);
        });
        ofMap(registry, "map_keys", MapOf::key, "Containers.array($0.keySet().toArray())");
        ofMap(registry, "map_values", MapOf::value, "Containers.array($0.values().toArray())");
        ofMap(registry, "map_entries", ContainerFunctions::entry, "Containers.entries($0)");
        registry.generic(
                "with-positions",
                1,
                1,
                arguments -> ResolvedFunction.strict(
                        new ArrayOf(numbered(arguments)), "Containers.numbered($0)", array(arguments)));
    }

    private static Struct numbered(List<CallArgument> arguments) {
        return new Struct(
                List.of(new Field("pos", INT), new Field("col", array(arguments).element())));
    }

    private static ArrayOf array(List<CallArgument> arguments) {
        return arguments.get(0).as(ArrayOf.class, "an array");
    }

    private static ArrayOf ordered(List<CallArgument> arguments) {
        CallArgument.comparable(arguments.subList(0, 1));
        return array(arguments);
    }

    private static ResolvedFunction rearranged(List<CallArgument> arguments, String call) {
        return ResolvedFunction.strict(ordered(arguments), "Containers." + call, array(arguments), BOOLEAN);
    }

    private static ResolvedFunction extreme(List<CallArgument> arguments, int sign) {
        ArrayOf array = ordered(arguments);
        return ResolvedFunction.partial(array.element(), "Containers.extreme($0, " + sign + ")", array);
    }

    private static Struct entry(MapOf map) {
        return new Struct(List.of(new Field("key", map.key(), false), new Field("value", map.value())));
    }

    private static void ofMap(FunctionRegistry registry, String name, Function<MapOf, ValueType> element, String code) {
        registry.generic(name, 1, 1, arguments -> {
            MapOf map = arguments.get(0).as(MapOf.class, "a map");
            return ResolvedFunction.strict(new ArrayOf(element.apply(map)), code, map);
        });
    }

    private static ResolvedFunction search(List<CallArgument> arguments, ValueType type, String method) {
        ValueType element = CallArgument.comparable(
                List.of(new CallArgument(array(arguments).element(), true, null), arguments.get(1)));
        return ResolvedFunction.partial(type, "Containers." + method + "($0, $1)", new ArrayOf(element), element);
    }

    private static List<CallArgument> everyOther(List<CallArgument> arguments, int first) {
        CallArgument.require(arguments.size() % 2 == 0, "it takes its arguments in pairs");
        return IntStream.range(0, arguments.size() / 2)
                .mapToObj(i -> arguments.get(2 * i + first))
                .toList();
    }

    private static ResolvedFunction map(List<CallArgument> arguments) {
        MapOf type = new MapOf(
                CallArgument.comparable(everyOther(arguments, 0)), CallArgument.common(everyOther(arguments, 1)));
        List<ValueType> parameters = IntStream.range(0, arguments.size())
                .mapToObj(i -> type.children().get(i % 2))
                .toList();
        return ResolvedFunction.lenient(type, false, "Containers.map($*)", parameters);
    }

    private static ResolvedFunction struct(List<CallArgument> arguments) {
        List<Field> fields = new ArrayList<>();
        StringJoiner code = new StringJoiner(", ", "new Tuple(new Object[] {", "})");
        for (CallArgument value : everyOther(arguments, 1)) {
            int index = 2 * fields.size();
            fields.add(new Field(
                    arguments.get(index).constant(String.class, "a field's name"), value.type(), value.nullable()));
            code.add("$" + (index + 1));
        }
        return ResolvedFunction.lenient(new Struct(fields), false, code.toString(), CallArgument.types(arguments));
    }

    private static ResolvedFunction element(List<CallArgument> arguments, String call) {
        if (arguments.get(0).type() instanceof MapOf map) {
            // Narrowed to the keys' type, a number could come to equal a key that it differs from.
            boolean numbers = map.key().isNumeric() && arguments.get(1).type().isNumeric();
            ValueType key = numbers
                    ? CallArgument.common(List.of(new CallArgument(map.key(), false, null), arguments.get(1)))
                    : map.key();
            return ResolvedFunction.partial(map.value(), "$0.get(Values.asKey($1))", new MapOf(key, map.value()), key);
        }
        ArrayOf array = arguments.get(0).as(ArrayOf.class, "an array, a map or a struct");
        ValueType index = arguments.get(1).type();
        CallArgument.require(index.isIntegral() || !index.isNumeric(), "an index must be a whole number");
        return ResolvedFunction.partial(array.element(), "Containers." + call, array, INT);
    }

    /** {@code a[b]} and {@code a.b}. */
    private static ResolvedFunction item(List<CallArgument> arguments) {
        ValueType container = arguments.get(0).type();
        ValueType holder =
                container instanceof ArrayOf array && arguments.get(1).type() == STRING ? array.element() : container;
        if (!(holder instanceof Struct struct)) {
            return element(arguments, "item($0, $1, true)");
        }
        String name = arguments.get(1).constant(String.class, "a field's name");
        int[] matches = IntStream.range(0, struct.size())
                .filter(i -> struct.field(i).name().equalsIgnoreCase(name))
                .toArray();
        CallArgument.require(
                matches.length > 0, "it has no field '" + name + "', only " + String.join(", ", struct.names()));
        CallArgument.require(
                matches.length == 1,
                "the field name '" + name + "' is ambiguous; cast the struct to rename its fields");
        ValueType type = struct.field(matches[0]).type();
        return container instanceof Struct
                ? ResolvedFunction.partial(type, "$0.get(" + matches[0] + ")", container, STRING)
                : ResolvedFunction.strict(
                        new ArrayOf(type), "Containers.fieldOfEach($0, " + matches[0] + ")", container, STRING);
    }
}
