package io.tidemill.rdd.internal.operators;

import com.dynatrace.hash4j.distinctcount.HyperLogLog;
import com.dynatrace.hash4j.hashing.HashStream64;
import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.tidemill.rdd.HashPartitioner;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.plan.Origin;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Counts distinct values with a HyperLogLog, held as its bytes so that it copies, spills and travels like any value. */
final class DistinctSketch {
    private static final Hasher64 HASHER = Hashing.komihash5_0();
    /** A sketch of {@code m} registers has this standard error divided by the root of {@code m}. */
    private static final double ERROR_FACTOR = 1.04;

    private static final int MIN_PRECISION = 4;
    private static final double MIN_ERROR = 0.0002;
    /** Gives a hash of any key on which all JVMs agree. */
    private static final HashPartitioner STABLE_HASH = new HashPartitioner(Integer.MAX_VALUE);

    private DistinctSketch() {}

    static byte[] empty(Origin origin, double relativeError) {
        if (!(relativeError >= MIN_ERROR)) {
            throw new IllegalArgumentException(
                    "%s was given the relative error %s. Give %.4f or more, or use distinct().count()."
                            .formatted(origin, relativeError, MIN_ERROR));
        }
        int precision = (int) Math.ceil(2 * Math.log(ERROR_FACTOR / relativeError) / Math.log(2));
        return HyperLogLog.create(Math.max(MIN_PRECISION, precision)).getState();
    }

    static byte[] add(byte[] sketch, @Nullable Object value) {
        return HyperLogLog.wrap(sketch)
                .add(feed(HASHER.hashStream(), value).getAsLong())
                .getState();
    }

    static byte[] merge(byte[] sketch, byte[] other) {
        return HyperLogLog.wrap(sketch).add(HyperLogLog.wrap(other)).getState();
    }

    static long estimate(byte[] sketch) {
        return Math.round(HyperLogLog.wrap(sketch).getDistinctCountEstimate());
    }

    /** The common types are hashed whole, because their {@code hashCode()} collides often enough to show in a count. */
    private static HashStream64 feed(HashStream64 hash, @Nullable Object value) {
        if (value instanceof String text) {
            return hash.putString(text);
        } else if (value instanceof Long || value instanceof Integer) {
            return hash.putLong(((Number) value).longValue());
        } else if (value instanceof Double number) {
            return hash.putLong(Double.doubleToLongBits(number));
        } else if (value instanceof byte[] bytes) {
            return hash.putByteArray(bytes);
        } else if (value instanceof Pair<?, ?> pair) {
            return feed(feed(hash, pair.first()), pair.second());
        } else if (value instanceof List<?> list) {
            list.forEach(element -> feed(hash, element));
            return hash.putInt(list.size());
        }
        return hash.putInt(STABLE_HASH.getPartition(value));
    }
}
