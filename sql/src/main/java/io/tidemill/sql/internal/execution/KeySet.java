package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.ValueRange;
import io.tidemill.formats.internal.types.Values;
import io.tidemill.rdd.internal.serial.Immutable;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** The values of one key column of a join's side, as a bit for each hash. It may also admit a few other values. */
final class KeySet implements Serializable, Immutable {
    private static final int BITS_PER_KEY = 64;
    private static final int MOST_ADDRESS_BITS = 25;

    private final int addressBits;
    private final long[] bits;
    private boolean hasNull;
    private @Nullable Object least;
    private @Nullable Object greatest;

    /** The column is of an atomic type. */
    KeySet(Object[][] rows, int column) {
        addressBits =
                Math.min(MOST_ADDRESS_BITS, Long.SIZE - Long.numberOfLeadingZeros((rows.length + 1L) * BITS_PER_KEY));
        bits = new long[(1 << addressBits) / Long.SIZE];
        for (Object[] row : rows) {
            Object key = row[column];
            if (key == null) {
                hasNull = true;
                continue;
            }
            int address = address(key);
            bits[address >>> 6] |= 1L << address;
            if (least == null || Values.compare(key, least) < 0) {
                least = key;
            }
            if (Values.compare(key, greatest) > 0) {
                greatest = key;
            }
        }
    }

    boolean mayContain(@Nullable Object key) {
        if (key == null) {
            return hasNull;
        }
        int address = address(key);
        return (bits[address >>> 6] & (1L << address)) != 0;
    }

    boolean mayOverlap(ValueRange range) {
        return (hasNull && range.nulls())
                || (least != null
                        && range.values()
                        && (range.greatest() == null || Values.compare(least, range.greatest()) <= 0)
                        && Values.compare(range.least(), greatest) <= 0);
    }

    /** Numbers that are close get bits that are close and differ, which suits keys that were counted out. */
    private int address(Object key) {
        int hash = BroadcastTable.hash(key);
        return (hash + (((hash >>> addressBits) * 0x9E3779B1) >>> (Integer.SIZE - addressBits)))
                & ((1 << addressBits) - 1);
    }
}
