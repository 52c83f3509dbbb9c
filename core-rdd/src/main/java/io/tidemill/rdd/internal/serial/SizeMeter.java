package io.tidemill.rdd.internal.serial;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.reflect.TypeInfo;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.RandomAccess;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Estimates how much heap a series of values takes. Strings and byte arrays are measured one by one; other small values
 * only now and then. Confined to one thread.
 */
public final class SizeMeter {
    private static final int HEADER = 16;
    private static final int REFERENCE = 4;
    private static final int UNKNOWN_OBJECT = 64;
    private static final int MAP_ENTRY = 40;
    private static final int LONG_DIGITS = 18;
    private static final int SAMPLED_ELEMENTS = 8;
    private static final int MAX_OBJECTS = 2000;
    private static final int MAX_DEPTH = 64;

    /** Odd, so that it does not fall in step with alternating values. */
    private static final int SAMPLE_INTERVAL = 7;

    private static final int ALWAYS_MEASURED_FROM = 1024;

    /** A few values of this size that are passed over could fill a small heap, so after one, all values are measured for a while. */
    private static final int HUGE = 64 << 10;

    private static final int MEASURED_AFTER_HUGE = 1024;

    private int toMeasure;
    private long typical;
    private int unmeasured;

    /** About how many bytes the next value of the series takes. */
    public long next(@Nullable Object value) {
        if (value instanceof String text) {
            return ofString(text);
        }
        if (value instanceof byte[] bytes) {
            return HEADER + (long) bytes.length;
        }
        if (value == null) {
            return 0;
        }
        if (toMeasure == 0 && typical > 0 && typical < ALWAYS_MEASURED_FROM && unmeasured < SAMPLE_INTERVAL - 1) {
            unmeasured++;
            return typical;
        }
        // A measured value stands for those skipped before it, so that rare large ones weigh what they should.
        long size = of(value);
        long missed = Math.max(0, size - typical) * unmeasured;
        unmeasured = 0;
        typical = size;
        toMeasure = size >= HUGE ? MEASURED_AFTER_HUGE : Math.max(0, toMeasure - 1);
        return size + missed;
    }

    /** About how many bytes one value takes, at a cost that does not grow with its size. */
    public static long of(@Nullable Object value) {
        return new Walk().measure(value, 0);
    }

    private static long ofString(String text) {
        int length = text.length();
        boolean wide = length > 0 && (text.charAt(0) | text.charAt(length / 2) | text.charAt(length - 1)) > 0xFF;
        return 44 + (wide ? 2L * length : length);
    }

    private static final class Walk {
        private int objects;
        private @Nullable Set<Object> seen;

        long measure(@Nullable Object value, int depth) {
            if (value instanceof String text) {
                return ofString(text);
            } else if (value instanceof Long || value instanceof Double || value instanceof Integer) {
                return 24;
            } else if (value instanceof LocalDate || value instanceof Instant) {
                return 24;
            } else if (value instanceof BigDecimal number) {
                return number.precision() <= LONG_DIGITS ? 40 : 2L * UNKNOWN_OBJECT + number.precision() / 2;
            } else if (value == null || value instanceof Enum || value instanceof Class) {
                return 0;
            } else if (++objects > MAX_OBJECTS || depth > MAX_DEPTH) {
                return UNKNOWN_OBJECT;
            } else if (value instanceof Pair<?, ?> pair) {
                return 24 + measure(pair.first(), depth + 1) + measure(pair.second(), depth + 1);
            } else if (value instanceof ValueArray array) {
                // Unlike an array's elements, a row's differ too much to be sampled.
                long size = 2L * HEADER;
                for (Object element : array.values()) {
                    size += REFERENCE + measure(element, depth + 1);
                }
                return size;
            }
            return depth > 2 && !firstVisit(value) ? 0 : measureOther(value, depth + 1);
        }

        // Most values are shallow, and are spared the set.
        private boolean firstVisit(Object value) {
            if (seen == null) {
                seen = Collections.newSetFromMap(new IdentityHashMap<>());
            }
            return seen.add(value);
        }

        private long measureOther(Object value, int depth) {
            if (value instanceof Object[] array) {
                return HEADER + elements(Arrays.asList(array), REFERENCE, depth);
            }
            Class<?> type = value.getClass();
            if (type.isArray()) {
                return HEADER + (long) Array.getLength(value) * width(type.getComponentType());
            }
            TypeInfo info = TypeInfo.of(type);
            if (!info.isReadable()) {
                return measureClosed(value, depth);
            }
            long size = HEADER;
            for (int i = 0; i < info.fieldCount(); i++) {
                size += info.field(i).getType().isPrimitive() ? 6 : REFERENCE + measure(info.value(value, i), depth);
            }
            return size;
        }

        private long measureClosed(Object value, int depth) {
            if (value instanceof Collection<?> collection) {
                boolean packed = value instanceof RandomAccess;
                return 2 * HEADER + elements(collection, packed ? REFERENCE + 2 : MAP_ENTRY, depth);
            } else if (value instanceof Map<?, ?> map) {
                return UNKNOWN_OBJECT + elements(map.keySet(), MAP_ENTRY, depth) + elements(map.values(), 0, depth);
            } else if (value instanceof Optional<?> optional) {
                return HEADER + measure(optional.orElse(null), depth);
            } else if (value instanceof CharSequence text) {
                return UNKNOWN_OBJECT + 2L * text.length();
            } else if (value instanceof ByteBuffer buffer) {
                return UNKNOWN_OBJECT + (long) buffer.capacity();
            } else if (value instanceof BitSet bits) {
                return UNKNOWN_OBJECT + bits.size() / 8L;
            } else if (value instanceof BigInteger number) {
                return UNKNOWN_OBJECT + number.bitLength() / 8L;
            }
            return UNKNOWN_OBJECT;
        }

        private long elements(Collection<?> elements, int overheadEach, int depth) {
            int size = elements.size();
            int samples = Math.min(size, SAMPLED_ELEMENTS);
            long sampled = 0;
            if (elements instanceof List<?> list && elements instanceof RandomAccess) {
                for (int i = 0; i < samples; i++) {
                    sampled += measure(list.get((int) ((long) i * size / samples)), depth);
                }
            } else {
                Iterator<?> first = elements.iterator();
                for (int i = 0; i < samples && first.hasNext(); i++) {
                    sampled += measure(first.next(), depth);
                }
            }
            return size == 0 ? 0 : (long) size * overheadEach + sampled * size / samples;
        }

        private static int width(Class<?> primitive) {
            if (primitive == long.class || primitive == double.class) {
                return 8;
            } else if (primitive == int.class || primitive == float.class) {
                return 4;
            }
            return primitive == char.class || primitive == short.class ? 2 : 1;
        }
    }
}
