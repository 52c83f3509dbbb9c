package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each case is an expression, its type and its value as text. */
class ExpressionsTest extends OnAMill {
    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            7 / 2 ~ double ~ 3.5
            array(1 | 2 ^ 3 & 6, 1 << 2 + 1, -8 >> 1 & 7, -1 >>> 30, ~1 * 2, - -1, '1'::int + 1) ~ array<int> ~ [1, 8, 4, 3, -4, 1, 2]
            array(!1 = 2 AND !false, 1 | 2 = 3, 1 = 1 IN (true), 2 BETWEEN 1 AND 1 + 1 AND true, NULL IS UNKNOWN) ~ array<boolean> ~ [true, true, true, true, true]
            array(array('1.25'))::array<array<decimal(3,1)>>[0][0]::string ~ string ~ 1.3
            array('ab' LIKE ANY ('x%', 'a_'), 'ab' LIKE ALL ('a%', NULL), 'ab' NOT ILIKE ANY ('A%', 'x'), 'a1' NOT REGEXP r'\\d') ~ array<boolean> ~ [true, null, true, false]
            array(trim(BOTH 'x' FROM 'xax'), trim(LEADING 'xy' FROM 'yxax'), trim(TRAILING FROM ' a '), trim('x' FROM 'xa'), overlay('tide' PLACING 'XY' FROM 2 FOR 1), 'a' "''" R"\\n") ~ array<string> ~ [a, ax,  a, a, tXYde, a''\\n]
            timestampdiff(DAY, DATE '2024-01-01', timestampadd(week, 1, DATE '2024-01-02')) + datediff(Month, '2024-01-01', dateadd(YEAR, 1, '2024-01-01')) ~ bigint ~ 20
            -7 DIV 2 * 3 ~ bigint ~ -9
            2147483647 + 1L ~ bigint ~ 2147483648
            1.10 + 2.345 ~ decimal(5,3) ~ 3.445
            1.5 * 2 ~ decimal(4,1) ~ 3.0
            1.0 / 3 ~ decimal(7,6) ~ 0.333333
            '4' + 1 ~ bigint ~ 5
            1e1 + 1.5D ~ double ~ 11.5
            array(pmod(-7, 3), -7 % 3, abs(-2), round(1250, -2), bround(25, -1)) ~ array<int> ~ [2, -1, 2, 1300, 20]
            round(2.345, 2) ~ decimal(4,2) ~ 2.35
            array(floor(-1.5D), ceil(1.2D), floor(3)) ~ array<bigint> ~ [-2, 2, 3]
            array(sqrt(16), pow(2, 10), ln(0), log(2, 8), try_divide(1, 0), nanvl(double('NaN'), 1)) ~ array<double> ~ [4.0, 1024.0, null, 3.0, null, 1.0]
            array(double('NaN') = double('NaN'), double('NaN') > 1e308, 0.0D = -double(0), null <=> null, 1 == 1, 1 != 1) ~ array<boolean> ~ [true, true, true, true, true, false]
            array(1 IN (2, NULL), 1 NOT IN (2, 3), NULL AND false, NULL OR true, NULL IS NOT TRUE, '10' > 9) ~ array<boolean> ~ [null, true, false, true, true, true]
            CASE WHEN true THEN 'a' ELSE 'longer' END || '.' ~ string ~ a.
            CASE 2 WHEN 1 THEN 1 DIV 0 WHEN 2 THEN 5 END ~ bigint ~ 5
            array(coalesce(NULL, 1, int('x')), nullif(1, 1), nvl2(NULL, 1, 2), greatest(1, NULL, 3), least(4, 2), if(NULL, 1, 0)) ~ array<int> ~ [1, null, 2, 3, 2, 0]
            array(CAST(' 12 ' AS INT), CAST(-1.9D AS INT), try_cast('1.5' AS INT), try_cast(3e10 AS INT), CAST(true AS INT)) ~ array<int> ~ [12, -1, null, null, 1]
            CAST(array('1.25') AS ARRAY<DECIMAL(3,1)>) ~ array<decimal(3,1)> ~ [1.3]
            concat('it''s ', "\\"", '\\u00e9', 'Ж', 1) ~ string ~ it's "éЖ1
            array(substring('tide', -3, 2), substring('a😀c' FROM 2 FOR 1), left('tide', 2), right('tide', 9), substr('tide', 0, 2)) ~ array<string> ~ [id, 😀, ti, tide, ti]
            array(lpad('7', 3, '0'), rpad('tide', 2, '.'), trim(' a '), initcap('the EBB'), reverse('ab'), translate('abc', 'ab', 'x')) ~ array<string> ~ [007, ti, a, The Ebb, ba, xc]
            array(length('a😀'), instr('tide', 'd'), position('x' IN 'tide'), locate('e', 'eve', 2), size(split('a,,', ','))) ~ array<int> ~ [2, 3, 0, 3, 3]
            array('a.c' LIKE 'a._', 'abc' LIKE 'a.c', '5%' LIKE '5\\%', 'A' ILIKE 'a', 'x12' RLIKE '\\\\d+', 'a_' LIKE 'a!_' ESCAPE '!') ~ array<boolean> ~ [true, false, true, true, true, true]
            array(regexp_extract('k=42', '=([0-9]+)', 1), regexp_replace('a-b', '(.)-(.)', '$2$1'), substring_index('a.b.c', '.', -2)) ~ array<string> ~ [42, ba, b.c]
            array(concat_ws('-', 'a', NULL, array('b', 'c')), format_number(1234.5, 2), format_string('%03d', 7), left(md5('a'), 6)) ~ array<string> ~ [a-b-c, 1,234.50, 007, 0cc175]
            array(DATE '2024-01-31' + INTERVAL 1 MONTH, date_add('2024-02-28', 2), last_day('2023-02-01'), trunc('2024-05-17', 'quarter'), to_date('7/3/2024', 'd/M/yyyy'), DATE '2024-01-01' - 1) ~ array<date> ~ [2024-02-29, 2024-03-01, 2023-02-28, 2024-04-01, 2024-03-07, 2023-12-31]
            array(year('2024-12-30'), weekofyear('2024-12-30'), dayofweek('2024-12-29'), EXTRACT(MONTH FROM DATE '2024-12-30'), datediff('2024-03-01', '2024-02-01'), hour('2024-06-01T10:00:00Z')) ~ array<int> ~ [2024, 1, 1, 12, 29, 12]
            array(TIMESTAMP '2024-03-31 01:30:00' + INTERVAL '1' HOUR, date_trunc('hour', '2024-01-01 10:59:59.5'), timestamp_seconds(0.25D), TIMESTAMP '2024-01-02' - INTERVAL '1 day 30 minutes') ~ array<timestamp> ~ [2024-03-31 03:30:00, 2024-01-01 10:00:00, 1970-01-01 01:00:00.25, 2023-12-31 23:30:00]
            array(date_format(DATE '2024-02-03', 'EEE dd MMM yy'), from_unixtime(unix_timestamp('2024-02-03 04:05:06') + 1)) ~ array<string> ~ [Sat 03 Feb 24, 2024-02-03 04:05:07]
            months_between('2024-03-15', '2024-01-01') ~ double ~ 2.4516129
            current_timestamp = now() AND current_date = to_date(now()) ~ boolean ~ true
            array(array(5, 6)[1], element_at(array(5, 6), -2), get(array(5), 3), map('a', 1)['a'], map('a', 1)['b'], named_struct('x', 7).x, array_max(array(1, NULL, 9))) ~ array<int> ~ [6, 5, null, 1, null, 7, 9]
            array(sort_array(array(2, NULL, 1), false), array_distinct(array(1, 1, 2)), slice(array(1, 2, 3), 2, 5), concat(array(1), array(2)), map_keys(map(1, 'a'))) ~ array<array<int>> ~ [[2, 1, null], [1, 2], [2, 3], [1, 2], [1]]
            struct(1 AS a, 'x') ~ struct<a:int,col2:string> ~ {1, x}
            from_json('{"a":[1,2],"b":"no"}', 'a ARRAY<INT>, b INT', map('mode', 'PERMISSIVE')) ~ struct<a:array<int>,b:int> ~ {[1, 2], null}
            concat(to_json(map('k', array(1.50))), get_json_object('{"a":[{"b":1},{"b":"x"}]}', '$.a[1].b')) ~ string ~ {"k":[1.50]}x
            1 + 2 || 3 ~ string ~ 33
            '1' || 2 * 3 ~ string ~ 16
            ascii('\\001') ~ int ~ 1
            length('a\\Zb') * 1000 + ascii('\\Z') ~ int ~ 3026
            '\\U0001F600' ~ string ~ 😀
            '\\101' ~ string ~ A
            format_number(12345678901234567890.12, 2) ~ string ~ 12,345,678,901,234,567,890.12
            format_number(9007199254740993, 0) ~ string ~ 9,007,199,254,740,993
            format_number(2.675, 2) ~ string ~ 2.68
            format_number(-0.001D, 2) ~ string ~ -0.00
            format_number(1234.5, '#.##') ~ string ~ 1234.5
            nullif('01', 2) ~ string ~ 01
            nullif(9007199254740993, 1D) ~ bigint ~ 9007199254740993
            nullif(1.25, 99999999999999999999999999999999999999) ~ decimal(3,2) ~ 1.25
            element_at(map(1,'a'), 5000000000) ~ string ~ null
            try_cast(array('1','x') AS ARRAY<INT>) ~ array<int> ~ [1, null]
            try_cast(struct('1' AS a,'x' AS b) AS STRUCT<a:INT,b:INT>) ~ struct<a:int,b:int> ~ {1, null}
            try_cast('１２' AS BIGINT) ~ bigint ~ null
            try_cast('2024-01-01T' AS DATE) ~ date ~ 2024-01-01
            try_cast('2024-01-01 10:00:00 +1:00' AS TIMESTAMP) ~ timestamp ~ 2024-01-01 10:00:00
            CAST(-9223372036854775808D AS BIGINT) ~ bigint ~ -9223372036854775808
            timestamp_seconds(99999999999.123457) ~ timestamp ~ 5138-11-16 10:46:39.123457
            timestamp(1700000000) ~ timestamp ~ 2023-11-14 23:13:20
            try_to_timestamp(1700) ~ timestamp ~ 1970-01-01 01:28:20
            try_to_timestamp(TIMESTAMP '2024-10-27 01:30:00Z') = TIMESTAMP '2024-10-27 01:30:00Z' ~ boolean ~ true
            to_timestamp(DATE '2024-01-02', 'yyyy-dd-MM') ~ timestamp ~ 2024-01-02 00:00:00
            try_to_timestamp(DATE '2024-01-02', 'yyyy-dd-MM') ~ timestamp ~ 2024-01-02 00:00:00
            TIMESTAMP '2024-03-30 12:00:00' + INTERVAL 24 HOURS ~ timestamp ~ 2024-03-31 12:00:00
            TIMESTAMP '2024-03-31 12:00:00' - INTERVAL 1500 MINUTES ~ timestamp ~ 2024-03-30 11:00:00
            TIMESTAMP '2024-03-30 12:00:00' + INTERVAL 1 DAY -1 HOUR ~ timestamp ~ 2024-03-31 12:00:00
            months_between('2024-03-31 12:00:00', '2024-03-01 00:00:00') ~ double ~ 0.98252688
            to_date('123', 'DDD') ~ date ~ 1970-05-03
            to_date('0044-03-15 BC', 'yyyy-MM-dd G') ~ date ~ -0043-03-15
            date_format(DATE '-0043-03-15', 'yyyy G') ~ string ~ 0044 BC
            to_timestamp('10:11:12.345', 'hh:mm:ss.SSS') ~ timestamp ~ 1970-01-01 10:11:12.345
            to_timestamp('2024-01-01 PM', 'yyyy-MM-dd a') ~ timestamp ~ 2024-01-01 12:00:00
            to_timestamp('2024-01-01 10:12', 'yyyy-MM-dd HH:ss') ~ timestamp ~ 2024-01-01 10:00:12
            try_to_timestamp('2024-01-01 10:11:12.5', 'yyyy-MM-dd HH:mm:ss.SSS') ~ timestamp ~ 2024-01-01 10:11:12.5
            to_timestamp('2024-10-27 02:30 +01:00 Europe/Paris', 'yyyy-MM-dd HH:mm XXX VV') = TIMESTAMP '2024-10-27 01:30:00Z' ~ boolean ~ true
            CAST(10 AS DECIMAL(38,0)) DIV 0.6 ~ bigint ~ 16
            try_divide(99999999999999999999999999999999999999, 0.1) ~ decimal(38,6) ~ null
            atan2(0.0D, -0.0D) ~ double ~ 0.0
            locate('', 'abc', 9) ~ int ~ 1
            sha2('a', 1) ~ string ~ null
            get_json_object('{"a":1, oops', '$.a', map('mode', 'PERMISSIVE')) ~ string ~ null
            from_json('{"a":1}', 'ARRAY<STRUCT<a:INT>>') ~ array<struct<a:int>> ~ [{1}]
            from_json('7', 'a INT', map('MODE', 'permissive')) ~ struct<a:int> ~ {null}
            element_at(map(1, 'a'), 1.5) ~ string ~ null
            try_to_timestamp('2024-01-01 10:11:12', 'yyyy-MM-dd HH:mm:ss[.SSS]') ~ timestamp ~ 2024-01-01 10:11:12
            to_date('2024 Q3', "yyyy 'Q'Q") ~ date ~ 2024-07-01
            array(-0.0D IN (0, 1), double('NaN') IN (1, 2), 1.0 IN (1.00, 2.5), 3 NOT IN (1, NULL), array(1) IN (array(1L))) ~ array<boolean> ~ [true, false, true, null, true]
            """)
    void anExpressionGivesItsValueWithItsType(String expression, String type, String value) {
        DataFrame result = sql.sql("SELECT " + expression + " AS x");
        assertThat(types(result)).isEqualTo("x:" + type);
        assertThat(result.select(Functions.col("x").cast("string")).first().mkString(""))
                .isEqualTo(value);
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            2147483647 + 1 ~ overflows int
            9223372036854775807 * 2 ~ overflows bigint
            1.5 % 0 ~ Division by zero
            CAST(1000 AS DECIMAL(4,2)) ~ overflows decimal(4,2)
            CAST('1e999999999' AS DECIMAL(4,2)) ~ Cannot cast '1e999999999'
            to_date('2023-02-30', 'yyyy-MM-dd') ~ '2023-02-30' is no date
            floor(1e30) ~ overflows bigint
            CAST(map('1', 1, '01', 2) AS MAP<INT,INT>) ~ stands twice
            CAST(array('1', 'x') AS ARRAY<INT>) ~ Cannot cast 'x'
            array(1)[1] ~ none at index 1
            (SELECT age FROM hands) ~ more than one row
            """)
    void anExpressionThatCannotBeComputedFailsWithItsReason(String expression, String message) {
        assertThatRunning(() -> sql.sql("SELECT " + expression)).hasMessageContaining(message);
    }

    @Test
    void everyMethodOfFunctionsNamesAFunctionThatExists() throws ReflectiveOperationException {
        Map<Class<?>, Object> samples = Map.of(
                Column.class,
                Functions.col("age"),
                Column[].class,
                new Column[] {Functions.col("age")},
                int.class,
                1,
                double.class,
                1.0,
                boolean.class,
                true);
        List<String> complaints = new ArrayList<>();
        for (Method method : Functions.class.getMethods()) {
            if (method.getDeclaringClass() == Functions.class
                    && Arrays.stream(method.getParameterTypes()).allMatch(samples::containsKey)) {
                Column column = (Column) method.invoke(
                        null,
                        Arrays.stream(method.getParameterTypes())
                                .map(samples::get)
                                .toArray());
                try {
                    assertThat(sql.table("hands").select(column).rdd()).isNotNull();
                } catch (IllegalArgumentException e) {
                    complaints.add(e.getMessage());
                }
            }
        }
        assertThat(complaints).isNotEmpty().noneMatch(complaint -> complaint.contains("There is no function"));
    }
}
