package io.tidemill.sql.internal.functions;

import static io.tidemill.formats.internal.types.ValueType.Scalar.BOOLEAN;
import static io.tidemill.formats.internal.types.ValueType.Scalar.DOUBLE;
import static io.tidemill.formats.internal.types.ValueType.Scalar.FLOAT;
import static io.tidemill.formats.internal.types.ValueType.Scalar.INT;
import static io.tidemill.formats.internal.types.ValueType.Scalar.LONG;
import static io.tidemill.formats.internal.types.ValueType.Scalar.NULL;
import static io.tidemill.formats.internal.types.ValueType.Scalar.STRING;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Span;
import java.math.BigDecimal;
import java.util.List;
import java.util.Map;

/** Arithmetic and mathematics. Decimal results have the precision and scale that Spark gives them. */
final class NumberFunctions {
    /** When a decimal result needs more digits than there are, its fraction is cut, but no further than this. */
    private static final int LEAST_SCALE = 6;

    private NumberFunctions() {}

    static void register(FunctionRegistry registry) {
        for (String operator : List.of("+", "-", "*", "/", "%")) {
            registry.generic(operator, 2, 2, arguments -> arithmetic(operator, arguments));
        }
        registry.generic("mod", 2, 2, arguments -> arithmetic("%", arguments));
        registry.generic("try_divide", 2, 2, arguments -> {
            ResolvedFunction division = arithmetic("/", arguments);
            if (arguments.get(0).type() instanceof Span) {
                return division.orNull("ArithmeticException");
            }
            String code = division.type() == DOUBLE
                    ? "if ($1 == 0) return null; return $0 / $1;"
                    : "Arithmetic.tryDivide($0, $1, $type)";
            return new ResolvedFunction(
                    division.parameters(), division.type(), ResolvedFunction.Nulls.STRICT_OR_OWN, code);
        });
        Map.of("try_add", "+", "try_subtract", "-", "try_multiply", "*", "try_mod", "%")
                .forEach((name, operator) -> registry.generic(
                        name, 2, 2, arguments -> arithmetic(operator, arguments).orNull("ArithmeticException")));
        registry.generic(
                "zeroifnull",
                1,
                1,
                arguments -> ResolvedFunction.lenient(
                        number(arguments),
                        false,
                        "Object value = $0; return value != null ? value : Casts.cast(Integer.valueOf(0), $type, $zone);",
                        List.of(number(arguments))));
        registry.generic(
                "nullifzero",
                1,
                1,
                arguments -> ResolvedFunction.partial(
                        number(arguments),
                        "Number value = (Number) $*[0]; return value.doubleValue() == 0 ? null : value;",
                        number(arguments)));
        registerBits(registry);
        registerRandom(registry);
        registry.generic("div", 2, 2, arguments -> {
            if (arguments.get(0).type() instanceof Span span
                    && span.isLike(arguments.get(1).type())) {
                return ResolvedFunction.strict(
                        LONG,
                        "Arithmetic.quotient($0.length(), $1.length())",
                        span,
                        arguments.get(1).type());
            }
            ValueType type = number(arguments);
            CallArgument.require(!type.isFloating(), "it takes exact numbers; use / for doubles");
            return type instanceof Decimal decimal
                    ? ResolvedFunction.strict(
                            LONG,
                            "Numbers.toLong($0.divideToIntegralValue(Arithmetic.divisor($1)))",
                            asDecimal(arguments.get(0), decimal),
                            asDecimal(arguments.get(1), decimal))
                    : ResolvedFunction.strict(LONG, "Arithmetic.quotient($0, $1)", LONG, LONG);
        });
        registry.generic("pmod", 2, 2, arguments -> {
            ValueType type = number(arguments);
            if (type instanceof Decimal) {
                throw new UnsupportedOperationException("pmod of decimals is not supported. Write (a % b + b) % b.");
            }
            return ResolvedFunction.strict(type, narrowed(type, "Arithmetic.positiveRemainder($0, $1)"), type, type);
        });
        unary(registry, "negative", "Arithmetic.subtract(0, $0)", "-$0", "$0.negate()", "$0.times(-1L)");
        unary(registry, "positive", "$0", "$0", "$0", "$0");
        unary(
                registry,
                "abs",
                "$0 < 0 ? Arithmetic.subtract(0, $0) : (long) $0",
                "Math.abs($0)",
                "$0.abs()",
                "$0.times($0.length() < 0 ? -1L : 1L)");
        registry.generic("round", 1, 2, arguments -> round(arguments, number(arguments.subList(0, 1)), "HALF_UP"));
        registry.generic("bround", 1, 2, arguments -> round(arguments, number(arguments.subList(0, 1)), "HALF_EVEN"));
        registry.generic("floor", 1, 2, arguments -> directed(arguments, "floor", "FLOOR"));
        registry.generic("ceil ceiling", 1, 2, arguments -> directed(arguments, "ceil", "CEILING"));
        for (String name : List.of(
                "sqrt", "cbrt", "exp", "sin", "cos", "tan", "asin", "acos", "atan", "signum", "sinh", "cosh", "tanh",
                "expm1", "rint")) {
            registry.fixed(name + "(double) double", "StrictMath." + name + "($0)");
        }
        registry.fixed("sign(double) double", "Math.signum($0)");
        registry.fixed("degrees(double) double", "Math.toDegrees($0)");
        registry.fixed("radians(double) double", "Math.toRadians($0)");
        registry.fixed("pow power(double, double) double", "StrictMath.pow($0, $1)");
        registry.fixed("atan2(double, double) double", "StrictMath.atan2($0 + 0.0, $1 + 0.0)");
        registry.fixed("ln log(double) double?", "Arithmetic.logarithm($0, StrictMath.log($0))");
        registry.fixed(
                "log(double, double) double?",
                "Arithmetic.logarithm(Math.min($0, $1), StrictMath.log($1) / StrictMath.log($0))");
        registry.fixed("log10(double) double?", "Arithmetic.logarithm($0, StrictMath.log10($0))");
        registry.fixed("log2(double) double?", "Arithmetic.logarithm($0, StrictMath.log($0) / StrictMath.log(2))");
        registry.fixed("log1p(double) double?", "Arithmetic.logarithm($0 + 1, StrictMath.log1p($0))");
        registry.fixed("cot(double) double", "1 / StrictMath.tan($0)");
        registry.fixed("hypot(double, double) double", "StrictMath.hypot($0, $1)");
        registry.fixed("factorial(int) bigint?", "Arithmetic.factorial($0)");
        registry.fixed("width_bucket(double, double, double, bigint) bigint?", "Arithmetic.bucket($0, $1, $2, $3)");
        registry.fixed("pi() double", "Math.PI");
        registry.fixed("e() double", "Math.E");
        registry.generic(
                "isnan",
                1,
                1,
                arguments -> ResolvedFunction.lenient(
                        BOOLEAN, false, "Double.valueOf(Double.NaN).equals($0)", List.of(DOUBLE)));
        registry.generic("nanvl", 2, 2, arguments -> {
            ValueType type = Coercion.common(CallArgument.types(arguments)) == FLOAT ? FLOAT : DOUBLE;
            return ResolvedFunction.lenient(
                    type,
                    true,
                    "Number value = (Number) $0; if (value != null && Double.isNaN(value.doubleValue())) return $1; return value;",
                    List.of(type, type));
        });
    }

