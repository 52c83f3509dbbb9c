package io.tidemill.sql.internal.functions;

import static io.tidemill.formats.internal.types.ValueType.Scalar.BOOLEAN;
import static io.tidemill.formats.internal.types.ValueType.Scalar.STRING;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.ValueType;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Comparisons, three-valued logic, conditionals, casts and calls of user functions. */
final class LogicFunctions {
    private static final int ANY = Integer.MAX_VALUE;

    private LogicFunctions() {}

    static void register(FunctionRegistry registry) {
        for (String operator : List.of("=", "<>", "<", "<=", ">", ">=")) {
            registry.generic(operator, 2, 2, arguments -> comparison(operator, CallArgument.comparable(arguments)));
        }
        registry.generic(
                "typeof",
                1,
                1,
                arguments ->
                        ResolvedFunction.lenient(STRING, false, "$lastType.toString()", CallArgument.types(arguments)));
        registry.generic(
                "<=> equal_null",
                2,
                2,
                arguments -> test("Values.equal($0, $1)", alike(arguments, CallArgument.comparable(arguments))));
        registry.generic("isnull", 1, 1, arguments -> test("$0 == null", CallArgument.types(arguments)));
        registry.generic("isnotnull", 1, 1, arguments -> test("$0 != null", CallArgument.types(arguments)));
        registry.fixed("not(boolean) boolean", "!$0");
        registry.generic("and", 2, ANY, arguments -> connective(arguments, false));
        registry.generic("or", 2, ANY, arguments -> connective(arguments, true));
        registry.generic(
                "in",
                2,
                ANY,
                arguments -> ResolvedFunction.lenient(
                        BOOLEAN,
                        anyNullable(arguments),
                        "Containers.in($*)",
                        alike(arguments, CallArgument.comparable(arguments))));
        // For a value such as rand(), which two comparisons would each compute anew.
        registry.generic(
                "between",
                3,
                3,
                arguments -> ResolvedFunction.lenient(
                        BOOLEAN,
                        anyNullable(arguments),
                        "Object value = $0; Object least = $1; if (value == null) return null;"
                                + " if (Values.compare(value, least) < 0) return Boolean.FALSE; Object greatest = $2;"
                                + " if (greatest != null && Values.compare(value, greatest) > 0) return Boolean.FALSE;"
                                + " return least == null || greatest == null ? null : Boolean.TRUE;",
                        alike(arguments, CallArgument.comparable(arguments))));
        registry.generic("case", 2, ANY, LogicFunctions::choice);
        registry.generic("case-of", 3, ANY, LogicFunctions::choiceByValue);
        registry.generic("if", 3, 3, LogicFunctions::choice);
        registry.generic(
                "coalesce nvl ifnull",
                1,
                ANY,
                arguments -> ofCommonType(
                        arguments,
                        arguments.stream().allMatch(CallArgument::nullable),
                        "Object value; " + each(arguments, "value = $%d; if (value != null) return value; ")
                                + "return null;"));
        registry.generic(
                "nullif",
                2,
                2,
                arguments -> ResolvedFunction.lenient(
                        arguments.get(0).type(),
                        true,
                        "Object value = $0; return Values.equal(Casts.cast(value, $lastType, $zone), $1) ? null : value;",
                        List.of(arguments.get(0).type(), CallArgument.comparable(arguments))));
        for (int sign : new int[] {1, -1}) {
            registry.generic(sign > 0 ? "greatest" : "least", 2, ANY, arguments -> {
                CallArgument.comparable(arguments);
                return ofCommonType(
                        arguments, anyNullable(arguments), "Containers.extreme(Containers.array($*), " + sign + ")");
            });
        }
        registry.generic("cast", 2, 2, arguments -> cast(arguments, false));
        registry.generic("try_cast", 2, 2, arguments -> cast(arguments, true));
    }

    static List<ValueType> alike(List<CallArgument> arguments, ValueType type) {
        return Collections.nCopies(arguments.size(), type);
    }

    private static ResolvedFunction test(String code, List<ValueType> parameters) {
        return ResolvedFunction.lenient(BOOLEAN, false, code, parameters);
    }

