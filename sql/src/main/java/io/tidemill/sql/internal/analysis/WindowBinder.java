package io.tidemill.sql.internal.analysis;

import com.google.common.collect.ImmutableList;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.sql.internal.algebra.AggregateOperator;
import io.tidemill.sql.internal.algebra.Expressions;
import java.math.BigDecimal;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.calcite.rex.RexFieldCollation;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.rex.RexWindowBound;
import org.apache.calcite.rex.RexWindowBounds;
import org.apache.calcite.sql.SqlAggFunction;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNumericLiteral;
import org.apache.calcite.sql.SqlWindow;

/** Binds a call with OVER. */
record WindowBinder(ExpressionBinder scope) {
    /** A window with all that it takes from the one that it names. {@code frame} is the window that gives the bounds. */
    private record Definition(List<SqlNode> partition, List<SqlNode> order, SqlWindow frame) {}

    RexNode bind(SqlNode node, SqlNode over) {
        SqlNode filter = node.getKind() == SqlKind.FILTER ? ((SqlCall) node).operand(1) : null;
        SqlNode unfiltered = filter == null ? node : ((SqlCall) node).operand(0);
        if (!(unfiltered instanceof SqlCall call && call.getOperator() instanceof SqlAggFunction function)
                || function.getKind() == SqlKind.GROUPING) {
            throw new IllegalArgumentException("OVER must follow an aggregate or a window function.");
        }
        Definition window = definition(over, 0);
        if (filter != null && function.requiresOver()) {
            throw new IllegalArgumentException("FILTER must follow an aggregate. For other values use CASE.");
        }
        SqlAggFunction operator = filter == null ? function : AggregateOperator.filtered(function);
        List<RexNode> arguments = filter == null ? scope.arguments(call) : guarded(scope.arguments(call), filter);
        List<RexNode> partition = scope.bind(window.partition);
        List<RexFieldCollation> order = window.order.stream()
                .map(SortKey::of)
                .map(key -> key.ofValue(scope.bind(key.value())))
                .toList();
        if (Stream.of(arguments.stream(), partition.stream(), order.stream().map(RexFieldCollation::getKey))
                .flatMap(values -> values)
                .anyMatch(RexOver::containsOver)) {
            throw new IllegalArgumentException(
                    "A window function cannot stand inside another. Give the inner one an alias, and use that.");
        }
        SqlNode start = window.frame.getLowerBound();
        SqlNode end = window.frame.getUpperBound();
        if (function.requiresOrder() && order.isEmpty()) {
            throw new IllegalArgumentException("%s goes by the order of the rows. Add ORDER BY to its window."
                    .formatted(SqlNodes.functionName(call)));
        } else if (!function.allowsFraming() && start != null && !isRunning(window.frame)) {
            throw new IllegalArgumentException(
                    "%s takes no frame. Leave out ROWS or RANGE.".formatted(SqlNodes.functionName(call)));
        }
        boolean rows = window.frame.isRows() || !function.allowsFraming();
        RexWindowBound lower = start == null ? RexWindowBounds.UNBOUNDED_PRECEDING : bound(start);
        RexWindowBound upper = end != null
                ? bound(end)
                : start == null && order.isEmpty() ? RexWindowBounds.UNBOUNDED_FOLLOWING : RexWindowBounds.CURRENT_ROW;
        if (lower.isUnboundedFollowing() || upper.isUnboundedPreceding() || side(lower) > side(upper)) {
            throw new IllegalArgumentException("This frame ends before it starts. Write the earlier bound first.");
        }
        return scope.rex()
                .makeOver(
                        AggregateUse.typeOf(scope.rex(), operator, arguments),
                        operator,
                        arguments,
                        partition,
                        ImmutableList.copyOf(order),
                        lower,
                        upper,
                        rows,
                        /* allowPartial= */ true,
                        /* nullWhenCountZero= */ false,
                        SqlNodes.isDistinct(call),
                        /* ignoreNulls= */ false);
    }

    /** The arguments, computed only for the rows that pass the filter, and then its condition. */
    private List<RexNode> guarded(List<RexNode> arguments, SqlNode filter) {
        RexNode condition = scope.asCondition(scope.bind(filter), filter.getParserPosition());
        return Stream.concat(
                        arguments.stream()
                                .map(value -> value instanceof RexInputRef || Expressions.isConstant(value)
                                        ? value
                                        : Expressions.call(scope.rex(), "case", condition, value)),
                        Stream.of(condition))
                .toList();
    }

    private static boolean isRunning(SqlWindow frame) {
        SqlNode end = frame.getUpperBound();
        return frame.isRows()
                && SqlWindow.isUnboundedPreceding(Objects.requireNonNull(frame.getLowerBound()))
                && (end == null || SqlWindow.isCurrentRow(end));
    }

    private static int side(RexWindowBound bound) {
        return bound.getOffset() instanceof RexLiteral offset
                        && RexLiteral.numberValue(offset).doubleValue() == 0
                ? 0
                : bound.isPreceding() ? -1 : bound.isFollowing() ? 1 : 0;
    }

    private Definition definition(SqlNode node, int depth) {
        if (node instanceof SqlWindow window) {
            SqlIdentifier name = window.getRefName();
            Definition own = new Definition(window.getPartitionList(), window.getOrderList(), window);
            Definition base = name == null ? own : definition(name, depth + 1);
            return new Definition(
                    own.partition.isEmpty() ? base.partition : own.partition,
                    own.order.isEmpty() ? base.order : own.order,
                    window.getLowerBound() == null ? base.frame : window);
        }
        String name = ((SqlIdentifier) node).getSimple();
        List<String> declared = scope.windows().stream()
                .map(window -> Identifiers.folded(Objects.requireNonNull(((SqlWindow) window).getDeclName())
                        .getSimple()))
                .toList();
        int index = declared.indexOf(Identifiers.folded(name));
        if (index < 0) {
            throw new IllegalArgumentException(Identifiers.unknown("window", name, declared)
                    + " Declare it with WINDOW %s AS (...).".formatted(name));
        } else if (index != declared.lastIndexOf(declared.get(index)) || depth > declared.size()) {
            throw new IllegalArgumentException(
                    "The window '%s' is declared twice, or by way of itself. Rename one.".formatted(name));
        }
        return definition(scope.windows().get(index), depth);
    }

    private RexWindowBound bound(SqlNode node) {
        if (!(node instanceof SqlCall call)) {
            return RexWindowBounds.create(node, null);
        }
        RexNode offset = SqlNodes.folded(call.operand(0)) instanceof SqlNumericLiteral literal
                ? scope.rex().makeExactLiteral(literal.getValueAs(BigDecimal.class))
                : scope.expression(call.operand(0));
        return call.getKind() == SqlKind.PRECEDING
                ? RexWindowBounds.preceding(offset)
                : RexWindowBounds.following(offset);
    }
}