    private static void registerBits(FunctionRegistry registry) {
        for (String operator : List.of("&", "|", "^")) {
            registry.generic(operator, 2, 2, arguments -> {
                ValueType type = integral(arguments);
                return ResolvedFunction.strict(type, narrowed(type, "$0 " + operator + " $1"), type, type);
            });
        }
        registry.generic("~", 1, 1, arguments -> {
            ValueType type = integral(arguments);
            return ResolvedFunction.strict(type, narrowed(type, "~$0"), type);
        });
        Map.of("shiftleft", "<<", "shiftright", ">>", "shiftrightunsigned", ">>>")
                .forEach((name, operator) -> registry.generic(name, 2, 2, arguments -> {
                    ValueType type = integral(arguments.subList(0, 1)) == LONG ? LONG : INT;
                    return ResolvedFunction.strict(type, "$0 " + operator + " $1", type, INT);
                }));
        registry.generic(
                "bit_count",
                1,
                1,
                arguments -> ResolvedFunction.strict(INT, "Long.bitCount((long) $0)", integral(arguments)));
        registry.fixed("bin(bigint) string", "Long.toBinaryString($0)");
    }

    private static void registerRandom(FunctionRegistry registry) {
        Map.of("rand random", "uniform", "randn", "normal", "uuid", "uuid")
                .forEach((names, draw) -> registry.generic(names, 1, 1, arguments -> {
                    CallArgument.require(arguments.get(0).type().isIntegral(), "the seed must be a whole number");
                    return ResolvedFunction.strict(
                            draw.equals("uuid") ? STRING : DOUBLE,
                            "Draws.at($cache, $0, $partition)." + draw + "()",
                            LONG);
                }));
        registry.fixed("monotonically_increasing_id() bigint", "Draws.at($cache, 0L, $partition).id()");
    }

    static ValueType integral(List<CallArgument> arguments) {
        ValueType type = CallArgument.common(arguments);
        CallArgument.require(type.isIntegral() || type == NULL, "it takes whole numbers");
        return type == NULL ? INT : type;
    }

    static ValueType number(List<CallArgument> arguments) {
        ValueType type = CallArgument.common(arguments);
        CallArgument.require(type.isNumeric() || type == STRING || type == NULL, "it takes numbers");
        return type.isNumeric() ? type : DOUBLE;
    }

    /** Whole numbers are computed as longs, and checked on the way back. A float may be computed as a double. */
    private static String narrowed(ValueType type, String code) {
        if (type == FLOAT) {
            return "(float) (" + code + ")";
        } else if (type == Scalar.SHORT || type == Scalar.BYTE) {
            return "Numbers.narrow(" + code + ", $type)";
        }
        return type == INT ? "Numbers.toInt(" + code + ")" : code;
    }

