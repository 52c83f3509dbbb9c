package io.tidemill.sql.internal.functions;

import static io.tidemill.formats.internal.types.ValueType.Scalar.BOOLEAN;
import static io.tidemill.formats.internal.types.ValueType.Scalar.DOUBLE;
import static io.tidemill.formats.internal.types.ValueType.Scalar.INT;
import static io.tidemill.formats.internal.types.ValueType.Scalar.LONG;
import static io.tidemill.formats.internal.types.ValueType.Scalar.STRING;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.formats.internal.types.ValueType.Span;
import io.tidemill.sql.internal.functions.Aggregates.Average;
import io.tidemill.sql.internal.functions.Aggregates.Collect;
import io.tidemill.sql.internal.functions.Aggregates.Count;
import io.tidemill.sql.internal.functions.Aggregates.FirstOrLast;
import io.tidemill.sql.internal.functions.Aggregates.MinOrMax;
import io.tidemill.sql.internal.functions.Aggregates.Sum;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Looks up aggregate and window functions by their lower-case names. */
public final class AggregateFunctions {
    private static final Map<String, Resolver> RESOLVERS = new HashMap<>();

    static {
        add(
                "count",
                0,
                Integer.MAX_VALUE,
                (name, arguments) -> new Choice(CallArgument.types(arguments), LONG, false, new Count()));
        add("sum, avg, mean", 1, 1, (name, arguments) -> total(name.equals("sum"), arguments));
        add("min, max", 1, 1, (name, arguments) -> ordered(arguments, new MinOrMax(name.equals("max") ? 1 : -1)));
        add("mode", 1, 1, (name, arguments) -> ordered(arguments, new Aggregates.Mode()));
        add("bool_and, every, bool_or, any, some", 1, 1, (name, arguments) -> {
            if (name.matches("any|some") && arguments.get(0).type() instanceof ArrayOf) {
                throw new UnsupportedOperationException(
                        "ANY of an array is not supported. Use array_contains, or exists with a lambda.");
            }
            CallArgument.require(arguments.get(0).type() == BOOLEAN, "it takes a boolean");
            return ordered(arguments, new MinOrMax(name.matches("bool_and|every") ? -1 : 1));
        });
        add("bit_and, bit_or, bit_xor", 1, 1, (name, arguments) -> {
            CallArgument.require(arguments.get(0).type().isIntegral(), "it takes whole numbers");
            return ofFirst(arguments, new Aggregates.Bits(name, arguments.get(0).type()));
        });
        Map.of(
                        "first, first_value, any_value", FirstOrLast.FIRST,
                        "last, last_value", FirstOrLast.LAST,
                        "first ignoring nulls", FirstOrLast.FIRST_NOT_NULL,
                        "last ignoring nulls", FirstOrLast.LAST_NOT_NULL)
                .forEach((names, function) -> add(names, 1, 1, (name, arguments) -> ofFirst(arguments, function)));
        add("min_by, max_by", 2, 2, (name, arguments) -> {
            CallArgument.comparable(arguments.subList(1, 2));
            return ofFirst(arguments, name.equals("max_by") ? FirstOrLast.GREATEST_RANK : FirstOrLast.LEAST_RANK);
        });
        add("nth_value, nth_value ignoring nulls", 2, 2, (name, arguments) -> {
            CallArgument.require(arguments.get(1).type() == INT, "the place must be an int");
            return ofFirst(arguments, name.equals("nth_value") ? Aggregates.Rows.NTH : Aggregates.Rows.NTH_NOT_NULL);
        });
        add("collect_list, array_agg, collect_set", 1, 1, (name, arguments) -> {
            boolean set = name.equals("collect_set");
            ValueType element =
                    set ? CallArgument.comparable(arguments) : arguments.get(0).type();
            return new Choice(List.of(element), new ArrayOf(element, false), false, set ? Collect.SET : Collect.LIST);
        });
        add("listagg, string_agg", 1, 2, (name, arguments) -> joined(arguments));
        add(
                "listagg within group, string_agg within group",
                5,
                Integer.MAX_VALUE,
                (name, arguments) -> joined(arguments));
        add("array_agg within group, collect_list within group", 5, Integer.MAX_VALUE, (name, arguments) -> {
            arguments.stream().skip(2).forEach(key -> CallArgument.comparable(List.of(key)));
            return new Choice(
                    CallArgument.types(arguments),
                    new ArrayOf(arguments.get(0).type(), false),
                    false,
                    Aggregates.Rows.SORTED);
        });
        add(
                "variance, var_samp, var_pop, stddev, std, stddev_samp, stddev_pop",
                1,
                1,
                (name, arguments) -> statistic(
                        arguments, new MomentAggregates.Variance(!name.endsWith("_pop"), name.startsWith("std"))));
        for (MomentAggregates.Paired function : MomentAggregates.Paired.values()) {
            add(Identifiers.folded(function.name()), 2, 2, (name, arguments) -> statistic(arguments, function));
        }
        add("median", 1, 1, (name, arguments) -> percentile(Percentile.Kind.MEDIAN, arguments));
        Map.of(
                        "percentile", Percentile.Kind.CONTINUOUS,
                        "percentile descending", Percentile.Kind.CONTINUOUS_FROM_THE_TOP,
                        "percentile_disc", Percentile.Kind.DISCRETE,
                        "percentile_disc descending", Percentile.Kind.DISCRETE_FROM_THE_TOP)
                .forEach((names, kind) -> add(names, 2, 2, (name, arguments) -> percentile(kind, arguments)));
        add(
                "percentile_approx, approx_percentile",
                2,
                3,
                (name, arguments) -> percentile(Percentile.Kind.APPROXIMATE, arguments));
        add("approx_count_distinct", 1, 2, (name, arguments) -> {
            ValueType type = CallArgument.comparable(arguments.subList(0, 1));
            if (arguments.size() == 2) {
                CallArgument.require(arguments.get(1).type().isNumeric(), "the error must be a number");
            }
            return new Choice(
                    List.of(type, DOUBLE).subList(0, arguments.size()), LONG, false, DistinctEstimate.INSTANCE);
        });
    }

