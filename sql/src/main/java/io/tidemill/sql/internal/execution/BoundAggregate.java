package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.sql.internal.functions.AggregateFunction;
import io.tidemill.sql.internal.functions.AggregateFunctions.Choice;
import java.io.Serializable;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlOperator;
import org.jspecify.annotations.Nullable;

/**
 * An aggregate function with the columns that feed it.
 *
 * @param filter the column that must be true for a row to count, or -1
 */
record BoundAggregate(AggregateFunction function, ColumnIndexes arguments, boolean tuple, int filter)
        implements Serializable {
    /** The name among {@link AggregateFunctions} of an operator of ours, or of one that Calcite's rewrites bring in. */
    static String nameOf(SqlOperator operator) {
        return Identifiers.folded(operator.getName());
    }

    /** Appends to {@code columns} those arguments that are not yet among them in the wanted type, and says where all are. */
    static List<Integer> place(List<RexNode> arguments, Choice choice, List<RexNode> columns, PlanCompiler compiler) {
        List<Integer> positions = new ArrayList<>();
        for (RexNode argument : arguments) {
            RexNode converted = compiler.cast(argument, choice.parameters().get(positions.size()));
            if (!columns.contains(converted)) {
                columns.add(converted);
            }
            positions.add(columns.indexOf(converted));
        }
        return positions;
    }

    static BoundAggregate of(Choice choice, List<Integer> arguments, int filter) {
        return new BoundAggregate(
                Objects.requireNonNull(choice.function()), new ColumnIndexes(arguments), choice.takesTuple(), filter);
    }

    BoundAggregate bound(Tuple parameters, ZoneId zone) {
        return new BoundAggregate(function.bound(parameters, zone), arguments, tuple, filter);
    }

    boolean takes(Object[] row) {
        return (filter < 0 || (row[filter] instanceof Boolean truth && truth))
                && !(function.skipsNulls() && arguments.anyNull(row));
    }

    @Nullable
    Object value(Object[] row) {
        if (arguments.size() == 0) {
            return null;
        }
        return tuple ? new Tuple(arguments.of(row)) : arguments.first(row);
    }

    @Nullable
    Object add(@Nullable Object state, Object[] row) {
        return takes(row) ? function.add(state, value(row)) : state;
    }
}