    private static void unary(
            FunctionRegistry registry, String name, String integral, String real, String decimal, String interval) {
        registry.generic(name, 1, 1, arguments -> {
            if (arguments.get(0).type() instanceof Span span) {
                return ResolvedFunction.strict(span, interval, span);
            }
            ValueType type = number(arguments);
            return ResolvedFunction.strict(
                    type, type.isIntegral() ? narrowed(type, integral) : type.isFloating() ? real : decimal, type);
        });
    }

    private static ResolvedFunction arithmetic(String operator, List<CallArgument> arguments) {
        if (arguments.stream().anyMatch(IntervalFunctions::isTemporal)) {
            return IntervalFunctions.arithmetic(operator, arguments);
        }
        ValueType type = number(arguments);
        if (type instanceof Decimal decimal) {
            return decimalArithmetic(
                    operator, asDecimal(arguments.get(0), decimal), asDecimal(arguments.get(1), decimal));
        } else if (type.isFloating() || operator.equals("/")) {
            String right = operator.equals("/") || operator.equals("%") ? "Arithmetic.divisor($1)" : "$1";
            ValueType real = operator.equals("/") ? DOUBLE : type;
            return ResolvedFunction.strict(real, narrowed(real, "$0 " + operator + " " + right), real, real);
        }
        String code =
                operator.equals("%") ? "$0 % Arithmetic.divisor($1)" : "Arithmetic." + method(operator) + "($0, $1)";
        return ResolvedFunction.strict(type, narrowed(type, code), type, type);
    }

    private static String method(String operator) {
        return operator.equals("+") ? "add" : operator.equals("-") ? "subtract" : "multiply";
    }

    /** A constant counts with the digits it has, and not with all that its type could hold. */
    private static Decimal asDecimal(CallArgument argument, Decimal forNull) {
        if (argument.type().isIntegral() && argument.constant() instanceof Number number) {
            return Decimal.of(BigDecimal.valueOf(number.longValue()));
        }
        return argument.type() == NULL ? forNull : Coercion.asDecimal(argument.type());
    }

    private static ResolvedFunction decimalArithmetic(String operator, Decimal left, Decimal right) {
        int scale = Math.max(left.scale(), right.scale());
        Decimal type = switch (operator) {
            case "*" -> bounded(left.integerDigits() + right.integerDigits() + 1, left.scale() + right.scale());
            case "/" ->
                bounded(
                        left.integerDigits() + right.scale(),
                        Math.max(LEAST_SCALE, left.scale() + right.precision() + 1));
            case "%" -> bounded(Math.min(left.integerDigits(), right.integerDigits()), scale);
            default -> bounded(Math.max(left.integerDigits(), right.integerDigits()) + 1, scale);
        };
        String code = switch (operator) {
            case "/" -> "Arithmetic.divide($0, $1, $type)";
            case "%" -> "Numbers.fit($0.remainder(Arithmetic.divisor($1)), $type)";
            default -> "Numbers.fit($0." + method(operator) + "($1), $type)";
        };
        return ResolvedFunction.strict(type, code, left, right);
    }

    private static Decimal bounded(int integerDigits, int scale) {
        if (integerDigits + scale <= Decimal.MAX_PRECISION) {
            return new Decimal(integerDigits + scale, scale);
        }
        return new Decimal(
                Decimal.MAX_PRECISION, Math.max(Decimal.MAX_PRECISION - integerDigits, Math.min(scale, LEAST_SCALE)));
    }

    private static ResolvedFunction round(List<CallArgument> arguments, ValueType from, String mode) {
        int places = arguments.size() == 1 ? 0 : arguments.get(1).constant(Integer.class, "the number of places");
        String code = "Arithmetic.round($0, " + places + ", RoundingMode." + mode + ")";
        if (from instanceof Decimal decimal) {
            int scale = Math.max(0, Math.min(places, decimal.scale()));
            int digits = Math.max(decimal.integerDigits(), -Math.max(places, -Decimal.MAX_PRECISION)) + 1;
            Decimal type = new Decimal(Math.min(digits + scale, Decimal.MAX_PRECISION), scale);
            return ResolvedFunction.strict(type, "Numbers.fit(" + code + ", $type)", from, INT);
        }
        return ResolvedFunction.strict(from, narrowed(from, code), from, INT);
    }

    private static ResolvedFunction directed(List<CallArgument> arguments, String method, String mode) {
        ValueType from = number(arguments.subList(0, 1));
        if (arguments.size() == 2) {
            return round(
                    arguments,
                    from.isFloating()
                            ? (from == FLOAT ? new Decimal(14, 7) : new Decimal(30, 15))
                            : Coercion.asDecimal(from),
                    mode);
        } else if (from instanceof Decimal decimal) {
            Decimal type = decimal.scale() == 0 ? decimal : new Decimal(decimal.integerDigits() + 1, 0);
            return ResolvedFunction.strict(type, "$0.setScale(0, RoundingMode." + mode + ")", from);
        }
        return from.isFloating()
                ? ResolvedFunction.strict(LONG, "Numbers.toLong(Math." + method + "($0))", DOUBLE)
                : ResolvedFunction.strict(LONG, "$0", LONG);
    }
}
