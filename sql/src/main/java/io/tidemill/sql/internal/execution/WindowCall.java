package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.Interval;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Span;
import io.tidemill.formats.internal.types.Values;
import io.tidemill.formats.internal.values.Numbers;
import io.tidemill.rdd.internal.serial.Immutable;
import io.tidemill.sql.internal.algebra.AggregateOperator;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.functions.AggregateFunctions;
import io.tidemill.sql.internal.runtime.Intervals;
import java.io.Serializable;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.apache.calcite.rex.RexFieldCollation;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.rex.RexWindow;
import org.apache.calcite.rex.RexWindowBound;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.jspecify.annotations.Nullable;

/** One window function, computed for all the sorted rows of a window partition. */
record WindowCall(
        String name,
        ColumnIndexes arguments,
        @Nullable BoundAggregate aggregate,
        RowOrder order,
        Bound start,
        Bound end,
        ZoneId zone)
        implements Serializable, Immutable {
    /** One end of a frame: so many rows, or so much of the order key, after the current row. Without an offset it is unbounded. */
    record Bound(boolean rows, @Nullable Object offset) implements Serializable {
        static Bound of(RexWindowBound bound, RexWindow window) {
            if (bound.isUnbounded() || bound.isCurrentRow()) {
                return new Bound(window.isRows(), bound.isUnbounded() ? null : BigDecimal.ZERO);
            }
            RexNode written = Objects.requireNonNull(bound.getOffset());
            Object offset = written instanceof RexLiteral literal && SqlTypeUtil.isNumeric(literal.getType())
                    ? RexLiteral.numberValue(literal)
                    : Expressions.constantValue(written);
            if (!(offset instanceof Number || offset instanceof Interval)) {
                throw new UnsupportedOperationException(
                        "A window bound that is no constant is not supported. Write a number or an INTERVAL.");
            }
            Object fitted = window.isRows() ? rowsOf(offset) : distance(offset, window.orderKeys);
            if (fitted instanceof Interval interval) {
                return new Bound(false, interval.times(bound.isPreceding() ? -1 : 1));
            }
            BigDecimal number = Numbers.exactly((Number) fitted);
            return new Bound(window.isRows(), bound.isPreceding() ? number.negate() : number);
        }

        private static Object rowsOf(Object offset) {
            if (!(offset instanceof Number number)
                    || Numbers.exactly(number).stripTrailingZeros().scale() > 0) {
                throw new IllegalArgumentException(
                        "A frame of ROWS cannot reach " + offset + ". Give a whole number, or use RANGE.");
            }
            return offset;
        }

        /** A number beside a date counts days. */
        private static Object distance(Object offset, List<RexFieldCollation> keys) {
            ValueType key = keys.size() == 1 ? Expressions.typeOf(keys.get(0).getKey()) : Scalar.NULL;
            if (offset instanceof Number days && key == Scalar.DATE) {
                return Interval.of(Numbers.exactly(days), Span.DAYS);
            } else if (offset instanceof Interval interval
                    ? key.isDatetime() || interval.type().isLike(key)
                    : key.isNumeric()) {
                return offset;
            }
            throw new IllegalArgumentException(
                    ("A RANGE of %s does not fit its ORDER BY. Order by one key: a number or a date for a number,"
                                    + " and a date or a timestamp for an INTERVAL.")
                            .formatted(offset));
        }
    }

    static AggregateFunctions.Choice choice(RexOver over) {
        return AggregateOperator.choice(over.getAggOperator(), Expressions.arguments(over.getOperands()));
    }

    /** Appends the function's arguments to {@code columns}. */
    static WindowCall of(RexOver over, RowOrder order, List<RexNode> columns, PlanCompiler compiler) {
        if (over.isDistinct()) {
            throw new UnsupportedOperationException(
                    "DISTINCT in a window function is not supported. Use size(collect_set(...) OVER (...)).");
        }
        AggregateFunctions.Choice choice = choice(over);
        List<RexNode> operands = new ArrayList<>(over.getOperands());
        int filter = -1;
        if (AggregateOperator.isFiltered(over.getAggOperator())) {
            filter = columns.size();
            columns.add(operands.remove(operands.size() - 1));
        }
        List<Integer> arguments = BoundAggregate.place(operands, choice, columns, compiler);
        RexWindow window = over.getWindow();
        return new WindowCall(
                BoundAggregate.nameOf(over.getAggOperator()),
                new ColumnIndexes(arguments),
                choice.function() == null ? null : BoundAggregate.of(choice, arguments, filter),
                order,
                Bound.of(window.getLowerBound(), window),
                Bound.of(window.getUpperBound(), window),
                compiler.zone());
    }

    /** This call as one run of its plan has it. */
    WindowCall bound(Tuple parameters) {
        return aggregate == null
                ? this
                : new WindowCall(name, arguments, aggregate.bound(parameters, zone), order, start, end, zone);
    }

    Object[] evaluate(List<Tuple> rows) {
        return aggregate == null ? positional(rows) : framed(rows, aggregate);
    }

    private Object[] positional(List<Tuple> rows) {
        int size = rows.size();
        Object[] results = new Object[size];
        int firstPeer = 0;
        int afterPeers = 0;
        int denseRank = 0;
        int[] counted = IntStream.range(0, name.startsWith("lag") || name.startsWith("lead") ? size : 0)
                .filter(i -> !name.endsWith("ignoring nulls")
                        || arguments.first(rows.get(i).values()) != null)
                .toArray();
        for (int i = 0; i < size; i++) {
            if (i == afterPeers) {
                firstPeer = i;
                denseRank++;
                while (afterPeers < size && order.compare(rows.get(i), rows.get(afterPeers)) == 0) {
                    afterPeers++;
                }
            }
            results[i] = switch (name) {
                case "row_number" -> (Object) (i + 1);
                case "rank" -> firstPeer + 1;
                case "dense_rank" -> denseRank;
                case "percent_rank" -> firstPeer / (double) Math.max(1, size - 1);
                case "cume_dist" -> afterPeers / (double) size;
                case "ntile" -> tile(i, size, arguments.first(rows.get(i).values()));
                default -> neighbour(rows, counted, i);
            };
        }
        return results;
    }

    /** The first tiles take one row more than the others. */
    private static int tile(int index, int size, @Nullable Object count) {
        if (!(count instanceof Integer tiles) || tiles < 1) {
            throw new IllegalArgumentException("ntile cannot make " + count + " tiles. Ask for 1 or more.");
        }
        int small = size / tiles;
        int inLarge = size % tiles * (small + 1);
        return 1 + (index < inLarge ? index / (small + 1) : size % tiles + (index - inLarge) / small);
    }

    /** {@code counted} has the indexes of the rows that the offset counts, of which the row's own need not be one. */
    private @Nullable Object neighbour(List<Tuple> rows, int[] counted, int index) {
        Object[] own = arguments.of(rows.get(index).values());
        long distance = own.length > 1 && own[1] instanceof Integer given ? given : 1;
        if (distance == 0) {
            return own[0];
        }
        long step = name.startsWith("lag") ? -distance : distance;
        int place = counted.length == rows.size() ? index : Arrays.binarySearch(counted, index);
        long other = step + (place >= 0 ? place : -place - (step < 0 ? 1 : 2));
        if (other >= 0 && other < counted.length) {
            return arguments.first(rows.get(counted[(int) other]).values());
        }
        return own.length > 2 ? own[2] : null;
    }

    /** While the frame's start stands still and its end does not go back, the state grows instead of being rebuilt. */
    private Object[] framed(List<Tuple> rows, BoundAggregate bound) {
        Object[] results = new Object[rows.size()];
        Object state = null;
        int from = 0;
        int folded = 0;
        for (int i = 0; i < results.length; i++) {
            int before = from;
            while (start.offset != null
                    && from < results.length
                    && compare(rows, from, i, start.rows, start.offset) < 0) {
                from++;
            }
            // Months and changes of the clocks can move the bound of a later time back.
            while (start.offset instanceof Interval
                    && from > 0
                    && compare(rows, from - 1, i, false, start.offset) >= 0) {
                from--;
            }
            boolean changed = i == 0
                    || from != before
                    || (end.offset instanceof Interval
                            && folded > from
                            && compare(rows, folded - 1, i, false, end.offset) > 0);
            if (changed) {
                folded = from;
                state = null;
            }
            while (folded < results.length
                    && (end.offset == null || compare(rows, folded, i, end.rows, end.offset) <= 0)) {
                state = bound.add(state, rows.get(folded++).values());
                changed = true;
            }
            results[i] = changed ? bound.function().finish(state) : results[i - 1];
        }
        return results;
    }

    /** Whether the row at {@code other} is before, at or after the bound of the row at {@code current}. */
    private int compare(List<Tuple> rows, int other, int current, boolean byRows, Object offset) {
        if (byRows) {
            return Long.compare(other - (long) current, ((BigDecimal) offset).longValue());
        }
        RowOrder.Key key = offset instanceof BigDecimal number && number.signum() == 0
                ? null
                : order.keys().get(0);
        Object value = key == null ? null : rows.get(other).get(key.column());
        Object own = key == null ? null : rows.get(current).get(key.column());
        if (key == null || value == null || own == null) {
            return order.compare(rows.get(other), rows.get(current));
        }
        int sign;
        if (offset instanceof Interval interval) {
            Interval shift = key.descending() ? interval.times(-1) : interval;
            Object edge =
                    own instanceof Interval length ? length.plus(shift) : Intervals.shifted(onClock(own), shift, zone);
            sign = Values.compare(onClock(value), edge);
        } else {
            BigDecimal shift = key.descending() ? ((BigDecimal) offset).negate() : (BigDecimal) offset;
            sign = own instanceof Double || own instanceof Float
                    ? Values.compare(((Number) value).doubleValue(), ((Number) own).doubleValue() + shift.doubleValue())
                    : Numbers.exactly((Number) value)
                            .compareTo(Numbers.exactly((Number) own).add(shift));
        }
        return key.descending() ? -sign : sign;
    }

    /** A date is its midnight, so that an offset may have hours. */
    private static Object onClock(Object time) {
        return time instanceof LocalDate date ? date.atStartOfDay() : time;
    }
}
