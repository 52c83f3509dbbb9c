package io.tidemill.sql.internal.functions;

import io.tidemill.formats.internal.types.ValueType;
import java.util.List;

/**
 * A scalar function, chosen for the types of its arguments.
 *
 * @param parameters the types to which the arguments are cast first
 * @param code a Java expression, or statements that return. {@code $0} is the first argument, {@code $*} an array of
 *     all, {@code $type} the result type, {@code $lastType} the last argument's, {@code $zone} the time zone,
 *     {@code $now} the query's start and
 *     {@code $cache} a cache of this call's own. Only built-in text ever stands here, never a user's.
 */
public record ResolvedFunction(List<ValueType> parameters, ValueType type, Nulls nulls, String code) {
    /** How nulls pass through. Strict code sees no null, and unboxed values; other code evaluates an argument at each mention. */
    public enum Nulls {
        STRICT,
        STRICT_OR_OWN,
        SOMETIMES,
        NEVER;

        public boolean isStrict() {
            return this == STRICT || this == STRICT_OR_OWN;
        }
    }

    static ResolvedFunction strict(ValueType type, String code, ValueType... parameters) {
        return new ResolvedFunction(List.of(parameters), type, Nulls.STRICT, code);
    }

    static ResolvedFunction partial(ValueType type, String code, ValueType... parameters) {
        return new ResolvedFunction(List.of(parameters), type, Nulls.STRICT_OR_OWN, code);
    }

    static ResolvedFunction lenient(ValueType type, boolean nullable, String code, List<ValueType> parameters) {
        return new ResolvedFunction(parameters, type, nullable ? Nulls.SOMETIMES : Nulls.NEVER, code);
    }

    /** This strict expression, with null in place of a failure of the named class. */
    ResolvedFunction orNull(String failure) {
        String guarded = "Object result; try { result = " + code + "; } catch (" + failure
                + " e) { result = null; } return result;";
        return new ResolvedFunction(parameters, type, Nulls.STRICT_OR_OWN, guarded);
    }

    public boolean isNullable(List<CallArgument> arguments) {
        return nulls == Nulls.STRICT ? arguments.stream().anyMatch(CallArgument::nullable) : nulls != Nulls.NEVER;
    }
}
