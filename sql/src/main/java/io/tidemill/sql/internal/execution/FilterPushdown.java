package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.values.Casts;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.ScalarOperator;
import io.tidemill.sql.internal.codegen.Bindings;
import io.tidemill.sql.internal.codegen.Evaluator;
import io.tidemill.sql.internal.codegen.GeneratedCode;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/**
 * Compiles the conditions above a source into its {@link ScanFilter}. A condition is tried here without the ones that guard
 * it, so one that fails rules nothing out. One that calls a user function is not tried at all.
 */
final class FilterPushdown {
    private record Conjunct(ImmutableBitSet columns, GeneratedCode code) {}

    /** A condition that has failed once is tried no further. */
    private record Condition(int column, GeneratedCode code, Bindings bindings) implements ColumnTest {
        @Override
        public Predicate<@Nullable Object> open() throws Exception {
            Evaluator condition = code.open(bindings, 0);
            @Nullable Object[] row = new Object[column + 1];
            boolean[] failed = {false};
            return value -> {
                row[column] = value;
                try {
                    return failed[0] || condition.holds(row);
                } catch (Exception reportedByTheQuery) {
                    failed[0] = true;
                    return true;
                }
            };
        }
    }

    private interface Constant {
        @Nullable
        Object in(QueryExecution execution) throws Exception;
    }

    private final PlanCompiler compiler;
    private final List<Conjunct> conjuncts;
    private final Map<Integer, GeneratedCode> byColumn = new LinkedHashMap<>();
    private final Function<QueryExecution, RangeTest> ranges;

    /** The conditions refer to the source's columns. */
    FilterPushdown(List<RexNode> conditions, PlanCompiler compiler) {
        this.compiler = compiler;
        List<RexNode> all = conditions.stream()
                .flatMap(condition -> RelOptUtil.conjunctions(condition).stream())
                .toList();
        List<RexNode> pure = all.stream().filter(FilterPushdown::isPure).toList();
        all.stream()
                .takeWhile(FilterPushdown::isPure)
                .filter(condition -> RelOptUtil.InputFinder.bits(condition).cardinality() == 1)
                .collect(Collectors.groupingBy(
                        condition -> RelOptUtil.InputFinder.bits(condition).nth(0),
                        LinkedHashMap::new,
                        Collectors.toList()))
                .forEach((column, own) -> byColumn.put(column, compiler.condition(own)));
        this.conjuncts = pure.stream()
                .map(condition ->
                        new Conjunct(RelOptUtil.InputFinder.bits(condition), compiler.generate(List.of(condition))))
                .toList();
        this.ranges = joined(pure.stream().map(this::test).toList(), RangeTest.All::new);
    }

    ScanFilter bind(QueryExecution execution, List<KeyFilter> keys) {
        return new ScanFilter() {
            @Override
            public Predicate<@Nullable Object[]> on(BitSet columns) {
                ImmutableBitSet known = ImmutableBitSet.fromBitSet(columns);
                Predicate<@Nullable Object[]> all = row -> true;
                for (Conjunct conjunct : conjuncts) {
                    if (known.contains(conjunct.columns) && !conjunct.columns.isEmpty()) {
                        all = all.and(orElse(() -> predicate(open(conjunct.code, execution)), row -> true));
                    }
                }
                for (KeyFilter filter : keys) {
                    if (known.get(filter.column())) {
                        all = all.and(row -> filter.keys().value().mayContain(row[filter.column()]));
                    }
                }
                return all;
            }

            @Override
            public RangeTest ranges() {
                return new RangeTest.All(Stream.concat(
                                Stream.of(ranges.apply(execution)),
                                keys.stream().map(RangeTest.Among::new))
                        .toList());
            }

            @Override
            public List<ColumnTest> columnTests() {
                Bindings bindings = execution.bindings().withoutFunctions();
                List<ColumnTest> tests = new ArrayList<>();
                byColumn.forEach((column, code) -> tests.add(new Condition(column, code, bindings)));
                tests.addAll(keys);
                return tests;
            }
        };
    }

    private static Predicate<@Nullable Object[]> predicate(Evaluator condition) {
        return row -> orElse(() -> condition.holds(row), true);
    }

