package io.tidemill.sql.internal.algebra;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.sql.internal.functions.AggregateFunctions;
import io.tidemill.sql.internal.functions.CallArgument;
import io.tidemill.sql.internal.functions.UserAggregate;
import java.util.List;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.sql.SqlAggFunction;
import org.apache.calcite.sql.SqlFunctionCategory;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlOperandCountRange;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlOperatorBinding;
import org.apache.calcite.sql.type.SqlOperandCountRanges;
import org.apache.calcite.util.Optionality;
import org.jspecify.annotations.Nullable;

/** One of {@link AggregateFunctions}, or a user's. Like a {@link ScalarOperator}, it is opaque to Calcite. */
public final class AggregateOperator extends SqlAggFunction {
    private record User(int parameter, ValueType type) {}

    private final String function;
    private final @Nullable User user;
    private final boolean filtered;

    public AggregateOperator(String name) {
        this(name, null, false);
    }

    private AggregateOperator(String name, @Nullable User user, boolean filtered) {
        // Calcite compares operators by name.
        super(
                name + (user == null ? "" : " ?" + user.parameter) + (filtered ? " filtered" : ""),
                null,
                SqlKind.OTHER_FUNCTION,
                null,
                null,
                null,
                SqlFunctionCategory.SYSTEM,
                AggregateFunctions.POSITIONAL.contains(name),
                AggregateFunctions.POSITIONAL.contains(name),
                Optionality.FORBIDDEN);
        this.function = name;
        this.user = user;
        this.filtered = filtered;
    }

    /** The aggregate that a parameter holds. */
    public static AggregateOperator ofUser(String name, int parameter, ValueType type) {
        return new AggregateOperator(name, new User(parameter, type), false);
    }

    /** The same aggregate with one more operand, the condition of its FILTER, for which a window has no other place. */
    public static AggregateOperator filtered(SqlOperator operator) {
        return operator instanceof AggregateOperator own
                ? new AggregateOperator(own.function, own.user, true)
                : new AggregateOperator(Identifiers.folded(operator.getName()), null, true);
    }

    public static boolean isFiltered(SqlOperator operator) {
        return operator instanceof AggregateOperator own && own.filtered;
    }

    /** The operator for a plan in which its operation's parameters start at {@code first}. */
    public static SqlAggFunction renumbered(SqlAggFunction operator, int first) {
        return operator instanceof AggregateOperator own && own.user != null
                ? new AggregateOperator(own.function, new User(first + own.user.parameter, own.user.type), own.filtered)
                : operator;
    }

    /** As {@link #renumbered(SqlAggFunction, int)}, for the calls of a node that groups. */
    public static RelNode renumbered(RelNode node, int first) {
        if (!(node instanceof Aggregate groups)) {
            return node;
        }
        List<AggregateCall> calls = groups.getAggCallList().stream()
                .map(call -> AggregateCall.create(
                        call.getParserPosition(),
                        renumbered(call.getAggregation(), first),
                        call.isDistinct(),
                        call.isApproximate(),
                        call.ignoreNulls(),
                        call.rexList,
                        call.getArgList(),
                        call.filterArg,
                        call.distinctKeys,
                        call.getCollation(),
                        call.getType(),
                        call.getName()))
                .toList();
        return groups.copy(groups.getTraitSet(), groups.getInput(), groups.getGroupSet(), groups.getGroupSets(), calls);
    }

    /** The function behind an operator of ours, or behind Calcite's COUNT. */
    public static AggregateFunctions.Choice choice(SqlOperator operator, List<CallArgument> operands) {
        if (!(operator instanceof AggregateOperator own)) {
            return AggregateFunctions.resolve(Identifiers.folded(operator.getName()), operands);
        }
        List<CallArgument> arguments = operands.subList(0, operands.size() - (own.filtered ? 1 : 0));
        if (own.user == null) {
            return AggregateFunctions.resolve(own.function, arguments);
        } else if (arguments.isEmpty()) {
            throw new IllegalArgumentException(
                    "The aggregate '" + own.function + "' needs an argument. Give it a column.");
        }
        List<ValueType> types = arguments.stream().map(CallArgument::type).toList();
        return new AggregateFunctions.Choice(
                types, own.user.type, true, new UserAggregate.Unbound(own.user.parameter, types));
    }

    @Override
    public boolean allowsFraming() {
        return !requiresOver();
    }

    @Override
    public SqlOperandCountRange getOperandCountRange() {
        return SqlOperandCountRanges.any();
    }

    @Override
    public RelDataType inferReturnType(SqlOperatorBinding binding) {
        return typeOf(
                binding.collectOperandTypes().stream()
                        .map(type -> TypeFactory.argument(type, null))
                        .toList(),
                binding.getTypeFactory());
    }

    private RelDataType typeOf(List<CallArgument> arguments, RelDataTypeFactory types) {
        AggregateFunctions.Choice choice = choice(this, arguments);
        return ((TypeFactory) types).of(choice.type(), choice.nullable());
    }
}
