package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.Values;
import io.tidemill.rdd.internal.serial.Immutable;
import java.io.Serializable;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The rows of a join's side by their keys. The rows of one key form a chain, in their order. */
final class BroadcastTable implements Serializable, Immutable {
    static final int END = -1;

    private final Object[][] rows;
    private final ColumnIndexes keys;
    /** For each key its hash, above one more than its first row. Zero where there is none. */
    private final long[] slots;

    private final int[] next;
    /** Whether all keys are such that their hashes tell them apart, which spares a lookup the loading of a row. */
    private boolean smallKeys = true;

    /** A row with null in one of the {@code strict} keys is never found. */
    BroadcastTable(Object[][] rows, ColumnIndexes keys, ColumnIndexes strict) {
        this.rows = rows;
        this.keys = keys;
        slots = new long[Integer.highestOneBit(rows.length + rows.length / 2 + 1) * 2];
        next = new int[rows.length];
        for (int index = rows.length - 1; index >= 0; index--) {
            if (!strict.anyNull(rows[index])) {
                smallKeys &= isSmall(rows[index], keys);
                int hash = hash(rows[index], keys);
                int slot = slot(hash, rows[index], keys);
                next[index] = (int) slots[slot] - 1;
                slots[slot] = (long) hash << Integer.SIZE | (index + 1);
            }
        }
    }

    /** The first row whose keys equal these columns of {@code row}, or {@link #END}. */
    int first(Object[] row, ColumnIndexes columns) {
        return (int) slots[slot(hash(row, columns), row, columns)] - 1;
    }

    int next(int index) {
        return next[index];
    }

    Object[] row(int index) {
        return rows[index];
    }

    private int slot(int hash, Object[] row, ColumnIndexes columns) {
        int mask = slots.length - 1;
        int slot = hash >>> Integer.numberOfLeadingZeros(mask);
        for (long held = slots[slot]; held != 0; held = slots[slot]) {
            if ((int) (held >>> Integer.SIZE) == hash
                    && ((smallKeys && isSmall(row, columns)) || hasKeys(rows[(int) held - 1], row, columns))) {
                break;
            }
            slot = (slot + 1) & mask;
        }
        return slot;
    }

    private static boolean isSmall(Object[] row, ColumnIndexes columns) {
        Object key = columns.size() == 1 ? columns.first(row) : null;
        return key instanceof Integer || (key instanceof Long number && number >>> Integer.SIZE == 0);
    }

    private boolean hasKeys(Object[] held, Object[] row, ColumnIndexes columns) {
        for (int i = 0; i < keys.size(); i++) {
            Object key = held[keys.get(i)];
            Object other = row[columns.get(i)];
            if (!(key instanceof Long number
                    ? number.equals(other)
                    : Objects.equals(Values.asKey(key), Values.asKey(other)))) {
                return false;
            }
        }
        return true;
    }

    private static int hash(Object[] row, ColumnIndexes columns) {
        int hash = 0;
        for (int i = 0; i < columns.size(); i++) {
            hash = (hash + hash(row[columns.get(i)])) * 0x9E3779B1;
        }
        return hash;
    }

    /** The same in every JVM, and for all values that a join holds equal. */
    static int hash(@Nullable Object key) {
        if (key instanceof Long number) {
            // Its own hash would be the same for many numbers that are two small ones side by side.
            return number.intValue() + (int) (number >>> Integer.SIZE) * 0x9E3779B1;
        }
        return Objects.hashCode(Values.asKey(key));
    }
}
