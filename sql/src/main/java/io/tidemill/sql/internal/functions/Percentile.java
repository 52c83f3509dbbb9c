package io.tidemill.sql.internal.functions;

import static io.tidemill.formats.internal.types.ValueType.Scalar.LONG;
import static io.tidemill.formats.internal.types.ValueType.Scalar.TIMESTAMP;
import static java.util.Objects.requireNonNull;

import io.tidemill.formats.internal.types.Interval;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Span;
import io.tidemill.formats.internal.values.Casts;
import java.io.Serializable;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Percentiles, from a sorted summary of weighted values. The exact kinds keep each different value once. The approximate
 * kind also drops values as Greenwald and Khanna do, so that every rank is known to within {@code count / accuracy}.
 * The arguments are a value, a share or an array of shares, and the accuracy.
 */
record Percentile(Kind kind, ValueType element) implements AggregateFunction {
    enum Kind {
        MEDIAN,
        CONTINUOUS,
        DISCRETE,
        CONTINUOUS_FROM_THE_TOP,
        DISCRETE_FROM_THE_TOP,
        APPROXIMATE
    }

    private static final long DEFAULT_ACCURACY = 10_000;
    private static final int LEAST_PENDING = 1_000;

    /** An entry starts with a value. Next is how many values it stands for. */
    private static final int WEIGHT = 1;

    /** Only in an approximate entry: by how much its rank may exceed the sum of the weights up to it. */
    private static final int DOUBT = 2;

    @SuppressWarnings("ArrayRecordComponent") // A state is never compared, and a record spills fastest.
    private record Summary(Object shares, long accuracy, double[] entries, List<Double> pending)
            implements Serializable {
        Summary with(double[] all) {
            return new Summary(shares, accuracy, all, new ArrayList<>(1));
        }
    }

    private int width() {
        return kind == Kind.APPROXIMATE ? DOUBT + 1 : WEIGHT + 1;
    }

    private double doubt(double[] entries, int at) {
        return kind == Kind.APPROXIMATE ? entries[at + DOUBT] : 0;
    }

    static void checkShare(@Nullable Object share) {
        if (!(share instanceof Number number && number.doubleValue() >= 0 && number.doubleValue() <= 1)) {
            throw new IllegalArgumentException("A percentile cannot be at " + share + ". Give a share from 0 to 1.");
        }
    }

    @Override
    public boolean takesTuple() {
        return true;
    }

    @Override
    public Object start(@Nullable Object value) {
        Tuple arguments = (Tuple) requireNonNull(value);
        long accuracy = arguments.values().length > 2 ? (Long) requireNonNull(arguments.get(2)) : DEFAULT_ACCURACY;
        if (accuracy < 1) {
            throw new IllegalArgumentException(
                    "The accuracy of a percentile cannot be " + accuracy + ". Give 1 or more.");
        }
        Object shares = shares(arguments);
        (shares instanceof List<?> list ? list : List.of(shares)).forEach(Percentile::checkShare);
        return add(new Summary(shares, accuracy, new double[0], new ArrayList<>(1)), value);
    }

    private Object shares(Tuple arguments) {
        return kind == Kind.MEDIAN ? (Object) 0.5 : requireNonNull(arguments.get(1));
    }

    @Override
    public Object add(@Nullable Object state, @Nullable Object value) {
        if (!(state instanceof Summary summary)) {
            return start(value);
        }
        Tuple arguments = (Tuple) requireNonNull(value);
        requireSame(summary, shares(arguments));
        summary.pending.add(asDouble(requireNonNull(arguments.get(0))));
        return settled(summary);
    }

    @Override
    public Object merge(Object state, Object later) {
        Summary first = (Summary) state;
        Summary second = (Summary) later;
        requireSame(first, second.shares);
        first.pending.addAll(second.pending);
        return second.entries.length == 0
                ? settled(first)
                : first.with(merged(entries(first), second.entries, first.accuracy));
    }

    private static void requireSame(Summary summary, Object shares) {
        if (!summary.shares.equals(shares)) {
            throw new IllegalArgumentException("The share of a percentile differs from row to row. Give a constant.");
        }
    }

    private Summary settled(Summary summary) {
        return summary.pending.size() < Math.max(LEAST_PENDING, summary.entries.length / width() / 2)
                ? summary
                : summary.with(entries(summary));
    }

    private double[] entries(Summary summary) {
        double[] sorted = summary.pending.stream()
                .mapToDouble(Double::doubleValue)
                .sorted()
                .toArray();
        double[] fresh = new double[sorted.length * width()];
        for (int i = 0; i < sorted.length; i++) {
            fresh[i * width()] = sorted[i];
            fresh[i * width() + WEIGHT] = 1;
        }
        return merged(summary.entries, fresh, summary.accuracy);
    }

