package io.tidemill.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.testkit.Await;
import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.spi.ToolProvider;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The ways to start a driver, from the archive that this build has made. */
class LaunchTest {
    private static final Duration PATIENCE = Duration.ofMinutes(2);
    private static final String QUICK = "-XX:TieredStopAtLevel=1";
    private static final String APP = """
            import io.tidemill.rdd.*;
            import io.tidemill.sql.*;
            import io.tidemill.streaming.*;
            import java.nio.file.*;
            import java.time.Duration;
            import java.util.*;

            public class App {
                record Tide(String name) {}

                public record Sale(String port, long cents) {}

                public record Port(String port, String sea) {}

                public static class Reading {
                    public java.time.LocalDateTime at = java.time.LocalDateTime.of(2024, 3, 31, 2, 30);
                    public short grade = 2;
                    public UUID id = new UUID(1, 2);
                    public byte[] raw = {-1};
                    public float level = 0.5f;
                }

                static void query(Tidemill mill, long driver) {
                    var sql = new SqlContext(mill);
                    var sales = List.of(new Sale("Brest", 5), new Sale("Cork", 7), new Sale("Hull", 1));
                    var ports = List.of(new Port("Brest", "Celtic"), new Port("Cork", "Celtic"));
                    sql.createDataFrame(mill.parallelize(sales, 2), Sale.class).createOrReplaceTempView("sales");
                    sql.createDataFrame(ports, Port.class).createOrReplaceTempView("ports");
                    sql.udf().register(
                            "elsewhere",
                            (Long cents) -> ProcessHandle.current().pid() != driver ? cents : 0L,
                            DataTypes.LongType);
                    for (Row row : sql.sql("SELECT sea, sum(elsewhere(cents)) FROM sales JOIN ports USING (port)"
                            + " GROUP BY sea").collectAsList()) {
                        System.out.println("answer: " + row.getString(0) + " " + row.getLong(1));
                    }
                    var readings = mill.parallelize(List.of(1, 2, 3), 3).map(n -> new Reading());
                    var levels = sql.createDataFrame(readings, Reading.class).groupBy("at", "grade", "id", "raw")
                            .agg(Functions.expr("float(sum(level))").as("level")).rdd(Reading.class);
                    System.out.println("levels: " + levels.map(reading -> reading.level).collect());
                    String url = "jdbc:sqlite:" + Path.of("ports.db").toAbsolutePath();
                    sql.createDataFrame(mill.parallelize(ports, 1), Port.class).write().jdbc(url, "ports", new Properties());
                    System.out.println("stored: " + sql.read().jdbc(url, "ports", new Properties()).count());
                    System.out.println("driver: " + mill.parallelize(List.of(url))
                            .map(each -> java.sql.DriverManager.getDriver(each).getClass().getName()).first());
                }

                public static void main(String[] args) throws Exception {
                    Tidemill mill = Tidemill.create();
                    long driver = ProcessHandle.current().pid();
                    RDD<Tide> tides = mill.parallelize(List.of("ebb", "ebb")).map(Tide::new);
                    System.out.println("elsewhere: " + tides.filter(t -> ProcessHandle.current().pid() != driver).count());
                    if (Boolean.getBoolean("query")) {
                        query(mill, driver);
                    }

                    var ssc = new StreamingContext(mill, Duration.ofMillis(100));
                    ssc.checkpoint(args[0]);
                    boolean lookup = Boolean.getBoolean("lookup");
                    ssc.queueStream(new ArrayDeque<>(Collections.nCopies(lookup ? 2 : 1, tides)))
                            .mapToPair(tide -> new Pair<>(tide, 1))
                            .runningReduceByKey("tides", Integer::sum)
                            .foreachRDD(totals -> {
                                System.out.println("in a batch");
                                while (args.length > 1 && !Files.exists(Path.of(args[1]))) {
                                    java.util.concurrent.locks.LockSupport.parkNanos(10_000_000);
                                }
                                System.out.println("totals: " + totals.collect());
                                if (lookup) {
                                    System.out.println("before: " + ssc.lookup("tides", new Tide("ebb"), Integer.class));
                                }
                            });
                    Runtime.getRuntime().addShutdownHook(new Thread(() -> System.out.println("exiting")));
                    try (mill) {
                        ssc.runUntilCaughtUp();
                    }
                }
            }
            """;

