package io.tidemill.sql;

import static io.tidemill.sql.Functions.aggregate;
import static io.tidemill.sql.Functions.array;
import static io.tidemill.sql.Functions.col;
import static io.tidemill.sql.Functions.exists;
import static io.tidemill.sql.Functions.filter;
import static io.tidemill.sql.Functions.lit;
import static io.tidemill.sql.Functions.transform;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LambdasTest extends OnAMill {
    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            SELECT transform(array(1, NULL), (x, i) -> coalesce(X, 0) + i + boat) FROM boats ~ [[2, 2]] [[4, 4]]
            SELECT transform(array(10, 20), boat -> boat + b.boat) FROM boats b ~ [[11, 21]] [[13, 23]]
            SELECT transform(array(array(1, 2), array(3)), x -> struct(transform(x, x -> -x) AS a, filter(x, y -> y = size(x)) AS b).b) ~ [[[2], []]]
            SELECT transform(array(struct(1 AS a), struct(2 AS a)), s -> s.a IN (2, 3)), transform(NULL, x -> 1) ~ [[false, true],null]
            SELECT exists(array(NULL, 1), x -> x = 1), exists(array(NULL, 2), x -> x = 1), forall(array(NULL, 2), x -> x = 1), forall(array(), x -> false) ~ [true,null,false,true]
            SELECT aggregate(array(1.5D, 2D), 0, (a, x) -> a + x), reduce(array(1.25, 2), 0, (a, x) -> a + x, a -> a * 2) ~ [3.5,6.50]
            SELECT aggregate(array(1, NULL), array(0), (a, x) -> concat(a, array(x))) ~ [[0, 1, null]]
            SELECT zip_with(array(1, 2), array('a'), (n, s) -> n || coalesce(s, '?')) ~ [[1a, 2?]]
            SELECT array_sort(array('bb', 'c', 'aa', 'd'), (a, b) -> length(a) - length(b)), array_sort(array(2, 1)) ~ [[c, d, bb, aa],[1, 2]]
            SELECT map_values(transform_values(transform_keys(map_filter(map(1, 2, 3, 4), (k, v) -> k > 1), (k, v) -> k + v), (k, v) -> k * v)) ~ [[28]]
            SELECT map_values(map_zip_with(map(1, 'a'), map(1L, 'b', 2L, 'c'), (k, l, r) -> concat_ws('', k, l, r))) ~ [[1ab, 2c]]
            SELECT transform(sort_array(collect_list(age)), x -> x - min(age)) FROM hands GROUP BY boat HAVING boat = 1 ~ [[0, 10]]
            SELECT transform(array(5), x -> x + n) FROM (SELECT aggregate(array(boat), 0, (x, y) -> x + y) AS n FROM boats) ~ [[6]] [[8]]
            SELECT name FROM hands h JOIN boats b ON exists(array(1, 2), x -> h.boat + x = b.boat) WHERE age > 30 ~ [Jon]
            SELECT filter(array(boat), x -> x > 1), count(*) FROM boats GROUP BY filter(array(boat), x -> x > 1) ~ [[3],1] [[],1]
            """)
    void aLambdaGivesItsExpectedRows(String query, String expected) {
        assertThat(sortedRows(sql.sql(query))).isEqualTo(expected);
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            transform(age, x -> x) ~ it needs an array
            transform(array(1), 1) ~ takes one value and then a lambda
            abs(x -> x) ~ A lambda cannot stand here
            exists(array(1), (x, i) -> true) ~ gives this lambda 1 value(s), and it names 2
            zip_with(array(1), array(1), (x, X) -> x) ~ two variables named 'x'
            filter(array(1), x -> x) ~ must give a boolean
            transform(array(1), x -> sum(x)) ~ cannot stand in an aggregate
            transform(array(1), x -> max(age) OVER (ORDER BY x)) ~ cannot stand in an aggregate
            transform(array(1), age -> (SELECT age)) ~ A subquery in a lambda is not supported
            aggregate(array(1), '', (a, x) -> x) ~ starts with string, and its lambda gives int
            """)
    void aWrongLambdaIsRefusedBeforeARowIsRead(String expression, String message) {
        assertThatThrownBy(() -> sql.table("hands").selectExpr(expression))
                .isInstanceOfAny(IllegalArgumentException.class, UnsupportedOperationException.class)
                .hasMessageContaining(message);
    }

    @Test
    void javaLambdasNestAndCaptureColumns() {
        DataFrame boats = sql.table("boats");
        Column numbers = array(lit(1), lit(2), lit(3));
        Supplier<Column> sums = () -> transform(
                numbers, x -> aggregate(filter(numbers, y -> y.leq(x)), boats.col("boat"), (sum, y) -> sum.plus(y)));
        assertThat(rows(boats.filter(exists(numbers, x -> x.gt(col("boat")))).select(sums.get())))
                .isEqualTo("[[2, 4, 7]]");
        assertThat(sums.get().expression).isEqualTo(sums.get().expression);
    }
}
