package io.tidemill.sql;

import static io.tidemill.sql.Column.call;
import static io.tidemill.sql.Column.callWith;

import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.sql.internal.analysis.ColumnExpression;
import io.tidemill.sql.internal.frame.Seed;
import java.util.Arrays;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Column expressions, under Spark's names and with its meaning. Null in gives null out, and aggregates pass over nulls,
 * unless a method says otherwise. {@link #expr} and {@link #call_function} reach every function that SQL text has.
 */
public final class Functions {
    private Functions() {}

    /** A constant, of any class that a {@link Row} may hold. A column is returned as it is. */
    public static Column lit(@Nullable Object value) {
        if (value instanceof Column column) {
            return column;
        }
        ValueType type = JavaTypes.ofValue(value);
        return new Column(
                new ColumnExpression.Literal(InputValues.INFERRED.value(value, type, true, "of a literal"), type));
    }

    /** The column of this name. Dots lead to a frame's alias or a struct's field, unless within backticks; {@code *} is all columns. */
    public static Column col(String name) {
        return new Column(ColumnExpression.Name.parse(name));
    }

    /** The same as {@link #col}. */
    public static Column column(String name) {
        return col(name);
    }

    /** An expression in SQL. */
    public static Column expr(String sql) {
        return new Column(new ColumnExpression.Text(sql));
    }

    /** A call of a built-in or registered function. */
    public static Column call_function(String name, Column... arguments) {
        return new Column(new ColumnExpression.Call(name, false, Column.expressions(arguments)));
    }

    /** The same as {@link #call_function}. */
    public static Column callUDF(String name, Column... arguments) {
        return call_function(name, arguments);
    }

    /** A Java function whose results have the given type. */
    public static <R extends @Nullable Object> UserDefinedFunction udf(UDF0<R> function, DataType result) {
        return new UserDefinedFunction(0, result, values -> function.call());
    }

    /** A Java function whose results have the given type. */
    public static <A extends @Nullable Object, R extends @Nullable Object> UserDefinedFunction udf(
            UDF1<A, R> function, DataType result) {
        return new UserDefinedFunction(1, result, values -> function.call(Erased.cast(values[0])));
    }

    /** A Java function whose results have the given type. */
    public static <A extends @Nullable Object, B extends @Nullable Object, R extends @Nullable Object>
            UserDefinedFunction udf(UDF2<A, B, R> function, DataType result) {
        return new UserDefinedFunction(
                2, result, values -> function.call(Erased.cast(values[0]), Erased.cast(values[1])));
    }

    /** A Java function whose results have the given type. */
    public static <
                    A extends @Nullable Object,
                    B extends @Nullable Object,
                    C extends @Nullable Object,
                    R extends @Nullable Object>
            UserDefinedFunction udf(UDF3<A, B, C, R> function, DataType result) {
        return new UserDefinedFunction(
                3,
                result,
                values -> function.call(Erased.cast(values[0]), Erased.cast(values[1]), Erased.cast(values[2])));
    }

    /** A Java function whose results have the given type. */
    public static <
                    A extends @Nullable Object,
                    B extends @Nullable Object,
                    C extends @Nullable Object,
                    D extends @Nullable Object,
                    R extends @Nullable Object>
            UserDefinedFunction udf(UDF4<A, B, C, D, R> function, DataType result) {
        return new UserDefinedFunction(
                4,
                result,
                values -> function.call(
                        Erased.cast(values[0]),
                        Erased.cast(values[1]),
                        Erased.cast(values[2]),
                        Erased.cast(values[3])));
    }

    /**
     * An aggregate in Java, for groups and windows. An {@code input} such as {@code Long.class} takes one argument. A record
     * takes one for each component, in order, and {@code Row.class} takes any number.
     */
    public static <I> UserDefinedFunction udaf(Aggregator<I, ?, ?> aggregator, Class<I> input, DataType result) {
        return new UserDefinedFunction(new AggregatorAdapter<>(aggregator, input, result.type), result);
    }

    /** An ascending sort key. */
    public static Column asc(String name) {
        return col(name).asc();
    }

    /** A descending sort key. */
    public static Column desc(String name) {
        return col(name).desc();
    }

    /** The value where the condition is true, and otherwise null; see {@link Column#otherwise}. */
    public static Column when(Column condition, @Nullable Object value) {
        return call("case", condition, value);
    }

    /** The number of different combinations without a null. */
    public static Column countDistinct(Column first, Column... more) {
        return distinct("count", first, more);
    }

    /** As {@link #countDistinct(Column, Column...)}. */
    public static Column countDistinct(String first, String... more) {
        return countDistinct(col(first), Arrays.stream(more).map(Functions::col).toArray(Column[]::new));
    }

    /** The same as {@link #countDistinct(Column, Column...)}. */
    public static Column count_distinct(Column first, Column... more) {
        return countDistinct(first, more);
    }

    /** The sum of the different values. */
    public static Column sum_distinct(Column value) {
        return distinct("sum", value);
    }

    /** The number of values that are not null, or for {@code *} of rows. */
    public static Column count(Column value) {
        return call("count", value);
    }

    /** As {@link #count(Column)}. */
    public static Column count(String column) {
        return count(col(column));
    }

    /** The sum; of whole numbers, a bigint. */
    public static Column sum(Column value) {
        return call("sum", value);
    }

    /** As {@link #sum(Column)}. */
    public static Column sum(String column) {
        return sum(col(column));
    }

    /** The mean. */
    public static Column avg(Column value) {
        return call("avg", value);
    }

    /** As {@link #avg(Column)}. */
    public static Column avg(String column) {
        return avg(col(column));
    }

    /** The mean. */
    public static Column mean(Column value) {
        return call("avg", value);
    }

    /** As {@link #mean(Column)}. */
    public static Column mean(String column) {
        return mean(col(column));
    }

    /** The least value. */
    public static Column min(Column value) {
        return call("min", value);
    }

    /** As {@link #min(Column)}. */
    public static Column min(String column) {
        return min(col(column));
    }

    /** The greatest value. */
    public static Column max(Column value) {
        return call("max", value);
    }

    /** As {@link #max(Column)}. */
    public static Column max(String column) {
        return max(col(column));
    }

    /** The first value, even if it is null. */
    public static Column first(Column value) {
        return call("first", value);
    }

    /** As {@link #first(Column)}. */
    public static Column first(String column) {
        return first(col(column));
    }

    /** The first value, or the first that is not null. */
    public static Column first(Column value, boolean ignoreNulls) {
        return call("first", value, ignoreNulls);
    }

    /** The last value, even if it is null. */
    public static Column last(Column value) {
        return call("last", value);
    }

    /** As {@link #last(Column)}. */
    public static Column last(String column) {
        return last(col(column));
    }

    /** The last value, or the last that is not null. */
    public static Column last(Column value, boolean ignoreNulls) {
        return call("last", value, ignoreNulls);
    }

    /** The value in the row of the least rank. */
    public static Column min_by(Column value, Column rank) {
        return call("min_by", value, rank);
    }

    /** The value in the row of the greatest rank. */
    public static Column max_by(Column value, Column rank) {
        return call("max_by", value, rank);
    }

    /** The values as an array, which must fit in memory. */
    public static Column collect_list(Column value) {
        return call("collect_list", value);
    }

    /** As {@link #collect_list(Column)}. */
    public static Column collect_list(String column) {
        return collect_list(col(column));
    }

    /** The different values as an array, which must fit in memory. */
    public static Column collect_set(Column value) {
        return call("collect_set", value);
    }

    /** As {@link #collect_set(Column)}. */
    public static Column collect_set(String column) {
        return collect_set(col(column));
    }

    /** The middle value. A group's different values must fit in memory. */
    public static Column median(Column value) {
        return call("median", value);
    }

    /** The value at a share from 0 to 1, or at each of an array of them, interpolated. A group's different values must fit in memory. */
    public static Column percentile(Column value, Column share) {
        return call("percentile", value, share);
    }

    /** One of the values, whose rank is at most {@code count / accuracy} from that of the share. Its memory grows with the accuracy. */
    public static Column percentile_approx(Column value, Column share, Column accuracy) {
        return call("percentile_approx", value, share, accuracy);
    }

    /** The number of different values: exact up to 512, and then with a standard error of 1.6%, in 4 KB. */
    public static Column approx_count_distinct(Column value) {
        return call("approx_count_distinct", value);
    }

    /** As {@link #approx_count_distinct(Column)}. */
    public static Column approx_count_distinct(String column) {
        return approx_count_distinct(col(column));
    }

    /** The number of different values, with at most this relative standard error. */
    public static Column approx_count_distinct(Column value, double error) {
        return call("approx_count_distinct", value, error);
    }

    /** The most frequent value, and of several the least. A group's different values must fit in memory. */
    public static Column mode(Column value) {
        return call("mode", value);
    }

    /** Pearson's correlation. Null if a column does not vary. */
    public static Column corr(Column first, Column second) {
        return call("corr", first, second);
    }

    /** As {@link #corr(Column, Column)}. */
    public static Column corr(String first, String second) {
        return corr(col(first), col(second));
    }

    /** The covariance of a population. */
    public static Column covar_pop(Column first, Column second) {
        return call("covar_pop", first, second);
    }

    /** The covariance of a sample. */
    public static Column covar_samp(Column first, Column second) {
        return call("covar_samp", first, second);
    }

    /** The bits that are set in all values. */
    public static Column bit_and(Column number) {
        return call("bit_and", number);
    }

    /** The bits that are set in any value. */
    public static Column bit_or(Column number) {
        return call("bit_or", number);
    }

    /** The bits that are set in an odd number of values. */
    public static Column bit_xor(Column number) {
        return call("bit_xor", number);
    }

    /** The same as {@link #collect_list(Column)}. */
    public static Column array_agg(Column value) {
        return call("array_agg", value);
    }

    /** The strings, with the separator between them. */
    public static Column listagg(Column text, Column separator) {
        return call("listagg", text, separator);
    }

    /** The same as {@link #listagg}. */
    public static Column string_agg(Column text, Column separator) {
        return call("string_agg", text, separator);
    }

    /** The standard deviation of a sample. */
    public static Column stddev(Column value) {
        return call("stddev", value);
    }

    /** As {@link #stddev(Column)}. */
    public static Column stddev(String column) {
        return stddev(col(column));
    }

    /** The standard deviation of a population. */
    public static Column stddev_pop(Column value) {
        return call("stddev_pop", value);
    }

    /** The variance of a sample. */
    public static Column variance(Column value) {
        return call("variance", value);
    }

    /** As {@link #variance(Column)}. */
    public static Column variance(String column) {
        return variance(col(column));
    }

    /** The variance of a population. */
    public static Column var_pop(Column value) {
        return call("var_pop", value);
    }

    /** The number of rows for which the condition is true. */
    public static Column count_if(Column condition) {
        return call("count_if", condition);
    }

    /** 1 in the rows of a rollup or cube that total over the key, and otherwise 0. */
    public static Column grouping(Column key) {
        return call("grouping", key);
    }

    /** The row's place in its window, from 1. */
    public static Column row_number() {
        return call("row_number");
    }

    /** The place of the row's first equal in its window. */
    public static Column rank() {
        return call("rank");
    }

    /** As {@link #rank}, without gaps. */
    public static Column dense_rank() {
        return call("dense_rank");
    }

    /** The rank, scaled from 0 to 1. */
    public static Column percent_rank() {
        return call("percent_rank");
    }

    /** The share of the window's rows up to the row's last equal. */
    public static Column cume_dist() {
        return call("cume_dist");
    }

    /** Which of so many equal parts of its window the row is in, from 1. */
    public static Column ntile(int tiles) {
        return call("ntile", tiles);
    }

    /** The value so many rows earlier in the window, or null. */
    public static Column lag(Column value, int offset) {
        return call("lag", value, offset);
    }

    /** As {@link #lag(Column, int)}. */
    public static Column lag(String column, int offset) {
        return lag(col(column), offset);
    }

    /** The value so many rows earlier in the window, or a default. */
    public static Column lag(Column value, int offset, Object absent) {
        return call("lag", value, offset, absent);
    }

    /** The value so many rows later in the window, or null. */
    public static Column lead(Column value, int offset) {
        return call("lead", value, offset);
    }

    /** As {@link #lead(Column, int)}. */
    public static Column lead(String column, int offset) {
        return lead(col(column), offset);
    }

    /** The value so many rows later in the window, or a default. */
    public static Column lead(Column value, int offset, Object absent) {
        return call("lead", value, offset, absent);
    }

    /** The value in a row of the frame, counted from 1. */
    public static Column nth_value(Column value, int place) {
        return call("nth_value", value, place);
    }

    /** As {@link #nth_value(Column, int)}, and if asked counts only the values that are not null. */
    public static Column nth_value(Column value, int place, boolean ignoreNulls) {
        return call(ignoreNulls ? "nth_value ignoring nulls" : "nth_value", value, place);
    }

    /** As {@link #lag(Column, int, Object)}, and if asked counts only the values that are not null. */
    public static Column lag(Column value, int offset, @Nullable Object absent, boolean ignoreNulls) {
        return call(ignoreNulls ? "lag ignoring nulls" : "lag", value, offset, absent);
    }

    /** As {@link #lead(Column, int, Object)}, and if asked counts only the values that are not null. */
    public static Column lead(Column value, int offset, @Nullable Object absent, boolean ignoreNulls) {
        return call(ignoreNulls ? "lead ignoring nulls" : "lead", value, offset, absent);
    }

    /** A bigint that rises in the order of the rows, with gaps between partitions. */
    public static Column monotonically_increasing_id() {
        return call("monotonically_increasing_id");
    }

    /** The opposite. */
    public static Column not(Column condition) {
        return call("not", condition);
    }

    /** Whether the value is null. */
    public static Column isnull(Column value) {
        return call("isnull", value);
    }

    /** Whether the value is NaN. */
    public static Column isnan(Column value) {
        return call("isnan", value);
    }

    /** The first value that is not null. */
    public static Column coalesce(Column... values) {
        return call_function("coalesce", values);
    }

    /** The value, or if it is null the fallback. */
    public static Column nvl(Column value, Column fallback) {
        return call("nvl", value, fallback);
    }

    /** The value, or null if it equals the other. */
    public static Column nullif(Column value, Column unwanted) {
        return call("nullif", value, unwanted);
    }

    /** The value, or if it is NaN the fallback. */
    public static Column nanvl(Column value, Column fallback) {
        return call("nanvl", value, fallback);
    }

    /** The greatest value that is not null. */
    public static Column greatest(Column... values) {
        return call_function("greatest", values);
    }

    /** The least value that is not null. */
    public static Column least(Column... values) {
        return call_function("least", values);
    }

    /** The magnitude. */
    public static Column abs(Column number) {
        return call("abs", number);
    }

    /** The number with the other sign. */
    public static Column negate(Column number) {
        return call("negative", number);
    }

    /** -1, 0 or 1. */
    public static Column signum(Column number) {
        return call("signum", number);
    }

    /** The nearest whole number, with halves away from zero. */
    public static Column round(Column number) {
        return call("round", number);
    }

    /** The number rounded to so many places, with halves away from zero. */
    public static Column round(Column number, int places) {
        return call("round", number, places);
    }

    /** The number rounded to so many places, with halves to the even digit. */
    public static Column bround(Column number, int places) {
        return call("bround", number, places);
    }

    /** The next whole number downwards. */
    public static Column floor(Column number) {
        return call("floor", number);
    }

    /** The next whole number upwards. */
    public static Column ceil(Column number) {
        return call("ceil", number);
    }

    /** The square root. */
    public static Column sqrt(Column number) {
        return call("sqrt", number);
    }

    /** The power of e. */
    public static Column exp(Column number) {
        return call("exp", number);
    }

    /** The natural logarithm; null unless the number is positive. */
    public static Column log(Column number) {
        return call("ln", number);
    }

    /** The logarithm to base 10; null unless the number is positive. */
    public static Column log10(Column number) {
        return call("log10", number);
    }

    /** The logarithm to base 2; null unless the number is positive. */
    public static Column log2(Column number) {
        return call("log2", number);
    }

    /** The power. */
    public static Column pow(Column base, Column exponent) {
        return call("pow", base, exponent);
    }

    /** The power. */
    public static Column pow(Column base, double exponent) {
        return call("pow", base, exponent);
    }

    /** The sine. */
    public static Column sin(Column radians) {
        return call("sin", radians);
    }

    /** The cosine. */
    public static Column cos(Column radians) {
        return call("cos", radians);
    }

    /** The tangent. */
    public static Column tan(Column radians) {
        return call("tan", radians);
    }

    /** The remainder that is not negative. */
    public static Column pmod(Column dividend, Column divisor) {
        return call("pmod", dividend, divisor);
    }

    /** The quotient, or null for a division by zero. */
    public static Column try_divide(Column dividend, Column divisor) {
        return call("try_divide", dividend, divisor);
    }

    /** The sum, or null if it overflows. */
    public static Column try_add(Column left, Column right) {
        return call("try_add", left, right);
    }

    /** Which of so many equal parts of a range holds the value, from 1. Before the range it is 0. */
    public static Column width_bucket(Column value, Column from, Column to, Column count) {
        return call("width_bucket", value, from, to, count);
    }

    /** The number with each bit inverted. */
    public static Column bitwise_not(Column number) {
        return call("~", number);
    }

    /** The number's bits, moved up. */
    public static Column shiftleft(Column number, int bits) {
        return call("shiftleft", number, bits);
    }

    /** The number's bits, moved down. The sign stays. */
    public static Column shiftright(Column number, int bits) {
        return call("shiftright", number, bits);
    }

    /** A double from 0 up to 1. A frame keeps its values from action to action, and a replayed batch gets the same ones. */
    public static Column rand() {
        return call("rand", seed());
    }

    /** A double of the standard normal distribution. See {@link #rand()}. */
    public static Column randn() {
        return call("randn", seed());
    }

    /** A random UUID as a string. See {@link #rand()}. */
    public static Column uuid() {
        return call("uuid", seed());
    }

    /** A double from 0 up to 1. The same seed and partitions give the same values. */
    public static Column rand(long seed) {
        return call("rand", seed);
    }

    /** A double of the standard normal distribution. The same seed and partitions give the same values. */
    public static Column randn(long seed) {
        return call("randn", seed);
    }

    /** The name of the value's type. */
    public static Column typeof(Column value) {
        return call("typeof", value);
    }

    /** The string in capitals. */
    public static Column upper(Column text) {
        return call("upper", text);
    }

    /** The string in small letters. */
    public static Column lower(Column text) {
        return call("lower", text);
    }

    /** The string with only each word's first letter a capital. */
    public static Column initcap(Column text) {
        return call("initcap", text);
    }

    /** The number of code points. */
    public static Column length(Column text) {
        return call("length", text);
    }

    /** The string without spaces at either end. */
    public static Column trim(Column text) {
        return call("trim", text);
    }

    /** The string without spaces at its start. */
    public static Column ltrim(Column text) {
        return call("ltrim", text);
    }

    /** The string without spaces at its end. */
    public static Column rtrim(Column text) {
        return call("rtrim", text);
    }

    /** The text without any of these characters at its ends. */
    public static Column trim(Column text, String characters) {
        return call("trim", characters, text);
    }

    /** The text without any of these characters at its start. */
    public static Column ltrim(Column text, String characters) {
        return call("ltrim", characters, text);
    }

    /** The text without any of these characters at its end. */
    public static Column rtrim(Column text, String characters) {
        return call("rtrim", characters, text);
    }

    /** The text with so many characters replaced, from a position counted from 1. */
    public static Column overlay(Column text, Column replacement, Column position, Column length) {
        return call("overlay", text, replacement, position, length);
    }

    /** How many characters must be added, dropped or changed to make one text the other. */
    public static Column levenshtein(Column first, Column second) {
        return call("levenshtein", first, second);
    }

    /** The string filled up on the left, or cut, to a length. */
    public static Column lpad(Column text, int length, String padding) {
        return call("lpad", text, length, padding);
    }

    /** The string filled up on the right, or cut, to a length. */
    public static Column rpad(Column text, int length, String padding) {
        return call("rpad", text, length, padding);
    }

    /** A part of the string, from a position counted from 1, or from the end if negative. */
    public static Column substring(Column text, int position, int length) {
        return call("substring", text, position, length);
    }

    /** What stands before so many delimiters, or after them counted from the end. */
    public static Column substring_index(Column text, String delimiter, int count) {
        return call("substring_index", text, delimiter, count);
    }

    /** The position of the part, counted from 1, or 0. */
    public static Column instr(Column text, String part) {
        return call("instr", text, part);
    }

    /** The position of the part, counted from 1, or 0. */
    public static Column locate(String part, Column text) {
        return call("locate", part, text);
    }

    /** The strings, or the arrays, one after the other. */
    public static Column concat(Column... values) {
        return call_function("concat", values);
    }

    /** The string so many times. */
    public static Column repeat(Column text, int times) {
        return call("repeat", text, times);
    }

    /** The string or array backwards. */
    public static Column reverse(Column value) {
        return call("reverse", value);
    }

    /** The string with each occurrence of the part replaced. */
    public static Column replace(Column text, Column part, Column replacement) {
        return call("replace", text, part, replacement);
    }

    /** The string with each of some characters replaced by the one at the same position. */
    public static Column translate(Column text, String from, String to) {
        return call("translate", text, from, to);
    }

    /** The parts between the matches, empty ones included. */
    public static Column split(Column text, String regex) {
        return call("split", text, regex);
    }

    /** At most so many parts between the matches. */
    public static Column split(Column text, String regex, int limit) {
        return call("split", text, regex, limit);
    }

    /** A group of the first match, or the empty string. */
    public static Column regexp_extract(Column text, String regex, int group) {
        return call("regexp_extract", text, regex, group);
    }

    /** A group of each match, as an array. */
    public static Column regexp_extract_all(Column text, Column regex, Column group) {
        return call("regexp_extract_all", text, regex, group);
    }

    /** Whether the regular expression is found. */
    public static Column regexp_like(Column text, Column regex) {
        return call("regexp_like", text, regex);
    }

    /** The number of matches. */
    public static Column regexp_count(Column text, Column regex) {
        return call("regexp_count", text, regex);
    }

    /** The first match, or null. */
    public static Column regexp_substr(Column text, Column regex) {
        return call("regexp_substr", text, regex);
    }

    /** The text between two delimiters, counted from 1, or from the end if negative. Empty if there is none. */
    public static Column split_part(Column text, Column delimiter, Column part) {
        return call("split_part", text, delimiter, part);
    }

    /** A part such as {@code HOST}, {@code PATH} or {@code QUERY}. A malformed URL fails the job. */
    public static Column parse_url(Column url, Column part) {
        return call("parse_url", url, part);
    }

    /** With the part {@code QUERY}, the value of one parameter. */
    public static Column parse_url(Column url, Column part, Column key) {
        return call("parse_url", url, part, key);
    }

    /** The text without the escapes of a URL's query. */
    public static Column url_decode(Column text) {
        return call("url_decode", text);
    }

    /** The string with each match replaced; {@code $1} is a group. */
    public static Column regexp_replace(Column text, String regex, String replacement) {
        return call("regexp_replace", text, regex, replacement);
    }

    /** The number as in {@code 1,234.50}. */
    public static Column format_number(Column number, int places) {
        return call("format_number", number, places);
    }

    /** Bytes, a string's UTF-8 or a whole number, in hexadecimal. */
    public static Column hex(Column value) {
        return call("hex", value);
    }

    /** The bytes that hexadecimal digits spell, or null for other text. */
    public static Column unhex(Column text) {
        return call("unhex", text);
    }

    /** Bytes in Base64. */
    public static Column base64(Column bytes) {
        return call("base64", bytes);
    }

    /** The bytes that Base64 text spells. */
    public static Column unbase64(Column text) {
        return call("unbase64", text);
    }

    /** The bytes of a string in a charset. */
    public static Column encode(Column text, String charset) {
        return call("encode", text, charset);
    }

    /** The string that bytes spell in a charset. */
    public static Column decode(Column bytes, String charset) {
        return call("decode", bytes, charset);
    }

    /** The MD5 digest of bytes or of a string's UTF-8, in hexadecimal. */
    public static Column md5(Column text) {
        return call("md5", text);
    }

    /** The SHA-2 digest of bytes or of a string's UTF-8, in hexadecimal. */
    public static Column sha2(Column text, int bits) {
        return call("sha2", text, bits);
    }

    /** The date at which the query starts. */
    public static Column current_date() {
        return call("current_date");
    }

    /** The time at which the query starts. A replayed batch gets a later one. */
    public static Column current_timestamp() {
        return call("current_timestamp");
    }

    /** The date of a timestamp or an ISO string. */
    public static Column to_date(Column value) {
        return call("to_date", value);
    }

    /** The date that a string of this pattern spells. */
    public static Column to_date(Column text, String pattern) {
        return call("to_date", text, pattern);
    }

    /** The timestamp of a date, an ISO string or seconds since 1970. */
    public static Column to_timestamp(Column value) {
        return call("to_timestamp", value);
    }

    /** The timestamp that a string of this pattern spells. */
    public static Column to_timestamp(Column text, String pattern) {
        return call("to_timestamp", text, pattern);
    }

    /** The timestamp without a zone of a date, a timestamp or an ISO string. */
    public static Column to_timestamp_ntz(Column value) {
        return call("to_timestamp_ntz", value);
    }

    /** The timestamp without a zone that a string of this pattern spells. */
    public static Column to_timestamp_ntz(Column text, Column pattern) {
        return call("to_timestamp_ntz", text, pattern);
    }

    /** The date or timestamp as a string of this pattern. */
    public static Column date_format(Column time, String pattern) {
        return call("date_format", time, pattern);
    }

    /** The year. */
    public static Column year(Column date) {
        return call("year", date);
    }

    /** The quarter, from 1. */
    public static Column quarter(Column date) {
        return call("quarter", date);
    }

    /** The month, from 1. */
    public static Column month(Column date) {
        return call("month", date);
    }

    /** The ISO week. */
    public static Column weekofyear(Column date) {
        return call("weekofyear", date);
    }

    /** The day of the year, from 1. */
    public static Column dayofyear(Column date) {
        return call("dayofyear", date);
    }

    /** The day of the month, from 1. */
    public static Column dayofmonth(Column date) {
        return call("dayofmonth", date);
    }

    /** The day of the week, from 1 for Sunday. */
    public static Column dayofweek(Column date) {
        return call("dayofweek", date);
    }

    /** The hour. */
    public static Column hour(Column time) {
        return call("hour", time);
    }

    /** The minute. */
    public static Column minute(Column time) {
        return call("minute", time);
    }

    /** The whole second. */
    public static Column second(Column time) {
        return call("second", time);
    }

    /** The date so many days later. */
    public static Column date_add(Column date, int days) {
        return call("date_add", date, days);
    }

    /** The date so many days earlier. */
    public static Column date_sub(Column date, int days) {
        return call("date_sub", date, days);
    }

    /** The date so many months later. */
    public static Column add_months(Column date, int months) {
        return call("add_months", date, months);
    }

    /** The days from start to end. */
    public static Column datediff(Column end, Column start) {
        return call("datediff", end, start);
    }

    /** The months from start to end. */
    public static Column months_between(Column end, Column start) {
        return call("months_between", end, start);
    }

    /** The time so many of a unit such as {@code HOUR} later. */
    public static Column timestamp_add(String unit, Column count, Column time) {
        return call("timestampadd", unit, count, time);
    }

    /** How many whole units such as {@code HOUR} lie between the two. */
    public static Column timestamp_diff(String unit, Column start, Column end) {
        return call("timestampdiff", unit, start, end);
    }

    /** A field such as {@code year} or {@code dow} of a date, a timestamp or an interval. */
    public static Column date_part(Column field, Column time) {
        return call("date_part", field, time);
    }

    /** The first later date on a day such as {@code Mon}. */
    public static Column next_day(Column date, String day) {
        return call("next_day", date, day);
    }

    /** The day of the week in three letters. */
    public static Column dayname(Column date) {
        return call("dayname", date);
    }

    /** The month in three letters. */
    public static Column monthname(Column date) {
        return call("monthname", date);
    }

    /** The last day of the month. */
    public static Column last_day(Column date) {
        return call("last_day", date);
    }

    /** The first day of the {@code year}, {@code quarter}, {@code month} or {@code week}. */
    public static Column trunc(Column date, String unit) {
        return call("trunc", date, unit);
    }

    /** The start of a unit from {@code year} down to {@code second}. */
    public static Column date_trunc(String unit, Column time) {
        return call("date_trunc", unit, time);
    }

    /** The seconds since 1970. */
    public static Column unix_timestamp(Column time) {
        return call("unix_timestamp", time);
    }

    /** The seconds since 1970 that a string of this pattern spells. */
    public static Column unix_timestamp(Column text, String pattern) {
        return call("unix_timestamp", text, pattern);
    }

    /** Seconds since 1970 as {@code yyyy-MM-dd HH:mm:ss}. */
    public static Column from_unixtime(Column seconds) {
        return call("from_unixtime", seconds);
    }

    /** Seconds since 1970 as a string of this pattern. */
    public static Column from_unixtime(Column seconds, String pattern) {
        return call("from_unixtime", seconds, pattern);
    }

    /** The timestamp so many seconds after 1970. */
    public static Column timestamp_seconds(Column seconds) {
        return call("timestamp_seconds", seconds);
    }

    /** The timestamp so many milliseconds after 1970. */
    public static Column timestamp_millis(Column milliseconds) {
        return call("timestamp_millis", milliseconds);
    }

    /** An array of the values. */
    public static Column array(Column... values) {
        return call_function("array", values);
    }

    /** A map of keys and values in turn. */
    public static Column map(Column... values) {
        return call_function("map", values);
    }

    /** A struct whose fields are named after the columns. */
    public static Column struct(Column... values) {
        return call_function("struct", values);
    }

    /** A row for each item of an array, or a row of {@code key} and {@code value} for each entry of a map. */
    public static Column explode(Column container) {
        return call("explode", container);
    }

    /** As {@link #explode}, with a row of null for a null or empty container. */
    public static Column explode_outer(Column container) {
        return call("explode_outer", container);
    }

    /** A row of {@code pos} and {@code col} for each item. */
    public static Column posexplode(Column array) {
        return call("posexplode", array);
    }

    /** A row for each struct of an array, with a column for each field. */
    public static Column inline(Column structs) {
        return call("inline", structs);
    }

    /**
     * The window of a length such as {@code "5 minutes"} that holds the time: a struct of {@code start} and {@code end},
     * named {@code window}. Windows count from 1970 in UTC, and hold their start but not their end. A row whose time is
     * null is left out.
     */
    public static Column window(Column time, String length) {
        return window(time, length, length);
    }

    /** As {@link #window(Column, String)}, with one starting at each slide. Cost: a copy of the row for each that holds it. */
    public static Column window(Column time, String length, String slide) {
        return window(time, length, slide, "0 seconds");
    }

    /** As {@link #window(Column, String, String)}, with every start moved by the offset. */
    public static Column window(Column time, String length, String slide, String offset) {
        return call("window", time, lit(length), lit(slide), lit(offset));
    }

    /** The number of items in an array or map. */
    public static Column size(Column container) {
        return call("size", container);
    }

    /** The item of an array at a position counted from 1, or from the end if negative, or a map's value. */
    public static Column element_at(Column container, Object key) {
        return call("element_at", container, key);
    }

    /** Whether the array holds the value. */
    public static Column array_contains(Column array, Object value) {
        return call("array_contains", array, value);
    }

    /** The array without repeated items. */
    public static Column array_distinct(Column array) {
        return call("array_distinct", array);
    }

    /** The different items of either array. */
    public static Column array_union(Column first, Column second) {
        return call("array_union", first, second);
    }

    /** The different items that are in both arrays. */
    public static Column array_intersect(Column first, Column second) {
        return call("array_intersect", first, second);
    }

    /** The different items that only the first array has. */
    public static Column array_except(Column first, Column second) {
        return call("array_except", first, second);
    }

    /** Whether the arrays share an item. Null if only a null could be one. */
    public static Column arrays_overlap(Column first, Column second) {
        return call("arrays_overlap", first, second);
    }

    /** The array without the items that equal the value. */
    public static Column array_remove(Column array, Object value) {
        return call("array_remove", array, value);
    }

    /** The array with one more item at its end. */
    public static Column array_append(Column array, @Nullable Object value) {
        return call("array_append", array, value);
    }

    /** The whole numbers or the days from one to the other, both included. */
    public static Column sequence(Column start, Column end) {
        return call("sequence", start, end);
    }

    /** As {@link #sequence(Column, Column)}, by a number or an interval. */
    public static Column sequence(Column start, Column end, Column step) {
        return call("sequence", start, end, step);
    }

    /** The map that pairs the items by position. */
    public static Column map_from_arrays(Column keys, Column values) {
        return call("map_from_arrays", keys, values);
    }

    /** The greatest item. */
    public static Column array_max(Column array) {
        return call("array_max", array);
    }

    /** The least item. */
    public static Column array_min(Column array) {
        return call("array_min", array);
    }

    /** The items that are not null, as one string. */
    public static Column array_join(Column array, String separator) {
        return call("array_join", array, separator);
    }

    /** The array in ascending order, nulls first. */
    public static Column sort_array(Column array) {
        return call("sort_array", array);
    }

    /** The array in order, with null as least. */
    public static Column sort_array(Column array, boolean ascending) {
        return call("sort_array", array, ascending);
    }

    /** What the function gives for each item. A function of columns is called once, now, to build an expression. */
    public static Column transform(Column array, Function<Column, Column> function) {
        return call("transform", array, ColumnLambdas.of(function));
    }

    /** What the function gives for each item and its index, counted from 0. */
    public static Column transform(Column array, BiFunction<Column, Column, Column> function) {
        return call("transform", array, ColumnLambdas.of(function));
    }

    /** The items for which the condition is true. */
    public static Column filter(Column array, Function<Column, Column> condition) {
        return call("filter", array, ColumnLambdas.of(condition));
    }

    /** The items for which the condition, given the index too, is true. */
    public static Column filter(Column array, BiFunction<Column, Column, Column> condition) {
        return call("filter", array, ColumnLambdas.of(condition));
    }

    /** Whether the condition is true of some item, or null if a null leaves that open. */
    public static Column exists(Column array, Function<Column, Column> condition) {
        return call("exists", array, ColumnLambdas.of(condition));
    }

    /** Whether the condition is true of every item, or null if a null leaves that open. */
    public static Column forall(Column array, Function<Column, Column> condition) {
        return call("forall", array, ColumnLambdas.of(condition));
    }

    /** The start value, merged with each item in turn. */
    public static Column aggregate(Column array, Column start, BiFunction<Column, Column, Column> merge) {
        return call("aggregate", array, start, ColumnLambdas.of(merge));
    }

    /** The start value, merged with each item in turn and then finished. */
    public static Column aggregate(
            Column array, Column start, BiFunction<Column, Column, Column> merge, Function<Column, Column> finish) {
        return call("aggregate", array, start, ColumnLambdas.of(merge), ColumnLambdas.of(finish));
    }

    /** What the function gives for the items at each index. The shorter array is filled with nulls. */
    public static Column zip_with(Column left, Column right, BiFunction<Column, Column, Column> function) {
        return call("zip_with", left, right, ColumnLambdas.of(function));
    }

    /** The array in the order of a comparator that gives -1, 0 or 1. Equal items keep their order. */
    public static Column array_sort(Column array, BiFunction<Column, Column, Column> comparator) {
        return call("array_sort", array, ColumnLambdas.of(comparator));
    }

    /** The entries for whose key and value the condition is true. */
    public static Column map_filter(Column map, BiFunction<Column, Column, Column> condition) {
        return call("map_filter", map, ColumnLambdas.of(condition));
    }

    /** The map with each key replaced by what the function gives for it and its value. */
    public static Column transform_keys(Column map, BiFunction<Column, Column, Column> function) {
        return call("transform_keys", map, ColumnLambdas.of(function));
    }

    /** The map with each value replaced by what the function gives for its key and it. */
    public static Column transform_values(Column map, BiFunction<Column, Column, Column> function) {
        return call("transform_values", map, ColumnLambdas.of(function));
    }

    /** A part of the array, from a position counted from 1, or from the end if negative. */
    public static Column slice(Column array, int position, int length) {
        return call("slice", array, position, length);
    }

    /** An array of arrays as one. */
    public static Column flatten(Column arrays) {
        return call("flatten", arrays);
    }

    /** The keys as an array. */
    public static Column map_keys(Column map) {
        return call("map_keys", map);
    }

    /** The values as an array. */
    public static Column map_values(Column map) {
        return call("map_values", map);
    }

    /** The struct, array or map as JSON. */
    public static Column to_json(Column value) {
        return call("to_json", value);
    }

    /** The text at a path such as {@code $.legs[0].to}, or null if there is none. Text that is no JSON fails the job. */
    public static Column get_json_object(Column json, String path) {
        return call("get_json_object", json, path);
    }

    /** With the option {@code mode} set to {@code PERMISSIVE}, text that is no JSON gives null. */
    public static Column get_json_object(Column json, String path, Map<String, String> options) {
        return options.isEmpty() ? get_json_object(json, path) : call("get_json_object", json, path, mapOf(options));
    }

    /**
     * The value that JSON text spells. Text that is malformed or does not fit the type fails the job, unless the type
     * has a string field {@code _corrupt_record} to receive it.
     */
    public static Column from_json(Column json, DataType type) {
        return call("from_json", json, new Column(ColumnExpression.Literal.of(type.type)));
    }

    /** With the option {@code mode} set to {@code PERMISSIVE}, what is malformed or does not fit the type is null. */
    public static Column from_json(Column json, DataType type, Map<String, String> options) {
        return options.isEmpty()
                ? from_json(json, type)
                : call("from_json", json, new Column(ColumnExpression.Literal.of(type.type)), mapOf(options));
    }

    private static Column seed() {
        return new Column(new ColumnExpression.Literal(new Seed(), ValueType.Scalar.LONG));
    }

    private static Column mapOf(Map<String, String> options) {
        return call(
                "map",
                options.entrySet().stream()
                        .flatMap(option -> Stream.of(option.getKey(), option.getValue()))
                        .toArray());
    }

    /** The values that are not null, with the separator between them. Arrays are flattened. */
    public static Column concat_ws(String separator, Column... values) {
        return callWith("concat_ws", separator, values);
    }

    /** The values formatted as by {@link String#format}. */
    public static Column format_string(String format, Column... values) {
        return callWith("format_string", format, values);
    }

    private static Column distinct(String function, Column first, Column... more) {
        return new Column(new ColumnExpression.Call(
                function,
                true,
                Stream.concat(Stream.of(first), Arrays.stream(more))
                        .map(column -> column.expression)
                        .toList()));
    }
}