    @TempDir
    static Path installation;

    private static Path home;

    @TempDir
    Path directory;

    private Process driver;

    @BeforeAll
    static void unpack() throws Exception {
        home = Files.createDirectory(installation.resolve("tide mill"));
        Path archive = only(Path.of("..", "..", "cli", "target"), "tidemill-*.tar.gz");
        Process tar = new ProcessBuilder(
                        "tar", "-xzf", archive.toString(), "--strip-components=1", "-C", home.toString())
                .start();
        assertThat(tar.waitFor()).isZero();
    }

    @AfterEach
    void killDriver() {
        if (driver != null) {
            driver.destroyForcibly();
        }
    }

    @Test
    void runShipsASourceFileWithAQueryAndADriverAndSigtermFinishesTheBatch() throws Exception {
        URL sqlite = Class.forName("org.sqlite.JDBC")
                .getProtectionDomain()
                .getCodeSource()
                .getLocation();
        launch(
                sparkHome(),
                "-Dtidemill.stream.stop.timeout=2m -Dquery=true",
                "run",
                "--conf",
                "spark.master=" + Testbed.cluster().master(),
                "--jars",
                Path.of(sqlite.toURI()).toString(),
                app(),
                "checkpoint",
                "go on");
        awaitOutput("in a batch");

        driver.destroy();
        awaitOutput("exiting");
        Files.createFile(directory.resolve("go on"));

        assertThat(finish(143))
                .contains("elsewhere: 2", "totals: [(Tide[name=ebb],2)]", "levels: [1.5]")
                .contains("stored: 2", "driver: org.sqlite.JDBC", "because the JVM is shutting down")
                .doesNotContain("SLF4J");
        assertThat(output().lines().filter(line -> line.startsWith("answer: "))).containsExactly("answer: Celtic 12");
    }

    @Test
    void executorsThatWouldUseSparksRocksDbAreRefused() throws IOException {
        launch(
                sparkHome(),
                "-Dspark.executor.userClassPathFirst=false",
                "run",
                "--master=" + Testbed.cluster().master(),
                app(),
                "checkpoint");

        assertThat(finish(1))
                .contains("elsewhere: 2", "RocksDB 9.8.4", "spark.executor.userClassPathFirst")
                .doesNotContain("in a batch");
    }

    @Test
    void underSparkSubmitStateAndLookupsWorkThoughTheDriverHasSparksRocksDb() throws IOException {
        List<String> libraries;
        try (Stream<Path> core = Files.list(home.resolve("lib"));
                Stream<Path> cluster = Files.list(home.resolve("lib/cluster"))) {
            libraries = Stream.concat(core, cluster)
                    .map(Path::toString)
                    .filter(jar -> jar.endsWith(".jar") && !jar.contains("slf4j"))
                    .toList();
        }
        Path classes = directory.resolve("classes");
        tool("javac", "-proc:none", "-cp", String.join(File.pathSeparator, libraries), "-d", classes.toString(), app());
        tool("jar", "-cf", directory.resolve("app.jar").toString(), "-C", classes.toString(), ".");
        List<String> command = new ArrayList<>(List.of(System.getProperty("java.home") + "/bin/java", QUICK));
        command.addAll(Testbed.driverOptions("-Dspark.cores.max=1", "-Dlookup=true", "-Dtidemill.state.cacheMemory=0"));
        command.addAll(
                List.of("-cp", Testbed.cluster().sparkHome() + "/jars/*", "org.apache.spark.deploy.SparkSubmit"));
        command.addAll(List.of("--master", Testbed.cluster().master(), "--class", "App", "--jars"));
        command.add(
                libraries.stream().map(jar -> Path.of(jar).toUri().toString()).collect(Collectors.joining(",")));
        command.addAll(List.of("app.jar", "checkpoint"));

        start(command, sparkHome());

        assertThat(finish(0))
                .containsSubsequence(
                        "elsewhere: 2",
                        "before: Optional.empty",
                        "totals: [(Tide[name=ebb],4)]",
                        "before: Optional[2]");
    }

