package io.tidemill.formats.internal.types;

import static io.tidemill.formats.internal.types.ValueType.Scalar.BOOLEAN;
import static io.tidemill.formats.internal.types.ValueType.Scalar.DOUBLE;
import static io.tidemill.formats.internal.types.ValueType.Scalar.INT;
import static io.tidemill.formats.internal.types.ValueType.Scalar.LONG;
import static io.tidemill.formats.internal.types.ValueType.Scalar.NULL;
import static io.tidemill.formats.internal.types.ValueType.Scalar.STRING;
import static io.tidemill.formats.internal.types.ValueType.Scalar.TIMESTAMP;

import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.formats.internal.types.ValueType.MapOf;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Span;
import io.tidemill.formats.internal.types.ValueType.Struct;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Which types convert to which, by the rules of Spark's ANSI mode. */
public final class Coercion {
    private Coercion() {}

    /** The type in which values of all these types meet, or null if there is none. */
    public static @Nullable ValueType common(List<ValueType> types) {
        ValueType common = NULL;
        for (ValueType type : types) {
            common = common(common, type);
            if (common == null) {
                return null;
            }
        }
        return common;
    }

    public static @Nullable ValueType common(ValueType left, ValueType right) {
        if (left.equals(right) || right == NULL) {
            return left;
        } else if (left == NULL) {
            return right;
        } else if (left instanceof Span || right instanceof Span) {
            return left instanceof Span span && span.isLike(right) ? span.with((Span) right) : null;
        } else if (left == STRING || right == STRING) {
            ValueType other = left == STRING ? right : left;
            if (other.isNumeric()) {
                return other.isIntegral() ? LONG : DOUBLE;
            }
            return other.isAtomic() ? other : null;
        } else if (left.isNumeric() && right.isNumeric()) {
            return commonNumber(left, right);
        } else if (left.isDatetime() && right.isDatetime()) {
            return left == TIMESTAMP || right == TIMESTAMP ? TIMESTAMP : Scalar.TIMESTAMP_NTZ;
        }
        return sameShape(left, right) ? commonNested(left, right) : null;
    }

    /** The decimal type that holds every value of an exact numeric type. */
    public static Decimal asDecimal(ValueType type) {
        if (type instanceof Decimal decimal) {
            return decimal;
        }
        return new Decimal(type == Scalar.BYTE ? 3 : type == Scalar.SHORT ? 5 : type == INT ? 10 : 20, 0);
    }

    /** Whether a function that wants {@code to} takes an argument of type {@code from}. */
    public static boolean isImplicit(ValueType from, ValueType to) {
        if (to instanceof Span span) {
            return from == NULL || from.equals(to) || span.isLike(from);
        }
        return from == NULL
                || from.sameAs(to)
                || (from.isAtomic() && to.isAtomic() && (from == STRING || to == STRING))
                || (from.isNumeric() && to.isNumeric())
                || (from.isDatetime() && to.isDatetime());
    }

    /** Whether {@code CAST} is allowed. It may still fail for some values. */
    public static boolean isCastable(ValueType from, ValueType to) {
        if (to == STRING || (from == STRING && to instanceof Span) || isImplicit(from, to)) {
            return true;
        } else if (from.isNumeric() || to.isNumeric()) {
            ValueType other = from.isNumeric() ? to : from;
            if (other instanceof Span span) {
                return !span.isMixed() && !from.isFloating() && !to.isFloating();
            }
            return other == BOOLEAN || other == TIMESTAMP;
        }
        return sameShape(from, to)
                && IntStream.range(0, from.children().size())
                        .allMatch(i ->
                                isCastable(from.children().get(i), to.children().get(i)));
    }

    /** Nested fields meet by position, which is right by name only where the names stand alike. */
    public static boolean fieldsAlign(ValueType one, ValueType other) {
        int shared = Math.min(one.children().size(), other.children().size());
        for (int i = 0; i < shared; i++) {
            boolean namedApart = one instanceof Struct a
                    && other instanceof Struct b
                    && !Identifiers.folded(a.field(i).name())
                            .equals(Identifiers.folded(b.field(i).name()));
            if (namedApart
                    || !fieldsAlign(one.children().get(i), other.children().get(i))) {
                return false;
            }
        }
        return true;
    }

    private static boolean sameShape(ValueType left, ValueType right) {
        return !left.isAtomic()
                && left.valueClass() == right.valueClass()
                && left.children().size() == right.children().size();
    }

    private static ValueType commonNumber(ValueType left, ValueType right) {
        if (left.isFloating() || right.isFloating()) {
            return DOUBLE;
        } else if (left.isIntegral() && right.isIntegral()) {
            return asDecimal(left).precision() > asDecimal(right).precision() ? left : right;
        }
        Decimal first = asDecimal(left);
        Decimal second = asDecimal(right);
        int integerDigits = Math.max(first.integerDigits(), second.integerDigits());
        int scale = Math.min(Math.max(first.scale(), second.scale()), Decimal.MAX_PRECISION - integerDigits);
        return new Decimal(integerDigits + scale, scale);
    }

    private static @Nullable ValueType commonNested(ValueType left, ValueType right) {
        List<ValueType> children = new ArrayList<>();
        for (int i = 0; i < left.children().size(); i++) {
            ValueType child = common(left.children().get(i), right.children().get(i));
            if (child == null) {
                return null;
            }
            children.add(child);
        }
        if (left instanceof Struct struct) {
            return new Struct(IntStream.range(0, struct.size())
                    .mapToObj(i -> new Field(struct.field(i).name(), children.get(i)))
                    .toList());
        }
        return left instanceof ArrayOf ? new ArrayOf(children.get(0)) : new MapOf(children.get(0), children.get(1));
    }
}
