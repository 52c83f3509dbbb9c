package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.PositionedException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.rel.RelFieldCollation;
import org.apache.calcite.rex.RexDynamicParam;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexLocalRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlNumericLiteral;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/**
 * Binds one SELECT. All its expressions are first bound over the rows of FROM. If those are grouped, they are then
 * restated over the groups. After HAVING come generators, window functions, QUALIFY, DISTINCT, ORDER BY and LIMIT.
 */
final class SelectBinder {
    private final SqlSelect select;
    private final ExpressionBinder scope;
    private final PlanDraft draft;
    private final SelectList selected;
    private final List<SortKey> order = new ArrayList<>();
    private final List<Integer> origins = new ArrayList<>();

    SelectBinder(QueryBinder query, SqlSelect select, NamedRows input) {
        this.select = select;
        this.scope = ExpressionBinder.over(input, Clause.SELECT, query).declaring(select.getWindowList());
        this.draft = scope.draft();
        this.selected = scope.selected();
    }

    /** For each column of the result, the input column that it passes on under its own name, or -1. */
    List<Integer> origins() {
        return origins;
    }

    NamedRows bind() {
        if (select.getWhere() != null) {
            draft.filter(scope.in(Clause.WHERE).condition(select.getWhere()));
        }
        if (select.getGroup() != null) {
            new TimeWindowBinder(scope.in(Clause.GROUP_BY)).declare(select.getGroup());
        }
        select.getSelectList().stream()
                .flatMap(item -> Stars.expand(item, scope).stream())
                .forEach(this::column);
        GroupBinder groups = groups();
        boolean grouped = select.getGroup() != null
                || select.getHaving() != null
                || !AggregateUse.in(selected.expressions()).isEmpty();
        ExpressionBinder after = scope.groupedBy(grouped ? groups.keys() : null);
        RexNode having = having(after.in(Clause.HAVING));
        RexNode qualify =
                select.getQualify() == null ? null : after.in(Clause.QUALIFY).condition(select.getQualify());
        List<RexNode> keys = sortKeys(after.in(Clause.ORDER_BY));
        List<RexNode> uses = Stream.of(
                        selected.expressions().stream(),
                        Stream.ofNullable(having),
                        Stream.ofNullable(qualify),
                        keys.stream())
                .flatMap(part -> part)
                .toList();
        if (grouped || !AggregateUse.in(uses).isEmpty()) {
            Substitution regrouping = selected.regroup(groups.build(uses), scope.input());
            having = regrouping.apply(having);
            qualify = regrouping.apply(qualify);
            keys = regrouping.apply(keys);
        }
        if (having != null) {
            // An alias that is computed in its place stays behind the conditions that guard it.
            RexNode whole = selected.inlined(having);
            draft.filter(selected.resolved(SelectList.isRepeatable(whole) ? whole : having));
        }
        selected.computeGenerators();
        if (qualify != null) {
            selected.computeWindows();
            keys = keys.stream()
                    .map(key -> RexOver.containsOver(key) ? draft.column(draft.place(selected.resolved(key))) : key)
                    .toList();
            draft.filter(draft.column(draft.place(selected.resolved(qualify))));
        }
        return result(keys);
    }

    private void column(SqlNode written) {
        SqlParserPos at = written.getParserPosition();
        if (written instanceof NamedRows.Resolved column) {
            selected.add(column.names.get(0), false, draft.column(column.index), at);
            origins.add(column.index);
            return;
        }
        List<String> aliases = SqlNodes.aliases(written);
        SqlNode bare = SqlNodes.withoutAlias(written);
        SqlNode value = scope.normal(bare);
        List<String> names;
        List<RexNode> columns;
        if (Generator.isCall(value)) {
            Generator generator = scope.generator((SqlCall) value);
            names = generator.names();
            columns = selected.generate(generator, at);
        } else {
            names = aliases.isEmpty() ? List.of(DefaultNames.of(bare, value)) : aliases;
            columns = List.of(scope.bind(value));
        }
        if (!aliases.isEmpty() && aliases.size() != columns.size()) {
            throw PositionedException.of(
                    at,
                    "This gives %d column(s), and has the names %s. Give one for each, as in AS (a, b)."
                            .formatted(columns.size(), aliases));
        }
        for (int i = 0; i < columns.size(); i++) {
            selected.add((aliases.isEmpty() ? names : aliases).get(i), !aliases.isEmpty(), columns.get(i), at);
            origins.add(
                    written instanceof SqlIdentifier
                                    && columns.get(i) instanceof RexInputRef column
                                    && column.getIndex() < scope.input().width()
                            ? column.getIndex()
                            : -1);
        }
    }

    private GroupBinder groups() {
        GroupBinder groups = new GroupBinder(draft);
        ExpressionBinder keys = scope.in(Clause.GROUP_BY);
        for (SqlNode item : Objects.requireNonNullElse(select.getGroup(), SqlNodeList.EMPTY)) {
            if (SqlNodes.isAll(item)) {
                selected.items().stream()
                        .map(column -> selected.inlined(selected.expression(column)))
                        .filter(value -> !AggregateUse.isIn(value) && !RexOver.containsOver(value))
                        .forEach(value ->
                                groups.add(selected.inlined(value, Clause.GROUP_BY, item.getParserPosition())));
            } else {
                groups.add(item, key -> selected.inlined(key(key, keys), Clause.GROUP_BY, key.getParserPosition()));
            }
        }
        return groups;
    }