    @Test
    void anEmbeddedRunKeepsItsCheckpointOnHdfsWhereTheToolsReadIt() throws IOException {
        String checkpoint = Testbed.hdfsPath();
        launch(sparkHome(), "", "run", "--cluster", app(), checkpoint);

        assertThat(finish(0)).contains("elsewhere: 0", "totals: [(Tide[name=ebb],2)]");

        String copy = Testbed.hdfsPath();
        launch(sparkHome(), "", "checkpoint", "copy", checkpoint, copy);
        finish(0);
        launch(sparkHome(), "", "checkpoint", "export", copy, "tides");
        assertThat(finish(0)).contains("{\"key\":{\"name\":\"ebb\"},\"value\":2}");
    }

    @Test
    void theClassPathHasOneOfEachLibrary() throws IOException {
        launch(sparkHome(), "", "classpath", "--cluster");

        List<String> jars = Stream.of(finish(0).strip().split(File.pathSeparator))
                .map(jar -> Path.of(jar).getFileName().toString())
                .toList();
        assertThat(jars).anyMatch(jar -> jar.startsWith("tidemill-cluster"));
        assertThat(jars)
                .filteredOn(jar -> jar.startsWith("rocksdbjni"))
                .singleElement()
                .asString()
                .doesNotContain("9.8.4");
        assertThat(jars)
                .filteredOn(jar -> jar.matches("jackson-(core|databind)-.*"))
                .hasSize(2)
                .allMatch(jar -> Files.exists(
                        Testbed.cluster().sparkHome().resolve("jars").resolve(jar)));
    }

    @Test
    void theArchiveAsksForSpark() throws IOException {
        launch(Map.of("SPARK_HOME", ""), "", "classpath", "--cluster");

        assertThat(finish(1)).hasLineCount(1).contains("Set SPARK_HOME");
    }

    private String app() throws IOException {
        return Files.writeString(directory.resolve("App.java"), APP).toString();
    }

    private static Map<String, String> sparkHome() {
        return Map.of("SPARK_HOME", Testbed.cluster().sparkHome().toString());
    }

    private void launch(Map<String, String> environment, String option, String... arguments) throws IOException {
        // JAVA_OPTS is split at spaces, which one of the testbed's options has, and a file of options is not.
        List<String> options = Testbed.driverOptions("-Dspark.cores.max=1", QUICK, "-XX:-UsePerfData");
        Files.write(
                directory.resolve("options"),
                options.stream().map(each -> '"' + each + '"').toList());
        List<String> command = new ArrayList<>(List.of("env", "JAVA_OPTS=@options " + option, home + "/bin/tidemill"));
        command.addAll(List.of(arguments));
        start(command, environment);
    }

    private void start(List<String> command, Map<String, String> environment) throws IOException {
        ProcessBuilder builder = new ProcessBuilder(command)
                .directory(directory.toFile())
                .redirectErrorStream(true)
                .redirectOutput(directory.resolve("output").toFile());
        builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
        builder.environment().remove("JAVA_TOOL_OPTIONS");
        builder.environment().putAll(environment);
        driver = builder.start();
    }

    private String output() throws IOException {
        return Files.readString(directory.resolve("output"));
    }

    private void awaitOutput(String text) throws IOException {
        Await.until("it prints '" + text + "'", PATIENCE, () -> output().contains(text) || !driver.isAlive());
        assertThat(output()).contains(text);
    }

    private String finish(int status) throws IOException {
        Await.until("the driver exits", PATIENCE, () -> !driver.isAlive());
        assertThat(driver.exitValue()).as(output()).isEqualTo(status);
        return output();
    }

    private static void tool(String name, String... arguments) {
        assertThat(ToolProvider.findFirst(name).orElseThrow().run(System.out, System.err, arguments))
                .isZero();
    }

    private static Path only(Path directory, String glob) throws IOException {
        try (DirectoryStream<Path> matches = Files.newDirectoryStream(directory, glob)) {
            List<Path> all = new ArrayList<>();
            matches.forEach(all::add);
            assertThat(all).as("%s, which 'mvn package' writes", glob).hasSize(1);
            return all.get(0);
        }
    }
}
