package io.tidemill.sql;

import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.rdd.function.Function;
import io.tidemill.sql.internal.analysis.ColumnExpression;
import io.tidemill.sql.internal.functions.UserAggregate;
import io.tidemill.sql.internal.runtime.UserFunction;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A Java function or {@link Aggregator} to use on columns. A function receives values as {@link Row#get} gives them, nulls included. It must give the
 * same result for the same arguments, as a plan may call it more or less often than once a row.
 */
public final class UserDefinedFunction {
    final Serializable function;
    final ValueType type;

    /** Negative for an aggregate, whose input class decides it. */
    private final int arity;

    UserDefinedFunction(int arity, DataType result, Function<@Nullable Object[], @Nullable Object> body) {
        this.arity = arity;
        this.type = result.type;
        this.function = new Adapter(arity, type, body);
    }

    UserDefinedFunction(UserAggregate aggregate, DataType result) {
        this.arity = -1;
        this.type = result.type;
        this.function = aggregate;
    }

    /** The function's result for these arguments, of which there must be as many as it takes. */
    public Column apply(Column... arguments) {
        if (arity >= 0) {
            checkCount(arity, arguments.length);
        }
        List<ColumnExpression> operands = new ArrayList<>(
                List.of(new ColumnExpression.Literal(function, Scalar.STRING), ColumnExpression.Literal.of(type)));
        operands.addAll(Column.expressions(arguments));
        return new Column(new ColumnExpression.Call(
                arity < 0 ? ColumnExpression.Call.USER_AGGREGATE : ColumnExpression.Call.USER_FUNCTION,
                false,
                operands));
    }

    private static void checkCount(int arity, int given) {
        if (given != arity) {
            throw new IllegalArgumentException(
                    "A user function that takes %d arguments was called with %d.".formatted(arity, given));
        }
    }

    private record Adapter(int arity, ValueType result, Function<@Nullable Object[], @Nullable Object> body)
            implements UserFunction {
        @Override
        public @Nullable Object call(@Nullable Object[] arguments, ValueType types) throws Exception {
            checkCount(arity, arguments.length);
            for (int i = 0; i < arguments.length; i++) {
                arguments[i] = JavaValues.outward(
                        arguments[i], ((Struct) types).field(i).type());
            }
            return InputValues.DECLARED.value(body.call(arguments), result, true, "of a user function's results");
        }
    }
}
