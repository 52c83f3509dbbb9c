package io.tidemill.sql.internal.algebra;

import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rel.core.Union;
import org.apache.calcite.rel.core.Values;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.util.ImmutableBitSet;

/** Guesses the size of each node from the statistics of the sources. A size that rests on an unknown one is infinite. */
public final class Estimates {
    private static final double FIXED_BYTES = 8;
    private static final double VARIABLE_BYTES = 20;
    private static final double ITEMS_PER_ARRAY = 10;
    /** The shares of rows that are taken to pass an equality, and any other test. */
    private static final double EQUAL = 0.1;

    private static final double OTHER = 1 / 3.0;

    /**
     * @param domain at most how many values the column had at its source, before any filter
     * @param sourceRows how many rows that source has, or a larger one with a column that it equals
     */
    private record Column(double domain, double sourceRows, double bytes) {}

    private record Size(double rows, List<Column> columns) {
        Size {
            rows = Math.max(1, rows);
        }
    }

    private final List<Statistics> sources;
    private final Map<RelNode, Size> sizes = new HashMap<>();

    /** The statistics are listed by slot. */
    public Estimates(List<Statistics> sources) {
        this.sources = sources;
    }

    public double rows(RelNode node) {
        return size(node).rows;
    }

    public double bytes(RelNode node) {
        Size size = size(node);
        return size.rows
                * Math.max(1, size.columns.stream().mapToDouble(Column::bytes).sum());
    }

    private Size size(RelNode node) {
        Size size = sizes.get(node);
        if (size == null) {
            size = derive(node);
            sizes.put(node, size);
        }
        return size;
    }

    private Size derive(RelNode node) {
        if (node instanceof PlanInput input) {
            return source(input, sources.get(input.slot()));
        } else if (node instanceof Values values) {
            return fresh(node, values.getTuples().size());
        } else if (node instanceof Join join) {
            return join(join);
        } else if (node instanceof Union) {
            double rows = node.getInputs().stream().mapToDouble(this::rows).sum();
            return new Size(
                    rows,
                    size(node.getInput(0)).columns.stream()
                            .map(column -> new Column(rows, rows, column.bytes))
                            .toList());
        }
        Size input = size(node.getInput(0));
        if (node instanceof Filter filter) {
            // HAVING mostly looks for the few groups that stand out.
            double rarity = filter.getInput() instanceof Aggregate ? EQUAL : 1;
            return new Size(input.rows * rarity * selectivity(filter.getCondition(), input.columns), input.columns);
        } else if (node instanceof Project project) {
            return new Size(
                    input.rows,
                    project.getProjects().stream()
                            .map(value -> column(value, input.columns))
                            .toList());
        } else if (node instanceof Aggregate aggregate) {
            return aggregate(aggregate, input);
        } else if (node instanceof Sort sort && sort.fetch instanceof RexLiteral fetch) {
            return new Size(Math.min(input.rows, RexLiteral.numberValue(fetch).doubleValue()), input.columns);
        }
        return node instanceof Explode ? fresh(node, input.rows * ITEMS_PER_ARRAY) : input;
    }

    private static Size source(RelNode node, Statistics statistics) {
        List<Column> usual = fresh(node, 1).columns;
        double usualBytes =
                Math.max(1, usual.stream().mapToDouble(Column::bytes).sum());
        double rows =
                Math.max(1, Double.isFinite(statistics.rows()) ? statistics.rows() : statistics.bytes() / usualBytes);
        long variable =
                usual.stream().filter(column -> column.bytes > FIXED_BYTES).count();
        // What the fixed columns leave of a row is shared among the others.
        double each = Double.isFinite(statistics.bytes()) && variable > 0
                ? Math.max(FIXED_BYTES, VARIABLE_BYTES + (statistics.bytes() / rows - usualBytes) / (double) variable)
                : VARIABLE_BYTES;
        return new Size(
                rows,
                IntStream.range(0, usual.size())
                        .mapToObj(i -> new Column(
                                Math.min(rows, statistics.distinct().getOrDefault(i, rows)),
                                rows,
                                usual.get(i).bytes > FIXED_BYTES ? each : FIXED_BYTES))
                        .toList());
    }

    /** For columns of which only the types are known. */
    private static Size fresh(RelNode node, double rows) {
        double most = Math.max(1, rows);
        return new Size(
                rows,
                Nodes.columns(node).stream()
                        .map(column -> new Column(most, most, bytes(column)))
                        .toList());
    }

    private static double bytes(RexNode value) {
        ValueType type = Expressions.typeOf(value);
        return type.isAtomic() && type != Scalar.STRING && type != Scalar.BINARY ? FIXED_BYTES : VARIABLE_BYTES;
    }

