package io.tidemill.sql;

import io.tidemill.sql.internal.analysis.ColumnExpression;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An immutable expression over a frame's columns; {@link Functions} makes the first. An {@code Object} argument is a column
 * or a literal. Null in gives null out, unless a method says otherwise. Overflow and division by zero fail the job.
 */
public final class Column {
    final ColumnExpression expression;

    Column(ColumnExpression expression) {
        this.expression = expression;
    }

    static Column call(String function, @Nullable Object... operands) {
        return new Column(new ColumnExpression.Call(
                function,
                false,
                Arrays.stream(operands)
                        .map(operand -> Functions.lit(operand).expression)
                        .toList()));
    }

    static Column at(int index) {
        return new Column(new ColumnExpression.Ordinal(index));
    }

    /** A call with one operand ahead of the others. */
    static Column callWith(String function, Object first, @Nullable Object[] more) {
        return call(
                function, Stream.concat(Stream.of(first), Arrays.stream(more)).toArray());
    }

    static List<ColumnExpression> expressions(Column[] columns) {
        return Arrays.stream(columns).map(column -> column.expression).toList();
    }

    static Column[] named(String first, String[] more) {
        return Stream.concat(Stream.of(first), Arrays.stream(more))
                .map(Functions::col)
                .toArray(Column[]::new);
    }

    /** The sum. */
    public Column plus(@Nullable Object other) {
        return call("+", this, other);
    }

    /** The difference. */
    public Column minus(@Nullable Object other) {
        return call("-", this, other);
    }

    /** The product. */
    public Column multiply(@Nullable Object other) {
        return call("*", this, other);
    }

    /** The quotient: a double, even of whole numbers, or of decimals a decimal. */
    public Column divide(@Nullable Object other) {
        return call("/", this, other);
    }

    /** The remainder, with the sign of this column. */
    public Column mod(@Nullable Object other) {
        return call("%", this, other);
    }

    /** The bits that are set in both. */
    public Column bitwiseAND(@Nullable Object other) {
        return call("&", this, other);
    }

    /** The bits that are set in either. */
    public Column bitwiseOR(@Nullable Object other) {
        return call("|", this, other);
    }

    /** The bits that are set in just one of the two. */
    public Column bitwiseXOR(@Nullable Object other) {
        return call("^", this, other);
    }

    /** Whether the two are equal. */
    public Column equalTo(@Nullable Object other) {
        return call("=", this, other);
    }

    /** Whether the two differ. */
    public Column notEqual(@Nullable Object other) {
        return call("<>", this, other);
    }

    /** Whether the two are equal or both null. Never null. */
    public Column eqNullSafe(@Nullable Object other) {
        return call("<=>", this, other);
    }

    /** Whether this is greater. */
    public Column gt(@Nullable Object other) {
        return call(">", this, other);
    }

    /** Whether this is greater or equal. */
    public Column geq(@Nullable Object other) {
        return call(">=", this, other);
    }

    /** Whether this is less. */
    public Column lt(@Nullable Object other) {
        return call("<", this, other);
    }

    /** Whether this is less or equal. */
    public Column leq(@Nullable Object other) {
        return call("<=", this, other);
    }

    /** False if either is, even if the other is null. */
    public Column and(@Nullable Object other) {
        return call("and", this, other);
    }

    /** True if either is, even if the other is null. */
    public Column or(@Nullable Object other) {
        return call("or", this, other);
    }

    /** Whether this string holds the other. */
    public Column contains(@Nullable Object other) {
        return call("contains", this, other);
    }

    /** Whether this string starts with the other. */
    public Column startsWith(@Nullable Object other) {
        return call("startswith", this, other);
    }

    /** Whether this string ends with the other. */
    public Column endsWith(@Nullable Object other) {
        return call("endswith", this, other);
    }

    /** The item of an array at an index counted from 0, which must exist, or the value of a map for a key. */
    public Column getItem(@Nullable Object other) {
        return call("item", this, other);
    }

    /** Whether this string matches a pattern in which {@code %} is any text and {@code _} any character. */
    public Column like(String pattern) {
        return call("like", this, pattern);
    }