    /** Whether it makes no difference for how many rows it is computed. */
    static boolean isPure(RexNode node) {
        return RexUtil.isDeterministic(node) && !callsUser(node);
    }

    private static boolean callsUser(RexNode node) {
        return node instanceof RexCall call
                && (call.getOperator() instanceof ScalarOperator.UserCall
                        || call.getOperands().stream().anyMatch(FilterPushdown::callsUser));
    }

    private Function<QueryExecution, RangeTest> test(RexNode condition) {
        if (!(condition instanceof RexCall call) || call.getOperands().isEmpty()) {
            return execution -> RangeTest.ANY;
        }
        List<RexNode> operands = call.getOperands();
        RexNode first = operands.get(0);
        SqlKind kind = call.getKind();
        if (kind == SqlKind.AND || kind == SqlKind.OR) {
            return joined(
                    operands.stream().map(this::test).toList(),
                    kind == SqlKind.AND ? RangeTest.All::new : RangeTest.Some::new);
        } else if ((kind == SqlKind.IS_NULL || kind == SqlKind.IS_NOT_NULL) && first instanceof RexInputRef column) {
            RangeTest test = new RangeTest.Nullness(column.getIndex(), kind == SqlKind.IS_NULL);
            return execution -> test;
        } else if (SqlKind.BINARY_COMPARISON.contains(kind) && !SqlKind.IS_NOT_DISTINCT_FROM.equals(kind)) {
            return isConstant(first)
                    ? comparison(operands.get(1), Expressions.typeOf(first), kind.reverse(), first)
                    : comparison(first, Expressions.typeOf(first), kind, operands.get(1));
        } else if (Expressions.functionName(call.getOperator()).equals("in")) {
            ValueType type =
                    Coercion.common(operands.stream().map(Expressions::typeOf).toList());
            if (type != null && first instanceof RexInputRef) {
                return joined(
                        operands.stream()
                                .skip(1)
                                .map(value -> comparison(first, type, SqlKind.EQUALS, value))
                                .toList(),
                        RangeTest.Some::new);
            }
        }
        return execution -> RangeTest.ANY;
    }

    private Function<QueryExecution, RangeTest> comparison(RexNode left, ValueType type, SqlKind kind, RexNode right) {
        RexNode uncast = left instanceof RexCall call
                        && Expressions.functionName(call.getOperator()).equals("cast")
                        && Expressions.typeOf(call).sameAs(type)
                ? call.getOperands().get(0)
                : left;
        if (!(uncast instanceof RexInputRef column)
                || !keepsOrder(Expressions.typeOf(column), type)
                || !isConstant(right)) {
            return execution -> RangeTest.ANY;
        }
        Constant constant = constant(right);
        return execution -> orElse(
                () -> {
                    Object value = Casts.cast(constant.in(execution), type, compiler.zone());
                    return value == null
                            ? new RangeTest.Some(List.of())
                            : new RangeTest.Comparison(column.getIndex(), type, compiler.zone(), kind, value);
                },
                RangeTest.ANY);
    }

    private static boolean keepsOrder(ValueType from, ValueType to) {
        return from.isAtomic()
                && (from.equals(to)
                        || (from.isNumeric() && to.isNumeric())
                        || (from == Scalar.DATE && to.isDatetime()));
    }

    private static boolean isConstant(RexNode node) {
        return RelOptUtil.InputFinder.bits(node).isEmpty();
    }

    private Constant constant(RexNode node) {
        if (Expressions.isConstant(node)) {
            Object value = Expressions.constantValue(node);
            return execution -> value;
        }
        GeneratedCode code = compiler.generate(List.of(node));
        return execution -> open(code, execution).value(new Object[0]);
    }

    private static Evaluator open(GeneratedCode code, QueryExecution execution) throws Exception {
        return code.openOnDriver(execution.mill(), execution.bindings());
    }

    private static Function<QueryExecution, RangeTest> joined(
            List<Function<QueryExecution, RangeTest>> parts, Function<List<RangeTest>, RangeTest> join) {
        return execution ->
                join.apply(parts.stream().map(part -> part.apply(execution)).toList());
    }

    private static <T> T orElse(Callable<T> attempt, T ifItFails) {
        try {
            return attempt.call();
        } catch (Exception reportedByTheQuery) {
            return ifItFails;
        }
    }
}