    private double[] merged(double[] left, double[] right, long accuracy) {
        double widest = kind == Kind.APPROXIMATE ? 2 * (count(left) + count(right)) / accuracy : 0;
        double[] all = new double[left.length + right.length];
        int size = 0;
        for (int i = 0, j = 0; i < left.length || j < right.length; ) {
            boolean fromLeft = j == right.length || (i < left.length && Double.compare(left[i], right[j]) <= 0);
            double[] own = fromLeft ? left : right;
            int at = fromLeft ? i : j;
            double weight = own[at + WEIGHT];
            double doubt = doubt(own, at) + (fromLeft ? unseenBefore(right, j) : unseenBefore(left, i));
            // The least value is never absorbed, so that it stays exact.
            boolean absorbs = kind == Kind.APPROXIMATE
                    ? size > width() && all[size - width() + WEIGHT] + weight + doubt <= widest
                    : size > 0 && Double.compare(all[size - width()], own[at]) == 0;
            if (absorbs) {
                size -= width();
                weight += all[size + WEIGHT];
            }
            all[size++] = own[at];
            all[size++] = weight;
            if (kind == Kind.APPROXIMATE) {
                all[size++] = doubt;
            }
            i += fromLeft ? width() : 0;
            j += fromLeft ? 0 : width();
        }
        return size == all.length ? all : Arrays.copyOf(all, size);
    }

    /** How many of a summary's dropped values may lie just before an entry. */
    private double unseenBefore(double[] entries, int at) {
        return kind != Kind.APPROXIMATE || at == entries.length ? 0 : entries[at + WEIGHT] + entries[at + DOUBT] - 1;
    }

    private double count(double[] entries) {
        double count = 0;
        for (int at = 0; at < entries.length; at += width()) {
            count += entries[at + WEIGHT];
        }
        return count;
    }

    @Override
    public @Nullable Object finish(@Nullable Object state) {
        if (!(state instanceof Summary summary)) {
            return null;
        }
        double[] entries = entries(summary);
        if (summary.shares instanceof List<?> shares) {
            List<Object> results = new ArrayList<>();
            shares.forEach(share -> results.add(at(entries, (Double) share)));
            return shares.isEmpty() ? null : results;
        }
        return at(entries, (Double) summary.shares);
    }

    private Object at(double[] entries, double share) {
        if (kind == Kind.DISCRETE || kind == Kind.APPROXIMATE) {
            return fromDouble(ranked(entries, Math.ceil(share * count(entries))));
        } else if (kind == Kind.DISCRETE_FROM_THE_TOP) {
            return fromDouble(ranked(entries, count(entries) + 1 - Math.ceil(share * count(entries))));
        }
        double position = (kind == Kind.CONTINUOUS_FROM_THE_TOP ? 1 - share : share) * (count(entries) - 1);
        double below = ranked(entries, Math.floor(position) + 1);
        double above = ranked(entries, Math.ceil(position) + 1);
        return fromDouble(
                Double.compare(below, above) == 0
                        ? below
                        : (Math.ceil(position) - position) * below + (position - Math.floor(position)) * above);
    }

    /** The value of a rank from 1, or in an approximate summary the value that can be least far from it. */
    private double ranked(double[] entries, double rank) {
        int best = 0;
        double leastError = Double.POSITIVE_INFINITY;
        double reached = 0;
        for (int at = 0; at < entries.length && reached < rank; at += width()) {
            reached += entries[at + WEIGHT];
            double error = Math.max(rank - reached, reached + doubt(entries, at) - rank);
            if (kind != Kind.APPROXIMATE || error < leastError) {
                best = at;
                leastError = error;
            }
        }
        return entries[best];
    }

    private static double asDouble(Object value) {
        if (value instanceof Number number) {
            return number.doubleValue();
        } else if (value instanceof Interval interval) {
            return (double) interval.length();
        }
        Instant time = (Instant) requireNonNull(Casts.cast(value, TIMESTAMP, ZoneOffset.UTC));
        return time.getEpochSecond() * 1e6 + time.getNano() / 1e3;
    }

    private Object fromDouble(double value) {
        if (element instanceof Span span) {
            return Interval.ofLength(Math.round(value), span);
        } else if (element == LONG) {
            return (long) value;
        }
        Object plain = element.isDatetime() ? Instant.EPOCH.plus((long) value, ChronoUnit.MICROS) : (Object) value;
        return requireNonNull(Casts.cast(plain, element, ZoneOffset.UTC));
    }
}
