package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.PositionedException;
import io.tidemill.sql.internal.algebra.ScalarOperator;
import io.tidemill.sql.internal.algebra.TypeFactory;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.apache.calcite.rel.core.CorrelationId;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexLocalRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlNumericLiteral;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.jspecify.annotations.Nullable;

/**
 * The values that one SELECT computes: its columns, and the items of its generators. Other expressions refer to one by a
 * {@link RexLocalRef}, so that it is computed once however often its alias is used.
 */
final class SelectList {
    /** For a generator, {@code expression} is the array whose items it gives. */
    private record Value(RexNode expression, @Nullable Generator generator, SqlParserPos at) {}

    /** A column of the result. It is {@code aliased} if the query gave it its name. */
    record Item(String name, boolean aliased, int value) {}

    private final PlanDraft draft;
    private final List<Value> values = new ArrayList<>();
    private final List<Item> items = new ArrayList<>();
    private final Map<String, List<Item>> byName = new HashMap<>();
    private final Map<Integer, RexNode> computed = new HashMap<>();
    private final Map<RexNode, RexNode> timeWindows = new LinkedHashMap<>();
    private final Map<Generator, List<RexNode>> nested = new HashMap<>();

    /** Stands for the values in a subquery, until they are columns. */
    private @Nullable CorrelationId variable;

    SelectList(PlanDraft draft) {
        this.draft = draft;
    }

    List<Item> items() {
        return items;
    }

    /** The column that each call of {@code window} has added to the input. */
    Map<RexNode, RexNode> timeWindows() {
        return timeWindows;
    }

    List<RexNode> expressions() {
        return values.stream().map(Value::expression).toList();
    }

    RexNode expression(Item item) {
        return values.get(item.value).expression;
    }

    void add(String name, boolean aliased, RexNode expression, SqlParserPos at) {
        Item item = new Item(name, aliased, values.size());
        values.add(new Value(expression, null, at));
        items.add(item);
        byName.computeIfAbsent(Identifiers.folded(name), absent -> new ArrayList<>())
                .add(item);
    }

    /** The columns that a generator gives. */
    List<RexNode> generate(Generator generator, SqlParserPos at) {
        values.add(new Value(generator.array(), generator, at));
        return generator.columns(draft.rex(), reference(values.size() - 1));
    }

    /** For a generator inside an expression, which BETWEEN and CASE repeat without making more rows. */
    List<RexNode> generateOnce(Generator generator, SqlParserPos at) {
        return nested.computeIfAbsent(generator, absent -> generate(generator, at));
    }

    /** A value as a subquery sees it. */
    RexNode outerReference(int index) {
        if (variable == null) {
            variable = draft.plan().getCluster().createCorrel();
        }
        RelDataTypeFactory.Builder row = draft.rex().getTypeFactory().builder();
        IntStream.rangeClosed(0, index)
                .forEach(i -> row.add("col" + i, reference(i).getType()));
        return draft.rex().makeFieldAccess(draft.rex().makeCorrel(row.build(), variable), index);
    }

    /** Lets subqueries find each value that they use in a column of the draft. */
    RexNode withOuterColumns(RexNode expression, IntFunction<RexNode> columns) {
        return variable == null
                ? expression
                : expression.accept(PlanDraft.moving(
                        variable, index -> draft.outerReference(((RexInputRef) columns.apply(index)).getIndex())));
    }

    RexNode reference(int index) {
        Value value = values.get(index);
        if (value.generator == null) {
            return value.expression instanceof RexInputRef
                    ? value.expression
                    : new RexLocalRef(index, value.expression.getType());
        }
        ValueType item = ((ArrayOf) Expressions.typeOf(value.expression)).element();
        return new RexLocalRef(index, ((TypeFactory) draft.rex().getTypeFactory()).of(item, true));
    }

    /** The column of this name, or null. Unless {@code any}, only an alias counts. */
    @Nullable
    RexNode lookUp(SqlIdentifier name, boolean any) {
        List<Item> found = byName.getOrDefault(Identifiers.folded(name.names.get(0)), List.of()).stream()
                .filter(item -> any || item.aliased)
                .toList();
        if (found.stream().map(this::expression).distinct().count() > 1) {
            throw PositionedException.of(
                    name.getParserPosition(),
                    "The name '%s' is ambiguous: %d columns of the select list have it. Give them different aliases."
                            .formatted(name.names.get(0), found.size()));
        }
        return found.isEmpty() ? null : reference(found.get(0).value);
    }

