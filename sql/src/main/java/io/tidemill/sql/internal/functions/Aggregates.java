package io.tidemill.sql.internal.functions;

import static java.util.Objects.requireNonNull;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.Values;
import io.tidemill.formats.internal.values.Numbers;
import io.tidemill.sql.internal.runtime.Arithmetic;
import java.io.Serializable;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import org.jspecify.annotations.Nullable;

/** The arithmetic of the aggregate functions. */
final class Aggregates {
    private Aggregates() {}

    record Count() implements AggregateFunction {
        @Override
        public Object start(@Nullable Object value) {
            return 1L;
        }

        @Override
        public Object merge(Object state, Object later) {
            return (Long) state + (Long) later;
        }

        @Override
        public Object add(@Nullable Object state, @Nullable Object value) {
            return state == null ? 1L : (Long) state + 1;
        }

        @Override
        public Object finish(@Nullable Object state) {
            return state == null ? (Object) 0L : state;
        }
    }

    record Sum(ValueType type) implements AggregateFunction {
        @Override
        public Object start(@Nullable Object value) {
            return type == ValueType.Scalar.LONG && !(value instanceof Long)
                    ? (Object) ((Number) requireNonNull(value)).longValue()
                    : requireNonNull(value);
        }

        @Override
        public Object merge(Object state, Object later) {
            if (state instanceof Long sum) {
                return Arithmetic.add(sum, (Long) later);
            }
            return state instanceof Double sum
                    ? (Object) (sum + (Double) later)
                    : ((BigDecimal) state).add((BigDecimal) later);
        }

        /** As inherited, but with calls that the JIT compiler can inline. */
        @Override
        public Object add(@Nullable Object state, @Nullable Object value) {
            return state == null ? start(value) : merge(state, start(value));
        }

        @Override
        public @Nullable Object finish(@Nullable Object state) {
            return state instanceof BigDecimal sum ? Numbers.fit(sum, type) : state;
        }
    }

    record Average(ValueType type) implements AggregateFunction {
        private record Total(Number sum, long count) implements Serializable {}

        @Override
        public Object start(@Nullable Object value) {
            Number number = (Number) requireNonNull(value);
            return new Total(number instanceof BigDecimal ? number : (Number) number.doubleValue(), 1);
        }

        @Override
        public Object merge(Object state, Object later) {
            Total first = (Total) state;
            Total second = (Total) later;
            return new Total((Number) new Sum(type).merge(first.sum, second.sum), first.count + second.count);
        }

        /** As inherited, but with calls that the JIT compiler can inline. */
        @Override
        public Object add(@Nullable Object state, @Nullable Object value) {
            return state == null ? start(value) : merge(state, start(value));
        }

        @Override
        public @Nullable Object finish(@Nullable Object state) {
            if (!(state instanceof Total total)) {
                return null;
            }
            return total.sum instanceof BigDecimal sum
                    ? Arithmetic.divide(sum, BigDecimal.valueOf(total.count), type)
                    : (Object) (total.sum.doubleValue() / total.count);
        }
    }

    /** The greatest value for sign 1, the least for -1. */
    record MinOrMax(int sign) implements AggregateFunction {

        @Override
        public Object merge(Object state, Object later) {
            return Values.compare(later, state) * sign > 0 ? later : state;
        }
    }

    /** Keeps the first argument of one row. A second argument is the rank, or says whether to pass over nulls. */
    enum FirstOrLast implements AggregateFunction {
        FIRST,
        LAST,
        FIRST_NOT_NULL,
        LAST_NOT_NULL,
        GREATEST_RANK,
        LEAST_RANK,
        ONLY;

        @Override
        public boolean skipsNulls() {
            return false;
        }

        @Override
        public Object merge(Object state, Object later) {
            Tuple held = (Tuple) state;
            Tuple next = (Tuple) later;
            boolean replace = switch (this) {
                case FIRST -> false;
                case LAST -> true;
                case FIRST_NOT_NULL -> held.get(0) == null;
                case LAST_NOT_NULL -> next.get(0) != null;
                case GREATEST_RANK -> Values.compare(next.get(1), held.get(1)) >= 0;
                case LEAST_RANK ->
                    held.get(1) == null || (next.get(1) != null && Values.compare(next.get(1), held.get(1)) <= 0);
                case ONLY ->
                    throw new IllegalArgumentException(
                            "A subquery that is used as a value gave more than one row. Aggregate it, or use IN.");
            };
            return replace ? later : state;
        }

        @Override
        public @Nullable Object finish(@Nullable Object state) {
            boolean ranked = this == GREATEST_RANK || this == LEAST_RANK;
            return state instanceof Tuple row && !(ranked && row.get(1) == null) ? row.get(0) : null;
        }
    }

    /** Gathers the values in order of arrival. */
    enum Collect implements AggregateFunction {
        LIST,
        SET,
        MEDIAN;

        @Override
        public Object start(@Nullable Object value) {
            return add(this == SET ? new LinkedHashSet<>() : new ArrayList<>(), value);
        }

        @Override
        public Object add(@Nullable Object state, @Nullable Object value) {
            if (state == null) {
                return start(value);
            }
            items(state).add(this == SET ? Values.asKey(value) : value);
            return state;
        }

        @Override
        public Object merge(Object state, Object later) {
            items(state).addAll(items(later));
            return state;
        }

        @Override
        public @Nullable Object finish(@Nullable Object state) {
            if (this != MEDIAN) {
                return state == null ? new ArrayList<>() : new ArrayList<>(items(state));
            } else if (state == null) {
                return null;
            }
            double[] sorted = items(state).stream()
                    .mapToDouble(Double.class::cast)
                    .sorted()
                    .toArray();
            return sorted[(sorted.length - 1) / 2] / 2 + sorted[sorted.length / 2] / 2;
        }

        @SuppressWarnings("unchecked") // Only start makes states.
        private static Collection<@Nullable Object> items(Object state) {
            return (Collection<@Nullable Object>) state;
        }
    }

    /** Variance and standard deviation, from moments about the mean, which do not cancel as sums of squares do. */
    record Variance(boolean sample, boolean root) implements AggregateFunction {
        private record Moments(double count, double mean, double squares) implements Serializable {}

        @Override
        public Object start(@Nullable Object value) {
            return new Moments(1, (Double) requireNonNull(value), 0);
        }

        @Override
        public Object merge(Object state, Object later) {
            Moments first = (Moments) state;
            Moments second = (Moments) later;
            double count = first.count + second.count;
            double gap = second.mean - first.mean;
            return new Moments(
                    count,
                    first.mean + gap * second.count / count,
                    first.squares + second.squares + gap * gap * first.count * second.count / count);
        }

        @Override
        public @Nullable Object finish(@Nullable Object state) {
            if (!(state instanceof Moments moments) || (sample && moments.count == 1)) {
                return null;
            }
            double variance = moments.squares / (sample ? moments.count - 1 : moments.count);
            return root ? Math.sqrt(variance) : variance;
        }
    }
}
