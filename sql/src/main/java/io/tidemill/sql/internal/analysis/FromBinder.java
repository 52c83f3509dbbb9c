package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.PlanInput;
import io.tidemill.sql.internal.algebra.PositionedException;
import io.tidemill.sql.internal.algebra.TypeFactory;
import io.tidemill.sql.internal.syntax.Syntax;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlJoin;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlPivot;
import org.apache.calcite.sql.SqlUnpivot;
import org.apache.calcite.sql.parser.SqlParserPos;

/** Binds the items of FROM. */
record FromBinder(QueryBinder query) {
    NamedRows bind(SqlNode item) {
        SqlNode node = SqlNodes.withoutAlias(item);
        if (GeneratorBinder.isGenerator(item)) {
            return new GeneratorBinder(query).bind(NamedRows.oneRow(query.cluster()), item, false);
        } else if (node != item) {
            List<String> names = SqlNodes.aliases(item);
            return bind(node).as(names.get(0), names.subList(1, names.size()), item.getParserPosition());
        } else if (node instanceof SqlIdentifier name) {
            return table(name);
        } else if (node instanceof SqlJoin join) {
            return new JoinBinder(query, join).bind();
        } else if (node instanceof SqlPivot pivot) {
            return PivotBinder.pivot(pivot, ExpressionBinder.over(bind(pivot.query), Clause.PIVOT, query));
        } else if (node instanceof SqlUnpivot unpivot) {
            return PivotBinder.unpivot(unpivot, ExpressionBinder.over(bind(unpivot.query), Clause.FROM, query));
        } else if (node.getKind() == SqlKind.LATERAL) {
            return bind(((SqlCall) node).operand(0));
        } else if (node.getKind() == SqlKind.COLLECTION_TABLE) {
            return range(((SqlCall) node).operand(0));
        } else if (node instanceof SqlCall view && view.getOperator().equals(Syntax.LATERAL_VIEW)) {
            return new GeneratorBinder(query).lateralView(bind(view.operand(0)), view);
        }
        return query.bind(node);
    }

    private NamedRows table(SqlIdentifier table) {
        String name = Identifiers.folded(String.join(".", table.names));
        NamedRows common = query.commonTables().get(name);
        if (common != null) {
            return common;
        }
        Dependencies dependencies = query.dependencies();
        Struct schema = dependencies.catalog().views().get(name);
        String format = Identifiers.folded(table.names.get(0));
        if (schema == null && table.names.size() == 2 && format.matches("avro|csv|json|parquet|text|orc|delta|xml")) {
            name = UnreadFilesException.view(format, table.names.get(1));
            schema = dependencies.catalog().views().get(name);
            if (schema == null) {
                throw new UnreadFilesException(format, table.names.get(1));
            }
        } else if (schema == null) {
            List<String> known = Stream.concat(
                            query.commonTables().keySet().stream(), dependencies.catalog().views().keySet().stream())
                    .toList();
            throw PositionedException.of(
                    table.getParserPosition(),
                    Identifiers.unknown("view", name, known)
                            + (name.contains(".")
                                    ? " Name a file with its format, as in csv.`orders.csv`."
                                    : " Make one with CREATE TEMPORARY VIEW or createOrReplaceTempView."));
        }
        return input(new AnalyzedPlan.View(name, schema), schema, table.names.get(table.names.size() - 1));
    }

    private NamedRows range(SqlCall call) {
        SqlParserPos at = call.getParserPosition();
        ExpressionBinder scope = ExpressionBinder.over(NamedRows.oneRow(query.cluster()), Clause.FROM, query);
        List<Long> bounds = new ArrayList<>();
        for (SqlNode argument : call.getOperandList()) {
            RexNode value = scope.expression(SqlNodes.folded(argument));
            if (!Expressions.typeOf(value).isIntegral()
                    || !(Expressions.constantValue(value) instanceof Number number)) {
                throw PositionedException.unsupported(
                        at, "A range of anything but written whole numbers", "Use explode(sequence(...)).");
            }
            bounds.add(number.longValue());
        }
        if (bounds.size() == 1) {
            bounds.add(0, 0L);
        }
        long step = bounds.size() > 2 ? bounds.get(2) : 1;
        if (bounds.isEmpty() || bounds.size() > 4 || step == 0) {
            throw PositionedException.of(
                    at, "Write range(end), or range(start, end[, step]) with a step other than 0.");
        }
        return input(new AnalyzedPlan.Range(bounds.get(0), bounds.get(1), step), AnalyzedPlan.Range.SCHEMA, "");
    }

    private NamedRows input(AnalyzedPlan.Table table, Struct schema, String qualifier) {
        int slot = query.dependencies().slotOf(table);
        TypeFactory types = (TypeFactory) query.cluster().getTypeFactory();
        return NamedRows.of(new PlanInput(query.cluster(), slot, types.rowOf(schema)), schema.names(), qualifier);
    }
}
