package io.tidemill.rdd;

import java.io.Serializable;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Two values, most often a key and its value. Either may be null. Prints as {@code (first,second)}. */
public record Pair<A extends @Nullable Object, B extends @Nullable Object>(A first, B second) implements Serializable {

    /** The same as the constructor. */
    public static <A extends @Nullable Object, B extends @Nullable Object> Pair<A, B> of(A first, B second) {
        return new Pair<>(first, second);
    }

    /** This pair with its values the other way round. */
    public Pair<B, A> swap() {
        return new Pair<>(second, first);
    }

    // A record's generated equals and hashCode are linked at first use, which would add to every program's start-up.
    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Pair<?, ?> that
                && Objects.equals(first, that.first)
                && Objects.equals(second, that.second);
    }

    // With the usual factor of 31, pairs of small numbers would collide by the thousand.
    @Override
    public int hashCode() {
        return Objects.hashCode(first) * 0x9E3779B1 + Objects.hashCode(second);
    }

    @Override
    public String toString() {
        return "(" + first + "," + second + ")";
    }
}
