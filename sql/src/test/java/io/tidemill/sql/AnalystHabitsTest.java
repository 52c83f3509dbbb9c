package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Rarer forms of Spark's, and habits from other databases. */
class AnalystHabitsTest extends OnAMill {
    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            SELECT string_agg(name, '-' ORDER BY pay DESC) FROM hands ~ [Jon-Ida-Kim-Lev]
            SELECT string(array_agg(age ORDER BY pay NULLS LAST, name)) FROM hands ~ [[30, 40, 30]]
            SELECT string(array_agg(DISTINCT age ORDER BY age DESC)) FROM hands ~ [[40, 30]]
            SELECT size(collect_list(age ORDER BY pay)), size(array_agg(age ORDER BY pay) FILTER (WHERE false)) FROM hands ~ [3,0]
            SELECT unnest(array(1, 2)) ~ [1] [2]
            SELECT 1::text || 'a', '1.5'::double precision, typeof(CAST(NULL AS TIMESTAMP WITH TIME ZONE)) ~ [1a,1.5,timestamp]
            SELECT name FROM hands ORDER BY name LIMIT (1) OFFSET 1 ~ [Jon]
            SELECT * FROM range(2 * 5) ORDER BY id LIMIT 1 + 1 OFFSET 10 - 2 ~ [8] [9]
            SELECT 1 /* logs/*.csv */ + /* one */ 1 ~ [2]
            DESCRIBE TABLE EXTENDED boats ~ [boat,int,null] [title,string,null]
            """)
    void itGivesTheRows(String query, String expected) {
        assertThat(rows(sql.sql(query))).isEqualTo(expected);
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            SELECT * FROM hands LIMIT CAST(2 AS BIGINT) * 2 ~ This expression in LIMIT or OFFSET
            SELECT TIME '10:00:00' ~ The type 'time'
            SELECT '1 day'::interval ~ The type 'interval'
            SELECT current_date + INTERVAL (age + 1) DAY FROM hands ~ An INTERVAL of an expression
            SELECT sum(age ORDER BY pay) FROM hands ~ This ORDER BY with sum
            SELECT max_by(name, pay, 2) FROM hands ~ The function 'max_by' of (string, double, int)
            SELECT instr('a', 'a', 1) ~ The function 'instr' of (string, string, int)
            SELECT sign(INTERVAL 1 DAY) ~ The function 'sign' of (interval day)
            SELECT name FROM hands WHERE age = ANY(array(1, 2)) ~ ANY of an array
            SELECT pmod(1.5, 1) ~ pmod of decimals
            SELECT get_json_object('{}', '$.*') ~ The JSON path '$.*'
            SELECT from_json('{}', 'd date', map('dateFormat', 'd/M/y')) ~ An option of a JSON function other than the mode
            """)
    void whatIsUnsupportedIsRefusedByItsName(String query, String name) {
        assertThatThrownBy(() -> sql.sql(query))
                .isInstanceOf(UnsupportedOperationException.class)
                .hasMessageStartingWith(name + " is not supported");
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            SELECT count_if(age) FROM hands ~ Cannot apply 'count_if' to (int)
            SELECT struct(age).pay FROM hands ~ Cannot look into struct<age:int>: it has no field 'pay'
            SELECT 1 LIMIT -1 ~ take 0 or more
            SELECT CAST(1 AS INTERVAL MONTH TO DAY) ~ from year to month, or from day to second
            SELECT CAST('1 month' AS INTERVAL DAY) ~ Cannot cast '1 month' to interval day
            SELECT sequence(TIMESTAMP '2000-01-01', TIMESTAMP '2024-01-01', INTERVAL 1 SECOND) ~ that this heap allows
            """)
    void aMistakeIsNamed(String query, String message) {
        assertThatRunning(() -> sql.sql(query)).hasMessageContaining(message);
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            count_if(age > 1) ~ count_if((age > 1))
            sum(age) FILTER (WHERE pay > 1D) ~ sum(age) FILTER (WHERE (pay > 1))
            DATE '2024-01-01' ~ DATE '2024-01-01'
            CAST('2024-01-01' AS DATE) ~ CAST(2024-01-01 AS DATE)
            listagg(name, '-') WITHIN GROUP (ORDER BY age) ~ listagg(name, -) WITHIN GROUP (ORDER BY age ASC NULLS FIRST)
            percentile_cont(0.1) WITHIN GROUP (ORDER BY age DESC) ~ percentile_cont(0.1) WITHIN GROUP (ORDER BY age DESC)
            """)
    void aColumnIsNamedAfterWhatWasWritten(String expression, String name) {
        assertThat(sql.sql("SELECT " + expression + " FROM hands").columns()).containsExactly(name);
    }

    @Test
    void aLongCaseTakesTheFirstBranchThatHoldsInTheTypeOfAll() {
        String branches = IntStream.range(0, 320)
                .mapToObj(i -> "WHEN id <= " + i + " THEN " + (i == 0 ? "0.5" : i))
                .collect(Collectors.joining(" "));
        assertThat(rows(sql.sql("SELECT CASE " + branches + " END FROM range(0, 500, 100) ORDER BY id")))
                .isEqualTo("[0.5] [100.0] [200.0] [300.0] [null]");
    }

    @Test
    void aPlanDoesNotShowTheFirstRowOfValuesInPlaceOfItsColumns() {
        assertThat(rows(sql.sql("EXPLAIN SELECT sum(n) FROM VALUES (7), (8) t(n)")))
                .contains("sum(col1)");
    }
}
