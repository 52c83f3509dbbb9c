package io.tidemill.sql.internal.frame;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.PlanInput;
import io.tidemill.sql.internal.execution.DoubtfulText;
import io.tidemill.sql.internal.execution.RowSource;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.SetOp;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.jspecify.annotations.Nullable;

/**
 * Follows {@link DoubtfulText} through a plan, and refuses a query whose answer would depend on its order as text. Showing,
 * grouping, matching and cleaning it are left alone, and what a function makes of it raises no doubt.
 */
final class TextOrder {
    private static final Set<String> ORDERING = Set.of(
            "<",
            "<=",
            ">",
            ">=",
            "min",
            "max",
            "least",
            "greatest",
            "array_min",
            "array_max",
            "array_sort",
            "sort_array");
    private static final Set<String> RANKING = Set.of("min_by", "max_by");
    private static final Set<String> SUMMING = Set.of("sum", "avg", "mean");
    private static final Set<String> PICKING = Set.of(
            "item",
            "get",
            "element_at",
            "try_element_at",
            "explode",
            "explode_outer",
            "case",
            "if",
            "coalesce",
            "nvl",
            "ifnull",
            "nullif",
            "trim");

    private TextOrder() {}

    /** Returns the doubts about the result's columns. */
    static Map<Integer, DoubtfulText> check(RelNode plan, List<RowSource> sources) {
        return sources.stream().allMatch(source -> source.doubts().isEmpty()) ? Map.of() : follow(plan, sources);
    }

    private static Map<Integer, DoubtfulText> follow(RelNode node, List<RowSource> sources) {
        if (node instanceof PlanInput input) {
            return sources.get(input.slot()).doubts();
        }
        Map<Integer, DoubtfulText> below = new HashMap<>();
        boolean keepsAllRows = node instanceof Project || node instanceof Aggregate;
        int width = 0;
        for (RelNode input : node.getInputs()) {
            int offset = node instanceof SetOp ? 0 : width;
            follow(input, sources)
                    .forEach((column, doubt) -> below.put(offset + column, keepsAllRows ? doubt : doubt.filtered()));
            width += input.getRowType().getFieldCount();
        }
        Map<Integer, DoubtfulText> own = new HashMap<>();
        if (node instanceof Project project) {
            for (int i = 0; i < project.getProjects().size(); i++) {
                own.computeIfAbsent(i, column -> follow(project.getProjects().get(column), below));
            }
            return own;
        } else if (node instanceof Aggregate aggregate) {
            for (int i = 0; i < aggregate.getGroupCount(); i++) {
                own.computeIfAbsent(i, key -> below.get(aggregate.getGroupSet().nth(key)));
            }
            for (AggregateCall call : aggregate.getAggCallList()) {
                for (int i = 0; i < call.getArgList().size(); i++) {
                    DoubtfulText doubt = below.get(call.getArgList().get(i));
                    check(
                            Expressions.functionName(call.getAggregation()),
                            i,
                            doubt != null && call.hasFilter() ? doubt.filtered() : doubt);
                }
            }
            return own;
        } else if (node instanceof Sort sort) {
            sort.getCollation().getKeys().forEach(key -> refuse(below.get(key)));
        } else if (node instanceof Filter filter) {
            follow(filter.getCondition(), below);
        } else if (node instanceof Join join) {
            follow(join.getCondition(), below);
        }
        below.keySet().removeIf(column -> column >= node.getRowType().getFieldCount());
        return below;
    }

    private static @Nullable DoubtfulText follow(RexNode expression, Map<Integer, DoubtfulText> columns) {
        if (expression instanceof RexInputRef column) {
            return columns.get(column.getIndex());
        }
        if (!(expression instanceof RexCall call)) {
            return null;
        }
        if (call instanceof RexOver over) {
            over.getWindow().orderKeys.forEach(key -> refuse(follow(key.getKey(), columns)));
        }
        String function = Expressions.functionName(call.getOperator());
        DoubtfulText first = null;
        for (int i = 0; i < call.getOperands().size(); i++) {
            DoubtfulText doubt = follow(call.getOperands().get(i), columns);
            check(function, i, doubt);
            first = first == null ? doubt : first;
        }
        if (first == null || !PICKING.contains(function)) {
            return null;
        }
        return function.equals("item")
                        && Expressions.constantValue(call.getOperands().get(1)) instanceof String field
                ? first.fields().get(Identifiers.folded(field))
                : first.filtered();
    }

    private static void check(String function, int argument, @Nullable DoubtfulText doubt) {
        if (ORDERING.contains(function)
                || (RANKING.contains(function) && argument == 1)
                || (SUMMING.contains(function) && doubt != null && doubt.stopsSums())) {
            refuse(doubt);
        }
    }

    private static void refuse(@Nullable DoubtfulText doubt) {
        if (doubt != null && !doubt.complaint().isEmpty()) {
            throw new IllegalArgumentException(doubt.complaint());
        }
    }
}
