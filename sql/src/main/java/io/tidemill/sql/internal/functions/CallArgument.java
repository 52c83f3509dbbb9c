package io.tidemill.sql.internal.functions;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.ValueType;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** What planning knows of an argument. {@code constant} is null unless its value is written in the query. */
public record CallArgument(
        ValueType type, boolean nullable, @Nullable Object constant) {
    static List<ValueType> types(List<CallArgument> arguments) {
        return arguments.stream().map(CallArgument::type).toList();
    }

    /** The type of a result that may be any of the arguments. */
    static ValueType common(List<CallArgument> arguments) {
        ValueType common = byPosition(arguments);
        require(
                arguments.stream().allMatch(argument -> Coercion.fieldsAlign(argument.type(), common)),
                "their fields have different names or another order; cast them to one type");
        return common;
    }

    private static ValueType byPosition(List<CallArgument> arguments) {
        ValueType common = Coercion.common(types(arguments));
        if (common == null) {
            throw new IllegalArgumentException("they have no common type; cast them to one");
        }
        return common;
    }

    static ValueType comparable(List<CallArgument> arguments) {
        ValueType common = byPosition(arguments);
        require(common.isComparable(), "maps cannot be compared");
        return common;
    }

    static void require(boolean condition, String otherwise) {
        if (!condition) {
            throw new IllegalArgumentException(otherwise);
        }
    }

    static void requireCount(List<CallArgument> arguments, int least, int most) {
        String count =
                least == most ? "" + least : most == Integer.MAX_VALUE ? "at least " + least : least + " to " + most;
        require(arguments.size() >= least && arguments.size() <= most, "it takes " + count + " argument(s)");
    }

    /** Adds the function and its arguments to the complaint of a resolver. */
    static RuntimeException refusal(String function, List<CallArgument> arguments, IllegalArgumentException cause) {
        String types = arguments.stream()
                .filter(argument -> !(argument.constant() instanceof ValueType))
                .map(argument -> argument.type().toString())
                .collect(Collectors.joining(", "));
        if (MissingFunctions.containsForm(function, types, arguments.size())) {
            return new UnsupportedOperationException(
                    "The function '%s' of (%s) is not supported: %s.".formatted(function, types, cause.getMessage()));
        } else if (function.equals("item")) {
            return new IllegalArgumentException(
                    "Cannot look into %s: %s.".formatted(arguments.get(0).type(), cause.getMessage()), cause);
        }
        return new IllegalArgumentException(
                "Cannot apply '%s' to (%s): %s."
                        .formatted(
                                function,
                                types,
                                String.valueOf(cause.getMessage()).replaceFirst("\\.$", "")),
                cause);
    }

    <T> T constant(Class<T> kind, String what) {
        if (!kind.isInstance(constant)) {
            throw new IllegalArgumentException(what + " must be a constant");
        }
        return kind.cast(constant);
    }

    <T extends ValueType> T as(Class<T> kind, String what) {
        require(kind.isInstance(type), "it needs " + what);
        return kind.cast(type);
    }
}
