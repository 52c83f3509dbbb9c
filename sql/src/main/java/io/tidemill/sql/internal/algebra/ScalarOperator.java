package io.tidemill.sql.internal.algebra;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.sql.internal.functions.CallArgument;
import io.tidemill.sql.internal.functions.ResolvedFunction;
import io.tidemill.sql.internal.functions.ScalarFunctions;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexCallBinding;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlFunctionCategory;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlOperandCountRange;
import org.apache.calcite.sql.SqlOperatorBinding;
import org.apache.calcite.sql.SqlSyntax;
import org.apache.calcite.sql.type.SqlOperandCountRanges;
import org.jspecify.annotations.Nullable;

/**
 * A function whose types and meaning are Tidemill's. Calcite moves it about, but knows
 * nothing of what it computes, and so can never fold it by other rules.
 */
public abstract sealed class ScalarOperator extends SqlFunction {
    private ScalarOperator(String name) {
        super(name, SqlKind.OTHER_FUNCTION, null, null, null, SqlFunctionCategory.SYSTEM);
    }

    /** The type of a call. */
    public abstract RelDataType typeOf(List<CallArgument> arguments, TypeFactory types);

    @Override
    public SqlOperandCountRange getOperandCountRange() {
        return SqlOperandCountRanges.any();
    }

    @Override
    public RelDataType inferReturnType(SqlOperatorBinding binding) {
        List<CallArgument> arguments = binding instanceof RexCallBinding call
                ? Expressions.arguments(call.operands())
                : binding.collectOperandTypes().stream()
                        .map(type -> TypeFactory.argument(type, null))
                        .toList();
        return typeOf(arguments, (TypeFactory) binding.getTypeFactory());
    }

    /** One of {@link ScalarFunctions}. */
    public static final class BuiltIn extends ScalarOperator {
        public BuiltIn(String name) {
            super(name);
        }

        @Override
        public boolean isDeterministic() {
            return !ScalarFunctions.VARYING.contains(getName());
        }

        @Override
        public RelDataType typeOf(List<CallArgument> arguments, TypeFactory types) {
            ResolvedFunction resolved = ScalarFunctions.resolve(getName(), arguments);
            return types.of(resolved.type(), resolved.isNullable(arguments));
        }
    }

    /** A value written in the query, or the type that a cast names. */
    public static final class Constant extends ScalarOperator {
        private final @Nullable Object value;
        private final ValueType type;

        public Constant(@Nullable Object value, ValueType type) {
            super(spelling(value, type));
            this.value = value;
            this.type = type;
        }

        /** Calcite compares operators by name and ignores case, so the name ends in a note of which letters are capitals. */
        private static String spelling(@Nullable Object value, ValueType type) {
            String text = value instanceof String
                    ? "'" + value + "'"
                    : value instanceof ValueType ? "<" + value + ">" : exactly(value) + ":" + type;
            if (text.equals(Identifiers.folded(text)) && text.chars().allMatch(letter -> letter < 0x80)) {
                return text;
            }
            return text + "#" + UUID.nameUUIDFromBytes(text.getBytes(StandardCharsets.UTF_16));
        }

        /** Calcite takes constants of one name for equal, so the strings in a container must show where they end. */
        private static String exactly(@Nullable Object value) {
            if (value instanceof Tuple tuple) {
                return exactly(Arrays.asList(tuple.values()));
            } else if (value instanceof Map<?, ?> map) {
                return exactly(map.keySet()) + "->" + exactly(map.values());
            } else if (value instanceof Collection<?> items) {
                return items.stream().map(Constant::exactly).toList().toString();
            }
            return value instanceof String text ? "'" + text.replace("'", "''") + "'" : String.valueOf(value);
        }

        public @Nullable Object value() {
            return value;
        }

        @Override
        public SqlSyntax getSyntax() {
            return SqlSyntax.FUNCTION_ID;
        }

        @Override
        public RelDataType typeOf(List<CallArgument> arguments, TypeFactory types) {
            return types.of(type, value == null);
        }
    }

    /** A value that is bound when the query runs, so that one plan serves them all. */
    public static final class Parameter extends ScalarOperator {
        private final int index;
        private final Field field;

        public Parameter(int index, Field field) {
            super("?" + index);
            this.index = index;
            this.field = field;
        }

        public int index() {
            return index;
        }

        @Override
        public RelDataType typeOf(List<CallArgument> arguments, TypeFactory types) {
            return types.of(field.type(), field.nullable());
        }
    }

    /** An argument that is evaluated for each item of another. Its operands are its body and then its {@link Variable}s. */
    public static final class Lambda extends ScalarOperator {
        public static final Lambda INSTANCE = new Lambda();

        private Lambda() {
            super("lambdafunction");
        }

        @Override
        public RelDataType typeOf(List<CallArgument> arguments, TypeFactory types) {
            return types.of(arguments.get(0).type(), arguments.get(0).nullable());
        }
    }

    /** A variable of the nearest lambda that declares its label. Though it reads no column, it is no constant. */
    public static final class Variable extends ScalarOperator {
        private final Field field;

        public Variable(String label, ValueType type, boolean nullable) {
            super("variable " + label);
            this.field = new Field(label, type, nullable);
        }

        public String label() {
            return field.name();
        }

        @Override
        public RelDataType typeOf(List<CallArgument> arguments, TypeFactory types) {
            return types.of(field.type(), field.nullable());
        }
    }

    /** A call of the user function that its first operand, a parameter, holds. */
    public static final class UserCall extends ScalarOperator {
        private final ValueType type;

        public UserCall(ValueType type) {
            super("udf:" + type);
            this.type = type;
        }

        @Override
        public RelDataType typeOf(List<CallArgument> arguments, TypeFactory types) {
            return types.of(type, true);
        }
    }
}
