package io.tidemill.sql.internal.functions;

import static io.tidemill.formats.internal.types.ValueType.Scalar.DATE;
import static io.tidemill.formats.internal.types.ValueType.Scalar.DOUBLE;
import static io.tidemill.formats.internal.types.ValueType.Scalar.INT;
import static io.tidemill.formats.internal.types.ValueType.Scalar.LONG;
import static io.tidemill.formats.internal.types.ValueType.Scalar.NULL;
import static io.tidemill.formats.internal.types.ValueType.Scalar.STRING;
import static io.tidemill.formats.internal.types.ValueType.Scalar.TIMESTAMP;
import static io.tidemill.formats.internal.types.ValueType.Scalar.TIMESTAMP_NTZ;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.formats.internal.types.ValueType.Span;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Arithmetic on dates, timestamps and intervals. */
final class IntervalFunctions {
    private static final Decimal SECONDS = new Decimal(18, 6);

    private IntervalFunctions() {}

    static void register(FunctionRegistry registry) {
        registry.generic(
                "make_ym_interval",
                0,
                2,
                arguments -> ResolvedFunction.strict(Span.YEAR_TO_MONTH, padded(arguments, "0", "0"), INT, INT));
        registry.generic(
                "make_dt_interval",
                0,
                4,
                arguments -> ResolvedFunction.strict(
                        Span.DAY_TO_SECOND,
                        padded(arguments, "0", "0", "0", "java.math.BigDecimal.ZERO"),
                        INT,
                        INT,
                        INT,
                        SECONDS));
    }

    private static String padded(List<CallArgument> arguments, String... absent) {
        return IntStream.range(0, absent.length)
                .mapToObj(i -> i < arguments.size() ? "$" + i : absent[i])
                .collect(Collectors.joining(", ", "Intervals.of(", ")"));
    }

    static boolean isTemporal(CallArgument argument) {
        return argument.type().isDatetime() || argument.type() instanceof Span;
    }

    static ResolvedFunction arithmetic(String operator, List<CallArgument> arguments) {
        ValueType left = arguments.get(0).type();
        ValueType right = arguments.get(1).type();
        if (operator.equals("*") || operator.equals("/")) {
            return scaled(operator.equals("*"), left, right);
        }
        CallArgument.require(!operator.equals("%"), "it takes numbers");
        boolean plus = operator.equals("+");
        if (right instanceof Span span) {
            String interval = plus ? "$1" : "$1.times(-1L)";
            if (left instanceof Span || left == NULL) {
                ValueType type = CallArgument.common(arguments);
                return ResolvedFunction.strict(type, "$0.plus(" + interval + ")", type, type);
            }
            ValueType time = shifted(left, span);
            return ResolvedFunction.strict(time, "Intervals.shifted($0, " + interval + ", $zone)", time, span);
        } else if (left instanceof Span span) {
            if (right == NULL) {
                return ResolvedFunction.strict(span, "$0", span, span);
            }
            CallArgument.require(plus, "only an interval can be subtracted from an interval");
            ValueType time = shifted(right, span);
            return ResolvedFunction.strict(time, "Intervals.shifted($1, $0, $zone)", span, time);
        } else if (left == DATE && (isDays(right) || (plus && right == NULL))) {
            return ResolvedFunction.strict(DATE, plus ? "$0.plusDays($1)" : "$0.minusDays($1)", DATE, INT);
        } else if (plus && right == DATE && (isDays(left) || left == NULL)) {
            return ResolvedFunction.strict(DATE, "$1.plusDays($0)", INT, DATE);
        }
        ValueType common = Coercion.common(left, right);
        CallArgument.require(
                !plus && common != null && common.isDatetime(),
                "a date takes an int of days, and a date or a timestamp takes an INTERVAL");
        return ResolvedFunction.strict(
                common == DATE ? Span.DAYS : Span.DAY_TO_SECOND,
                "Intervals.between($1, $0, $type)",
                TIMESTAMP_NTZ,
                TIMESTAMP_NTZ);
    }

    private static boolean isDays(ValueType type) {
        return type.isIntegral() && type != LONG;
    }

    /** A date stays one unless the interval has a time of day. */
    static ValueType shifted(ValueType time, Span interval) {
        CallArgument.require(time.isDatetime() || time == STRING, "an interval is added to a date or a timestamp");
        return time == TIMESTAMP_NTZ || (time == DATE && interval.last() <= Span.DAY) ? time : TIMESTAMP;
    }

    private static ResolvedFunction scaled(boolean times, ValueType left, ValueType right) {
        if (!times && left instanceof Span span && span.isLike(right)) {
            return ResolvedFunction.strict(
                    DOUBLE, "$0.length() / Arithmetic.divisor((double) $1.length())", left, right);
        }
        boolean swapped = times && right instanceof Span;
        ValueType factor = swapped ? left : right;
        if (!((swapped ? right : left) instanceof Span span)
                || span.isMixed()
                || !(factor.isNumeric() || factor == NULL)) {
            throw new IllegalArgumentException("it takes numbers, or an interval and a number");
        }
        String operands = swapped ? "$1, $0, 1" : times ? "$0, $1, 1" : "$0, 1, $1";
        return ResolvedFunction.strict(finest(span), "Intervals.scaled(" + operands + ", $type)", left, right);
    }

    /** The type of a product or an average. */
    static Span finest(Span type) {
        return type.hasMonths() ? Span.YEAR_TO_MONTH : Span.DAY_TO_SECOND;
    }
}
