package io.tidemill.sql.internal.runtime;

import io.tidemill.formats.internal.types.Tuple;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/** Hashes of 64 bits that are the same in every JVM, and equal for equal values of one type. */
public final class Hashes {
    private Hashes() {}

    public static long of(@Nullable Object value) {
        long hash = 0;
        if (value == null) {
            return 0;
        } else if (value instanceof Double || value instanceof Float) {
            hash = Double.doubleToLongBits(((Number) value).doubleValue() + 0.0);
        } else if (value instanceof Long || value instanceof Integer) {
            hash = ((Number) value).longValue();
        } else if (value instanceof Tuple || value instanceof List) {
            for (Object item : value instanceof Tuple tuple ? Arrays.asList(tuple.values()) : (List<?>) value) {
                hash = mix(hash) + of(item);
            }
        } else {
            String text = String.valueOf(value);
            for (int i = 0; i < text.length(); i++) {
                hash = Long.rotateLeft((hash + text.charAt(i) + 1) * 0x9E3779B97F4A7C15L, 31);
            }
        }
        return mix(hash);
    }

    /** Spreads each bit over all, and gives different results for different numbers. */
    public static long mix(long number) {
        return new SplittableRandom(number).nextLong();
    }
}
