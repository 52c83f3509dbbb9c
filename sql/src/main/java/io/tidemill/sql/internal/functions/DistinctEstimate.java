package io.tidemill.sql.internal.functions;

import static java.util.Objects.requireNonNull;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.sql.internal.runtime.Hashes;
import java.io.Serializable;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Counts different values in bounded memory. The state is their sorted hashes while those are few, and then a HyperLogLog
 * sketch, read with Ertl's estimator. A second argument is the wanted standard error.
 */
enum DistinctEstimate implements AggregateFunction {
    INSTANCE;

    private static final int LEAST_BITS = 12;
    private static final int MOST_BITS = 20;
    private static final int MOST_HASHES = 512;

    @SuppressWarnings("ArrayRecordComponent") // A state is never compared, and a record spills fastest.
    private record Few(int bits, long[] hashes) implements Serializable {}

    /** How many bits of a hash pick its register. */
    static int bitsFor(double error) {
        double bits = Math.ceil(2 * Math.log(1.106 / error) / Math.log(2));
        if (!(bits <= MOST_BITS)) {
            throw new IllegalArgumentException("approx_count_distinct cannot have the error " + error
                    + ". Give 0.002 or more, or use count(DISTINCT ...).");
        }
        return Math.max(LEAST_BITS, (int) bits);
    }

    @Override
    public boolean takesTuple() {
        return true;
    }

    @Override
    public Object start(@Nullable Object value) {
        @Nullable Object[] arguments = ((Tuple) requireNonNull(value)).values();
        int bits = arguments.length > 1 ? bitsFor((Double) requireNonNull(arguments[1])) : LEAST_BITS;
        return new Few(bits, new long[] {Hashes.of(arguments[0])});
    }

    @Override
    public Object add(@Nullable Object state, @Nullable Object value) {
        return state == null ? start(value) : with(state, Hashes.of(((Tuple) requireNonNull(value)).get(0)));
    }

    private static Object with(Object state, long hash) {
        if (!(state instanceof Few few)) {
            byte[] registers = (byte[]) state;
            int bits = Integer.numberOfTrailingZeros(registers.length);
            int index = (int) (hash >>> (Long.SIZE - bits));
            int rank = Math.min(Long.numberOfLeadingZeros(hash << bits), Long.SIZE - bits) + 1;
            registers[index] = (byte) Math.max(registers[index], rank);
            return registers;
        }
        int place = -Arrays.binarySearch(few.hashes, hash) - 1;
        if (place < 0) {
            return few;
        } else if (few.hashes.length == MOST_HASHES) {
            return with(withAll(new byte[1 << few.bits], few), hash);
        }
        long[] hashes = Arrays.copyOf(few.hashes, few.hashes.length + 1);
        System.arraycopy(few.hashes, place, hashes, place + 1, few.hashes.length - place);
        hashes[place] = hash;
        return new Few(few.bits, hashes);
    }

    private static Object withAll(Object state, Few more) {
        Object all = state;
        for (long hash : more.hashes) {
            all = with(all, hash);
        }
        return all;
    }

    @Override
    public Object merge(Object state, Object later) {
        if (later instanceof Few few) {
            return withAll(state, few);
        }
        byte[] more = (byte[]) later;
        if (state instanceof Few few) {
            return withAll(more.clone(), few);
        }
        byte[] registers = (byte[]) state;
        if (registers.length != more.length) {
            throw new IllegalArgumentException(
                    "The error of approx_count_distinct differs from row to row. Give a constant.");
        }
        for (int i = 0; i < registers.length; i++) {
            registers[i] = (byte) Math.max(registers[i], more[i]);
        }
        return registers;
    }

    @Override
    public Object finish(@Nullable Object state) {
        if (!(state instanceof byte[] registers)) {
            return state instanceof Few few ? (long) few.hashes.length : 0L;
        }
        double size = registers.length;
        double empty = 0;
        double sum = 0;
        for (byte rank : registers) {
            empty += rank == 0 ? 1 : 0;
            sum += rank == 0 ? 0 : Math.scalb(1.0, -rank);
        }
        // Empty registers count by a series in their share, which keeps small counts unbiased.
        double power = empty / size;
        double series = power;
        for (double factor = 1; power > 0; factor *= 2) {
            power *= power;
            series += power * factor;
        }
        return Math.round(size * size / (2 * Math.log(2)) / (sum + size * series));
    }
}