    public static final Set<String> AGGREGATES = Set.copyOf(RESOLVERS.keySet());

    /** These go by a row's place in its partition, so they need {@code OVER (ORDER BY ...)} and take no frame. */
    public static final Set<String> POSITIONAL = Set.of(
            "row_number",
            "rank",
            "dense_rank",
            "percent_rank",
            "cume_dist",
            "ntile",
            "lag",
            "lead",
            "lag ignoring nulls",
            "lead ignoring nulls");

    /** A function chosen for its arguments, which are first cast to {@code parameters}. Positional ones have no {@code function}. */
    public record Choice(
            List<ValueType> parameters,
            ValueType type,
            boolean nullable,
            @Nullable AggregateFunction function) {
        /** Whether the aggregator takes its arguments as a tuple. */
        public boolean takesTuple() {
            return parameters.size() != 1 || (function != null && function.takesTuple());
        }
    }

    private interface Resolver {
        Choice resolve(String name, List<CallArgument> arguments);
    }

    private AggregateFunctions() {}

    private static void add(String names, int least, int most, Resolver resolver) {
        for (String name : names.split(", ", -1)) {
            RESOLVERS.put(name, (same, arguments) -> {
                CallArgument.requireCount(arguments, least, most);
                return resolver.resolve(name, arguments);
            });
        }
    }

    public static Choice resolve(String name, List<CallArgument> arguments) {
        try {
            return POSITIONAL.contains(name) ? positional(name, arguments) : aggregate(name, arguments);
        } catch (IllegalArgumentException e) {
            throw CallArgument.refusal(name.replaceFirst(" .*", ""), arguments, e);
        }
    }

    private static Choice aggregate(String name, List<CallArgument> arguments) {
        Resolver resolver = RESOLVERS.get(name);
        if (resolver == null) {
            throw new UnsupportedOperationException("The aggregate '" + name + "' is not supported.");
        }
        return resolver.resolve(name, arguments);
    }

    /** For a function that gives one of the values of its first argument. */
    private static Choice ofFirst(List<CallArgument> arguments, AggregateFunction function) {
        return new Choice(CallArgument.types(arguments), arguments.get(0).type(), true, function);
    }

