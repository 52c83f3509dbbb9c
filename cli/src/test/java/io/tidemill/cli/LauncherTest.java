package io.tidemill.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.cli.Installation.Outcome;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LauncherTest {
    private static Installation tidemill;

    @BeforeAll
    static void install(@TempDir Path directory) throws IOException {
        tidemill = new Installation(directory);
        tidemill.environment.put("SPARK_HOME", "");
        tidemill.write("notes.txt", "no jar");
    }

    @Test
    void classpathPrintsTheLibrariesAloneEvenThroughALink() throws Exception {
        Path link =
                Files.createSymbolicLink(tidemill.home.resolveSibling("link"), tidemill.home.resolve("bin/tidemill"));

        Outcome outcome = tidemill.run(link, "classpath");

        assertThat(outcome.err()).isEmpty();
        assertThat(outcome.out()).hasLineCount(1).contains("tidemill-core-rdd");
        assertThat(List.of(outcome.out().strip().split(":", -1)))
                .allSatisfy(jar -> assertThat(Path.of(jar)).exists().hasParentRaw(tidemill.home.resolve("lib")));
    }

    @Test
    void anExampleReadsAndPrintsTextThatIsNotAsciiInAnyLocale() throws Exception {
        tidemill.write("some words.txt", "été b\n\tb  a\n");

        assertThat(tidemill.run("example", "word-count", "some words.txt"))
                .isEqualTo(new Outcome(0, "a\t1\nb\t2\nété\t1\n", ""));
    }

    @Test
    void everyCompressionCanBeWrittenAndReadWithTheLaunchersLibraries() throws Exception {
        tidemill.write("Packs.java", """
                import io.tidemill.rdd.*;
                public class Packs {
                    public static void main(String[] args) {
                        try (Tidemill mill = Tidemill.local(1)) {
                            for (Compression kind : Compression.values()) {
                                mill.parallelize(java.util.List.of(kind.name())).saveAsTextFile("packed-" + kind, kind);
                                System.out.print(mill.textFile("packed-" + kind).collect());
                            }
                        }
                    }
                }
                """);

        assertThat(tidemill.run("run", "Packs.java")).isEqualTo(new Outcome(0, "[NONE][GZIP][BZIP2][ZSTD]", ""));
    }

    @Test
    void helpNamesTheCommandsAndExampleListsTheExamples() throws Exception {
        assertThat(tidemill.run("--help").out()).contains("run", "example", "classpath");
        assertThat(tidemill.run("example").out()).contains("word-count [FILE]", "access-log [FILE]");
    }

    @ParameterizedTest
    @CsvSource({
        "exampel, 2, Did you mean example?",
        "example nope, 2, no example 'nope'",
        "example word-count a b, 2, word-count [FILE]",
        "example word-count missing.txt, 1, missing.txt",
        "demo --seconds 1 --input notes.txt, 2, Give one of them",
        "run, 2, APP",
        "run Missing.java, 2, no file Missing.java",
        "run --conf tidemill.memory notes.txt, 2, has no '='",
        "run --conf tidemill.memroy=1g notes.txt, 2, nearest is tidemill.memory",
        "shell --conf tidemill.memory=lots, 2, (from --conf) cannot be 'lots'",
        "run --jars notes.txt notes.txt, 2, cannot be read as a jar",
        "run notes.txt, 2, neither a jar nor",
    })
    void aMistakeIsOneLineAndAFailure(String command, int status, String message) throws Exception {
        Outcome outcome = tidemill.run(command.split(" ", -1));

        assertThat(outcome.err()).startsWith("tidemill: ").hasLineCount(1).contains(message);
        assertThat(outcome.out()).isEmpty();
        assertThat(outcome.status()).isEqualTo(status);
    }

    @Test
    void runCompilesASourceFileAndPassesTheMasterAndTheArguments() throws Exception {
        tidemill.write("Other name.java", "\uFEFF" + """
                package tides;
                import io.tidemill.rdd.*;
                import java.util.*;
                class Helper {}
                public class App {
                    record Word(String text) {}
                    public static void main(String[] args) {
                        try (Tidemill mill = Tidemill.create()) {
                            var copied = new ArrayList<>(List.of(new Word("!")));
                            System.out.println(mill.defaultParallelism() + " "
                                + mill.parallelize(List.of(args)).map(a -> a + copied.get(0).text()).collect());
                        }
                    }
                }
                """);

        Outcome outcome = tidemill.run("run", "--master", "local[3]", "Other name.java", "--help", "a b", "@notes.txt");

        assertThat(outcome).isEqualTo(new Outcome(0, "3 [--help!, a b!, @notes.txt!]\n", ""));
        assertThat(tidemill.temporaryFiles()).isEmpty();
    }

    @Test
    void runTakesSettingsFromEveryPlaceAndADriverFromJars(@TempDir Path directory) throws Exception {
        Installation own = new Installation(directory);
        own.write("job.properties", """
                tidemill.master=spark://127.0.0.1:1
                tidemill.parallelism=5
                tidemill.sql.zone=Asia/Tokyo
                tidemill.console.token=hunter2
                """);
        own.environment.putAll(Map.of(
                "TIDEMILL_MASTER", "local[1]",
                "TIDEMILL_PARALLELISM", "6",
                "TIDEMILL_CONSOLE_PORT", "tcp://127.0.0.1:1",
                "TIDEMILL_STATE_CACHE_MEMROY", "1g"));
        own.write("Stores.java", """
                import io.tidemill.connectors.jdbc.*;
                import io.tidemill.rdd.*;
                import io.tidemill.streaming.*;
                import java.util.*;
                public class Stores {
                    public record Tide(String name) {}
                    public static void main(String[] args) throws Exception {
                        String url = "jdbc:h2:mem:tides";
                        try (var database = java.sql.DriverManager.getConnection(url); var mill = Tidemill.create()) {
                            database.createStatement().execute("CREATE TABLE tides (name VARCHAR PRIMARY KEY)");
                            var ssc = new StreamingContext(mill, java.time.Duration.ofSeconds(1));
                            ssc.queueStream(new ArrayDeque<>(List.of(mill.parallelize(List.of(new Tide("ebb"))))))
                                    .writeTo(JdbcSink.upsert(url, "tides", Tide.class));
                            ssc.runUntilCaughtUp();
                            var tides = new io.tidemill.sql.SqlContext(mill).read().jdbc(url, "tides", new Properties());
                            System.out.println(mill.defaultParallelism() + " " + tides.collectAsList());
                        }
                    }
                }
                """);

        Outcome outcome = own.run(
                "run",
                "--settings",
                "job.properties",
                "--conf",
                "spark.default.parallelism=7",
                "--jars",
                h2(),
                "Stores.java");

        assertThat(outcome.out()).as(outcome.err()).isEqualTo("7 [[ebb]]\n");
        assertThat(outcome.err())
                .contains("The console is at", "The nearest is TIDEMILL_STATE_CACHE_MEMORY")
                .doesNotContain("hunter2");
    }

    @Test
    void aClustersMasterInTheFileAsksForSparkUnlessAnOptionOverridesIt() throws Exception {
        tidemill.write("cluster.properties", "tidemill.master = spark\\://127.0.0.1\\:1");

        assertThat(tidemill.run("run", "--settings=cluster.properties", "Missing.java")
                        .err())
                .contains("SPARK_HOME");
        assertThat(tidemill.run("run", "--settings=cluster.properties", "--conf", "spark.master=local", "Missing.java")
                        .err())
                .contains("no file Missing.java");
    }

    @Test
    void theShellSeesTheClassesOfJars() throws Exception {
        try (Installation.Running shell =
                tidemill.start("shell", "--jars=" + h2(), "--conf", "tidemill.parallelism=7")) {
            try (var snippets = shell.process().outputWriter()) {
                snippets.write("System.out.println(org.h2.Driver.class.getName() + mill.defaultParallelism());\n");
            }

            assertThat(shell.finish()).isEqualTo(new Outcome(0, "org.h2.Driver7\n", ""));
        }
    }

    private static String h2() throws Exception {
        return Path.of(Class.forName("org.h2.Driver")
                        .getProtectionDomain()
                        .getCodeSource()
                        .getLocation()
                        .toURI())
                .toString();
    }

    @Test
    void runShowsWhereASourceFileIsWrong() throws Exception {
        tidemill.write("Broken.java", "class Broken {\n  int n = \"one\";\n}\n");

        Outcome outcome = tidemill.run("run", "Broken.java");

        assertThat(outcome.err())
                .contains("Broken.java:2: error")
                .endsWith("tidemill: Broken.java does not compile.\n");
        assertThat(outcome.status()).isEqualTo(2);
    }

    @Test
    void runShowsAFailureInAStaticInitializerAsTheApplicationsOwn() throws Exception {
        tidemill.write(
                "Early.java", "class Early { static int zero, n = 1 / zero; public static void main(String[] a) {} }");

        assertThat(tidemill.run("run", "Early.java"))
                .isEqualTo(new Outcome(
                        1, "", "java.lang.ArithmeticException: / by zero\n\tat Early.<clinit>(Early.java:1)\n"));
    }

    @Test
    void runStartsAJarAndShowsOnlyTheApplicationsOwnFailure(@TempDir Path classes) throws Exception {
        Path source = tidemill.write(
                "Thrower.java", "class Thrower { public static void main(String[] a) { throw new Error(a[0]); } }");
        ToolProvider.findFirst("javac")
                .orElseThrow()
                .run(System.out, System.err, "-d", classes.toString(), source.toString());
        Installation.jar("-cf", source.resolveSibling("app.jar").toString(), "-C", classes.toString(), ".");

        assertThat(tidemill.run("run", "--class", "Thrower", "app.jar", "ebb"))
                .isEqualTo(new Outcome(1, "", "java.lang.Error: ebb\n\tat Thrower.main(Thrower.java:1)\n"));
        assertThat(tidemill.run("run", "--class", "Nope", "app.jar").err()).contains("no class Nope in app.jar");
        assertThat(tidemill.run("run", "app.jar").err()).contains("--class NAME");
    }
}
