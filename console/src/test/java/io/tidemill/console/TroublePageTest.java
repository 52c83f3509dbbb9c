package io.tidemill.console;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.connectors.file.FileSource;
import io.tidemill.rdd.Pair;
import io.tidemill.streaming.BadRecordPolicy;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.Windows;
import io.tidemill.streaming.testing.TestSink;
import io.tidemill.testkit.Await;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the page shows of a program that runs badly. */
class TroublePageTest extends Browsed {
    /** Tasks may be copies, so they reach the gate through a static field. */
    private static volatile Gate gate;

    @TempDir
    Path directory;

    /** Holds up a program until the test lets it take one more step, or opens it for good. */
    private static final class Gate {
        private final Semaphore arrivals = new Semaphore(0);
        private final Semaphore steps = new Semaphore(0);

        void enter() throws InterruptedException {
            arrivals.release();
            steps.acquire();
        }

        void awaitArrival() {
            Await.until("the program reaches the gate", arrivals::tryAcquire);
        }

        void open() {
            steps.release(1_000_000);
        }
    }

    @BeforeEach
    void closeGate() {
        gate = new Gate();
    }

    @AfterEach
    void openGate() {
        gate.open();
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 500_000})
    void anOutputThatIsTooSlowIsNamedUnderASteadyVerdictAndARisingLag(int backlog) throws IOException {
        append("clicks.log", Collections.nCopies(backlog + 100, "123456789"));
        StreamingContext ssc = manual("clicks");
        // At 20 ms a record, each pass through the gate is two seconds' work.
        FileSource lines = FileSource.lines(directory);
        ssc.stream(backlog > 0 ? lines.maxRecordsPerBatch(400) : lines).foreachRDD(batch -> {
            for (long left = batch.count(); left > 0; left -= 100) {
                gate.enter();
            }
        });
        ssc.start();
        AtomicBoolean going = new AtomicBoolean(true);
        CompletableFuture<Void> batches = CompletableFuture.runAsync(() -> {
            while (going.get()) {
                ssc.step();
            }
        });

        gate.awaitArrival();
        for (int look = 1; look <= 16; look++) {
            append("clicks.log", Collections.nCopies(200, "123456789"));
            pass(Duration.ofSeconds(2));
            long lag = Files.size(directory.resolve("clicks.log"))
                    - 10 * ssc.status().records();
            Await.until(
                    "the lag is " + lag,
                    () -> client.json("/api/streams/1").at("/summary/lag").asLong() == lag);
            if (look > 5) {
                browser.refresh();
                assertThat(browser.text(".verdict"))
                        .contains(
                                "Falling behind",
                                "%,d bytes, and growing".formatted(lag),
                                "foreachRDD at TroublePageTest.java:");
            }
            gate.steps.release();
            gate.awaitArrival();
        }

        assertThat(browser.text(".tiles")).containsPattern(backlog > 0 ? "Lag 5.02 MB" : "Lag [\\d.]+ kB");
        assertThat(browser.text(".step:has(.meter .c2)")).startsWith("foreachRDD");
        browser.shoot(backlog > 0 ? "backlog" : "slow-output");
        going.set(false);
        gate.open();
        batches.join();
        endProgram();
    }

    @Test
    void anOutputThatHangsIsNamedWithItsLine() {
        StreamingContext ssc = manual("digits");
        ssc.stream(tap)
                .mapToPair(number -> new Pair<>(number % 10, 1L))
                .runningReduceByKey("totals", Long::sum)
                .foreachRDD(totals -> gate.enter());
        ssc.start();
        tap.pour("a", 1000);
        gate.steps.release();
        ssc.step();
        gate.awaitArrival();
        CompletableFuture<Void> batch = CompletableFuture.runAsync(ssc::step);
        gate.awaitArrival();
        pass(Duration.ofSeconds(52));

        browser.awaitIn(".verdict", "Falling behind", "is now in foreachRDD at TroublePageTest.java:");
        assertThat(browser.text(".verdict")).doesNotContain("totals", "state");
        assertThat(browser.text(".step.stuck")).startsWith("foreachRDD TroublePageTest.java:");
        assertThat(browser.text(".tile.warn")).contains("so far");
        browser.shoot("hung-output");
        gate.open();
        batch.join();
        endProgram();
    }

    @Test
    void theBarOfATaskThatRunsLongGrowsAndIsMarked() {
        CompletableFuture<Long> job = CompletableFuture.supplyAsync(() -> mill.parallelize(
                        IntStream.range(0, 8).boxed().toList(), 8)
                .map(number -> {
                    if (number == 3) {
                        gate.enter();
                    }
                    return number;
                })
                .count());
        browser.awaitIn("tbody", "7 / 8");
        browser.click("tbody a");

        browser.awaitText("Skew: partition 3 has been running for", "so far");
        assertThat(browser.count(".tasks i")).isEqualTo(8);
        assertThat(browser.count(".tasks i.running.c2:nth-child(4)")).isOne();
        String tallestOther =
                "Math.max(...[...document.querySelectorAll('.tasks i:not(.running)')].map(bar => parseFloat(bar.style.height)))";
        double before = ((Number) browser.evaluate(tallestOther)).doubleValue();
        browser.await(
                "the bar outgrows the others",
                () -> ((Number) browser.evaluate(tallestOther)).doubleValue() < 0.8 * before);
        browser.shoot("straggler");

        browser.pauseUntilTheEnd();
        gate.open();
        job.join();
        mill.close();
        browser.awaitText("Succeeded", "Skew: partition 3 took");
    }

    @Test
    void theFileThatKeepsWindowsOpenIsNamedAndEachFileHasItsEventTime() throws IOException {
        StreamingContext ssc = countingByMinute();
        Instant now = Instant.now();
        // For its first ten seconds, a watermark waits for files that may yet appear.
        for (int ago = 12; ago >= 0; ago--) {
            for (String port : List.of("bude", "cork", "hull")) {
                append(
                        port + ".log",
                        List.of(now.minusSeconds(ago + (port.equals("cork") ? 600 : 0))
                                .toString()));
            }
            ssc.step();
        }

        browser.awaitIn(".verdict", "Degraded", "cork.log, which is 10 min behind");
        assertThat(browser.text(".tile.warn")).containsPattern("Watermark .* 1\\d(\\.\\d)? min behind the clock");
        assertThat(browser.text(".partitions tbody tr:first-child"))
                .contains("cork.log Holds the watermark", "min behind the clock");
        assertThat(browser.text(".partitions")).containsPattern("(.*\\.log[^/]* 0 B [\\d -]*\\d\\d:\\d\\d:\\d\\d){3}");
        browser.shoot("held-watermark");
        endProgram();
    }

    @Test
    void timesThatAreAheadOfTheClockAreSaidToBeSo() throws IOException {
        append(
                "hull.log",
                Collections.nCopies(5, Instant.now().plus(Duration.ofHours(2)).toString()));
        countingByMinute().step();

        browser.awaitIn(".verdict", "Degraded", "2 h ahead of the clock");
        assertThat(browser.text()).doesNotContainIgnoringCase("behind the watermark");
        browser.shoot("times-ahead");
        endProgram();
    }

    @Test
    void eachOperatorThatRejectsRecordsHasItsCountAndItsError() {
        StreamingContext ssc = manual("orders");
        ssc.onBadRecord(BadRecordPolicy.skip().withCeiling(1, 1));
        ssc.stream(tap)
                .map(number -> number < 600 ? Long.parseLong("ebb") : number)
                .filter(number -> {
                    if (number < 990) {
                        throw new IllegalArgumentException("Unexpected token: '}' from <b>shop</b>?token=hunter2");
                    }
                    return true;
                })
                .writeTo(TestSink.of("out"));
        ssc.start();
        tap.pour("a", 1000);
        ssc.step();

        browser.awaitIn(".verdict", "Degraded", "99% of the recent records were rejected");
        assertThat(browser.text("#operator-1")).contains("map", " 600 ", "For input string: \"ebb\"");
        assertThat(browser.text("#operator-2"))
                .contains("filter", " 390 ", "Unexpected token: '}' from <b>shop</b>?token=***");
        browser.shoot("bad-records");
        endProgram();
    }

    @Test
    void aDeletedDirectoryIsWaitedFor() throws IOException {
        Path watched = Files.createDirectory(directory.resolve("in"));
        StreamingContext ssc = new StreamingContext(mill, Duration.ofMillis(200));
        ssc.textFileStream(watched.toString()).writeTo(TestSink.of("out"));
        ssc.start();
        browser.awaitIn(".verdict", "Keeping up");

        Files.delete(watched);

        browser.awaitText("Waiting", watched + " is gone", "Lag Unknown");
        browser.shoot("deleted-directory");
        endProgram();
    }

    private StreamingContext countingByMinute() {
        StreamingContext ssc = manual("tides");
        ssc.textFileStream(directory.toString())
                .withWatermark(Instant::parse, Duration.ofSeconds(1))
                .dropLateRecords()
                .mapToPair(time -> new Pair<>("all", time))
                .withEventTime(Instant::parse)
                .countByKeyAndWindow(Windows.tumbling(Duration.ofMinutes(1)))
                .writeTo(TestSink.of("per-minute"));
        ssc.start();
        return ssc;
    }

    private void append(String file, List<String> lines) throws IOException {
        Files.write(directory.resolve(file), lines, CREATE, APPEND);
    }
}
