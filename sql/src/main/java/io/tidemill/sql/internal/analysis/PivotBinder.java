package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.PositionedException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlPivot;
import org.apache.calcite.sql.SqlUnpivot;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.util.ImmutableBitSet;

/** Binds PIVOT, which is a grouping with filtered aggregates, and UNPIVOT, which is a generator. */
final class PivotBinder {
    private PivotBinder() {}

    /** The rows are grouped by every column that the clause does not use. */
    static NamedRows pivot(SqlPivot pivot, ExpressionBinder scope) {
        RexBuilder rex = scope.rex();
        List<RexNode> axes = pivot.axisList.stream().map(scope::expression).toList();
        List<RexNode> measures = new ArrayList<>();
        List<String> suffixes = new ArrayList<>();
        for (SqlNode written : pivot.aggList) {
            SqlNode value = scope.normal(written);
            RexNode measure = Clause.PIVOT.checked(scope.bind(value), written.getParserPosition());
            if (!AggregateUse.isIn(measure)) {
                throw PositionedException.of(
                        written.getParserPosition(),
                        "PIVOT needs an aggregate here. Wrap the value in one, such as first.");
            }
            measures.add(measure);
            suffixes.add(
                    SqlNodes.aliases(written).stream().findFirst().orElseGet(() -> DefaultNames.of(written, value)));
        }
        ImmutableBitSet used =
                RelOptUtil.InputFinder.bits(axes, null).union(RelOptUtil.InputFinder.bits(measures, null));
        GroupBinder groups = new GroupBinder(scope.draft());
        SelectList columns = scope.selected();
        for (NamedRows.Name column : scope.input().visible()) {
            if (!used.get(column.index())) {
                groups.add(scope.draft().column(column.index()));
                columns.add(column.name(), false, scope.draft().column(column.index()), pivot.getParserPosition());
            }
        }
        // As in Spark, a cell without rows is null even for a count, unless some measure is of another type.
        boolean sparse =
                measures.stream().map(Expressions::typeOf).allMatch(type -> type.isNumeric() || type == Scalar.BOOLEAN);
        for (SqlNode item : pivot.inList) {
            SqlParserPos at = item.getParserPosition();
            List<SqlNode> values = entries(item, axes.size(), "FOR").stream()
                    .map(scope::normal)
                    .toList();
            RexNode matches = PositionedException.at(at, () -> matching(rex, axes, scope.bind(values)));
            String name = SqlNodes.aliases(item).stream().findFirst().orElseGet(() -> label(values));
            for (int i = 0; i < measures.size(); i++) {
                columns.add(
                        measures.size() == 1 ? name : name + "_" + suffixes.get(i),
                        false,
                        cell(rex, measures.get(i), matches, sparse),
                        at);
            }
        }
        columns.regroup(groups.build(columns.expressions()), scope.input());
        List<String> names = columns.items().stream().map(SelectList.Item::name).toList();
        scope.draft().project(columns.columns(), names);
        return NamedRows.of(scope.draft().plan(), names, "");
    }

    private static RexNode matching(RexBuilder rex, List<RexNode> axes, List<RexNode> values) {
        if (!RelOptUtil.InputFinder.bits(values, null).isEmpty()) {
            throw new IllegalArgumentException("The values of PIVOT must be constants. Put a string in quotes.");
        }
        return IntStream.range(0, axes.size())
                .mapToObj(i -> Expressions.call(rex, "<=>", axes.get(i), values.get(i)))
                .reduce((one, other) -> Expressions.call(rex, "and", one, other))
                .orElseThrow();
    }

    private static String label(List<SqlNode> values) {
        List<String> parts = values.stream().map(DefaultNames::ofValue).toList();
        return parts.size() == 1 ? parts.get(0) : "{" + String.join(", ", parts) + "}";
    }

