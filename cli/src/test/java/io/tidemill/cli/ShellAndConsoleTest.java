package io.tidemill.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.testkit.Await;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("slow")
class ShellAndConsoleTest {
    private static Installation tidemill;

    @BeforeAll
    static void install(@TempDir Path directory) throws IOException {
        tidemill = new Installation(directory);
    }

    @Test
    void typedLambdasAndRecordsWorkInShufflesSpillsAndState() throws Exception {
        try (Installation.Running shell = tidemill.start("shell", "--master", "local[2]")) {
            try (OutputStream keyboard = shell.process().getOutputStream()) {
                keyboard.write("""
                        record Tide(String port, int height) {}
                        int least = 1
                        var tides = mill.parallelize(List.of(new Tide("Hull", 7), new Tide("Hull", 5), new Tide("Bude", 1)))
                        System.out.println(tides.filter(t -> t.height() > least).keyBy(Tide::port).reduceByKey((a, b) -> a.height() > b.height() ? a : b).collect())
                        System.out.println(tides.persist(StorageLevel.DISK_ONLY).map(Tide::height).collect())
                        var ssc = StreamingContext.manual(mill, Duration.ofSeconds(1))
                        ssc.queueStream(new ArrayDeque<>(List.of(tides))).mapToPair(t -> new Pair<>(t, t)).runningReduceByKey("s", (a, b) -> a).foreachRDD(r -> r.count())
                        ssc.start(); ssc.step()
                        System.out.println(ssc.lookup("s", new Tide("Bude", 1), Tide.class))
                        SqlContext sql = null
                        /exit 3
                        """.getBytes(UTF_8));
            }

            assertThat(shell.finish()).isEqualTo(new Installation.Outcome(3, """
                    [(Hull,Tide[port=Hull, height=7])]
                    [7, 5, 1]
                    Optional[Tide[port=Bude, height=1]]
                    """, ""));
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            1 | cannot be converted   | int n = "one"
            1 | / by zero             | int zero = 0; zero = 1 / zero
            1 | not declared          | int early() { return late(); } early()
            1 | ends inside           | for (int i = 0; i < 2; i++) {
            0 | unchecked             | List raw = new ArrayList(); raw.add(1)
            """)
    void aPipedScriptFailsAfterAnErrorButNotAfterAWarning(int status, String complaint, String line) throws Exception {
        try (Installation.Running shell = tidemill.start("shell")) {
            try (OutputStream script = shell.process().getOutputStream()) {
                script.write((line + "\nint fine = 1;\n").getBytes(UTF_8));
            }
            Installation.Outcome outcome = shell.finish();

            assertThat(outcome.err()).contains(complaint);
            assertThat(outcome.status()).isEqualTo(status);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "1"})
    void theProgressBarHasColourUnlessNoColorIsSet(String noColor) throws Exception {
        tidemill.write("Slow.java", """
                class Slow {
                    public static void main(String[] args) {
                        try (var mill = io.tidemill.rdd.Tidemill.create(java.util.Map.of("tidemill.progress", "true"))) {
                            mill.parallelize(java.util.List.of(1), 1).foreach(n -> System.in.read());
                        }
                    }
                }
                """);
        tidemill.environment.put("NO_COLOR", noColor);

        try (Installation.Running run = tidemill.start("run", "Slow.java")) {
            Await.until("the bar", () -> Files.readString(run.err()).contains("0/1 tasks"));
            run.process().getOutputStream().close();

            assertThat(run.finish().err().contains("\u001B[36m")).isEqualTo(noColor.isEmpty());
        }
    }

    @ParameterizedTest
    @CsvSource({"returns, 1", "outlives, 1", "catches, 0", "resumes, 0"})
    void aStreamThatFailsUnheardFailsTheRun(String manner, int status) throws Exception {
        tidemill.write("Fails.java", """
                import io.tidemill.rdd.*;
                import io.tidemill.streaming.*;
                import io.tidemill.streaming.status.*;
                import java.util.*;
                public class Fails {
                    static StreamingContext stream(Tidemill mill, String checkpoint, Runnable output) {
                        var ssc = new StreamingContext(mill, java.time.Duration.ofMillis(10));
                        ssc.checkpoint(checkpoint);
                        ssc.queueStream(new ArrayDeque<RDD<String>>()).foreachRDD(batch -> output.run());
                        return ssc;
                    }
                    static void awaitEndOf(Thread thread) {
                        try { thread.join(); } catch (InterruptedException e) { throw new AssertionError(e); }
                    }
                    public static void main(String[] args) throws Exception {
                        Thread main = Thread.currentThread();
                        Tidemill mill = Tidemill.create();
                        var ssc = stream(mill, args[0], () -> {
                            Thread batch = Thread.currentThread();
                            if (!args[0].equals("catches")) awaitEndOf(main);
                            if (!args[0].equals("returns")) new Thread(() -> {
                                awaitEndOf(batch);
                                if (args[0].equals("resumes")) stream(mill, args[0], () -> {}).runUntilCaughtUp();
                                System.out.println("finished");
                            }).start();
                            throw new IllegalStateException("ebb");
                        });
                        ssc.start();
                        try {
                            if (args[0].equals("catches")) ssc.awaitTermination();
                        } catch (TidemillException expected) {
                            for (Thread other : Thread.getAllStackTraces().keySet()) {
                                if (!other.isDaemon() && other != main) awaitEndOf(other);
                            }
                        }
                    }
                }
                """);

        Installation.Outcome outcome = tidemill.run("run", "Fails.java", manner);

        assertThat(outcome.err()).containsSubsequence("The stream '" + manner + "' has failed", "ebb");
        assertThat(outcome.out()).isEqualTo(manner.equals("returns") ? "" : "finished\n");
        assertThat(outcome.status()).isEqualTo(status);
        assertThat(outcome.err().contains("The run has failed")).isEqualTo(status != 0);
    }

    @ParameterizedTest
    @ValueSource(strings = {"true", "false"})
    void theConsoleOutlastsTheStreamsOfAMillThatCloses(String startedByTheLauncher) throws Exception {
        tidemill.write("Closes.java", """
                import io.tidemill.rdd.*;
                import io.tidemill.streaming.*;
                import io.tidemill.streaming.status.*;
                import java.util.*;
                public class Closes {
                    public static void main(String[] args) throws Exception {
                        try (Tidemill mill = Tidemill.create(Map.of("tidemill.console", args[0]))) {
                            var health = io.tidemill.console.WebConsole.start(mill).uri().resolve("health").toURL();
                            var ssc = new StreamingContext(mill, java.time.Duration.ofMillis(10));
                            ssc.queueStream(new ArrayDeque<RDD<String>>()).foreachRDD(batch -> {});
                            ssc.addStreamingListener(new StreamingListener() {
                                @Override
                                public void onStopped(Optional<Throwable> failure) {
                                    try (var answer = health.openStream()) {
                                        answer.transferTo(System.out);
                                    } catch (java.io.IOException e) {
                                        System.out.println(e);
                                    }
                                }
                            });
                            ssc.start();
                        }
                    }
                }
                """);

        assertThat(tidemill.run("run", "Closes.java", startedByTheLauncher).out())
                .contains("\"status\":\"UP\"");
    }

    @Test
    void runLogsWhereAStreamResumesAndWhyItWaitsAndEndsButNothingForEachBatch() throws Exception {
        tidemill.write("Logs.java", """
                import io.tidemill.connectors.file.*;
                import io.tidemill.rdd.*;
                import io.tidemill.streaming.*;
                import io.tidemill.streaming.connector.UnavailableException;
                import java.nio.file.*;
                public class Logs {
                    static int calls;
                    public static void main(String[] args) throws Exception {
                        Path inbox = Files.createDirectory(Path.of("inbox"));
                        for (int i = 0; i < 100; i++) Files.writeString(inbox.resolve(i + ".txt"), "ebb\\n");
                        for (int run = 1; run <= 2; run++) {
                            try (Tidemill mill = Tidemill.create(java.util.Map.of("tidemill.console", "false"))) {
                                var ssc = StreamingContext.manual(mill, java.time.Duration.ofSeconds(1));
                                ssc.checkpoint("tides");
                                ssc.stream("inbox", FileSource.lines("inbox")).foreachRDD(lines -> {
                                    if (++calls == 3) throw new UnavailableException("the sea is out", null);
                                    if (calls == 23) throw new IllegalStateException("aground");
                                });
                                ssc.start();
                                for (int batch = 0; batch < 20; batch++) {
                                    if (calls == 10) Files.move(inbox, Path.of("away"));
                                    if (calls == 13) Files.move(Path.of("away"), inbox);
                                    ssc.step();
                                }
                            } catch (TidemillException expected) {
                            }
                        }
                    }
                }
                """);

        assertThat(tidemill.run("run", "Logs.java").err().lines())
                .allMatch(line -> line.matches("\\d{4}-\\S+ (INFO|WARN) The .*"))
                .satisfiesExactly(
                        line -> assertThat(line).contains("starts on the checkpoint"),
                        line -> assertThat(line).endsWith("reads 'inbox'."),
                        line -> assertThat(line).contains("is waiting", "the sea is out"),
                        line -> assertThat(line).contains("goes on"),
                        line -> assertThat(line).contains("WARN The watched directory", "is gone"),
                        line -> assertThat(line).contains("'inbox' of the stream 'tides' is cut off", "is gone"),
                        line -> assertThat(line).endsWith("'inbox' of the stream 'tides' is in reach again."),
                        line -> assertThat(line).endsWith("after batch 20, because its mill was closed."),
                        line -> assertThat(line).contains("resumes from the checkpoint", "after batch 20"),
                        line -> assertThat(line).contains(".txt=4, ", "and 84 more"),
                        line -> assertThat(line).contains("has failed", "aground"));
    }

    @Test
    void runServesAConsoleAndNamesItOnceThereIsAStream() throws Exception {
        tidemill.write("Tides.java", """
                import io.tidemill.rdd.*;
                import io.tidemill.streaming.*;
                public class Tides {
                    public static void main(String[] args) throws Exception {
                        new StreamingContext(Tidemill.create(), java.time.Duration.ofSeconds(1));
                        System.out.println("declared");
                        System.in.read();
                    }
                }
                """);
        try (Installation.Running run = tidemill.start("run", "Tides.java")) {
            run.awaitOutput("declared");
            String notice = Files.readString(run.err()).strip();
            assertThat(notice).matches("The console is at http://127.0.0.1:\\d+/\\?token=\\w+");
            try (InputStream metrics = URI.create(notice.substring(notice.indexOf("http")))
                    .resolve("metrics")
                    .toURL()
                    .openStream()) {
                assertThat(new String(metrics.readAllBytes(), UTF_8)).contains("verdict=\"starting\"} 1");
            }
            run.process().getOutputStream().close();

            assertThat(run.finish().status()).as("the console lets the JVM end").isZero();
        }
    }
}