    private static Choice ordered(List<CallArgument> arguments, AggregateFunction function) {
        CallArgument.comparable(arguments);
        return ofFirst(arguments, function);
    }

    private static Choice joined(List<CallArgument> arguments) {
        List<ValueType> parameters = new ArrayList<>(CallArgument.types(arguments));
        for (int i = 0; i < parameters.size(); i++) {
            CallArgument.comparable(arguments.subList(i, i + 1));
            if (i < 2) {
                CallArgument.require(parameters.set(i, STRING).isAtomic(), "it takes strings and a separator");
            }
        }
        return new Choice(parameters, STRING, true, Aggregates.Rows.JOINED);
    }

    private static Choice statistic(List<CallArgument> arguments, AggregateFunction function) {
        NumberFunctions.number(arguments);
        return new Choice(LogicFunctions.alike(arguments, DOUBLE), DOUBLE, true, function);
    }

    private static Choice percentile(Percentile.Kind kind, List<CallArgument> arguments) {
        boolean approximate = kind == Percentile.Kind.APPROXIMATE;
        ValueType from = arguments.get(0).type();
        ValueType element;
        if (from instanceof Span span && !span.isMixed()) {
            element = approximate ? span : IntervalFunctions.finest(span);
        } else {
            from = approximate && from.isDatetime() ? from : NumberFunctions.number(arguments.subList(0, 1));
            element = approximate ? from : DOUBLE;
        }
        boolean several = arguments.size() > 1 && arguments.get(1).type() instanceof ArrayOf;
        for (CallArgument setting : arguments.subList(1, arguments.size())) {
            ValueType type = setting.type() instanceof ArrayOf array ? array.element() : setting.type();
            CallArgument.require(type.isNumeric(), "it takes a share from 0 to 1, or an array of them");
        }
        if (arguments.size() > 1 && arguments.get(1).constant() instanceof Number share) {
            Percentile.checkShare(share);
        }
        return new Choice(
                List.of(from, several ? new ArrayOf(DOUBLE) : DOUBLE, LONG).subList(0, arguments.size()),
                several ? new ArrayOf(element, false) : element,
                true,
                new Percentile(kind, element));
    }

    private static Choice total(boolean sum, List<CallArgument> arguments) {
        if (arguments.get(0).type() instanceof Span span && !span.isMixed()) {
            Decimal whole = new Decimal(Decimal.MAX_PRECISION, 0);
            Span type = sum ? span : IntervalFunctions.finest(span);
            return new Choice(
                    List.of(span),
                    type,
                    true,
                    new Aggregates.OfLengths(sum ? new Sum(whole) : new Average(whole), type));
        }
        ValueType from = NumberFunctions.number(arguments);
        ValueType type = sum && from.isIntegral() ? LONG : DOUBLE;
        if (from instanceof Decimal decimal) {
            type = new Decimal(
                    Math.min(Decimal.MAX_PRECISION, decimal.precision() + (sum ? 10 : 4)),
                    Math.min(Decimal.MAX_PRECISION, decimal.scale() + (sum ? 0 : 4)));
        }
        return new Choice(
                List.of(from.isFloating() ? DOUBLE : from), type, true, sum ? new Sum(type) : new Average(type));
    }

    private static Choice positional(String name, List<CallArgument> arguments) {
        boolean offset = name.startsWith("lag") || name.startsWith("lead");
        int least = offset || name.equals("ntile") ? 1 : 0;
        CallArgument.requireCount(arguments, least, offset ? 3 : least);
        if (offset) {
            ValueType type = arguments.get(0).type();
            CallArgument.require(arguments.size() < 2 || arguments.get(1).type() == INT, "the offset must be an int");
            CallArgument.require(
                    arguments.size() < 3 || Coercion.isImplicit(arguments.get(2).type(), type),
                    "the default must be " + type);
            return new Choice(List.of(type, INT, type).subList(0, arguments.size()), type, true, null);
        }
        CallArgument.require(least == 0 || arguments.get(0).type() == INT, "it takes an int");
        boolean fraction = name.equals("percent_rank") || name.equals("cume_dist");
        return new Choice(CallArgument.types(arguments), fraction ? DOUBLE : INT, false, null);
    }
}
