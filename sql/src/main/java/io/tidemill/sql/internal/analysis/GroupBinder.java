package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.PositionedException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelCollations;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlAggFunction;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.util.ImmutableBitSet;

/** The keys of one GROUP BY, and the nodes that compute its groups. */
final class GroupBinder {
    /** The calls in GROUP BY that hold keys. */
    static final Set<SqlKind> SETS = Set.of(SqlKind.ROW, SqlKind.ROLLUP, SqlKind.CUBE, SqlKind.GROUPING_SETS);

    private static final int MOST_SETS = 4_096;

    private final PlanDraft draft;
    private final List<RexNode> keys = new ArrayList<>();

    /** Each set holds positions in {@link #keys}. One that stands twice gives its rows twice. */
    private List<ImmutableBitSet> sets = List.of(ImmutableBitSet.of());

    GroupBinder(PlanDraft draft) {
        this.draft = draft;
    }

    List<RexNode> keys() {
        return keys;
    }

    void add(RexNode key) {
        combine(List.of(setOf(key)));
    }

    /** Adds one item of a GROUP BY list. */
    void add(SqlNode item, Function<SqlNode, RexNode> binder) {
        List<ImmutableBitSet> own = sets(item, binder);
        requireFew((long) sets.size() * own.size(), item);
        combine(own);
    }

    private void combine(List<ImmutableBitSet> more) {
        sets = sets.stream().flatMap(set -> more.stream().map(set::union)).toList();
    }

    private ImmutableBitSet setOf(RexNode key) {
        if (!keys.contains(key)) {
            keys.add(key);
        }
        return ImmutableBitSet.of(keys.indexOf(key));
    }

    private List<ImmutableBitSet> sets(SqlNode item, Function<SqlNode, RexNode> binder) {
        if (!(item instanceof SqlNodeList) && !item.isA(SETS)) {
            return List.of(setOf(binder.apply(item)));
        }
        List<ImmutableBitSet> parts = (item instanceof SqlNodeList list ? list : ((SqlCall) item).getOperandList())
                .stream().flatMap(part -> sets(part, binder).stream()).toList();
        return switch (item.getKind()) {
            case GROUPING_SETS -> parts;
            case ROLLUP ->
                IntStream.rangeClosed(0, parts.size())
                        .mapToObj(size -> ImmutableBitSet.union(parts.subList(0, size)))
                        .toList();
            case CUBE -> {
                requireFew(1L << Math.min(parts.size(), Integer.SIZE), item);
                yield IntStream.range(0, 1 << parts.size())
                        .mapToObj(chosen -> ImmutableBitSet.union(IntStream.range(0, parts.size())
                                .filter(i -> (chosen >> i & 1) == 1)
                                .mapToObj(parts::get)
                                .toList()))
                        .toList();
            }
            default -> List.of(ImmutableBitSet.union(parts));
        };
    }

    private static void requireFew(long count, SqlNode item) {
        if (count > MOST_SETS) {
            throw PositionedException.unsupported(
                    item.getParserPosition(),
                    "Grouping by more than " + MOST_SETS + " sets",
                    "List those that you need in GROUPING SETS.");
        }
    }

    /** Adds the grouping to the draft, with the aggregates of {@code uses}, and says where each key and aggregate is in it. */
    Map<RexNode, Integer> build(List<RexNode> uses) {
        Map<RexNode, Integer> inputs = new LinkedHashMap<>();
        keys.forEach(key -> inputs.put(key, inputs.size()));
        Map<RexNode, Integer> results = new HashMap<>(inputs);
        List<AggregateCall> calls = new ArrayList<>();
        for (RexCall use : AggregateUse.in(uses)) {
            results.put(use, keys.size() + calls.size());
            calls.add(call(use, inputs));
        }
        Map<ImmutableBitSet, Integer> copies = new TreeMap<>(ImmutableBitSet.ORDERING);
        sets.forEach(set -> copies.merge(set, 1, Integer::sum));
        boolean repeats = copies.size() < sets.size();
        // A node without columns cannot be trimmed.
        if (keys.isEmpty() ? calls.isEmpty() : repeats) {
            SqlAggFunction function = keys.isEmpty() ? SqlStdOperatorTable.COUNT : SqlStdOperatorTable.GROUPING;
            calls.add(call((RexCall) AggregateUse.call(draft.rex(), function, false, keys, null), inputs));
        }
        if (!inputs.isEmpty()) {
            draft.project(List.copyOf(inputs.keySet()), null);
        }
        draft.aggregate(ImmutableBitSet.range(keys.size()), List.copyOf(copies.keySet()), calls);
        if (repeats) {
            repeat(copies);
        }
        return results;
    }

    private AggregateCall call(RexCall call, Map<RexNode, Integer> inputs) {
        AggregateUse use = (AggregateUse) call.getOperator();
        List<RexNode> arguments = use.arguments(call);
        if (use.function.getKind() == SqlKind.GROUPING) {
            arguments = arguments.isEmpty() ? keys : arguments;
            if (arguments.isEmpty() || !keys.containsAll(arguments)) {
                throw new IllegalArgumentException(
                        "grouping takes the keys of GROUP BY, and nothing else. Name one of them.");
            }
        }
        RexNode filter = use.filter(call);
        if (filter != null) {
            filter = draft.rex().makeCall(SqlStdOperatorTable.IS_TRUE, filter);
            if (!SelectList.isRepeatable(filter)) {
                filter = draft.column(draft.place(filter));
            }
        }
        List<Integer> positions = new ArrayList<>();
        for (RexNode argument : arguments) {
            // A row that the filter turns away must not fail in the argument.
            RexNode guarded = filter == null || !(argument instanceof RexCall) || Expressions.isConstant(argument)
                    ? argument
                    : Expressions.call(draft.rex(), "case", filter, argument);
            positions.add(inputs.computeIfAbsent(guarded, absent -> inputs.size()));
        }
        return AggregateCall.create(
                use.function,
                use.distinct,
                /* approximate= */ false,
                /* ignoreNulls= */ false,
                List.of(),
                positions,
                filter == null ? -1 : inputs.computeIfAbsent(filter, absent -> inputs.size()),
                null,
                RelCollations.EMPTY,
                call.getType(),
                null);
    }

    /** Calcite holds each set once, so the rows of the others are copies. The last column tells a row's set. */
    private void repeat(Map<ImmutableBitSet, Integer> copies) {
        RexBuilder rex = draft.rex();
        List<RexNode> cases = new ArrayList<>();
        copies.forEach((set, count) -> {
            long id = IntStream.range(0, keys.size())
                    .mapToLong(key -> set.get(key) ? 0 : 1)
                    .reduce(0, (bits, bit) -> bits * 2 + bit);
            RexNode wanted = Expressions.constant(rex, id, Scalar.LONG);
            cases.add(Expressions.call(rex, "=", keys.isEmpty() ? wanted : draft.column(draft.width() - 1), wanted));
            cases.add(Expressions.call(
                    rex, "array", Collections.nCopies(count, wanted).toArray(RexNode[]::new)));
        });
        draft.explode(Expressions.call(rex, "case", cases.toArray(RexNode[]::new)), false);
    }

    static IllegalArgumentException ungrouped(NamedRows input, int column) {
        String name = input.names().stream()
                .filter(candidate -> candidate.index() == column)
                .map(NamedRows.Name::name)
                .findFirst()
                .orElse(TimeWindowBinder.NAME);
        return new IllegalArgumentException(
                "The column '%s' is neither grouped nor aggregated. Add it to GROUP BY, or wrap it in an aggregate such as first."
                        .formatted(name));
    }
}
