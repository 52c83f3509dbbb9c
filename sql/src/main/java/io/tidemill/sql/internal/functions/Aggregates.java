package io.tidemill.sql.internal.functions;

import static java.util.Objects.requireNonNull;

import io.tidemill.formats.internal.types.Interval;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Span;
import io.tidemill.formats.internal.types.Values;
import io.tidemill.formats.internal.values.Numbers;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.sql.internal.runtime.Arithmetic;
import java.io.Serializable;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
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
        LEAST_RANK;

        @Override
        public boolean takesTuple() {
            return true;
        }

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
        SET;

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
            return state == null ? new ArrayList<>() : new ArrayList<>(items(state));
        }

        @SuppressWarnings("unchecked") // Only start makes states.
        private static Collection<@Nullable Object> items(Object state) {
            return (Collection<@Nullable Object>) state;
        }
    }

    /** The most frequent value, and of several the least. */
    record Mode() implements AggregateFunction {
        @Override
        public Object start(@Nullable Object value) {
            return add(new HashMap<>(), value);
        }

        @Override
        public Object add(@Nullable Object state, @Nullable Object value) {
            if (state == null) {
                return start(value);
            }
            counts(state).merge(requireNonNull(Values.asKey(value)), 1L, Long::sum);
            return state;
        }

        @Override
        public Object merge(Object state, Object later) {
            counts(later).forEach((value, count) -> counts(state).merge(value, count, Long::sum));
            return state;
        }

        @Override
        public @Nullable Object finish(@Nullable Object state) {
            return state == null
                    ? null
                    : Collections.max(
                                    counts(state).entrySet(),
                                    Map.Entry.<Object, Long>comparingByValue()
                                            .thenComparing(
                                                    (one, other) -> Values.compare(other.getKey(), one.getKey())))
                            .getKey();
        }

        private static Map<Object, Long> counts(Object state) {
            return Erased.cast(state);
        }
    }

    record Bits(String name, ValueType type) implements AggregateFunction {
        @Override
        public Object merge(Object state, Object later) {
            long first = ((Number) state).longValue();
            long second = ((Number) later).longValue();
            return Numbers.narrow(
                    name.equals("bit_and") ? first & second : name.equals("bit_or") ? first | second : first ^ second,
                    type);
        }
    }

    /** Keeps the rows whose first argument counts, and makes its result of them. */
    enum Rows implements AggregateFunction {
        /** A string and a separator, and then for each sort key its value, whether it descends and whether nulls come first. */
        JOINED,
        /** As {@link #JOINED}, for an array of any values. The separator is not used. */
        SORTED,
        /** A value and which row to take it from, counted from 1. */
        NTH,
        NTH_NOT_NULL;

        @Override
        public boolean skipsNulls() {
            return false;
        }

        @Override
        public boolean takesTuple() {
            return true;
        }

        @Override
        public Object start(@Nullable Object value) {
            return add(new ArrayList<>(), value);
        }

        @Override
        public Object add(@Nullable Object state, @Nullable Object value) {
            if (state == null) {
                return start(value);
            }
            Tuple row = (Tuple) requireNonNull(value);
            if ((this == NTH || row.get(0) != null)
                    && (this == JOINED || this == SORTED || rows(state).size() < place(row))) {
                rows(state).add(row);
            }
            return state;
        }

        private static int place(Tuple row) {
            if (!(row.get(1) instanceof Integer place) || place < 1) {
                throw new IllegalArgumentException("nth_value has no row " + row.get(1) + ". Count from 1.");
            }
            return place;
        }

        @Override
        public Object merge(Object state, Object later) {
            rows(later).forEach(row -> add(state, row));
            return state;
        }

        @Override
        public @Nullable Object finish(@Nullable Object state) {
            if (state == null || rows(state).isEmpty()) {
                return this == SORTED ? new ArrayList<>() : null;
            } else if (this == SORTED) {
                return rows(state).stream()
                        .sorted(Rows::compare)
                        .map(row -> row.get(0))
                        .collect(Collectors.toCollection(ArrayList::new));
            }
            Tuple last = rows(state).get(rows(state).size() - 1);
            if (this != JOINED) {
                return rows(state).size() == place(last) ? last.get(0) : null;
            }
            return rows(state).stream()
                    .sorted(Rows::compare)
                    .map(row -> (String) row.get(0))
                    .collect(Collectors.joining(
                            last.values().length > 1 && last.get(1) instanceof String text ? text : ""));
        }

        private static int compare(Tuple one, Tuple other) {
            int order = 0;
            for (int key = 2; order == 0 && key < one.values().length; key += 3) {
                boolean reversed = (one.get(key) == null || other.get(key) == null)
                        ? Objects.equals(one.get(key + 2), false)
                        : Objects.equals(one.get(key + 1), true);
                order = Values.compare(one.get(key), other.get(key)) * (reversed ? -1 : 1);
            }
            return order;
        }

        private static List<Tuple> rows(Object state) {
            return Erased.cast(state);
        }
    }

    /** A sum or an average of intervals, as that of their lengths. */
    record OfLengths(AggregateFunction total, Span type) implements AggregateFunction {
        @Override
        public Object start(@Nullable Object value) {
            return total.start(BigDecimal.valueOf(((Interval) requireNonNull(value)).length()));
        }

        @Override
        public Object merge(Object state, Object later) {
            return total.merge(state, later);
        }

        @Override
        public @Nullable Object finish(@Nullable Object state) {
            return total.finish(state) instanceof BigDecimal length
                    ? Interval.ofLength(Numbers.toLong(length), type)
                    : null;
        }
    }
}
