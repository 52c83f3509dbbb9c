package io.tidemill.rdd.internal.serial;

import org.jspecify.annotations.Nullable;

/**
 * An object that is nothing but an array of values, such as a row. It is encoded and measured as just those values, and
 * decoded through a public constructor that takes the array. Its hash must be the same in every JVM if it is a key.
 */
public interface ValueArray extends Immutable {
    /** The array itself, not a copy. */
    @Nullable
    Object[] values();
}
