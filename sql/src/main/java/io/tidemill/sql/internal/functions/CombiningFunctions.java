package io.tidemill.sql.internal.functions;

import static io.tidemill.formats.internal.types.ValueType.Scalar.BOOLEAN;
import static io.tidemill.formats.internal.types.ValueType.Scalar.DATE;
import static io.tidemill.formats.internal.types.ValueType.Scalar.INT;
import static io.tidemill.formats.internal.types.ValueType.Scalar.LONG;
import static io.tidemill.formats.internal.types.ValueType.Scalar.NULL;

import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.MapOf;
import io.tidemill.formats.internal.types.ValueType.Span;
import io.tidemill.formats.internal.types.ValueType.Struct;
import java.util.List;
import java.util.Map;

/** Functions that make an array or a map of others, or of a range. */
final class CombiningFunctions {
    private static final int ANY = Integer.MAX_VALUE;

    private CombiningFunctions() {}

    static void register(FunctionRegistry registry) {
        registry.generic("sequence", 2, 3, CombiningFunctions::sequence);
        Map.of(
                        "array_union",
                        "union($0, $1)",
                        "array_intersect",
                        "among($0, $1, true)",
                        "array_except",
                        "among($0, $1, false)")
                .forEach((name, call) -> registry.generic(name, 2, 2, arguments -> {
                    ArrayOf type = sets(arguments);
                    return ResolvedFunction.strict(type, "Containers." + call, type, type);
                }));
        registry.generic(
                "arrays_overlap",
                2,
                2,
                arguments -> ResolvedFunction.partial(
                        BOOLEAN, "Containers.overlap($0, $1)", sets(arguments), sets(arguments)));
        registry.generic("array_remove", 2, 2, arguments -> {
            ArrayOf type = new ArrayOf(CallArgument.comparable(itemAndValue(arguments)));
            return ResolvedFunction.strict(type, "Containers.without($0, $1)", type, type.element());
        });
        registry.generic("array_compact", 1, 1, arguments -> {
            ArrayOf type = array(arguments.get(0));
            return ResolvedFunction.strict(type, "Containers.without($0, null)", type);
        });
        Map.of("array_append", true, "array_prepend", false)
                .forEach((name, last) -> registry.generic(name, 2, 2, arguments -> {
                    ArrayOf type = new ArrayOf(CallArgument.common(itemAndValue(arguments)));
                    return ResolvedFunction.lenient(
                            type,
                            arguments.get(0).nullable(),
                            "Containers.with($0, $1, " + last + ")",
                            List.of(type, type.element()));
                }));
        registry.generic(
                "array_repeat",
                2,
                2,
                arguments -> ResolvedFunction.lenient(
                        new ArrayOf(arguments.get(0).type()),
                        arguments.get(1).nullable(),
                        "Integer count = (Integer) $1; return count == null ? null : Sequences.repeated($0, count.intValue());",
                        List.of(arguments.get(0).type(), INT)));
        registry.generic("map_from_arrays", 2, 2, arguments -> {
            ArrayOf keys = array(arguments.get(0));
            ArrayOf values = array(arguments.get(1));
            return ResolvedFunction.strict(
                    map(keys.element(), values.element()), "Containers.mapOf($0, $1)", keys, values);
        });
        registry.generic("map_from_entries", 1, 1, arguments -> {
            ArrayOf entries = array(arguments.get(0));
            List<ValueType> parts = entries.element().children();
            CallArgument.require(
                    entries.element() instanceof Struct && parts.size() == 2, "it needs structs of a key and a value");
            return ResolvedFunction.partial(map(parts.get(0), parts.get(1)), "Containers.mapOf($0)", entries);
        });
        registry.generic("map_concat", 1, ANY, arguments -> {
            ValueType type = CallArgument.common(arguments);
            CallArgument.require(type instanceof MapOf, "it needs maps");
            return new ResolvedFunction(
                    LogicFunctions.alike(arguments, type),
                    type,
                    ResolvedFunction.Nulls.STRICT,
                    "Containers.concatMaps($*)");
        });
        registry.generic("map_contains_key", 2, 2, arguments -> {
            MapOf map = arguments.get(0).as(MapOf.class, "a map");
            ValueType key =
                    CallArgument.comparable(List.of(new CallArgument(map.key(), false, null), arguments.get(1)));
            return ResolvedFunction.strict(
                    BOOLEAN, "$0.containsKey(Values.asKey($1))", new MapOf(key, map.value()), key);
        });
    }

    private static ArrayOf array(CallArgument argument) {
        return argument.as(ArrayOf.class, "an array");
    }

    private static ArrayOf sets(List<CallArgument> arguments) {
        return new CallArgument(CallArgument.comparable(arguments), true, null).as(ArrayOf.class, "two arrays");
    }

    private static List<CallArgument> itemAndValue(List<CallArgument> arguments) {
        return List.of(new CallArgument(array(arguments.get(0)).element(), true, null), arguments.get(1));
    }

    private static MapOf map(ValueType key, ValueType value) {
        CallArgument.require(key.isComparable(), "a key cannot hold a map");
        return new MapOf(key, value);
    }

    private static ResolvedFunction sequence(List<CallArgument> arguments) {
        ValueType ends = CallArgument.common(arguments.subList(0, 2));
        String step = arguments.size() == 3 ? "$2, " : "";
        if (!ends.isDatetime()) {
            CallArgument.require(ends.isIntegral() || ends == NULL, "it takes whole numbers, dates or timestamps");
            ArrayOf type = new ArrayOf(NumberFunctions.integral(arguments), false);
            return ResolvedFunction.strict(type, "Sequences.numbers($0, $1, " + step + "$type)", LONG, LONG, LONG);
        }
        Span span = step.isEmpty() ? Span.DAYS : arguments.get(2).as(Span.class, "an INTERVAL as its step");
        CallArgument.require(
                ends != DATE || span.last() <= Span.DAY, "dates take a step of days or months; cast them to timestamp");
        return ResolvedFunction.strict(
                new ArrayOf(ends, false), "Sequences.times($0, $1, " + step + "$zone)", ends, ends, span);
    }
}
