package io.tidemill.rdd.internal.serial;

import io.tidemill.rdd.Pair;
import org.jspecify.annotations.Nullable;

/** Gives types back to values that the engine has held, or encoded, as plain objects. */
@SuppressWarnings({"unchecked", "NullAway", "TypeParameterUnusedInFormals"})
public final class Erased {
    private Erased() {}

    /** The value, as the type that it went in with, which may allow null. */
    public static <T extends @Nullable Object> T cast(@Nullable Object value) {
        return (T) value;
    }

    /** A pair of two such values. */
    public static <A extends @Nullable Object, B extends @Nullable Object> Pair<A, B> pair(
            @Nullable Object first, @Nullable Object second) {
        return new Pair<>((A) first, (B) second);
    }
}
