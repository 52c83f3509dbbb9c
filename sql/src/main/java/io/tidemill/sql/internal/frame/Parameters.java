package io.tidemill.sql.internal.frame;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.analysis.Attribute;
import io.tidemill.sql.internal.analysis.ColumnExpression;
import io.tidemill.sql.internal.functions.UserAggregate;
import io.tidemill.sql.internal.runtime.UserFunction;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The values that one operation binds when it runs, which are thereby no part of its cached plan. */
public final class Parameters {
    private final List<Field> fields = new ArrayList<>();
    private final List<@Nullable Object> values = new ArrayList<>();

    /** Equal literals share a parameter, so that an expression stays equal to itself. */
    private final Map<Object, Integer> indexes = new HashMap<>();

    public void add(String name, @Nullable Object value, ValueType type) {
        fields.add(new Field(name, type, value == null));
        values.add(value);
    }

    List<Field> fields() {
        return List.copyOf(fields);
    }

    List<@Nullable Object> values() {
        return new ArrayList<>(values);
    }

    /**
     * Resolves an expression's references to columns, and turns its user functions and seeds into parameters. So too the kinds of literal
     * that tend to differ from batch to batch, unless the expression's text is needed as a column's name.
     */
    ColumnExpression bind(ColumnExpression expression, List<Attribute> columns, boolean named) {
        return expression.mapLeaves(leaf -> {
            if (leaf instanceof ColumnExpression.Reference reference) {
                return new ColumnExpression.Ordinal(reference.attribute().positionIn(columns));
            } else if (leaf instanceof ColumnExpression.Literal literal
                    && (literal.value() instanceof UserFunction
                            || literal.value() instanceof UserAggregate
                            || literal.value() instanceof Seed
                            || (named && varies(literal)))) {
                int index = indexes.computeIfAbsent(literal.value(), value -> {
                    add("?", value, literal.type());
                    return values.size() - 1;
                });
                return new ColumnExpression.Parameter(index, literal.type());
            }
            return leaf;
        });
    }

    private static boolean varies(ColumnExpression.Literal literal) {
        ValueType type = literal.type();
        return literal.value() != null && (type == Scalar.LONG || type.isFloating() || type.isDatetime());
    }
}