    /** The column at a position that ORDER BY or GROUP BY gives, counted from 1. */
    RexNode at(SqlNumericLiteral position) {
        BigDecimal number = position.getValueAs(BigDecimal.class);
        if (number.signum() <= 0 || number.compareTo(BigDecimal.valueOf(items.size())) > 0) {
            throw PositionedException.of(
                    position.getParserPosition(),
                    "The select list has no column number %s. Use 1 to %d.".formatted(number, items.size()));
        }
        return reference(items.get(number.intValue() - 1).value);
    }

    /** Puts the expression of each column in place of a reference to it. Those to generators stay. */
    RexNode inlined(RexNode expression) {
        return replaced(
                expression,
                index ->
                        values.get(index).generator == null ? inlined(values.get(index).expression) : reference(index));
    }

    /** As {@link #inlined}, for a clause that is computed before any generator. */
    RexNode inlined(RexNode expression, Clause clause, SqlParserPos at) {
        RexNode whole = inlined(expression);
        if (refers(whole)) {
            throw PositionedException.unsupported(
                    at, "The column of a generator such as explode in " + clause, "Use LATERAL VIEW, or a subquery.");
        }
        return clause.checked(whole, at);
    }

    static boolean refers(RexNode expression) {
        Set<Integer> used = new HashSet<>();
        expression.accept(new RexShuttle() {
            @Override
            public RexNode visitLocalRef(RexLocalRef reference) {
                used.add(reference.getIndex());
                return reference;
            }
        });
        return !used.isEmpty();
    }

    /** Whether computing it twice is the same as computing it once. */
    static boolean isRepeatable(RexNode expression) {
        return !(expression instanceof RexCall call)
                || (call.getOperator().isDeterministic()
                        && !(call.getOperator() instanceof ScalarOperator.UserCall)
                        && call.getOperands().stream().allMatch(SelectList::isRepeatable));
    }

    /** Restates the values over their groups, and gives the means to do that for other expressions. */
    Substitution regroup(Map<RexNode, Integer> columns, NamedRows input) {
        Substitution substitution = new Substitution(draft, columns, column -> GroupBinder.ungrouped(input, column)) {
            @Override
            public RexNode visitLocalRef(RexLocalRef reference) {
                return reference(reference.getIndex());
            }
        };
        List<RexNode> whole = new ArrayList<>();
        values.forEach(value -> whole.add(replaced(
                value.expression, index -> values.get(index).generator == null ? whole.get(index) : reference(index))));
        for (int i = 0; i < values.size(); i++) {
            Value value = values.get(i);
            RexNode held = substitution.held(whole.get(i));
            RexNode grouped =
                    held != null ? held : PositionedException.at(value.at, () -> value.expression.accept(substitution));
            values.set(i, new Value(grouped, value.generator, value.at));
        }
        return substitution;
    }

    /** Adds the generators to the draft. Window functions come after them. */
    void computeGenerators() {
        IntStream.range(0, values.size())
                .filter(i -> values.get(i).generator != null)
                .forEach(this::compute);
    }

    /** Adds the window functions to the draft, so that they see the rows which a filter is about to drop. */
    void computeWindows() {
        IntStream.range(0, values.size())
                .filter(i -> RexOver.containsOver(values.get(i).expression))
                .forEach(this::compute);
    }

    /** The expression over the draft's columns alone, to which the values that it refers to are added. */
    RexNode resolved(RexNode expression) {
        return withOuterColumns(replaced(expression, this::compute), this::compute);
    }

    /** The result's columns, over the draft's. */
    List<RexNode> columns() {
        List<RexNode> own =
                items.stream().map(item -> resolved(expression(item))).toList();
        return IntStream.range(0, own.size())
                .mapToObj(i -> computed.getOrDefault(items.get(i).value, own.get(i)))
                .toList();
    }

    private RexNode compute(int index) {
        RexNode column = computed.get(index);
        if (column == null) {
            Value value = values.get(index);
            RexNode expression = resolved(value.expression);
            column = value.generator == null
                    ? draft.column(draft.place(expression))
                    : draft.explode(expression, value.generator.outer());
            computed.put(index, column);
        }
        return column;
    }

    private static RexNode replaced(RexNode expression, IntFunction<RexNode> replacement) {
        return expression.accept(new RexShuttle() {
            @Override
            public RexNode visitLocalRef(RexLocalRef reference) {
                return replacement.apply(reference.getIndex());
            }
        });
    }
}
