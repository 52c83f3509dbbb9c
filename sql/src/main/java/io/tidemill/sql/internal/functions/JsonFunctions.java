package io.tidemill.sql.internal.functions;

import static io.tidemill.formats.internal.types.ValueType.Scalar.STRING;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.TypeParser;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.sql.internal.runtime.JsonQueries;
import java.util.Collections;
import java.util.List;

/** Functions that read and write JSON text. Those that read take a mode as their third argument. */
final class JsonFunctions {
    private static final String CORRUPT_FIELD = "_corrupt_record";

    private JsonFunctions() {}

    static void register(FunctionRegistry registry) {
        registry.generic("get_json_object", 2, 3, arguments -> {
            CallArgument.require(
                    arguments.stream().allMatch(argument -> Coercion.isImplicit(argument.type(), STRING)),
                    "it takes JSON text and a path");
            return reading(
                    STRING, "JsonQueries.extract($0, $1, " + isPermissive(arguments, false) + ", $cache)", arguments);
        });
        registry.checkPattern("get_json_object", JsonQueries::checkPath);
        registry.generic("to_json", 1, 1, arguments -> {
            CallArgument.require(!arguments.get(0).type().isAtomic(), "it needs a struct, an array or a map");
            return ResolvedFunction.strict(
                    STRING,
                    "JsonValues.write($0, $lastType, $zone)",
                    arguments.get(0).type());
        });
        registry.generic("from_json", 2, 3, arguments -> {
            ValueType type = arguments.get(1).constant() instanceof String text
                    ? TypeParser.schema(text)
                    : arguments.get(1).constant(ValueType.class, "the schema");
            int corrupt = corruptFieldIn(type);
            String code = "JsonQueries.parse($0, $type, $zone, " + isPermissive(arguments, corrupt >= 0) + ", "
                    + corrupt + ")";
            return reading(type.allNullable(), code, arguments);
        });
    }

    private static ResolvedFunction reading(ValueType type, String code, List<CallArgument> arguments) {
        return new ResolvedFunction(
                Collections.nCopies(arguments.size(), STRING), type, ResolvedFunction.Nulls.STRICT_OR_OWN, code);
    }

    private static int corruptFieldIn(ValueType type) {
        int index = type instanceof Struct struct ? struct.names().indexOf(CORRUPT_FIELD) : -1;
        CallArgument.require(
                index < 0 || type.children().get(index) == STRING,
                CORRUPT_FIELD + " receives malformed records, so it must be a string");
        return index;
    }

    private static boolean isPermissive(List<CallArgument> arguments, boolean absent) {
        if (arguments.size() < 3) {
            return absent;
        }
        if (!(arguments.get(2).constant() instanceof String mode)) {
            throw new UnsupportedOperationException(
                    "An option of a JSON function other than the mode is not supported. Give only map('mode', 'PERMISSIVE') or map('mode', 'FAILFAST').");
        }
        CallArgument.require(
                mode.equalsIgnoreCase("PERMISSIVE") || mode.equalsIgnoreCase("FAILFAST"),
                "its options must be map('mode', 'PERMISSIVE') or map('mode', 'FAILFAST')");
        return mode.equalsIgnoreCase("PERMISSIVE");
    }
}
