package io.tidemill.console;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.testkit.Await;
import io.tidemill.testkit.ChildJvm;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What an open page shows when the application's process ends. */
class EndingPageTest extends Browsed {
    @TempDir
    Path directory;

    /** Reads numbers from the directory "in". */
    static final class StreamProgram {
        public static void main(String[] args) throws Exception {
            try (Tidemill mill = Tidemill.create()) {
                System.out.println(WebConsole.start(mill).uri() + " is open");
                StreamingContext ssc = new StreamingContext(mill, Duration.ofMillis(200));
                ssc.name("heights");
                ssc.textFileStream(Files.createDirectories(Path.of("in")).toString())
                        .map(line -> Integer.parseInt(line))
                        .print();
                ssc.start();
                ssc.awaitTermination();
            }
        }
    }

    /** Runs a job that fails once the file "go" exists. */
    static final class BatchProgram {
        public static void main(String[] args) {
            try (Tidemill mill = Tidemill.create()) {
                System.out.println(WebConsole.start(mill).uri() + " is open");
                mill.parallelize(List.of("ebb"), 1)
                        .map(word -> {
                            Await.until("the test lets the job fail", () -> Files.exists(Path.of("go")));
                            return Integer.parseInt(word);
                        })
                        .count();
            }
        }
    }

    /** Counts the words of a file that is missing, once the file "go" exists. No job ever starts. */
    static final class MissingInputProgram {
        public static void main(String[] args) {
            try (Tidemill mill = Tidemill.create()) {
                System.out.println(WebConsole.start(mill).uri() + " is open");
                Await.until("the test lets the program go on", () -> Files.exists(Path.of("go")));
                mill.textFile("tides.txt")
                        .mapToPair(word -> new Pair<>(word, 1))
                        .reduceByKey(Integer::sum)
                        .count();
            }
        }
    }

    @Test
    void anExceptionThatLeavesMainIsShownThoughNoJobHasFailed() throws IOException {
        try (ChildJvm program = start(MissingInputProgram.class, 0)) {
            browser.open(addressOf(program));
            browser.pauseUntilTheEnd();

            Files.createFile(directory.resolve("go"));
            assertThat(program.awaitExit()).isOne();
            assertThat(program.output()).contains("Exception in thread \"main\"");
        }

        browser.awaitIn(".verdict.bad", "The application failed", "tides.txt", "EndingPageTest.java:");
        browser.shoot("main-failed");
    }

    @Test
    void aStreamWhoseMapThrowsIsShownAsFailedWithTheErrorAndTheLine() throws IOException {
        try (ChildJvm program = start(StreamProgram.class, 0)) {
            browser.open(addressOf(program));
            browser.awaitIn(".verdict", "Keeping up");
            browser.pauseUntilTheEnd();

            Files.writeString(directory.resolve("in/tides"), "ebb\n");
            assertThat(program.awaitExit()).isOne();
        }

        Await.until(
                "the page changes by itself", () -> browser.text(".verdict h1").equals("Failed"));
        assertThat(browser.text(".verdict")).contains("For input string: \"ebb\"", "map at EndingPageTest.java:");
        assertThat(browser.count(".good")).isZero();
        browser.shoot("stream-failed");
    }

    @Test
    void aBatchJobThatFailsIsShownAsFailedWithTheErrorAndTheLine() throws IOException {
        try (ChildJvm program = start(BatchProgram.class, 0)) {
            browser.open(addressOf(program));
            browser.awaitIn("tbody", "Running");
            browser.pauseUntilTheEnd();

            Files.createFile(directory.resolve("go"));
            assertThat(program.awaitExit()).isOne();
        }

        browser.awaitIn(".verdict", "Failed", "For input string: \"ebb\"", "map at EndingPageTest.java:");
        assertThat(browser.text()).doesNotContainIgnoringCase("running");
        browser.shoot("job-failed");
        browser.click("tbody a");
        browser.awaitText("Stage", "attempt");
    }

    @Test
    void aTerminatedStreamIsShownAsStoppedAndAKilledOneAsUnknown() {
        int port;
        try (ChildJvm program = start(StreamProgram.class, 0)) {
            port = addressOf(program).getPort();
            browser.open(addressOf(program));
            browser.awaitIn(".verdict", "Keeping up");
            browser.pauseUntilTheEnd();
            program.terminate();
            browser.awaitIn(".verdict", "Stopped");
        }
        try (ChildJvm program = start(StreamProgram.class, port)) {
            browser.awaitText("The application has restarted", "Keeping up");
            program.kill();
        }

        browser.awaitText("The application does not answer", "No longer known");
        assertThat(browser.count(".good")).isZero();
        assertThat((String) browser.evaluate("document.title")).doesNotContain("Keeping up");
        browser.shoot("killed");
    }

    @Test
    void theJobOfAnApplicationThatHasRestartedIsNotInTheHistory() {
        int port;
        try (ChildJvm program = start(BatchProgram.class, 0)) {
            port = addressOf(program).getPort();
            browser.open(addressOf(program));
            browser.awaitIn("tbody", "Running");
            browser.click("tbody a");
            browser.awaitIn(".verdict", "Running");
        }
        browser.awaitIn(".verdict", "Outcome unknown");
        assertThat(browser.text()).doesNotContainIgnoringCase("running");

        // The new run has a job of the same number.
        try (ChildJvm program = start(BatchProgram.class, port)) {
            program.awaitOutput(" is open");
            browser.awaitText("Not in the history", "has restarted");
            browser.shoot("restarted");
            browser.reload();
            browser.awaitText("Not in the history");
            browser.click("#tab-jobs");
            browser.awaitIn("tbody", "Running");
            browser.click("tbody a");
            browser.awaitIn(".verdict", "Running");
        }
        try (ChildJvm program = start(BatchProgram.class, port, "")) {
            program.awaitOutput(" is open");
            browser.awaitText("Not in the history", "lacks the right token");
        }
    }

    private ChildJvm start(Class<?> program, int port) {
        return start(program, port, "high-tide");
    }

    private ChildJvm start(Class<?> program, int port, String token) {
        return ChildJvm.start(
                directory, List.of("-Dtidemill.console.port=" + port, "-Dtidemill.console.token=" + token), program);
    }

    private static URI addressOf(ChildJvm program) {
        program.awaitOutput(" is open");
        return URI.create(Pattern.compile("(\\S+) is open")
                .matcher(program.output())
                .results()
                .findFirst()
                .orElseThrow()
                .group(1));
    }
}
