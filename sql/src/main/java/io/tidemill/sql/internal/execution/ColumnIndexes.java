package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.Values;
import io.tidemill.rdd.internal.serial.Immutable;
import java.io.Serializable;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Some columns of a row, in a given order. */
final class ColumnIndexes implements Serializable, Immutable {
    private final int[] indexes;

    ColumnIndexes(List<Integer> indexes) {
        this.indexes = indexes.stream().mapToInt(Integer::intValue).toArray();
    }

    static ColumnIndexes range(int from, int to) {
        return new ColumnIndexes(IntStream.range(from, to).boxed().toList());
    }

    int size() {
        return indexes.length;
    }

    int get(int index) {
        return indexes[index];
    }

    Object[] of(Object[] row) {
        Object[] picked = new Object[indexes.length];
        for (int i = 0; i < picked.length; i++) {
            picked[i] = row[indexes[i]];
        }
        return picked;
    }

    boolean anyNull(Object[] row) {
        for (int index : indexes) {
            if (row[index] == null) {
                return true;
            }
        }
        return false;
    }

    @Nullable
    Object first(Object[] row) {
        return row[indexes[0]];
    }

    /** The columns as a shuffle key. A single one stands bare, which the engine's tables handle fastest. */
    @Nullable
    Object key(Object[] row) {
        return indexes.length == 1 ? Values.asKey(first(row)) : asKey(of(row));
    }

    /** Takes over the array. */
    static Tuple asKey(@Nullable Object[] values) {
        for (int i = 0; i < values.length; i++) {
            values[i] = Values.asKey(values[i]);
        }
        return new Tuple(values);
    }
}
