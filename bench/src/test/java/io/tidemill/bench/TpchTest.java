package io.tidemill.bench;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.bench.duckdb.DuckDb;
import io.tidemill.bench.input.BenchTopics;
import io.tidemill.bench.input.Tpch;
import io.tidemill.bench.job.TpchQueries;
import io.tidemill.rdd.Tidemill;
import io.tidemill.sql.DataFrame;
import io.tidemill.sql.SqlContext;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

@Tag("slow")
class TpchTest {
    /** Large enough for every query to have an answer. */
    private static final double SCALE = 0.02;

    @TempDir
    static Path directory;

    private static Tidemill mill;
    private static SqlContext sql;
    private static DuckDb duck;

    @BeforeAll
    static void makeTables() throws IOException, SQLException {
        try (BenchTopics topics = new BenchTopics(directory)) {
            new Tpch(SCALE).generate(directory, topics);
        }
        mill = Tidemill.create(Map.of("tidemill.master", "local[2]"));
        sql = new SqlContext(mill);
        duck = new DuckDb();
        for (String table : TpchQueries.TABLES) {
            sql.read().parquet(directory.resolve(table).toString()).createOrReplaceTempView(table);
            duck.createView(table, directory.resolve(table));
        }
    }

    @AfterAll
    static void close() throws SQLException {
        mill.close();
        duck.close();
    }

    static List<String> queries() {
        return TpchQueries.NAMES;
    }

    @ParameterizedTest
    @MethodSource("queries")
    void theAnswerIsDuckDbsRowByRow(String name) throws IOException, SQLException {
        List<List<?>> expected = duck.rows(text(name));
        List<List<Object>> actual = sql.sql(text(name)).collectAsList().stream()
                .map(row -> IntStream.range(0, row.size()).mapToObj(row::get).toList())
                .toList();

        assertThat(expected).isNotEmpty().allSatisfy(row -> assertThat(row).doesNotContainNull());
        assertThat(digests(actual)).as("%s, and DuckDB's %s", actual, expected).isEqualTo(digests(expected));
    }

    @ParameterizedTest
    @MethodSource("queries")
    void aJoinHasKeysUnlessOneSideIsASingleRow(String name) throws IOException {
        List<String> plan = plan(sql.sql(text(name)));

        for (int line = 0; line < plan.size(); line++) {
            if (plan.get(line).contains("Nested-loop")) {
                int depth = depth(plan.get(line));
                assertThat(plan.stream().skip(line + 1).takeWhile(below -> depth(below) > depth))
                        .anyMatch(below ->
                                below.matches(" *Aggregate (?!.* by ).*\\(rows: ~1\\)") && depth(below) <= depth + 4);
            }
        }
        // No step has more rows than lineitem, which has six million at scale 1.
        assertThat(plan.stream().filter(line -> line.contains("(rows: ~")))
                .isNotEmpty()
                .allMatch(line -> Long.parseLong(line.replaceAll(".*~|\\D", "")) < 6_100_000 * SCALE);
    }

    private static String text(String name) throws IOException {
        return Files.readString(directory.resolve(name + ".sql"));
    }

    private static List<String> digests(List<? extends List<?>> rows) {
        return rows.stream().map(row -> TpchQueries.answer("row", List.of(row))).toList();
    }

    private static int depth(String line) {
        return line.length() - line.stripLeading().length();
    }

    private static List<String> plan(DataFrame frame) {
        PrintStream before = System.out;
        ByteArrayOutputStream text = new ByteArrayOutputStream();
        System.setOut(new PrintStream(text, true, UTF_8));
        try {
            frame.explain();
        } finally {
            System.setOut(before);
        }
        return text.toString(UTF_8).lines().toList();
    }
}