    private static Column column(RexNode value, List<Column> input) {
        if (value instanceof RexInputRef column) {
            return input.get(column.getIndex());
        }
        List<Column> used = Nodes.used(value).asList().stream().map(input::get).toList();
        double sourceRows = used.stream().mapToDouble(Column::sourceRows).max().orElse(1);
        double domain = used.stream().mapToDouble(Column::domain).reduce(1, (a, b) -> a * b);
        double widest = used.stream().mapToDouble(Column::bytes).max().orElse(0);
        return new Column(
                Math.min(domain, sourceRows),
                sourceRows,
                bytes(value) > FIXED_BYTES ? Math.max(widest, VARIABLE_BYTES) : FIXED_BYTES);
    }

    private static Size aggregate(Aggregate aggregate, Size input) {
        double groups = 0;
        for (ImmutableBitSet keys : aggregate.getGroupSets()) {
            double combinations = keys.asList().stream()
                    .mapToDouble(key -> input.columns.get(key).domain)
                    .reduce(1, (a, b) -> a * b);
            groups += Math.min(combinations, Math.max(1, input.rows / 2));
        }
        List<Column> columns = new ArrayList<>(fresh(aggregate, groups).columns);
        for (int i = 0; i < aggregate.getGroupCount(); i++) {
            columns.set(i, input.columns.get(aggregate.getGroupSet().nth(i)));
        }
        return new Size(groups, columns);
    }

    /** Of two equal columns, the one with more values is taken to refer to the other, as a foreign key does. */
    private Size join(Join join) {
        Size left = size(join.getLeft());
        Size right = size(join.getRight());
        List<Column> columns = Nodes.concat(left.columns, right.columns);
        ImmutableBitSet leftColumns = ImmutableBitSet.range(left.columns.size());
        ImmutableBitSet rightColumns = ImmutableBitSet.range(left.columns.size(), columns.size());
        double keyValues = 1;
        double leftSource = 1;
        double rightSource = 1;
        double passing = 1;
        for (RexNode condition : RelOptUtil.conjunctions(join.getCondition())) {
            List<RexNode> key = Conditions.key(condition, leftColumns, rightColumns);
            if (key.isEmpty()) {
                passing *= selectivity(condition, columns);
                continue;
            }
            Column one = column(key.get(0), columns);
            Column other = column(key.get(1), columns);
            double domain = Math.min(one.domain, other.domain);
            keyValues *= domain;
            leftSource = Math.max(leftSource, one.sourceRows);
            rightSource = Math.max(rightSource, other.sourceRows);
            for (RexNode side : key) {
                if (side instanceof RexInputRef column && join.getJoinType() == JoinRelType.INNER) {
                    double bytes = columns.get(column.getIndex()).bytes;
                    columns.set(
                            column.getIndex(), new Column(domain, Math.max(one.sourceRows, other.sourceRows), bytes));
                }
            }
        }
        // Several keys together have no more values than a source has rows.
        keyValues = Math.min(keyValues, Math.min(leftSource, rightSource));
        double matches = Double.isFinite(right.rows) ? right.rows / keyValues : right.rows;
        double pairs = Double.isFinite(left.rows) ? left.rows * matches * passing : left.rows;
        double matched = Math.max(Double.MIN_NORMAL, Math.min(1, matches) * passing);
        return switch (join.getJoinType()) {
            case INNER -> new Size(pairs, columns);
            case SEMI -> new Size(left.rows * matched, left.columns);
            case ANTI -> new Size(left.rows * Math.max(OTHER, 1 - matched), left.columns);
            case LEFT_MARK -> new Size(left.rows, Nodes.concat(left.columns, List.of(new Column(2, 2, FIXED_BYTES))));
            case LEFT -> new Size(Math.max(pairs, left.rows), columns);
            case RIGHT -> new Size(Math.max(pairs, right.rows), columns);
            default -> new Size(Math.max(pairs, left.rows + right.rows), columns);
        };
    }

    /** The share of rows that pass, which is never 0. */
    private static double selectivity(RexNode condition, List<Column> columns) {
        if (!(condition instanceof RexCall call) || Conditions.isFixed(call)) {
            return 1;
        }
        List<RexNode> operands = call.getOperands();
        double share = switch (Conditions.name(call)) {
            case "and", "$may_hold", "is true" ->
                operands.stream()
                        .mapToDouble(part -> selectivity(part, columns))
                        .reduce(1, (a, b) -> a * b);
            case "or" ->
                1
                        - operands.stream()
                                .mapToDouble(part -> 1 - selectivity(part, columns))
                                .reduce(1, (a, b) -> a * b);
            case "not" -> Math.max(EQUAL, 1 - selectivity(operands.get(0), columns));
            case "=", "<=>" -> equal(call, columns);
            case "in" -> Math.min(1 - EQUAL, equal(call, columns) * (operands.size() - 1));
            case "<>", "isnotnull" -> 1 - EQUAL;
            case "isnull", "like", "rlike", "startswith", "endswith", "contains" -> EQUAL;
            default -> OTHER;
        };
        return Math.max(share, 1e-9);
    }

    private static double equal(RexCall comparison, List<Column> columns) {
        Column column = column(comparison, columns);
        return column.domain < column.sourceRows ? 1 / column.domain : EQUAL;
    }
}
