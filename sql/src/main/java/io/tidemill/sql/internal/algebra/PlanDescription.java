package io.tidemill.sql.internal.algebra;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Minus;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.SetOp;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rel.core.Union;
import org.apache.calcite.rel.core.Values;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexDynamicParam;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlPostfixOperator;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/** Describes a plan in the words of the query: one line for each step, above its indented inputs. */
public final class PlanDescription {
    private static final int LONGEST_LABEL = 60;
    private static final Set<String> INFIX =
            Set.of("=", "<>", "<", "<=", ">", ">=", "<=>", "+", "-", "*", "/", "%", "and", "or", "like", "rlike");

    /** The lines of a node, and what its columns are called. */
    private record Text(List<String> lines, List<String> columns) {}

    private final List<String> tables;
    private final List<@Nullable Object> parameters;
    private final Estimates estimates;
    private final Map<String, Integer> scans = new HashMap<>();
    private final Map<RelNode, Text> shared = new HashMap<>();

    private PlanDescription(List<String> tables, List<@Nullable Object> parameters, Estimates estimates) {
        this.tables = tables;
        this.parameters = parameters;
        this.estimates = estimates;
    }

    /** The names of the tables are listed by slot. */
    public static String of(RelNode plan, List<String> tables, List<@Nullable Object> parameters, Estimates estimates) {
        return String.join("\n", new PlanDescription(tables, parameters, estimates).text(plan).lines) + "\n";
    }

    private Text text(RelNode node) {
        Text known = shared.get(node);
        if (known != null) {
            return known;
        } else if (node instanceof PlanInput input) {
            return scan(input, Nodes.columns(input));
        } else if (node instanceof Project project
                && project.getProjects().stream().allMatch(RexInputRef.class::isInstance)) {
            if (project.getInput() instanceof PlanInput input) {
                return scan(input, project.getProjects());
            }
            Text input = text(project.getInput());
            return new Text(input.lines, spell(project.getProjects(), input.columns));
        }
        List<Text> inputs = node.getInputs().stream().map(this::text).toList();
        Text own = step(
                node, inputs.stream().flatMap(input -> input.columns.stream()).toList());
        List<String> lines = new ArrayList<>(List.of(own.lines.get(0) + size(node)));
        inputs.forEach(input -> input.lines.forEach(line -> lines.add("  " + line)));
        List<String> columns = own.columns.subList(0, Nodes.width(node)).stream()
                .map(label -> label.length() > LONGEST_LABEL ? label.substring(0, LONGEST_LABEL) + "..." : label)
                .toList();
        if (node instanceof Shared) {
            shared.put(node, new Text(List.of(own.lines.get(0) + ", as above"), columns));
        }
        return new Text(lines, columns);
    }

    private Text scan(PlanInput input, List<RexNode> picked) {
        String table = tables.get(input.slot());
        int count = scans.merge(table, 1, Integer::sum);
        String name = count == 1 ? table : table + "#" + count;
        List<String> columns = spell(picked, input.getRowType().getFieldNames());
        return new Text(
                List.of("Scan " + name + " " + columns + size(input)),
                columns.stream().map(column -> name + "." + column).toList());
    }

    private String size(RelNode node) {
        double rows = estimates.rows(node);
        return Double.isFinite(rows) && !(node instanceof Project)
                ? String.format(Locale.ROOT, "  (rows: ~%,.0f)", rows)
                : "";
    }

    private Text step(RelNode node, List<String> columns) {
        if (node instanceof Project project) {
            List<RexNode> computed = project.getProjects().stream()
                    .filter(value -> !(value instanceof RexInputRef))
                    .toList();
            return line(
                    "Compute " + String.join(", ", spell(computed, columns)), spell(project.getProjects(), columns));
        } else if (node instanceof Filter filter) {
            return line("Filter " + spell(filter.getCondition(), columns), columns);
        } else if (node instanceof Join join) {
            return join(join, columns);
        } else if (node instanceof Aggregate aggregate) {
            List<String> keys =
                    aggregate.getGroupSet().asList().stream().map(columns::get).toList();
            List<String> calls = aggregate.getAggCallList().stream()
                    .map(call -> bare(call.getAggregation().getName()) + "("
                            + (call.isDistinct() ? "DISTINCT " : "")
                            + (call.getArgList().isEmpty()
                                    ? "*"
                                    : call.getArgList().stream()
                                            .map(columns::get)
                                            .collect(Collectors.joining(", ")))
                            + ")" + (call.hasFilter() ? " FILTER (" + columns.get(call.filterArg) + ")" : ""))
                    .toList();
            String by = keys.isEmpty()
                    ? ""
                    : (Aggregate.isSimple(aggregate) ? " by " : " by sets of ") + String.join(", ", keys);
            return line(
                    (calls.isEmpty() ? "Distinct" : "Aggregate " + String.join(", ", calls)) + by,
                    Nodes.concat(keys, calls));
        } else if (node instanceof Sort sort) {
            String keys = sort.getCollation().getFieldCollations().stream()
                    .map(key -> columns.get(key.getFieldIndex())
                            + (key.getDirection().isDescending() ? " DESC" : ""))
                    .collect(Collectors.joining(", "));
            return line(
                    (keys.isEmpty() ? "Take" : "Sort by " + keys)
                            + (sort.fetch == null ? "" : " LIMIT " + spell(sort.fetch, columns))
                            + (sort.offset == null ? "" : " OFFSET " + spell(sort.offset, columns)),
                    columns);
        } else if (node instanceof SetOp operation) {
            return line(
                    (node instanceof Union ? "Union" : node instanceof Minus ? "Except" : "Intersect")
                            + (operation.all ? " all" : ""),
                    // The first input's labels would pass its constants off as the values of all rows.
                    IntStream.range(0, Nodes.width(node))
                            .mapToObj(i ->
                                    columns.get(i).matches("[\\w#]+\\.\\p{L}\\w*") ? columns.get(i) : "col" + (i + 1))
                            .toList());
        } else if (node instanceof Values) {
            return line(
                    "Values",
                    IntStream.rangeClosed(1, Nodes.width(node))
                            .mapToObj(i -> "col" + i)
                            .toList());
        }
        return line(
                node instanceof Shared
                        ? "Shared result " + (shared.size() + 1)
                        : "Explode " + columns.get(columns.size() - 1),
                columns);
    }