    /** The measure of the rows that match. If {@code sparse}, it is null where there are none. */
    private static RexNode cell(RexBuilder rex, RexNode measure, RexNode matches, boolean sparse) {
        RexNode value = measure.accept(new RexShuttle() {
            @Override
            public RexNode visitCall(RexCall call) {
                if (!(call.getOperator() instanceof AggregateUse use)) {
                    return super.visitCall(call);
                }
                RexNode own = use.filter(call);
                return AggregateUse.call(
                        rex,
                        use.function,
                        use.distinct,
                        use.arguments(call),
                        own == null ? matches : Expressions.call(rex, "and", matches, own));
            }
        });
        boolean nullOfNone = value instanceof RexCall call
                && call.getOperator() instanceof AggregateUse
                && call.getType().isNullable();
        if (nullOfNone || !sparse) {
            return value;
        }
        RexNode rows = AggregateUse.call(rex, SqlStdOperatorTable.COUNT, false, List.of(), matches);
        return Expressions.call(
                rex, "case", Expressions.call(rex, ">", rows, Expressions.constant(rex, 0L, Scalar.LONG)), value);
    }

    /** The columns that the clause does not use are followed by the name and the values. */
    static NamedRows unpivot(SqlUnpivot unpivot, ExpressionBinder scope) {
        RexBuilder rex = scope.rex();
        PlanDraft draft = scope.draft();
        List<List<RexNode>> rows = new ArrayList<>();
        for (SqlNode item : unpivot.inList) {
            List<SqlNode> columns = entries(item, unpivot.measureList.size(), "UNPIVOT");
            String name = item.getKind() == SqlKind.AS
                    ? DefaultNames.ofValue(scope.normal(
                            ((SqlCall) item).<SqlNodeList>operand(1).get(0)))
                    : columns.stream()
                            .map(column -> DefaultNames.of(column, column))
                            .collect(Collectors.joining("_"));
            rows.add(Stream.concat(
                            Stream.of(Expressions.constant(rex, name, Scalar.STRING)),
                            columns.stream().map(scope::expression))
                    .toList());
        }
        for (int i = 1; i <= unpivot.measureList.size(); i++) {
            int column = i;
            List<ValueType> types = rows.stream()
                    .map(row -> Expressions.typeOf(row.get(column)))
                    .distinct()
                    .toList();
            if (Coercion.common(types) == null
                    || (types.contains(Scalar.STRING) && types.stream().anyMatch(ValueType::isNumeric))) {
                throw PositionedException.of(
                        unpivot.getParserPosition(),
                        "UNPIVOT cannot put the types %s in one column. Cast them to one first.".formatted(types));
            }
        }
        ImmutableBitSet used =
                RelOptUtil.InputFinder.bits(rows.stream().flatMap(List::stream).toList(), null);
        Generator generator = Generator.fields(Generator.table(rex, rows), false);
        List<RexNode> own = generator.columns(rex, draft.explode(generator.array(), false));
        if (!unpivot.includeNulls) {
            draft.filter(own.stream()
                    .skip(1)
                    .map(value -> Expressions.call(rex, "isnotnull", value))
                    .reduce((one, other) -> Expressions.call(rex, "or", one, other))
                    .orElseThrow());
        }
        List<NamedRows.Name> kept = scope.input().visible().stream()
                .filter(column -> !used.get(column.index()))
                .toList();
        List<String> names =
                new ArrayList<>(kept.stream().map(NamedRows.Name::name).toList());
        names.addAll(SqlNodes.simpleNames(unpivot.axisList));
        names.addAll(SqlNodes.simpleNames(unpivot.measureList));
        draft.project(
                Stream.concat(kept.stream().map(column -> draft.column(column.index())), own.stream())
                        .toList(),
                names);
        return NamedRows.of(draft.plan(), names, "");
    }

    /** The values or columns of one item of the IN list. */
    private static List<SqlNode> entries(SqlNode item, int count, String after) {
        SqlNode bare = SqlNodes.withoutAlias(item);
        List<SqlNode> entries = bare instanceof SqlNodeList list ? list : List.of(bare);
        if (entries.size() != count) {
            throw PositionedException.of(
                    item.getParserPosition(),
                    "This item has %d part(s), and %s names %d. Give one for each."
                            .formatted(entries.size(), after, count));
        }
        return entries;
    }
}
