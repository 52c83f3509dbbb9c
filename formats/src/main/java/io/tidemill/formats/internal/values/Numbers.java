package io.tidemill.formats.internal.values;

import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;

/** Converts numbers between types, and fails where Java would wrap around. */
public final class Numbers {
    private Numbers() {}

    public static int toInt(long exact) {
        if ((int) exact != exact) {
            throw new ArithmeticException("The value " + exact + " overflows int. Use bigint: CAST(x AS BIGINT).");
        }
        return (int) exact;
    }

    /** The number as a value of an integral type. */
    public static Number narrow(long exact, ValueType type) {
        if (type == Scalar.LONG) {
            return exact;
        } else if (type == Scalar.INT) {
            return toInt(exact);
        }
        return type == Scalar.SHORT ? (Number) toShort(exact) : (Number) toByte(exact);
    }

    public static short toShort(long exact) {
        requireFit((short) exact == exact, exact, Scalar.SHORT);
        return (short) exact;
    }

    public static byte toByte(long exact) {
        requireFit((byte) exact == exact, exact, Scalar.BYTE);
        return (byte) exact;
    }

    private static void requireFit(boolean fits, long exact, ValueType type) {
        if (!fits) {
            throw new ArithmeticException(
                    "The value %d overflows %s. Use a wider type: CAST(x AS BIGINT).".formatted(exact, type));
        }
    }

    /** The decimal that a number prints as. */
    public static BigDecimal exactly(Number number) {
        if (number instanceof Double || number instanceof Float) {
            if (!Double.isFinite(number.doubleValue())) {
                throw new ArithmeticException("Cannot cast " + number + " to an exact type. Use try_cast to get null.");
            }
            return new BigDecimal(number.toString());
        } else if (number instanceof BigInteger whole) {
            return new BigDecimal(whole);
        }
        return number instanceof BigDecimal decimal ? decimal : BigDecimal.valueOf(number.longValue());
    }

    /** Rounds the number to the scale of a decimal type. */
    public static BigDecimal fit(BigDecimal number, ValueType type) {
        Decimal decimal = (Decimal) type;
        if (number.scale() == decimal.scale() && number.precision() <= decimal.precision()) {
            return number;
        }
        // Looked at first, because rescaling 1e999999999 or its inverse would fill the heap.
        long magnitude = (long) number.precision() - number.scale();
        if (number.signum() == 0 || magnitude < -Decimal.MAX_PRECISION) {
            return BigDecimal.ZERO.setScale(decimal.scale());
        } else if (magnitude <= decimal.integerDigits()) {
            BigDecimal rounded = number.setScale(decimal.scale(), RoundingMode.HALF_UP);
            if (rounded.precision() <= decimal.precision()) {
                return rounded;
            }
        }
        throw new ArithmeticException(
                "The value %s overflows %s. Use a wider decimal, or double.".formatted(ValueText.quoted(number), type));
    }

    /** Drops the fraction. */
    public static long toLong(BigDecimal number) {
        BigInteger whole = number.toBigInteger();
        if (whole.bitLength() >= Long.SIZE) {
            throw beyondLong(number);
        }
        return whole.longValue();
    }

    /** Drops the fraction. NaN gives 0. */
    public static long toLong(double number) {
        if (number < -0x1p63 || number >= 0x1p63) {
            throw beyondLong(number);
        }
        return (long) number;
    }

    private static ArithmeticException beyondLong(Number number) {
        return new ArithmeticException(
                "The value %s overflows bigint. Use decimal or double.".formatted(ValueText.quoted(number)));
    }
}
