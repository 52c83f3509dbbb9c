package io.tidemill.sql.internal.algebra;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.sql.internal.functions.AggregateFunctions;
import io.tidemill.sql.internal.functions.CallArgument;
import java.util.List;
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

/** One of {@link AggregateFunctions}. Like a {@link ScalarOperator}, it is opaque to Calcite. */
public final class AggregateOperator extends SqlAggFunction {
    public AggregateOperator(String name) {
        super(
                name,
                null,
                SqlKind.OTHER_FUNCTION,
                null,
                null,
                null,
                SqlFunctionCategory.SYSTEM,
                AggregateFunctions.POSITIONAL.contains(name),
                AggregateFunctions.POSITIONAL.contains(name),
                Optionality.FORBIDDEN);
    }

    /** The function behind an operator of ours, or one that Calcite's rewrites bring in. */
    public static AggregateFunctions.Choice choice(SqlOperator operator, List<CallArgument> arguments) {
        return AggregateFunctions.resolve(Identifiers.folded(operator.getName()), arguments);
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
        AggregateFunctions.Choice choice = AggregateFunctions.resolve(getName(), arguments);
        return ((TypeFactory) types).of(choice.type(), choice.nullable());
    }
}