    private Text join(Join join, List<String> columns) {
        String on = join.getCondition().isAlwaysTrue() ? "" : " on " + spell(join.getCondition(), columns);
        int width = Nodes.width(join.getLeft());
        boolean keyed = RelOptUtil.conjunctions(join.getCondition()).stream()
                .anyMatch(condition -> !Conditions.key(
                                condition, ImmutableBitSet.range(width), ImmutableBitSet.range(width, columns.size()))
                        .isEmpty());
        boolean marks = join.getJoinType() == JoinRelType.LEFT_MARK;
        return line(
                (keyed ? "Hash " : "Nested-loop ") + (marks ? "mark" : join.getJoinType().lowerName) + " join" + on,
                marks ? Nodes.concat(columns.subList(0, width), List.of("matched")) : columns);
    }

    private static Text line(String line, List<String> columns) {
        return new Text(List.of(line), columns);
    }

    private List<String> spell(List<RexNode> expressions, List<String> columns) {
        return expressions.stream()
                .map(expression -> spell(expression, columns))
                .toList();
    }

    private String spell(RexNode expression, List<String> columns) {
        RexNode value = Nodes.bare(expression);
        if (value instanceof RexInputRef column) {
            return columns.get(column.getIndex());
        } else if (value instanceof RexDynamicParam parameter) {
            return constant(parameters.get(parameter.getIndex()));
        } else if (Expressions.isConstant(value)) {
            return constant(Expressions.constantValue(value));
        }
        return value instanceof RexCall call ? call(call, columns) : "?";
    }

    private String call(RexCall call, List<String> columns) {
        String name = bare(Conditions.name(call));
        List<String> operands = spell(call.getOperands(), columns);
        if (call.getOperator() instanceof ScalarOperator.UserCall) {
            return "udf(" + String.join(", ", operands.subList(1, operands.size())) + ")";
        } else if (call.getOperator() instanceof ScalarOperator.Variable variable) {
            return variable.label();
        } else if (call.getOperator() instanceof ScalarOperator.Lambda) {
            return "(" + String.join(", ", operands.subList(1, operands.size())) + ") -> " + operands.get(0);
        } else if (name.equals("cast")) {
            return "CAST(" + operands.get(0) + " AS " + Expressions.typeOf(call) + ")";
        } else if (name.equals("in")) {
            return operands.get(0) + " IN (" + String.join(", ", operands.subList(1, operands.size())) + ")";
        } else if (call.getOperator() instanceof SqlPostfixOperator) {
            return operands.get(0) + " " + call.getOperator().getName();
        } else if (INFIX.contains(name) && operands.size() > 1) {
            return IntStream.range(0, operands.size())
                    .mapToObj(i -> call.getOperands().get(i) instanceof RexCall inner
                                    && INFIX.contains(Conditions.name(inner))
                                    && (inner.isA(SqlKind.AND)
                                            || inner.isA(SqlKind.OR)
                                            || !(call.isA(SqlKind.AND) || call.isA(SqlKind.OR)))
                            ? "(" + operands.get(i) + ")"
                            : operands.get(i))
                    .collect(Collectors.joining(" " + name.toUpperCase(Locale.ROOT) + " "));
        }
        // Date arithmetic is named after its sign.
        String text = name.replaceFirst("^\\+(?=\\w)", "add_") + "(" + String.join(", ", operands) + ")";
        if (call instanceof RexOver over) {
            List<String> keys = spell(over.getWindow().partitionKeys, columns);
            List<String> order = over.getWindow().orderKeys.stream()
                    .map(key ->
                            spell(key.getKey(), columns) + (key.getDirection().isDescending() ? " DESC" : ""))
                    .toList();
            String window = (keys.isEmpty() ? "" : "PARTITION BY " + String.join(", ", keys))
                    + (order.isEmpty() ? "" : " ORDER BY " + String.join(", ", order));
            return text + " OVER (" + window.strip() + ")";
        }
        return text;
    }

    /** An operator's name without the marks of the optimizer's own functions and of a user aggregate's parameter. */
    private static String bare(String name) {
        return name.toLowerCase(Locale.ROOT).replaceAll("^\\$| \\?\\d+$", "");
    }

    private static String constant(@Nullable Object value) {
        return value instanceof String text ? "'" + text + "'" : value == null ? "NULL" : value.toString();
    }
}
