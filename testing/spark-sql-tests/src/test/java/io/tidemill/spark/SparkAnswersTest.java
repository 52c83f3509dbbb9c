package io.tidemill.spark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tidemill.rdd.Tidemill;
import io.tidemill.sql.SqlContext;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Shows that the answers on which SQL's functions are tested are Spark's. */
class SparkAnswersTest {
    private static SparkSession spark;

    @BeforeAll
    static void start(@TempDir Path scratch) {
        spark = SparkSession.builder()
                .master("local[1]")
                .config("spark.driver.host", "127.0.0.1")
                .config("spark.driver.bindAddress", "127.0.0.1")
                .config("spark.ui.enabled", false)
                .config("spark.sql.warehouse.dir", scratch.toString())
                .config("spark.sql.session.timeZone", "Europe/Paris")
                .config("spark.sql.shuffle.partitions", 1)
                .config("spark.sql.codegen.wholeStage", false)
                .getOrCreate();
    }

    @AfterAll
    static void stop() {
        spark.stop();
    }

    static Stream<Arguments> cases() throws IOException {
        String[] blocks = Files.readString(Path.of("../../sql/src/test/resources/function-answers.txt"))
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
    void sparkGivesTheRecordedTypesAndRows(String query, String with, List<String> expected) {
        Dataset<Row> frame = spark.sql(with + " " + query);
        String[] names = IntStream.range(0, frame.columns().length)
                .mapToObj(i -> "c" + i)
                .toArray(String[]::new);
        List<Row> rows = frame.toDF(names)
                .selectExpr(
                        Arrays.stream(names).map(name -> "string(" + name + ")").toArray(String[]::new))
                .collectAsList();

        assertThat(Arrays.stream(frame.schema().fields())
                        .map(field -> field.dataType().simpleString()))
                .containsExactly(expected.get(0).split(" \\| ", -1));
        assertThat(rows.stream().map(row -> row.mkString(" | ")))
                .containsExactlyInAnyOrderElementsOf(expected.subList(1, expected.size()));
    }

    @Test
    void noFunctionOfSparksIsTakenForAMisspelling() {
        List<String> misspelt = new ArrayList<>();
        try (Tidemill mill = Tidemill.create(Map.of("tidemill.master", "local[1]"))) {
            SqlContext sql = new SqlContext(mill);
            for (Row function : spark.sql("SHOW FUNCTIONS").collectAsList()) {
                String name = function.getString(0);
                if (name.matches("\\w+") && !name.equals("when")) {
                    Throwable refusal = catchThrowable(() -> sql.sql("SELECT `" + name + "`(1)"));
                    if (refusal != null && String.valueOf(refusal.getMessage()).contains("There is no function")) {
                        misspelt.add(name);
                    }
                }
            }
        }
        assertThat(misspelt).isEmpty();
    }
}