    /** A whole number is a position in the select list. */
    private RexNode key(SqlNode node, ExpressionBinder binder) {
        return node instanceof SqlNumericLiteral number && number.isInteger()
                ? selected.at(number)
                : binder.expression(node);
    }

    private @Nullable RexNode having(ExpressionBinder binder) {
        SqlNode written = select.getHaving();
        if (written == null) {
            return null;
        }
        RexNode condition = binder.condition(written);
        // An alias must not bring in a window function or a generator.
        selected.inlined(condition, Clause.HAVING, written.getParserPosition());
        return condition;
    }

    private List<RexNode> sortKeys(ExpressionBinder binder) {
        List<RexNode> values = new ArrayList<>();
        for (SqlNode item : Objects.requireNonNullElse(select.getOrderList(), SqlNodeList.EMPTY)) {
            SortKey key = SortKey.of(item);
            List<RexNode> own = SqlNodes.isAll(key.value())
                    ? selected.items().stream()
                            .map(column -> selected.reference(column.value()))
                            .toList()
                    : List.of(key(key.value(), binder));
            for (RexNode value : own) {
                order.add(key);
                values.add(key.checked(value));
            }
        }
        return values;
    }

    private NamedRows result(List<RexNode> sortKeys) {
        List<String> names =
                selected.items().stream().map(SelectList.Item::name).toList();
        Map<RexNode, Integer> positions = new HashMap<>();
        for (int i = 0; i < names.size() && !sortKeys.isEmpty(); i++) {
            SelectList.Item item = selected.items().get(i);
            positions.putIfAbsent(selected.reference(item.value()), i);
            positions.putIfAbsent(selected.expression(item), i);
        }
        List<RexNode> others = sortKeys.stream()
                .filter(key -> !positions.containsKey(key))
                .distinct()
                .toList();
        if (select.isDistinct()) {
            distinct(names, positions, others);
        } else {
            List<RexNode> extra = others.stream().map(selected::resolved).toList();
            draft.project(
                    Stream.concat(selected.columns().stream(), extra.stream()).toList(),
                    Stream.concat(names.stream(), extra.stream().map(key -> "key"))
                            .toList());
        }
        Map<Integer, RelFieldCollation> collation = new LinkedHashMap<>();
        for (int i = 0; i < sortKeys.size(); i++) {
            int position = positions.getOrDefault(sortKeys.get(i), names.size() + others.indexOf(sortKeys.get(i)));
            collation.putIfAbsent(position, order.get(i).ofColumn(position));
        }
        if (!collation.isEmpty() || select.getOffset() != null || select.getFetch() != null) {
            draft.sort(List.copyOf(collation.values()), count(select.getOffset()), count(select.getFetch()));
        }
        if (!others.isEmpty()) {
            draft.project(firstColumns(names.size()), names);
        }
        return NamedRows.of(draft.plan(), names, "");
    }

    /** The {@code others} are keys of ORDER BY, which are computed from the distinct rows. */
    private void distinct(List<String> names, Map<RexNode, Integer> positions, List<RexNode> others) {
        draft.project(selected.columns(), names);
        draft.aggregate(ImmutableBitSet.range(names.size()), null, List.of());
        if (others.isEmpty()) {
            return;
        }
        IntFunction<RuntimeException> missing = column -> PositionedException.of(
                order.get(0).value().getParserPosition(),
                "After DISTINCT, ORDER BY can use only what is selected. Select the key too, or use GROUP BY.");
        Substitution selecting = new Substitution(draft, positions, missing) {
            @Override
            public RexNode visitLocalRef(RexLocalRef reference) {
                return Objects.requireNonNull(held(reference));
            }
        };
        draft.project(
                Stream.concat(
                                firstColumns(names.size()).stream(),
                                selecting.apply(others).stream()
                                        .map(key -> selected.withOuterColumns(
                                                key,
                                                index -> selected.reference(index)
                                                        .accept(selecting))))
                        .toList(),
                null);
    }

    private List<RexNode> firstColumns(int count) {
        return IntStream.range(0, count).<RexNode>mapToObj(draft::column).toList();
    }

    /** The value of LIMIT or OFFSET. */
    private @Nullable RexNode count(@Nullable SqlNode written) {
        if (written == null) {
            return null;
        }
        RexNode count = scope.in(Clause.FROM).expression(SqlNodes.folded(written));
        ValueType type = Expressions.typeOf(count);
        if (!type.isIntegral()) {
            throw PositionedException.of(
                    written.getParserPosition(), "LIMIT and OFFSET take a whole number, and not " + type + ".");
        } else if (Expressions.constantValue(count) instanceof Number number) {
            if (number.longValue() < 0) {
                throw PositionedException.of(
                        written.getParserPosition(), "LIMIT and OFFSET take 0 or more, and not " + number + ".");
            }
            return draft.rex().makeExactLiteral(BigDecimal.valueOf(number.longValue()));
        } else if (!(count instanceof RexDynamicParam)) {
            throw PositionedException.unsupported(
                    written.getParserPosition(),
                    "This expression in LIMIT or OFFSET",
                    "Write a number or a parameter.");
        }
        return count;
    }
}
