package io.tidemill.sql.internal.files;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.formats.internal.values.BadInput;
import io.tidemill.sql.internal.execution.DoubtfulText;
import java.io.Serializable;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** What the values seen so far say about a column's type. The type it settles on loses no digit of any of them. */
final class TypeEvidence implements Serializable {
    static final int MAX_FIELDS = 20_000;

    private static final long serialVersionUID = 1;
    /** A double holds any number of so many digits. */
    private static final int SAFE_DIGITS = 15;

    private static final int SAFE_INT_DIGITS = 9;
    private static final int LONGEST_NUMBER = 400;

    enum Kind {
        NOTHING,
        BOOLEAN,
        NUMBER,
        DATE,
        TIMESTAMP,
        ARRAY,
        STRUCT,
        STRING
    }

    private Kind kind = Kind.NOTHING;
    private int bits;
    private boolean fractional;
    private boolean beyondDouble;
    private long integerDigits;
    private long scale;
    /** The fields of a struct, or under the empty name the items of an array. */
    private final Map<String, TypeEvidence> children = new TreeMap<>();

    private @Nullable StrayValues strays;

    /** What the values look like, for JSON, where a string stays one whatever it holds. */
    StrayValues strays() {
        strays = strays == null ? new StrayValues() : strays;
        return strays;
    }

    /** {@code path} names the column or the field. */
    @Nullable
    DoubtfulText doubt(String path) {
        if (kind == Kind.ARRAY) {
            return child("").doubt(path);
        } else if (kind != Kind.STRUCT) {
            return type(Scalar.LONG) == Scalar.STRING ? strays().doubt(path, false) : null;
        }
        Map<String, DoubtfulText> fields = new HashMap<>();
        children.forEach((name, child) ->
                fields.computeIfAbsent(Identifiers.folded(name), folded -> child.doubt(path + "." + name)));
        return fields.isEmpty() ? null : new DoubtfulText("", false, fields);
    }

    void see(Kind seen) {
        if (kind == Kind.NOTHING || seen == Kind.NOTHING || kind == seen) {
            kind = seen == Kind.NOTHING ? kind : seen;
        } else {
            kind = Set.of(Kind.DATE, Kind.TIMESTAMP).containsAll(List.of(kind, seen)) ? Kind.TIMESTAMP : Kind.STRING;
            children.clear();
        }
    }

    boolean is(Kind wanted) {
        return kind == wanted;
    }

    /** Takes the text of a number as Java spells it, NaN and the infinities included. */
    void seeNumber(String text) {
        see(Kind.NUMBER);
        if (Character.isLetter(text.charAt(text.length() - 1))) {
            fractional = true;
            integerDigits = Integer.MAX_VALUE;
            return;
        }
        if (seeShort(text)) {
            return;
        }
        BigDecimal number;
        try {
            number = text.length() > LONGEST_NUMBER ? null : new BigDecimal(text);
        } catch (NumberFormatException hugeExponent) {
            number = null;
        }
        if (number == null) {
            see(Kind.STRING);
            return;
        }
        integerDigits = Math.max(integerDigits, (long) number.precision() - number.scale());
        scale = Math.max(scale, number.scale());
        if (text.indexOf('.') >= 0 || text.indexOf('e') >= 0 || text.indexOf('E') >= 0) {
            fractional = true;
        } else {
            bits = Math.max(bits, number.unscaledValue().bitLength());
        }
        beyondDouble |= !survivesDouble(number);
    }

    /** Most numbers are too short to overflow an int or lose a digit, and need not be parsed. */
    private boolean seeShort(String text) {
        int start = text.charAt(0) == '-' ? 1 : 0;
        int point = text.indexOf('.');
        if (text.length() > (point < 0 ? SAFE_INT_DIGITS : SAFE_DIGITS)
                || text.charAt(start) < '1'
                || text.indexOf('e') >= 0
                || text.indexOf('E') >= 0) {
            return false;
        }
        integerDigits = Math.max(integerDigits, (point < 0 ? text.length() : point) - start);
        scale = Math.max(scale, point < 0 ? 0 : text.length() - point - 1);
        fractional |= point >= 0;
        return true;
    }

    private static boolean survivesDouble(BigDecimal number) {
        if (number.precision() <= SAFE_DIGITS && Math.abs((long) number.scale()) < 200) {
            return true;
        }
        double nearest = number.doubleValue();
        return Double.isFinite(nearest)
                && (BigDecimal.valueOf(nearest).compareTo(number) == 0
                        || new BigDecimal(nearest)
                                        .round(new MathContext(
                                                number.stripTrailingZeros().precision()))
                                        .compareTo(number)
                                == 0);
    }

    TypeEvidence child(String name) {
        if (children.size() >= MAX_FIELDS && !children.containsKey(name)) {
            throw BadInput.refusal("The objects have more than " + MAX_FIELDS
                    + " different keys. Give a schema, with a map type for them.");
        }
        return children.computeIfAbsent(name, absent -> new TypeEvidence());
    }

    TypeEvidence merge(TypeEvidence other) {
        see(other.kind);
        if (other.strays != null) {
            strays().merge(other.strays);
        }
        bits = Math.max(bits, other.bits);
        fractional |= other.fractional;
        beyondDouble |= other.beyondDouble;
        integerDigits = Math.max(integerDigits, other.integerDigits);
        scale = Math.max(scale, other.scale);
        if (kind != Kind.STRING) {
            other.children.forEach((name, evidence) -> child(name).merge(evidence));
        }
        return this;
    }

    /** {@code narrowest} is the type of small whole numbers. A column without evidence is a string. */
    ValueType type(Scalar narrowest) {
        return switch (kind) {
            case NOTHING, STRING -> Scalar.STRING;
            case BOOLEAN -> Scalar.BOOLEAN;
            case DATE -> Scalar.DATE;
            case TIMESTAMP -> Scalar.TIMESTAMP;
            case NUMBER -> numberType(narrowest);
            case ARRAY -> new ArrayOf(child("").type(narrowest));
            case STRUCT ->
                new Struct(children.entrySet().stream()
                        .map(child -> new Field(child.getKey(), child.getValue().type(narrowest)))
                        .toList());
        };
    }

    private ValueType numberType(Scalar narrowest) {
        if (!fractional && bits < Long.SIZE) {
            return bits < Integer.SIZE ? narrowest : Scalar.LONG;
        } else if (fractional && !beyondDouble) {
            return Scalar.DOUBLE;
        }
        return integerDigits + scale <= Decimal.MAX_PRECISION
                ? new Decimal((int) (integerDigits + scale), (int) scale)
                : Scalar.STRING;
    }
}