    /** As {@link #like}, ignoring case. */
    public Column ilike(String pattern) {
        return call("ilike", this, pattern);
    }

    /** Whether a regular expression is found in this string. */
    public Column rlike(String regex) {
        return call("rlike", this, regex);
    }

    /** See {@link Functions#substring}. */
    public Column substr(int position, int length) {
        return call("substring", this, position, length);
    }

    /** A field of a struct, or of each struct in an array. */
    public Column getField(String name) {
        return getItem(name);
    }

    /** Whether this lies between the bounds, both included. */
    public Column between(Object least, Object greatest) {
        return geq(least).and(leq(greatest));
    }

    /** Whether this is among the values; null if it is not and one of them is null. Cost: for literals, one hash look-up. */
    public Column isin(@Nullable Object... values) {
        return values.length == 0 ? Functions.lit(false) : callWith("in", this, values);
    }

    /** As {@link #isin}. */
    public Column isInCollection(Collection<?> values) {
        return isin(values.toArray());
    }

    /** Whether this is null. */
    public Column isNull() {
        return call("isnull", this);
    }

    /** Whether this is not null. */
    public Column isNotNull() {
        return call("isnotnull", this);
    }

    /** Whether this is NaN. Never null. */
    public Column isNaN() {
        return call("isnan", this);
    }

    /** Converts the value. One that does not convert fails the job. */
    public Column cast(DataType type) {
        return call("cast", this, new Column(ColumnExpression.Literal.of(type.type)));
    }

    /** Converts to a type such as {@code "int"}. */
    public Column cast(String type) {
        return cast(DataType.fromDDL(type));
    }

    /** Converts the value, or gives null. In an array or a struct, only the values that do not convert become null. */
    public Column try_cast(DataType type) {
        return call("try_cast", this, new Column(ColumnExpression.Literal.of(type.type)));
    }

    /** Converts to a type such as {@code "int"}, or gives null. */
    public Column try_cast(String type) {
        return try_cast(DataType.fromDDL(type));
    }

    /** Names the column. */
    public Column as(String name) {
        return new Column(new ColumnExpression.Alias(expression, name));
    }

    /** The same as {@link #as}. */
    public Column alias(String name) {
        return as(name);
    }

    /** A sort key with the least first, and nulls before those. */
    public Column asc() {
        return this;
    }

    /** A sort key with the greatest first, and nulls last. */
    public Column desc() {
        return call("desc", this);
    }

    /** The same as {@link #asc}. */
    public Column asc_nulls_first() {
        return this;
    }

    /** A sort key with the least first, and nulls last. */
    public Column asc_nulls_last() {
        return call("nulls last", this);
    }

    /** A sort key with the greatest first, and nulls before those. */
    public Column desc_nulls_first() {
        return call("nulls first", desc());
    }

    /** The same as {@link #desc}. */
    public Column desc_nulls_last() {
        return desc();
    }

    /** Computes this aggregate or window function for each row, over a window. Cost: a sorting shuffle. */
    public Column over(WindowSpec window) {
        return new Column(window.apply(expression));
    }

    /** Computes this aggregate for each row, over all rows, in one task. */
    public Column over() {
        return over(WindowSpec.ALL_ROWS);
    }

    /** Adds a branch to {@link Functions#when}. */
    public Column when(Column condition, @Nullable Object value) {
        return extended(condition, value);
    }

    /** Ends {@link Functions#when} with the value for all other rows. */
    public Column otherwise(@Nullable Object value) {
        return extended(Functions.lit(value));
    }

    private Column extended(@Nullable Object... operands) {
        if (!(expression instanceof ColumnExpression.Call choice
                && choice.function().equals("case")
                && choice.operands().size() % 2 == 0)) {
            throw new IllegalArgumentException(
                    "when and otherwise must follow Functions.when, and otherwise must come last.");
        }
        return call(
                "case",
                Stream.concat(choice.operands().stream().map(Column::new), Arrays.stream(operands))
                        .toArray());
    }
}
