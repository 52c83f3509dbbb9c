package io.tidemill.sql.internal.frame;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.PlanInput;
import io.tidemill.sql.internal.execution.DoubtfulText;
import io.tidemill.sql.internal.execution.RowSource;
import java.util.ArrayList;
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
 * grouping, matching and cleaning it are left alone. The doubt passes through functions that pick, gather or tidy values, and ends at any other, such as a cast.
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
    private static final Set<String> PASSING =
            Set.of(("item get element_at try_element_at explode explode_outer case if"
                            + " coalesce nvl nvl2 ifnull nullif array array_distinct array_compact slice flatten first last"
                            + " first_value last_value nth_value any_value lag lead mode min_by max_by collect_list collect_set"
                            + " array_agg trim ltrim rtrim btrim lower upper lcase ucase replace regexp_replace translate")
                    .split(" "));

    /** The first arguments are the text and its separator, and the keys follow. */
    private static final String ORDERED_LIST = "listagg within group";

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
            for (int i = 0; i < aggregate.getAggCallList().size(); i++) {
                AggregateCall call = aggregate.getAggCallList().get(i);
                List<@Nullable DoubtfulText> arguments = new ArrayList<>();
                for (int argument : call.getArgList()) {
                    DoubtfulText doubt = below.get(argument);
                    arguments.add(doubt != null && call.hasFilter() ? doubt.filtered() : doubt);
                }
                own.computeIfAbsent(
                        aggregate.getGroupCount() + i,
                        column -> apply(Expressions.functionName(call.getAggregation()), arguments));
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
        List<@Nullable DoubtfulText> arguments = new ArrayList<>();
        call.getOperands().forEach(operand -> arguments.add(follow(operand, columns)));
        if (function.equals("named_struct")) {
            return ofStruct(call.getOperands(), arguments);
        }
        DoubtfulText doubt = apply(function, arguments);
        return doubt != null
                        && function.equals("item")
                        && Expressions.constantValue(call.getOperands().get(1)) instanceof String field
                ? doubt.fields().get(Identifiers.folded(field))
                : doubt;
    }

    /** Names and values alternate. Structs are ordered by their first fields. */
    private static @Nullable DoubtfulText ofStruct(List<RexNode> operands, List<@Nullable DoubtfulText> arguments) {
        Map<String, DoubtfulText> fields = new HashMap<>();
        for (int i = 1; i < operands.size(); i += 2) {
            DoubtfulText doubt = arguments.get(i);
            if (doubt != null) {
                fields.put(Identifiers.folded(String.valueOf(Expressions.constantValue(operands.get(i - 1)))), doubt);
            }
        }
        DoubtfulText first = fields.isEmpty() ? null : arguments.get(1);
        return fields.isEmpty() ? null : new DoubtfulText(first == null ? "" : first.complaint(), false, fields);
    }

    /** Refuses the call, or returns the doubt about its result. */
    private static @Nullable DoubtfulText apply(String function, List<@Nullable DoubtfulText> arguments) {
        DoubtfulText first = null;
        for (int i = 0; i < arguments.size(); i++) {
            DoubtfulText doubt = arguments.get(i);
            if (ORDERING.contains(function)
                    || (RANKING.contains(function) && i == 1)
                    || (function.equals(ORDERED_LIST) && i > 1)
                    || (SUMMING.contains(function) && doubt != null && doubt.stopsSums())) {
                refuse(doubt);
            }
            first = first == null ? doubt : first;
        }
        return first != null && PASSING.contains(function) ? first.filtered() : null;
    }

    private static void refuse(@Nullable DoubtfulText doubt) {
        if (doubt != null && !doubt.complaint().isEmpty()) {
            throw new IllegalArgumentException(doubt.complaint());
        }
    }
}
