package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.MapOf;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.PositionedException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlUnnestOperator;

/** Binds the items of FROM that make rows out of the rows on their left: LATERAL VIEW, UNNEST and {@code explode(...)}. */
record GeneratorBinder(QueryBinder query) {
    static boolean isGenerator(SqlNode item) {
        SqlNode node = bare(item);
        return node.getKind() == SqlKind.UNNEST
                || (node.getKind() == SqlKind.COLLECTION_TABLE
                        && !SqlNodes.functionName(((SqlCall) node).operand(0)).equals("range"));
    }

    private static SqlNode bare(SqlNode item) {
        SqlNode node = SqlNodes.withoutAlias(item);
        return node.getKind() == SqlKind.LATERAL ? ((SqlCall) node).operand(0) : node;
    }

    NamedRows lateralView(NamedRows left, SqlCall view) {
        ExpressionBinder scope = ExpressionBinder.over(left, Clause.FROM, query);
        Generator generator = function(view.operand(1), scope);
        boolean outer = view.<SqlLiteral>operand(2).booleanValue();
        String table = view.getOperandList().get(3) instanceof SqlIdentifier name ? name.getSimple() : "";
        return extended(
                scope,
                generated(scope, generator, outer)
                        .as(
                                table,
                                SqlNodes.simpleNames(view.operand(4)),
                                view.operand(1).getParserPosition()));
    }

    /** With {@code outer}, a row that makes none stays, with nulls. */
    NamedRows bind(NamedRows left, SqlNode item, boolean outer) {
        ExpressionBinder scope = ExpressionBinder.over(left, Clause.FROM, query);
        SqlCall call = (SqlCall) bare(item);
        List<String> aliases = SqlNodes.aliases(item);
        String table = aliases.isEmpty() ? "" : aliases.get(0);
        List<String> columns = aliases.stream().skip(1).toList();
        NamedRows own = call.getOperator() instanceof SqlUnnestOperator unnest
                ? unnest(call, unnest.withOrdinality, table, columns.size(), scope, outer)
                : generated(scope, function(call.operand(0), scope), outer);
        return extended(scope, own.as(table, columns, item.getParserPosition()));
    }

    private static Generator function(SqlCall written, ExpressionBinder scope) {
        String name = SqlNodes.functionName(written);
        if (!Generator.NAMES.contains(name)) {
            throw PositionedException.unsupported(
                    written.getParserPosition(),
                    "'%s' as a table function".formatted(name),
                    "Use explode, posexplode, inline, stack, json_tuple or, outside LATERAL VIEW, range.");
        }
        List<RexNode> arguments =
                written.getOperandList().stream().map(scope::expression).toList();
        return PositionedException.at(written.getParserPosition(), () -> Generator.of(scope.rex(), name, arguments));
    }

    /** A struct gives a column for each field if the alias names as many. A single column is named like its table. */
    private static NamedRows unnest(
            SqlCall call, boolean numbered, String table, int names, ExpressionBinder scope, boolean outer) {
        if (call.operandCount() != 1) {
            throw PositionedException.unsupported(
                    call.getParserPosition(),
                    "UNNEST of several arrays",
                    "Unnest one WITH ORDINALITY, and index the others.");
        }
        RexBuilder rex = scope.rex();
        RexNode value = scope.expression(call.operand(0));
        ValueType type = Expressions.typeOf(value);
        if (!(type instanceof ArrayOf || type instanceof MapOf)) {
            throw PositionedException.of(
                    call.getParserPosition(), "UNNEST takes an array or a map, and not " + type + ".");
        }
        boolean spread =
                type instanceof ArrayOf array && array.element() instanceof Struct && names > (numbered ? 2 : 1);
        Generator items = Generator.of(rex, spread ? "inline" : "explode", List.of(value));
        Generator generator = numbered ? items.withPositions(rex) : items;
        List<RexNode> columns = generator.columns(rex, scope.draft().explode(generator.array(), outer));
        List<String> own =
                new ArrayList<>(items.names().size() == 1 && !table.isEmpty() ? List.of(table) : items.names());
        if (numbered) {
            columns.add(Expressions.call(rex, "+", columns.remove(0), Expressions.constant(rex, 1L, Scalar.LONG)));
            own.add("ordinality");
        }
        return placed(scope.draft(), columns, own);
    }

    private static NamedRows generated(ExpressionBinder scope, Generator generator, boolean outer) {
        RexNode item = scope.draft().explode(generator.array(), outer || generator.outer());
        return placed(scope.draft(), generator.columns(scope.rex(), item), generator.names());
    }

    /** Puts the columns in the place of the draft's last, the item from which they come. */
    private static NamedRows placed(PlanDraft draft, List<RexNode> columns, List<String> names) {
        int first = draft.width() - 1;
        List<RexNode> all = new ArrayList<>(
                draft.rex().identityProjects(draft.plan().getRowType()).subList(0, first));
        all.addAll(columns);
        List<String> shown =
                new ArrayList<>(draft.plan().getRowType().getFieldNames().subList(0, first));
        shown.addAll(names);
        draft.project(all, shown);
        return new NamedRows(
                draft.plan(),
                IntStream.range(0, names.size())
                        .mapToObj(i -> new NamedRows.Name(names.get(i), "", first + i, false))
                        .toList());
    }

    private static NamedRows extended(ExpressionBinder scope, NamedRows own) {
        return new NamedRows(
                own.plan(),
                Stream.concat(scope.input().names().stream(), own.names().stream())
                        .toList());
    }
}
