package io.tidemill.formats.internal.types;

import io.tidemill.rdd.internal.serial.ValueArray;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A struct value, a compound key, or a row on its way through a shuffle. It shares its array, which nobody changes. Its
 * hash is the same in every JVM, as that of each kind of value is.
 */
public final class Tuple implements Serializable, ValueArray {
    private static final long serialVersionUID = 1;

    private final @Nullable Object[] values;

    public Tuple(@Nullable Object[] values) {
        this.values = values;
    }

    @Override
    public @Nullable Object[] values() {
        return values;
    }

    public @Nullable Object get(int index) {
        return values[index];
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Tuple tuple && Arrays.equals(values, tuple.values);
    }

    @Override
    public int hashCode() {
        // With the usual factor of 31, keys made of several small numbers would collide in their thousands.
        int hash = 0;
        for (Object value : values) {
            hash = hash * 0x9E3779B1 + Objects.hashCode(value);
        }
        return hash;
    }

    @Override
    public String toString() {
        return Arrays.toString(values);
    }
}
