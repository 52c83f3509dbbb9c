package io.tidemill.rdd;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** Three values. Any may be null. Prints as {@code (first,second,third)}. */
public record Triple<A extends @Nullable Object, B extends @Nullable Object, C extends @Nullable Object>(
        A first, B second, C third) implements Serializable {

    /** The same as the constructor. */
    public static <A extends @Nullable Object, B extends @Nullable Object, C extends @Nullable Object>
            Triple<A, B, C> of(A first, B second, C third) {
        return new Triple<>(first, second, third);
    }

    @Override
    public String toString() {
        return "(" + first + "," + second + "," + third + ")";
    }
}
