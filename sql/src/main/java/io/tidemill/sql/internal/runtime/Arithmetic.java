package io.tidemill.sql.internal.runtime;

import com.google.common.math.LongMath;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.formats.internal.values.Numbers;
import java.math.BigDecimal;
import java.math.RoundingMode;
import org.jspecify.annotations.Nullable;

/** Arithmetic that fails where Java would wrap around, lose digits or give an infinity. */
public final class Arithmetic {
    /** Rounding at a place further out than this changes no double, and would only cost time. */
    private static final int FARTHEST_PLACE = 400;

    private Arithmetic() {}

    public static long add(long left, long right) {
        try {
            return Math.addExact(left, right);
        } catch (ArithmeticException e) {
            throw overflow(left, "+", right);
        }
    }

    public static long subtract(long left, long right) {
        try {
            return Math.subtractExact(left, right);
        } catch (ArithmeticException e) {
            throw overflow(left, "-", right);
        }
    }

    public static long multiply(long left, long right) {
        try {
            return Math.multiplyExact(left, right);
        } catch (ArithmeticException e) {
            throw overflow(left, "*", right);
        }
    }

    public static long quotient(long left, long right) {
        if (left == Long.MIN_VALUE && right == -1) {
            throw overflow(left, "DIV", right);
        }
        return left / divisor(right);
    }

    public static long divisor(long number) {
        requireNonZero(number != 0);
        return number;
    }

    public static double divisor(double number) {
        requireNonZero(number != 0);
        return number;
    }

    public static BigDecimal divisor(BigDecimal number) {
        requireNonZero(number.signum() != 0);
        return number;
    }

    public static BigDecimal divide(BigDecimal left, BigDecimal right, ValueType type) {
        return Numbers.fit(left.divide(divisor(right), ((Decimal) type).scale(), RoundingMode.HALF_UP), type);
    }

    /** Null for a division by zero, or a quotient too large for the type. */
    public static @Nullable BigDecimal tryDivide(BigDecimal left, BigDecimal right, ValueType type) {
        try {
            return divide(left, right, type);
        } catch (ArithmeticException e) {
            return null;
        }
    }

    public static long positiveRemainder(long left, long right) {
        long remainder = left % divisor(right);
        return remainder < 0 ? (remainder + right) % right : remainder;
    }

    public static double positiveRemainder(double left, double right) {
        double remainder = left % divisor(right);
        return remainder < 0 ? (remainder + right) % right : remainder;
    }

    public static BigDecimal round(BigDecimal number, int places, RoundingMode mode) {
        return number.setScale(Math.max(-FARTHEST_PLACE, Math.min(places, FARTHEST_PLACE)), mode);
    }

    public static double round(double number, int places, RoundingMode mode) {
        return Double.isFinite(number)
                ? round(BigDecimal.valueOf(number), places, mode).doubleValue()
                : number;
    }

    public static long round(long number, int places, RoundingMode mode) {
        return places >= 0 ? number : Numbers.toLong(round(BigDecimal.valueOf(number), places, mode));
    }

    /** Null outside the logarithm's domain. */
    public static @Nullable Double logarithm(double argument, double result) {
        return argument <= 0 ? null : result;
    }

    /** Null where there is none, or it is beyond a long. */
    public static @Nullable Long factorial(int number) {
        return number < 0 || number > 20 ? null : LongMath.factorial(number);
    }

    /** Which of so many equal parts of a range holds the value, from 1. Before the range it is 0, and after it one more than the last. */
    public static @Nullable Long bucket(double value, double from, double to, long count) {
        if (count < 1 || count == Long.MAX_VALUE || Double.isNaN(value) || from == to || !Double.isFinite(from - to)) {
            return null;
        } else if (from < to ? value < from : value > from) {
            return 0L;
        }
        return 1
                + ((from < to ? value >= to : value <= to)
                        ? count
                        : (long) ((double) count * (value - from) / (to - from)));
    }

    private static void requireNonZero(boolean nonZero) {
        if (!nonZero) {
            throw new ArithmeticException(
                    "Division by zero. To get null instead, use try_divide or NULLIF(divisor, 0).");
        }
    }

    private static ArithmeticException overflow(long left, String operator, long right) {
        return new ArithmeticException(
                "%d %s %d overflows bigint. Cast to decimal or double first.".formatted(left, operator, right));
    }
}
