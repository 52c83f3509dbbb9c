package io.tidemill.sql.internal.analysis;

import com.google.common.collect.ImmutableList;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.PositionedException;
import io.tidemill.sql.internal.algebra.ScalarOperator;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexLocalRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlAggFunction;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.fun.SqlQuantifyOperator;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.jspecify.annotations.Nullable;

/**
 * Turns the expressions of one clause into typed row expressions over its input. A name means a column of the input, or
 * else an alias of the select list, or else a column of an enclosing query. In ORDER BY the select list comes first, and
 * so it does in HAVING and QUALIFY for a column that is not grouped.
 *
 * @param keys the keys of GROUP BY, or null if the rows are not grouped
 * @param windows the windows that the query declares
 */
record ExpressionBinder(
        QueryBinder query,
        NamedRows input,
        PlanDraft draft,
        SelectList selected,
        Clause clause,
        @Nullable List<RexNode> keys,
        List<SqlNode> windows) {

    /** The part of a dotted name that is taken for the column. */
    private static final class Head extends SqlIdentifier {
        final List<String> whole;

        Head(SqlIdentifier name, int parts) {
            super(name.names.subList(0, parts), name.getParserPosition());
            this.whole = name.names;
        }
    }

    static ExpressionBinder over(NamedRows input, Clause clause, QueryBinder query) {
        PlanDraft draft = new PlanDraft(input.plan());
        return new ExpressionBinder(query, input, draft, new SelectList(draft), clause, null, List.of());
    }

    ExpressionBinder in(Clause other) {
        return new ExpressionBinder(query, input, draft, selected, other, keys, windows);
    }

    ExpressionBinder groupedBy(@Nullable List<RexNode> grouped) {
        return new ExpressionBinder(query, input, draft, selected, clause, grouped, windows);
    }

    ExpressionBinder declaring(List<SqlNode> declared) {
        declared.forEach(normalizer()::window);
        return new ExpressionBinder(query, input, draft, selected, clause, keys, declared);
    }

    RexBuilder rex() {
        return draft.rex();
    }

    ExpressionNormalizer normalizer() {
        return new ExpressionNormalizer(query.dependencies(), this::split);
    }

    SqlNode normal(SqlNode written) {
        return normalizer().normalize(Stars.inArguments(written, this));
    }

    /** Binds a whole expression as it was parsed. */
    RexNode expression(SqlNode written) {
        return clause.checked(bind(normal(written)), written.getParserPosition());
    }

    RexNode condition(SqlNode written) {
        return asCondition(expression(written), written.getParserPosition());
    }

    RexNode asCondition(RexNode value, SqlParserPos at) {
        ValueType type = Expressions.typeOf(value);
        if (type != Scalar.BOOLEAN && type != Scalar.NULL) {
            throw PositionedException.of(
                    at,
                    "%s must be boolean, and this one is %s. %s"
                            .formatted(
                                    clause == Clause.ON ? "A join condition" : "A condition",
                                    type,
                                    clause == Clause.ON
                                            ? "To join on a shared column, use USING, or pass its name as a string."
                                            : "Compare it with something."));
        }
        return Expressions.cast(rex(), value, Scalar.BOOLEAN);
    }

    List<RexNode> bind(List<SqlNode> nodes) {
        return SqlNodes.map(nodes, this::bind);
    }

    /** Binds an expression in normal form. */
    RexNode bind(SqlNode node) {
        if (node instanceof SqlIdentifier name) {
            return column(name);
        } else if (node.isA(SqlKind.QUERY)) {
            return RexSubQuery.scalar(subquery(node, 1));
        }
        SqlCall call = (SqlCall) node;
        return PositionedException.at(call.getParserPosition(), () -> {
            RexNode key = asKey(call);
            return key != null ? key : call(call);
        });
    }

    private RexNode call(SqlCall call) {
        if (Generator.isCall(call)) {
            List<RexNode> columns = selected.generateOnce(generator(call), call.getParserPosition());
            if (columns.size() > 1) {
                throw new IllegalArgumentException(
                        "This %s gives %d columns, so it cannot be part of an expression. Select it on its own."
                                .formatted(call.getOperator().getName(), columns.size()));
            }
            return columns.get(0);
        } else if (TimeWindowBinder.isCall(call)) {
            return new TimeWindowBinder(this).bind(call);
        } else if (LambdaBinder.takesLambdas(call)) {
            return new LambdaBinder(this).bind(call);
        } else if (call.getOperator() instanceof ScalarOperator.Lambda) {
            throw new IllegalArgumentException(
                    "A lambda cannot stand here. Give it to a function such as transform or filter, after the array.");
        } else if (call.getOperator() instanceof ScalarOperator operator) {
            return Expressions.call(rex(), operator, bind(call.getOperandList()));
        } else if (call.getOperator() instanceof SqlAggFunction) {
            return aggregate(call, null);
        }
        return switch (call.getKind()) {
            case FILTER -> aggregate(call.operand(0), call.operand(1));
            case OVER -> new WindowBinder(this).bind(call.operand(0), call.operand(1));
            case EXISTS -> exists(call.operand(0));
            case IN, SOME, ALL -> among(call.operand(0), call.getOperator(), call.operand(1));
            default ->
                throw new UnsupportedOperationException(call.getOperator().getName() + " is not supported here.");
        };
    }

    Generator generator(SqlCall call) {
        String name = call.getOperator().getName();
        if (clause != Clause.SELECT) {
            throw PositionedException.of(
                    call.getParserPosition(),
                    "%s makes rows, so it cannot stand in %s. Put it in a select list or a LATERAL VIEW."
                            .formatted(name, clause));
        }
        return PositionedException.at(
                call.getParserPosition(), () -> Generator.of(rex(), name, bind(call.getOperandList())));
    }

    private RexNode aggregate(SqlNode node, @Nullable SqlNode filter) {
        if (!(node instanceof SqlCall call && call.getOperator() instanceof SqlAggFunction function)) {
            throw new IllegalArgumentException("FILTER must follow an aggregate. For other values use CASE.");
        } else if (function.requiresOver()) {
            throw new IllegalArgumentException(
                    "%s is a window function. Add OVER (ORDER BY ...).".formatted(SqlNodes.functionName(call)));
        }
        ExpressionBinder inner = in(Clause.AGGREGATE);
        SqlParserPos at = call.getParserPosition();
        List<RexNode> arguments = inner.arguments(call).stream()
                .map(argument -> selected.inlined(argument, Clause.AGGREGATE, at))
                .toList();
        if (arguments.stream().anyMatch(RexUtil::containsCorrelation) && !draft().isUsedBy(arguments)) {
            throw PositionedException.unsupported(
                    at, "An aggregate of an enclosing query's columns", "Compute it in that query first.");
        }
        return AggregateUse.call(
                rex(),
                function,
                SqlNodes.isDistinct(call),
                arguments,
                filter == null
                        ? null
                        : inner.asCondition(selected.inlined(inner.bind(filter), Clause.AGGREGATE, at), at));
    }

    /** The arguments of an aggregate, of which {@code count(*)} has none. */
    List<RexNode> arguments(SqlCall call) {
        if (call.getKind() == SqlKind.COUNT && call.operandCount() == 0) {
            throw new IllegalArgumentException("count takes an argument. To count rows, write count(*).");
        }
        return call.operandCount() == 1 && call.operand(0) instanceof SqlIdentifier name && name.isStar()
                ? List.of()
                : bind(call.getOperandList());
    }

    private RexNode exists(SqlNode node) {
        RelNode rows = query.within(this).bind(node).plan();
        while (rows instanceof Project project) {
            rows = project.getInput();
        }
        return RexSubQuery.exists(rows);
    }

    private RexNode among(SqlNode left, SqlOperator operator, SqlNode right) {
        List<RexNode> values = bind(left.getKind() == SqlKind.ROW ? ((SqlCall) left).getOperandList() : List.of(left));
        PlanDraft rows = new PlanDraft(subquery(right, values.size()));
        List<RexCall> equalities = IntStream.range(0, values.size())
                .mapToObj(i -> (RexCall) Expressions.call(rex(), "=", values.get(i), rows.column(i)))
                .toList();
        rows.project(
                equalities.stream()
                        .map(equality -> equality.getOperands().get(1))
                        .toList(),
                null);
        ImmutableList<RexNode> operands = ImmutableList.copyOf(equalities.stream()
                .map(equality -> equality.getOperands().get(0))
                .toList());
        if (!(operator instanceof SqlQuantifyOperator quantifier)) {
            return RexSubQuery.in(rows.plan(), operands);
        }
        // A comparison holds for all if its opposite holds for none.
        return quantifier.getKind() == SqlKind.SOME
                ? RexSubQuery.some(rows.plan(), operands, quantifier)
                : Expressions.call(
                        rex(),
                        "not",
                        RexSubQuery.some(
                                rows.plan(),
                                operands,
                                SqlStdOperatorTable.some(quantifier.comparisonKind.negateNullSafe())));
    }

    private RelNode subquery(SqlNode node, int columns) {
        NamedRows rows = query.within(this).bind(node);
        if (rows.width() != columns) {
            throw PositionedException.of(
                    node.getParserPosition(),
                    "This subquery gives the columns %s, where %d must stand. Select as many, or use struct(...)."
                            .formatted(rows.visibleNames(), columns));
        }
        return rows.plan();
    }

    /** In HAVING, a part that spells out a key is that key, whatever aliases its names have become. */
    private @Nullable RexNode asKey(SqlCall call) {
        if (!prefersAliases() || !isPlain(call)) {
            return null;
        }
        try {
            RexNode value = groupedBy(null).call(call);
            return Objects.requireNonNull(keys).contains(value) ? value : null;
        } catch (PositionedException | IllegalArgumentException meansTheAliases) {
            return null;
        }
    }

    private static boolean isPlain(SqlNode node) {
        return node instanceof SqlIdentifier
                || (node instanceof SqlCall call
                        && call.getOperator() instanceof ScalarOperator
                        && call.getOperandList().stream().allMatch(ExpressionBinder::isPlain));
    }

    private boolean prefersAliases() {
        return keys != null && (clause == Clause.HAVING || clause == Clause.QUALIFY);
    }

    private RexNode column(SqlIdentifier name) {
        if (name instanceof NamedRows.Resolved resolved) {
            return draft.column(resolved.index);
        } else if (name.isStar()) {
            throw PositionedException.of(
                    name.getParserPosition(), "A star cannot stand here. Name a column, or use struct(*).");
        }
        RexNode own = lookUp(name);
        if (own != null) {
            return own;
        }
        List<String> known = new ArrayList<>(input.visibleNames());
        for (ExpressionBinder outer = query.outer(); outer != null; outer = outer.query.outer()) {
            RexNode found = outer.lookUp(name);
            if (found instanceof RexInputRef column) {
                return outer.draft.outerReference(column.getIndex());
            } else if (found instanceof RexLocalRef value) {
                if (!EnumSet.of(Clause.HAVING, Clause.QUALIFY, Clause.ORDER_BY).contains(outer.clause)) {
                    throw PositionedException.unsupported(
                            name.getParserPosition(),
                            "An alias of the enclosing query in a subquery in " + outer.clause,
                            "Repeat its expression.");
                }
                return outer.selected.outerReference(value.getIndex());
            }
            known.addAll(outer.input.visibleNames());
        }
        // These functions need no parentheses, and a column of their name comes first.
        if (name.toString().matches("(?i)current_(time|user)|session_user")) {
            throw PositionedException.unsupported(
                    name.getParserPosition(), "The function '" + name + "'", "Pass its value as a parameter.");
        }
        selected.items().stream().filter(SelectList.Item::aliased).forEach(item -> known.add(item.name()));
        throw new PositionedException(
                name.getParserPosition(),
                UnknownColumnException.of(name instanceof Head head ? head.whole : name.names, known));
    }

    /** The column or the value of the select list that has this name, if this query has one. */
    private @Nullable RexNode lookUp(SqlIdentifier name) {
        boolean simple = name.names.size() == 1;
        boolean aliasFirst = clause == Clause.ORDER_BY || (prefersAliases() && !isKey(name));
        RexNode alias = simple && aliasFirst ? selected.lookUp(name, true) : null;
        if (alias != null) {
            return alias;
        }
        NamedRows.Name column = input.lookUp(name);
        if (column != null) {
            return draft.column(column.index());
        }
        alias = simple ? selected.lookUp(name, clause != Clause.SELECT) : null;
        boolean window = simple
                && name.names.get(0).equalsIgnoreCase(TimeWindowBinder.NAME)
                && selected.timeWindows().size() == 1;
        return alias == null && window
                ? selected.timeWindows().values().iterator().next()
                : alias;
    }

    private boolean isKey(SqlIdentifier name) {
        List<NamedRows.Name> found = input.find(name.names);
        return found.size() == 1
                && Objects.requireNonNull(keys)
                        .contains(draft.column(found.get(0).index()));
    }

    /** Splits {@code t.port.name} into the column and the fields that follow it. */
    private SqlNode split(SqlNode node) {
        SqlIdentifier name = (SqlIdentifier) node;
        int parts = name.names.size();
        if (parts == 1) {
            return name;
        }
        boolean column = false;
        boolean table = false;
        for (ExpressionBinder scope = this; scope != null && !column; scope = scope.query.outer()) {
            if (!scope.input.find(name.names.subList(0, 2)).isEmpty()) {
                return fields(name, 2);
            }
            column = !scope.input.find(name.names.subList(0, 1)).isEmpty();
            table |= !scope.input.ofTable(name.names.get(0)).isEmpty();
        }
        return fields(name, table && !column ? 2 : 1);
    }

    private static SqlNode fields(SqlIdentifier name, int used) {
        int parts = name.names.size();
        return used == parts ? name : SqlNodes.field(new Head(name, used), name.names.subList(used, parts));
    }
}
