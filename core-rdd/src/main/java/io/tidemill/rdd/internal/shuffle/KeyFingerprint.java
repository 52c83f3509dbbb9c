package io.tidemill.rdd.internal.shuffle;

import io.tidemill.rdd.HashPartitioner;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.reflect.TypeInfo;
import io.tidemill.rdd.internal.serial.ValueArray;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A 64-bit fingerprint of a key: equal for equal keys, and the same in every JVM. For an {@code Integer}, a {@code Long}
 * or a short ASCII string it is the key itself, so a table can match such keys without loading them. Keys leave every
 * table in the order of their fingerprints, which is also the order of spilled runs: spilling changes no result's order.
 */
final class KeyFingerprint {
    /** Keys of this kind with equal fingerprints may still differ. It is zero, and all other kinds are positive. */
    static final int HASHED = 0;

    private static final int SHORT_TEXT = 1;
    private static final int INTEGER = 2;
    private static final int LONG = 3;

    /** Seven bits each, under a leading one that marks the length. */
    private static final int MAX_PACKED_CHARS = 9;

    private static final long HASHED_TEXT_MASK = 0xFFFF_FFFFL;
    private static final long GOLDEN = 0x9E3779B97F4A7C15L;

    /** Knows how to hash enums, and what to say of arrays. */
    private static final HashPartitioner STABLE_HASH = new HashPartitioner(1 << 30);

    private KeyFingerprint() {}

    static long of(@Nullable Object key) {
        if (key instanceof String text) {
            long packed = pack(text);
            return packed != 0 ? packed : Long.MIN_VALUE >> 1 | (text.hashCode() & HASHED_TEXT_MASK);
        } else if (key instanceof Integer number) {
            return number;
        } else if (key instanceof Long number) {
            return number;
        }
        return key == null ? 0 : ofOther(key);
    }

    /** Keys of one kind other than {@link #HASHED} are equal exactly if their fingerprints are. */
    static int kindOf(@Nullable Object key, long fingerprint) {
        if (key instanceof String) {
            // The mark of a hashed text could also be that of nine packed characters, which are then merely compared.
            return (fingerprint & ~HASHED_TEXT_MASK) == Long.MIN_VALUE >> 1 ? HASHED : SHORT_TEXT;
        } else if (key instanceof Integer) {
            return INTEGER;
        }
        return key instanceof Long ? LONG : HASHED;
    }

    /** Spreads a fingerprint's bits, so that any of the top ones can pick a slot. */
    static long mix(long fingerprint) {
        long mixed = fingerprint * GOLDEN;
        return (mixed ^ (mixed >>> 32)) * GOLDEN;
    }

    private static long pack(String text) {
        int length = text.length();
        if (length > MAX_PACKED_CHARS) {
            return 0;
        }
        long packed = 1;
        int all = 0;
        for (int i = 0; i < length; i++) {
            char c = text.charAt(i);
            all |= c;
            packed = packed << 7 | c;
        }
        return all < 0x80 ? packed : 0;
    }

    // Compound keys are taken apart, because their own hashes collide by the thousand when they hold small numbers.
    private static long ofOther(Object key) {
        if (key instanceof Pair<?, ?> pair) {
            return mix(of(pair.first())) + of(pair.second());
        }
        long fingerprint = 1;
        if (key instanceof Record) {
            TypeInfo type = TypeInfo.of(key.getClass());
            if (type.isComparedByFields()) {
                for (int i = 0; i < type.fieldCount(); i++) {
                    fingerprint = mix(fingerprint) + of(type.value(key, i));
                }
                return fingerprint;
            }
        } else if (key instanceof Double number) {
            return Double.doubleToLongBits(number);
        } else if (key instanceof ValueArray) {
            return key.hashCode() & (STABLE_HASH.numPartitions() - 1);
        } else if (key instanceof List<?> list) {
            for (Object element : list) {
                fingerprint = mix(fingerprint) + of(element);
            }
            return fingerprint;
        }
        return STABLE_HASH.getPartition(key);
    }
}