    private static ResolvedFunction ofCommonType(List<CallArgument> arguments, boolean nullable, String code) {
        ValueType type = CallArgument.common(arguments);
        return ResolvedFunction.lenient(type, nullable, code, alike(arguments, type));
    }

    private static boolean anyNullable(List<CallArgument> arguments) {
        return arguments.stream().anyMatch(CallArgument::nullable);
    }

    private static String each(List<CallArgument> arguments, String code) {
        return IntStream.range(0, arguments.size())
                .mapToObj(i -> code.replace("%d", Integer.toString(i)))
                .collect(Collectors.joining());
    }

    private static ResolvedFunction comparison(String operator, ValueType type) {
        String java = operator.equals("=") ? "==" : operator.equals("<>") ? "!=" : operator;
        String code = type.isIntegral() ? "$0 " + java + " $1" : "Values.compare($0, $1) " + java + " 0";
        return ResolvedFunction.strict(BOOLEAN, code, type, type);
    }

    /** AND is decided by one false operand, and OR by one true operand, whatever nulls stand beside it. */
    private static ResolvedFunction connective(List<CallArgument> arguments, boolean decisive) {
        String step = "value = $%d; if (value == null) result = null; else if (((Boolean) value).booleanValue() == "
                + decisive + ") return value; ";
        String code = "Object value; Object result = Boolean.valueOf(" + !decisive + "); " + each(arguments, step)
                + "return result;";
        return ResolvedFunction.lenient(BOOLEAN, anyNullable(arguments), code, alike(arguments, BOOLEAN));
    }

    /** Conditions and results in turn, and perhaps a last result. */
    private static ResolvedFunction choice(List<CallArgument> arguments) {
        int last = arguments.size() - 1;
        List<CallArgument> results = IntStream.rangeClosed(0, last)
                .filter(i -> i % 2 == 1 || i == last)
                .mapToObj(arguments::get)
                .toList();
        ValueType type = CallArgument.common(results);
        List<ValueType> parameters = new ArrayList<>(alike(arguments, type));
        StringBuilder code = new StringBuilder();
        for (int i = 0; i < last; i += 2) {
            parameters.set(i, BOOLEAN);
            code.append("if (Boolean.TRUE.equals($" + i + ")) return $" + (i + 1) + "; ");
        }
        boolean hasElse = last % 2 == 0;
        code.append(hasElse ? "return $" + last + ";" : "return null;");
        return ResolvedFunction.lenient(type, !hasElse || anyNullable(results), code.toString(), parameters);
    }

    /** A value that is computed once, and then as {@link #choice}, with what it may equal in the place of conditions. */
    private static ResolvedFunction choiceByValue(List<CallArgument> arguments) {
        int last = arguments.size() - 1;
        ResolvedFunction results = choice(arguments.subList(1, last + 1));
        List<Integer> compared = IntStream.range(0, last)
                .filter(i -> i == 0 || i % 2 == 1)
                .boxed()
                .toList();
        ValueType type =
                CallArgument.comparable(compared.stream().map(arguments::get).toList());
        List<ValueType> parameters = new ArrayList<>(alike(arguments, results.type()));
        compared.forEach(i -> parameters.set(i, type));
        StringBuilder code = new StringBuilder("Object value = $0; ");
        for (int i = 1; i < last; i += 2) {
            code.append("if (value != null && Values.equal(value, $" + i + ")) return $" + (i + 1) + "; ");
        }
        code.append(last % 2 == 1 ? "return $" + last + ";" : "return null;");
        return new ResolvedFunction(parameters, results.type(), results.nulls(), code.toString());
    }

    private static ResolvedFunction cast(List<CallArgument> arguments, boolean lenient) {
        ValueType from = arguments.get(0).type();
        ValueType to = arguments.get(1).constant(ValueType.class, "the type");
        CallArgument.require(Coercion.isCastable(from, to), "there is no conversion to " + to);
        return lenient
                ? ResolvedFunction.partial(to, "Casts.tryCast($0, $type, $zone)", from, STRING)
                : ResolvedFunction.lenient(
                        to, arguments.get(0).nullable(), "Casts.cast($0, $type, $zone)", List.of(from, STRING));
    }
}
