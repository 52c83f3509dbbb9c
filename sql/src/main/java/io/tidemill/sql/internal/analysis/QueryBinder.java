package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.PositionedException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.logical.LogicalIntersect;
import org.apache.calcite.rel.logical.LogicalMinus;
import org.apache.calcite.rel.logical.LogicalUnion;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlOrderBy;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlSetOperator;
import org.apache.calcite.sql.SqlWith;
import org.apache.calcite.sql.SqlWithItem;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.jspecify.annotations.Nullable;

/**
 * Turns a parsed query into algebra, with Spark's rules for what its names mean. The result has exactly the query's columns.
 *
 * @param commonTables the tables that WITH has defined, by their names in lower case
 * @param outer the clause in which this query is a subquery
 */
record QueryBinder(
        Dependencies dependencies,
        RelOptCluster cluster,
        Map<String, NamedRows> commonTables,
        @Nullable ExpressionBinder outer) {

    QueryBinder within(ExpressionBinder clause) {
        return new QueryBinder(dependencies, cluster, commonTables, clause);
    }

    NamedRows bind(SqlNode node) {
        if (node instanceof SqlSelect select) {
            return new SelectBinder(this, select, from(select)).bind();
        } else if (node instanceof SqlOrderBy sorted) {
            return sorted(sorted.query, sorted);
        } else if (node instanceof SqlWith with) {
            return defining(with).bind(with.body);
        } else if (node instanceof SqlCall call && call.getOperator() instanceof SqlSetOperator operator) {
            return combined(call, operator);
        } else if (node.getKind() == SqlKind.VALUES) {
            return values((SqlCall) node);
        } else if (node.getKind() == SqlKind.EXPLICIT_TABLE) {
            return bind(SqlNodes.selectAll(((SqlCall) node).operand(0)));
        }
        throw PositionedException.unsupported(
                node.getParserPosition(),
                node.getKind().name().replace('_', ' ') + " in this place",
                "Write a SELECT.");
    }

    private NamedRows from(SqlSelect select) {
        if (select.getFrom() != null) {
            return new FromBinder(this).bind(select.getFrom());
        } else if (select.getSelectList().stream()
                .anyMatch(item -> item instanceof SqlIdentifier name && name.isStar() && name.names.size() == 1)) {
            throw PositionedException.of(select.getParserPosition(), "A star stands for the columns of FROM. Add one.");
        }
        return NamedRows.oneRow(cluster);
    }

    private NamedRows sorted(SqlNode query, SqlOrderBy clauses) {
        if (query instanceof SqlWith with) {
            return defining(with).sorted(with.body, clauses);
        }
        SqlSelect select = query instanceof SqlSelect own ? own : SqlNodes.selectAll(query);
        select.setOrderBy(clauses.orderList);
        select.setOffset(clauses.offset);
        select.setFetch(clauses.fetch);
        return bind(select);
    }

    private QueryBinder defining(SqlWith with) {
        QueryBinder inner = new QueryBinder(dependencies, cluster, new HashMap<>(commonTables), outer);
        Set<String> defined = new HashSet<>();
        for (SqlNode item : with.withList) {
            SqlWithItem table = (SqlWithItem) item;
            String name = table.name.getSimple();
            SqlParserPos at = table.name.getParserPosition();
            if (!defined.add(Identifiers.folded(name))) {
                throw PositionedException.of(at, "WITH defines '%s' twice. Rename one.".formatted(name));
            }
            List<String> columns = table.columnList == null ? List.of() : SqlNodes.simpleNames(table.columnList);
            inner.commonTables.put(
                    Identifiers.folded(name), inner.bind(table.query).as(name, columns, at));
        }
        return inner;
    }

    private NamedRows combined(SqlCall call, SqlSetOperator operator) {
        List<NamedRows> parts = new ArrayList<>();
        SqlNode left = call;
        // A chain of one operator is one node, and takes no stack.
        for (; left instanceof SqlCall link && link.getOperator().equals(operator); left = link.operand(0)) {
            parts.add(0, bind(link.operand(1)));
            if (operator.getKind() != SqlKind.UNION || !operator.isAll()) {
                left = link.operand(0);
                break;
            }
        }
        parts.add(0, bind(left));
        return PositionedException.at(
                call.getParserPosition(), () -> combine(operator.getKind(), operator.isAll(), parts));
    }

    /** A union, intersection or difference by position, under the names of the first part. */
    static NamedRows combine(SqlKind kind, boolean all, List<NamedRows> parts) {
        NamedRows first = parts.get(0);
        List<ValueType> common = types(first);
        for (NamedRows part : parts) {
            List<ValueType> own = types(part);
            for (int i = 0; i < Math.max(own.size(), common.size()); i++) {
                ValueType type = own.size() == common.size() ? Coercion.common(common.get(i), own.get(i)) : null;
                if (type == null) {
                    throw new IllegalArgumentException(
                            "%s matches columns by position, and %s does not match %s. Select and cast to make them agree."
                                    .formatted(kind, first.schema(), part.schema()));
                }
                common.set(i, type);
            }
        }
        List<RelNode> inputs = parts.stream().map(part -> cast(part, common)).toList();
        return new NamedRows(
                switch (kind) {
                    case UNION, VALUES -> LogicalUnion.create(inputs, all);
                    case INTERSECT -> LogicalIntersect.create(inputs, all);
                    default -> LogicalMinus.create(inputs, all);
                },
                first.names());
    }

    private static List<ValueType> types(NamedRows rows) {
        return rows.schema().fields().stream().map(Field::type).collect(Collectors.toCollection(ArrayList::new));
    }

    private static RelNode cast(NamedRows rows, List<ValueType> types) {
        PlanDraft draft = new PlanDraft(rows.plan());
        List<RexNode> columns = IntStream.range(0, types.size())
                .mapToObj(i -> Expressions.cast(draft.rex(), draft.column(i), types.get(i)))
                .toList();
        draft.project(columns, rows.visibleNames());
        return draft.plan();
    }

    private NamedRows values(SqlCall values) {
        List<NamedRows> rows = new ArrayList<>();
        for (SqlNode row : values.getOperandList()) {
            ExpressionBinder scope = ExpressionBinder.over(NamedRows.oneRow(cluster), Clause.FROM, this);
            List<SqlNode> cells = row.getKind() == SqlKind.ROW ? ((SqlCall) row).getOperandList() : List.of(row);
            List<String> names = IntStream.rangeClosed(1, cells.size())
                    .mapToObj(i -> "col" + i)
                    .toList();
            scope.draft().project(cells.stream().map(scope::expression).toList(), names);
            rows.add(NamedRows.of(scope.draft().plan(), names, ""));
        }
        return rows.size() == 1
                ? rows.get(0)
                : PositionedException.at(values.getParserPosition(), () -> combine(SqlKind.VALUES, true, rows));
    }
}
