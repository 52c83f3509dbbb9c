package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** The tests with Spark show that it gives the same answers. */
class FunctionAnswersTest extends OnAMill {
    static Stream<Arguments> cases() throws IOException {
        String[] blocks = Files.readString(Path.of("src/test/resources/function-answers.txt"))
                .replaceAll("(?m)^#.*\\R", "")
                .strip()
                .split("\\R\\R", -1);
        return Arrays.stream(blocks)
                .skip(1)
                .map(block -> Arguments.of(
                        block.lines().findFirst().orElseThrow(),
                        blocks[0],
                        block.lines().skip(1).toList()));
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("cases")
    void aQueryGivesSparksTypesAndRows(String query, String with, List<String> expected) {
        DataFrame frame = sql.sql(with + " " + query);
        String[] names = IntStream.range(0, frame.columns().length)
                .mapToObj(i -> "c" + i)
                .toArray(String[]::new);
        Stream<String> rows = frame
                .toDF(names)
                .selectExpr(
                        Arrays.stream(names).map(name -> "string(" + name + ")").toArray(String[]::new))
                .collectAsList()
                .stream()
                .map(row -> row.mkString(" | "));
        String types = Arrays.stream(frame.schema().fields())
                .map(field -> field.dataType().simpleString())
                .collect(Collectors.joining(" | "));

        assertThat(Stream.concat(Stream.of(types), rows.sorted())).containsExactlyElementsOf(expected);
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            current_date - current_date > 5 ~ no common type
            double(current_date - current_date) ~ no conversion to double
            extract(HOUR FROM current_date - current_date) ~ no such field
            INTERVAL 1 MONTH > INTERVAL 30 DAYS ~ no common type
            date_part('epoch', now()) ~ Extracting 'epoch' is not supported
            timestampdiff(FORTNIGHT, now(), now()) ~ no unit 'FORTNIGHT'
            percentile(pay, 50) ~ share from 0 to 1
            percentile(pay, boat / 4) ~ differs from row to row
            approx_count_distinct(pay, 0) ~ Give 0.002 or more
            sequence(1, 5, -1) ~ never reaches 5
            sequence(-9223372036854775807L, 9223372036854775807L) ~ items that this heap allows
            parse_url('http://a b', 'HOST') ~ Use try_parse_url
            parse_url(name, 'host') ~ in capitals
            split_part(name, ',', 0) ~ no part 0
            sum(pay) OVER (ORDER BY name RANGE 1 PRECEDING) ~ does not fit its ORDER BY
            sum(pay) OVER (ORDER BY age ROWS INTERVAL 1 DAY PRECEDING) ~ use RANGE
            sum(pay) IGNORE NULLS ~ IGNORE NULLS with sum is not supported
            rand(boat) ~ Give a constant
            nvl2(name) ~ 'nvl2' takes 3 argument(s)
            range(3) ~ Put it after FROM
            xxhash64(name) ~ The function 'xxhash64' is not supported
            percentle(pay, 0.5) ~ The nearest names are: percentile
            """)
    void aCallWithoutAnAnswerSaysWhy(String call, String reason) {
        assertThatRunning(() -> sql.sql("SELECT " + call + " FROM hands")).hasMessageContaining(reason);
    }

    @Test
    void whatSparkFailsOnIsAnsweredWhereItHasOneMeaning() {
        assertThat(
                        rows(
                                sql.sql(
                                        "SELECT DISTINCT sum(10 / (age - 30)) FILTER (WHERE age > 30) OVER (), INTERVAL 1 DAY / INTERVAL 16 HOURS FROM hands")))
                .isEqualTo("[1.0,1.5]");
    }

    @Test
    void aColumnThatDoesNotVaryHasNoCorrelation() {
        assertThat(rows(sql.sql("SELECT corr(1, age) FROM hands"))).isEqualTo("[null]");
    }

    @Test
    void aFrameOfAMonthFollowsABoundThatMovesBack() {
        assertThat(rows(sql.sql("""
                        SELECT count(*) OVER (ORDER BY ts RANGE INTERVAL 1 MONTH PRECEDING)
                        FROM VALUES (TIMESTAMP '2023-02-28 12:00:00'), (TIMESTAMP '2023-03-30 18:00:00'), (TIMESTAMP '2023-03-31 06:00:00') v(ts)
                        """))).isEqualTo("[1] [1] [3]");
    }

    @Test
    void anIntervalIsADurationInARowAndTextInAFile(@TempDir Path directory) {
        DataFrame gaps = sql.sql("SELECT DATE '2024-01-03' - DATE '2024-01-01' AS gap");

        assertThat(gaps.first().get(0)).isEqualTo(Duration.ofDays(2));
        assertThat(gaps.filter(Functions.col("gap").gt(Duration.ofHours(47))).count())
                .isEqualTo(1);
        assertThat(printed(gaps::show)).contains("|INTERVAL '2' DAY|");
        assertThat(sql.createDataFrame(gaps.rdd(), gaps.schema())
                        .union(gaps)
                        .distinct()
                        .count())
                .isEqualTo(1);
        gaps.write().json(directory.resolve("text"));
        assertThat(rows(sql.read().json(directory.resolve("text")))).isEqualTo("[INTERVAL '2' DAY]");
        assertThatThrownBy(() -> gaps.write().parquet(directory.resolve("out")))
                .isInstanceOf(UnsupportedOperationException.class)
                .hasMessageContaining("'gap'");
    }
}
