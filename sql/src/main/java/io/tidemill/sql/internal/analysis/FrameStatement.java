package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.sql.internal.algebra.ScalarOperator;
import io.tidemill.sql.internal.syntax.SqlText;
import io.tidemill.sql.internal.syntax.Syntax;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.calcite.sql.SqlFunctionCategory;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlSelectKeyword;
import org.apache.calcite.sql.SqlUnresolvedFunction;
import org.apache.calcite.sql.SqlWindow;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.jspecify.annotations.Nullable;

/** Writes a frame call as a SELECT, so that it is bound just as SQL text is. */
final class FrameStatement {
    private static final Map<String, SqlOperator> SYNTAX = Map.of(
            ColumnExpression.Call.LAMBDA,
            Syntax.LAMBDA,
            "desc",
            SqlStdOperatorTable.DESC,
            "nulls first",
            SqlStdOperatorTable.NULLS_FIRST,
            "nulls last",
            SqlStdOperatorTable.NULLS_LAST);

    private final List<String> columns;
    private final List<String> texts = new ArrayList<>();

    FrameStatement(List<String> columns) {
        this.columns = columns;
    }

    /** The text to which positions in the statement refer, if there is just one. */
    @Nullable
    String onlyText() {
        return texts.size() == 1 ? texts.get(0) : null;
    }

    SqlSelect build(Operation operation, ExpressionBinder input) {
        SqlSelect select = SqlNodes.selectAll(null);
        if (operation instanceof Operation.Select projection) {
            select.setSelectList(SqlNodes.list(parsed(projection.columns())));
        } else if (operation instanceof Operation.Filter filter) {
            select.setWhere(parsed(filter.condition()));
        } else if (operation instanceof Operation.Sort sort) {
            select.setOrderBy(SqlNodes.list(parsed(sort.keys())));
        } else if (operation instanceof Operation.Aggregate aggregate) {
            List<SqlNode> output = new ArrayList<>();
            parsed(aggregate.keys()).forEach(key -> output.addAll(Stars.expand(key, input)));
            select.setGroupBy(groups(aggregate.grouping(), output.size()));
            output.addAll(parsed(aggregate.values()));
            if (output.isEmpty()) {
                throw new IllegalArgumentException(
                        "There are no columns to aggregate. Give the frame a schema, or name some.");
            }
            select.setSelectList(SqlNodes.list(output));
        }
        return select;
    }

    /** Groups by the first columns of the select list. */
    private static SqlNodeList groups(Operation.Grouping grouping, int count) {
        List<SqlNode> keys =
                IntStream.rangeClosed(1, count).mapToObj(SqlNodes::number).toList();
        return SqlNodes.list(
                switch (grouping) {
                    case PLAIN -> List.of(SqlNodes.list(keys));
                    case ROLLUP -> List.of(SqlStdOperatorTable.ROLLUP.createCall(SqlNodes.NOWHERE, keys));
                    case CUBE -> List.of(SqlStdOperatorTable.CUBE.createCall(SqlNodes.NOWHERE, keys));
                });
    }

    private List<SqlNode> parsed(List<ColumnExpression> list) {
        return list.stream().map(this::parsed).toList();
    }

    /** The tree that the parser would have made. */
    SqlNode parsed(ColumnExpression expression) {
        if (expression instanceof ColumnExpression.Name name) {
            return name.isStar()
                    ? SqlIdentifier.star(
                            name.parts(),
                            SqlNodes.NOWHERE,
                            Collections.nCopies(name.parts().size(), SqlNodes.NOWHERE))
                    : new SqlIdentifier(name.parts(), SqlNodes.NOWHERE);
        } else if (expression instanceof ColumnExpression.Ordinal column) {
            return new NamedRows.Resolved(columns.get(column.index()), column.index(), SqlNodes.NOWHERE);
        } else if (expression instanceof ColumnExpression.Literal literal) {
            return SqlNodes.constant(literal.value(), literal.type(), SqlNodes.NOWHERE);
        } else if (expression instanceof ColumnExpression.Parameter parameter) {
            return new ScalarOperator.Parameter(parameter.index(), new Field("?", parameter.type(), false))
                    .createCall(SqlNodes.NOWHERE);
        } else if (expression instanceof ColumnExpression.Text text) {
            texts.add(text.sql());
            return SqlText.expression(text.sql());
        } else if (expression instanceof ColumnExpression.Alias alias) {
            return SqlNodes.alias(parsed(alias.value()), alias.name());
        } else if (expression instanceof ColumnExpression.Over over) {
            return SqlStdOperatorTable.OVER.createCall(SqlNodes.NOWHERE, parsed(over.function()), window(over));
        }
        ColumnExpression.Call call = (ColumnExpression.Call) expression;
        SqlOperator operator = SYNTAX.get(call.function());
        if (operator != null) {
            return operator.createCall(SqlNodes.NOWHERE, parsed(call.operands()));
        }
        SqlIdentifier name = new SqlIdentifier(call.function(), SqlNodes.NOWHERE);
        return new SqlUnresolvedFunction(name, null, null, null, null, SqlFunctionCategory.USER_DEFINED_FUNCTION)
                .createCall(
                        call.distinct() ? SqlSelectKeyword.DISTINCT.symbol(SqlNodes.NOWHERE) : null,
                        SqlNodes.NOWHERE,
                        parsed(call.operands()));
    }

    private SqlNode window(ColumnExpression.Over over) {
        ColumnExpression.Frame frame = over.frame();
        return SqlWindow.create(
                null,
                null,
                SqlNodes.list(parsed(over.partition())),
                SqlNodes.list(parsed(over.order())),
                SqlLiteral.createBoolean(frame != null && frame.rows(), SqlNodes.NOWHERE),
                frame == null ? null : bound(frame.start()),
                frame == null ? null : bound(frame.end()),
                null,
                SqlNodes.NOWHERE);
    }

    private static SqlNode bound(long offset) {
        if (offset == Long.MIN_VALUE) {
            return SqlWindow.createUnboundedPreceding(SqlNodes.NOWHERE);
        } else if (offset == Long.MAX_VALUE) {
            return SqlWindow.createUnboundedFollowing(SqlNodes.NOWHERE);
        } else if (offset == 0) {
            return SqlWindow.createCurrentRow(SqlNodes.NOWHERE);
        }
        return offset < 0
                ? SqlWindow.createPreceding(SqlNodes.number(-offset), SqlNodes.NOWHERE)
                : SqlWindow.createFollowing(SqlNodes.number(offset), SqlNodes.NOWHERE);
    }
}
