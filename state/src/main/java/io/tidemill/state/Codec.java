package io.tidemill.state;

import java.io.Serializable;

/**
 * Stores a type that Tidemill cannot store by itself, or stores one more compactly. Register it with {@link
 * StateTypes#codec}.
 *
 * <p>The bytes outlive the program, so {@link #decode} must read whatever any earlier version of {@link #encode} wrote.
 * For a type used in keys, two values must give the same bytes exactly when they are equal, in every run. One instance
 * serves all threads, and never sees null. On a cluster it is serialized to the executors.
 *
 * <p>Cost: a value is decoded each time it is read and encoded each time it is written; a key is encoded a few times in
 * each batch that has it. An exception from either method fails the batch, which commits nothing.
 */
public interface Codec<T> extends Serializable {
    /** The bytes that stand for a value. */
    byte[] encode(T value) throws Exception;

    /** A new value from its bytes. */
    T decode(byte[] bytes) throws Exception;
}
