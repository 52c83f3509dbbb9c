package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Interval;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.sql.internal.algebra.Expressions;
import java.util.List;
import java.util.stream.Stream;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.parser.SqlParserPos;

/**
 * Binds {@code window(time, length[, slide[, offset]])}. It adds a column to the rows of FROM: a row stands once for each
 * window that holds it, and so not at all if its time is null.
 */
record TimeWindowBinder(ExpressionBinder scope) {
    static final String NAME = "window";

    private static final int MOST_WINDOWS = 1_000_000;

    static boolean isCall(SqlNode node) {
        return node instanceof SqlCall call
                && call.getOperator() instanceof SqlFunction function
                && function.getName().equalsIgnoreCase(NAME);
    }

    /** Binds the windows among the keys of GROUP BY ahead of the select list, which can then use the name {@code window}. */
    void declare(SqlNode key) {
        if (isCall(key)) {
            scope.expression(key);
        } else if (key instanceof SqlNodeList keys) {
            keys.forEach(this::declare);
        } else if (key.isA(GroupBinder.SETS)) {
            ((SqlCall) key).getOperandList().forEach(this::declare);
        }
    }

    RexNode bind(SqlCall call) {
        if (scope.clause() == Clause.ON || scope.clause() == Clause.FROM) {
            throw new IllegalArgumentException(
                    "window makes rows, so it cannot stand in %s. Make it a column first.".formatted(scope.clause()));
        } else if (call.operandCount() < 2 || call.operandCount() > 4) {
            throw new IllegalArgumentException(
                    "window takes a time and a length, and perhaps a slide and an offset, as in window(time, '5 minutes').");
        }
        RexBuilder rex = scope.rex();
        List<RexNode> arguments = scope.bind(call.getOperandList());
        RexNode time = time(arguments.get(0), call.getParserPosition());
        long length = micros(arguments.get(1));
        long slide = arguments.size() > 2 ? micros(arguments.get(2)) : length;
        long offset = arguments.size() > 3 ? micros(arguments.get(3)) : 0;
        if (slide <= 0 || slide > length || Math.abs(offset) >= slide || length / slide > MOST_WINDOWS) {
            throw new IllegalArgumentException(
                    "These windows do not fit together. The length and the slide must be above 0,"
                            + " the slide from a millionth of the length up to all of it, and the offset shorter than the slide.");
        }
        boolean tumbling = slide == length;
        RexNode windows = Expressions.call(
                rex,
                tumbling ? "tumbling-window" : "sliding-windows",
                Stream.concat(
                                Stream.of(time),
                                (tumbling ? Stream.of(length, offset) : Stream.of(length, slide, offset))
                                        .map(micros -> Expressions.constant(rex, micros, Scalar.LONG)))
                        .toArray(RexNode[]::new));
        PlanDraft draft = scope.draft();
        return scope.selected().timeWindows().computeIfAbsent(windows, absent -> {
            if (!tumbling) {
                return draft.explode(windows, false);
            }
            RexNode column = draft.column(draft.place(windows));
            draft.filter(Expressions.call(rex, "isnotnull", column));
            return column;
        });
    }

    private RexNode time(RexNode given, SqlParserPos at) {
        RexNode time = scope.selected().inlined(given, Clause.TIME_WINDOW, at);
        ValueType type = Expressions.typeOf(time);
        if (type instanceof Struct) {
            return Expressions.call(scope.rex(), "window_time", time);
        } else if (!type.isDatetime() && type != Scalar.STRING && type != Scalar.NULL) {
            throw new IllegalArgumentException(
                    "window goes by a timestamp, and not by %s. Convert it, as with timestamp_millis.".formatted(type));
        }
        return type == Scalar.TIMESTAMP_NTZ ? time : Expressions.cast(scope.rex(), time, Scalar.TIMESTAMP);
    }

    private static long micros(RexNode argument) {
        Object value = Expressions.constantValue(argument);
        if (!((value instanceof String text ? Interval.parse(text) : value) instanceof Interval length)) {
            throw new IllegalArgumentException(
                    "The lengths of window must be written out, as '5 minutes' or an INTERVAL.");
        } else if (length.months() != 0) {
            throw new IllegalArgumentException(
                    "A window cannot be measured in months or years, whose lengths vary. Group by date_trunc instead.");
        }
        return length.micros();
    }
}
