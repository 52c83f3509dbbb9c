package io.tidemill.cli;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.cli.Installation.Outcome;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SqlCommandTest {
    @TempDir
    Path directory;

    private String orders;

    @BeforeEach
    void writeOrders() throws IOException {
        orders = "csv.`" + Files.writeString(directory.resolve("orders.csv"), "shop;total\nKöln;9\nRye;10\nKöln;2\n")
                + "`";
    }

    private static Outcome sql(String... arguments) {
        return CheckpointCli.execute(
                "", Stream.concat(Stream.of("sql"), Stream.of(arguments)).toList());
    }

    private static Outcome printed(String text) {
        return new Outcome(0, text, "");
    }

    @Test
    void aResultIsATableCsvOrJson() {
        String query = "SELECT shop, sum(total) AS total FROM " + orders + " GROUP BY ALL ORDER BY 2 DESC;";

        assertThat(sql(query).out()).contains("|shop|total|", "|Köln|11   |\n|Rye |10   |");
        assertThat(sql("--rows", "1", query).out()).doesNotContain("Rye").contains("only showing top 1 row");
        assertThat(sql("--format", "csv", query)).isEqualTo(printed("shop,total\nKöln,11\nRye,10\n"));
        assertThat(sql(query, "--format", "JSON"))
                .isEqualTo(printed("{\"shop\":\"Köln\",\"total\":11}\n{\"shop\":\"Rye\",\"total\":10}\n"));
    }

    @Test
    void aQueryThatStartsWithACommentIsNoOption() {
        assertThat(sql("--format=csv", "-- The answer\nSELECT 42 AS a")).isEqualTo(printed("a\n42\n"));
        assertThat(sql("--formt", "SELECT 1").status()).isEqualTo(2);
    }

    @Test
    void csvKeepsTheOrderOfManyRowsAndTheHeaderOfNone() {
        assertThat(sql("--format", "csv", "SELECT id FROM range(50000) ORDER BY id DESC")
                        .out())
                .isEqualTo(IntStream.range(0, 50_000)
                        .mapToObj(i -> (49_999 - i) + "\n")
                        .collect(Collectors.joining("", "id\n", "")));
        assertThat(sql("--format", "csv", "SELECT id FROM range(0)")).isEqualTo(printed("id\n"));
    }

    @Test
    void csvHoldsRepeatedNamesNestedValuesAndFormulasAsText() {
        assertThat(sql("--format", "csv", "SELECT 1 AS a, 2 AS A, 3 AS a_2, array(1, 2) AS `b.c`, '=1' AS f"))
                .isEqualTo(printed("a,A_3,a_2,b.c,f\n1,2,3,\"[1,2]\",'=1\n"));
    }

    @Test
    void aScriptStopsAtItsFirstErrorAndNamesTheLine() throws IOException {
        Path script = Files.writeString(
                directory.resolve("report.sql"), """
                -- Shops; and their totals
                CREATE TEMPORARY VIEW o AS SELECT * FROM %s;
                SELECT max(total) AS `größte;` FROM o;
                SELECT totl FROM o;
                SELECT 'not reached';
                """.formatted(orders).replace("\n", "\r\n"), UTF_16);

        Outcome outcome = sql("-f", script.toString(), "--format", "csv");

        assertThat(outcome.status()).isOne();
        assertThat(outcome.out()).isEqualTo("größte;\n10\n");
        assertThat(outcome.err()).contains("'totl'", "line 4, column 8", "SELECT totl FROM o\n       ^");
    }

    @Test
    void aQueryThatFailsWhileItRunsPrintsNoRowsAndNoJava() {
        Outcome outcome = sql("--format=csv", "SELECT 1 / (2 - id) FROM range(3)");

        assertThat(outcome.status()).isOne();
        assertThat(outcome.out()).isEmpty();
        assertThat(outcome.err()).startsWith("tidemill: Division by zero.");
    }

    @Test
    void standardInputIsAScriptAndAPlanKeepsItsLines() {
        Outcome outcome =
                CheckpointCli.execute("EXPLAIN SELECT shop FROM " + orders + " WHERE total > 9", List.of("sql"));

        assertThat(outcome.status()).isZero();
        assertThat(outcome.out()).contains("Filter").doesNotContain("\\n", "+--");
    }

    @Test
    void readerOptionsHoldForAllFilesOrForOneFormat() throws IOException {
        Path parts = Files.createDirectories(directory.resolve("lake/shop=Rye"));
        Files.writeString(parts.resolve("a.json"), "{\"n\":4}");
        Path days = Files.writeString(directory.resolve("days.csv"), "Rye,01/02/2026\n");

        assertThat(sql(
                        "--format=csv",
                        "--option=dateFormat=dd/MM/yyyy",
                        "--option=csv.header=false",
                        "SELECT month(_c1) AS m, n FROM csv.`%s` JOIN json.`%s` ON _c0 = shop"
                                .formatted(days, parts.getParent())))
                .isEqualTo(printed("m,n\n2,4\n"));
    }

    @ParameterizedTest
    @CsvSource({"out.csv,csv", "OUT.TSV.GZ,csv", "out.v2.jsonl,json", "out.parquet,parquet", "out.avro,avro"})
    void theOutputIsOneFileInTheFormatOfItsName(String name, String format) {
        Path file = directory.resolve(name);

        assertThat(sql("-o", file.toString(), "SELECT * FROM " + orders)).isEqualTo(printed(""));

        assertThat(directory.toFile().list()).containsExactlyInAnyOrder("orders.csv", name);
        assertThat(sql("--format=csv", "SELECT sum(total) AS s FROM %s.`%s`".formatted(format, file)))
                .isEqualTo(printed("s\n21\n"));
    }

    @Test
    void aFileIsReplacedOnlyOnRequestByAWholeResultAndStaysPrivate() throws IOException {
        Path file = Files.writeString(directory.resolve("out.csv"), "old");
        Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-------"));

        assertThat(sql("-o", file.toString(), "SELECT 1 AS n").err()).contains("exists", "--overwrite");
        assertThat(sql("-o", file.toString(), "--overwrite", "SELECT 1 / (total - 2) FROM " + orders)
                        .status())
                .isOne();
        assertThat(file).hasContent("old");

        assertThat(sql("-o", file.toString(), "--overwrite", "--write-option", "sep=;", "SELECT 1 AS n, 2 AS m"))
                .isEqualTo(printed(""));
        assertThat(file).hasContent("n;m\n1;2\n");
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
                .isEqualTo("rw-------");
    }

    @ParameterizedTest
    @ValueSource(strings = {"--format=parquet", "--rows=-1", "--file=a.sql", "--write-option=sep=;"})
    void optionsThatContradictEachOtherAreAMistakeOnTheCommandLine(String option) {
        Outcome outcome = sql(option, "SELECT 1");

        assertThat(outcome.status()).isEqualTo(2);
        assertThat(outcome.out()).isEmpty();
    }

    @Test
    @Tag("slow")
    void theLauncherReadsACompressedLogWithAJarOfFunctionsAndPrintsUtf8() throws Exception {
        Installation tidemill = new Installation(directory);
        Path source = Files.writeString(directory.resolve("Pages.java"), """
                package site;
                public class Pages {
                    public static String page(String line) { return line.split(" ")[1]; }
                    public static void main(String[] args) {}
                }
                """);
        Path classes = Files.createDirectory(directory.resolve("classes"));
        assertThat(ToolProvider.getSystemJavaCompiler()
                        .run(null, null, null, "-d", classes.toString(), source.toString()))
                .isZero();
        Path jar = directory.resolve("pages.jar");
        Installation.jar("-cf", jar.toString(), "-C", classes.toString(), ".");
        Path log = directory.resolve("access.log.gz");
        try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(log))) {
            out.write("GET /café\nGET /\nGET /café\n".getBytes(UTF_8));
        }

        assertThat(tidemill.run(
                        "sql",
                        "--functions=" + jar,
                        "--format=csv",
                        "SELECT page(value) AS page, count(*) AS n FROM text.`%s` GROUP BY ALL ORDER BY n DESC"
                                .formatted(log)))
                .isEqualTo(printed("page,n\n/café,2\n/,1\n"));
        assertThat(tidemill.run("sql", "SELECT 1 / 0").status()).isOne();
        assertThat(tidemill.temporaryFiles()).isEmpty();
    }
}
