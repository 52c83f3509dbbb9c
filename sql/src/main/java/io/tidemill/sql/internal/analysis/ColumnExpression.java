package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import java.util.List;
import java.util.Objects;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A column expression as the frame API builds it: immutable, unresolved, and compared by value. */
public sealed interface ColumnExpression {
    /** This expression with each of its leaves replaced. */
    default ColumnExpression mapLeaves(UnaryOperator<ColumnExpression> mapper) {
        return mapper.apply(this);
    }

    static List<ColumnExpression> mapLeaves(
            List<ColumnExpression> expressions, UnaryOperator<ColumnExpression> mapper) {
        return spread(expressions).stream()
                .map(expression -> expression.mapLeaves(mapper))
                .toList();
    }

    /** The expressions, with a reference for each column of an {@link AllOf}. */
    static List<ColumnExpression> spread(List<ColumnExpression> expressions) {
        return expressions.stream()
                .flatMap(expression -> expression instanceof AllOf all
                        ? all.attributes.stream().<ColumnExpression>map(Reference::new)
                        : Stream.of(expression))
                .toList();
    }

    static Call call(String function, ColumnExpression... operands) {
        return new Call(function, false, List.of(operands));
    }

    /** A dotted name. A last part {@code *} stands for all columns or fields. */
    record Name(List<String> parts) implements ColumnExpression {
        private static final Pattern PART = Pattern.compile("`([^`]*)`|[^.]+");

        public static Name parse(String text) {
            List<String> parts = PART.matcher(text)
                    .results()
                    .map(part -> Objects.requireNonNullElse(part.group(1), part.group()))
                    .toList();
            return new Name(parts.isEmpty() ? List.of(text) : parts);
        }

        public boolean isStar() {
            return parts.get(parts.size() - 1).equals("*");
        }
    }

    /** A column of one particular frame. It is replaced by an {@link Ordinal} before analysis. */
    record Reference(Attribute attribute) implements ColumnExpression {}

    /** All columns of one particular frame. It is replaced by references before analysis. */
    record AllOf(List<Attribute> attributes) implements ColumnExpression {}

    record Ordinal(int index) implements ColumnExpression {}

    /** A value, the type that a cast names, or a user function. */
    record Literal(@Nullable Object value, ValueType type) implements ColumnExpression {
        public static Literal of(ValueType type) {
            return new Literal(type, Scalar.STRING);
        }
    }

    record Parameter(int index, ValueType type) implements ColumnExpression {}

    /** An expression in SQL. */
    record Text(String sql) implements ColumnExpression {}

    /** A function, an operator, or a sort direction such as {@code desc}. */
    record Call(String function, boolean distinct, List<ColumnExpression> operands) implements ColumnExpression {
        /** Takes the function, its result type and then its arguments. */
        public static final String USER_FUNCTION = "$udf";
        /** Takes a body, and then the names of its variables. */
        public static final String LAMBDA = "->";

        /** Takes the same as {@link #USER_FUNCTION}. */
        public static final String USER_AGGREGATE = "$udaf";

        /** A chain of AND or OR is one call, so that its length takes no stack. */
        public Call {
            if ((function.equals("and") || function.equals("or"))
                    && !operands.isEmpty()
                    && operands.get(0) instanceof Call first
                    && first.function.equals(function)) {
                operands = Stream.concat(
                                first.operands.stream(), operands.stream().skip(1))
                        .toList();
            }
        }

        @Override
        public ColumnExpression mapLeaves(UnaryOperator<ColumnExpression> mapper) {
            return new Call(function, distinct, ColumnExpression.mapLeaves(operands, mapper));
        }
    }

    record Alias(ColumnExpression value, String name) implements ColumnExpression {
        @Override
        public ColumnExpression mapLeaves(UnaryOperator<ColumnExpression> mapper) {
            return new Alias(value.mapLeaves(mapper), name);
        }
    }

    /** The bounds of a window, relative to the current row. The extremes of long are unbounded. */
    record Frame(boolean rows, long start, long end) {}

    record Over(
            ColumnExpression function,
            List<ColumnExpression> partition,
            List<ColumnExpression> order,
            @Nullable Frame frame)
            implements ColumnExpression {
        @Override
        public ColumnExpression mapLeaves(UnaryOperator<ColumnExpression> mapper) {
            return new Over(
                    function.mapLeaves(mapper),
                    ColumnExpression.mapLeaves(partition, mapper),
                    ColumnExpression.mapLeaves(order, mapper),
                    frame);
        }
    }
}
