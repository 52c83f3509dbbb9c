package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.algebra.AggregateOperator;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.TypeFactory;
import io.tidemill.sql.internal.functions.AggregateFunctions;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.sql.SqlAggFunction;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlFunctionCategory;
import org.apache.calcite.sql.SqlKind;
import org.jspecify.annotations.Nullable;

/**
 * Marks a call of an aggregate inside an expression, until {@link GroupBinder} moves it to a node of its own. Its operands
 * are the arguments and then, if it has one, the condition of its FILTER.
 */
final class AggregateUse extends SqlFunction {
    final SqlAggFunction function;
    final boolean distinct;
    final boolean filtered;

    private AggregateUse(SqlAggFunction function, boolean distinct, boolean filtered) {
        // Calcite compares operators by name.
        super(
                function.getName() + (distinct ? " distinct" : "") + (filtered ? " filter" : ""),
                SqlKind.OTHER_FUNCTION,
                null,
                null,
                null,
                SqlFunctionCategory.SYSTEM);
        this.function = function;
        this.distinct = distinct;
        this.filtered = filtered;
    }

    static RexNode call(
            RexBuilder rex,
            SqlAggFunction function,
            boolean distinct,
            List<RexNode> arguments,
            @Nullable RexNode filter) {
        return rex.makeCall(
                typeOf(rex, function, arguments),
                new AggregateUse(function, distinct, filter != null),
                Stream.concat(arguments.stream(), Stream.ofNullable(filter)).toList());
    }

    static RelDataType typeOf(RexBuilder rex, SqlAggFunction function, List<RexNode> arguments) {
        TypeFactory types = (TypeFactory) rex.getTypeFactory();
        if (function.getKind() == SqlKind.GROUPING) {
            return types.of(Scalar.LONG, false);
        }
        AggregateFunctions.Choice choice = AggregateOperator.choice(function, Expressions.arguments(arguments));
        return types.of(choice.type(), choice.nullable());
    }

    List<RexNode> arguments(RexCall call) {
        return call.getOperands().subList(0, call.getOperands().size() - (filtered ? 1 : 0));
    }

    @Nullable
    RexNode filter(RexCall call) {
        return filtered ? call.getOperands().get(call.getOperands().size() - 1) : null;
    }

    static boolean isIn(RexNode value) {
        return !(value instanceof RexInputRef) && !in(List.of(value)).isEmpty();
    }

    static Set<RexCall> in(List<RexNode> values) {
        Set<RexCall> found = new LinkedHashSet<>();
        new RexShuttle() {
            @Override
            public RexNode visitCall(RexCall call) {
                if (call.getOperator() instanceof AggregateUse) {
                    found.add(call);
                }
                return super.visitCall(call);
            }
        }.apply(values);
        return found;
    }
}
