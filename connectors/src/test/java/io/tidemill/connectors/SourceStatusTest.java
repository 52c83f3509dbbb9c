package io.tidemill.connectors;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.connectors.file.FileSource;
import io.tidemill.connectors.inprocess.InProcessSource;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.BadRecordPolicy;
import io.tidemill.streaming.DStream;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.status.Lag;
import io.tidemill.streaming.status.PartitionStatus;
import io.tidemill.streaming.status.SourceStatus;
import io.tidemill.streaming.status.Verdict;
import io.tidemill.streaming.testing.TestSink;
import io.tidemill.testkit.Await;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SourceStatusTest {
    private final Tidemill mill = Tidemill.create(Map.of("tidemill.master", "local[2]"));
    private final StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1));
    private final Semaphore outputs = new Semaphore(0);

    @TempDir
    Path directory;

    @AfterEach
    void stop() {
        outputs.release();
        mill.close();
    }

    @Test
    void theLagOfFilesIncludesTheRunningBatchAndWhatHasArrivedSince() throws IOException {
        append("a", "one");
        beginABatchThatHangs(ssc.textFileStream(directory.toString()));
        append("a", "two");
        append("b", "three");
        awaitLag(new Lag(14, Lag.Unit.BYTES));
        assertThat(source().partitions())
                .extracting(one -> one.lag().orElseThrow().amount())
                .containsExactly(8L, 6L);

        outputs.release();
        awaitLag(new Lag(10, Lag.Unit.BYTES));
    }

    @Test
    void theLagOfALoggedSourceIncludesTheRunningBatchAndWhatHasArrivedSince() throws Exception {
        InProcessSource<String> source = InProcessSource.ofStrings();
        ssc.stream(source).foreachRDD(rdd -> outputs.acquire());
        ssc.start();
        source.publish("one");
        stepUntilItHangs();
        source.publish("two");
        awaitLag(new Lag(2, Lag.Unit.RECORDS));

        outputs.release();
        awaitLag(new Lag(1, Lag.Unit.RECORDS));
    }

    @Test
    void theLagOfCompressedFilesCountsStoredBytesAndOnlyShrinks() throws IOException {
        long lag = 0;
        for (String name : List.of("a.gz", "b.gz", "c.gz")) {
            try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(directory.resolve(name)))) {
                out.write("a line that is like all others\n".repeat(1000).getBytes(StandardCharsets.UTF_8));
            }
            lag += Files.size(directory.resolve(name));
        }
        ssc.stream(FileSource.lines(directory.toString()).maxRecordsPerBatch(400))
                .writeTo(TestSink.of("out"));
        ssc.start();
        for (int batch = 0; batch < 7; batch++) {
            ssc.step();
            long before = lag;
            lag = source().lag().orElseThrow().amount();
            assertThat(lag).isBetween(1L, before - 1);
            assertThat(ssc.status().verdict()).isEqualTo(Verdict.CATCHING_UP);
        }
    }

    @Test
    void filesThatComeFasterThanTheyAreReadStayFallingBehindFromOneListingToTheNext() throws IOException {
        ssc.stream(FileSource.lines(directory.toString()).maxFilesPerBatch(1)).writeTo(TestSink.of("out"));
        ssc.start();
        for (int batch = 0; batch < 14; batch++) {
            for (String name : List.of("a", "b", "c")) {
                append(name + batch, "one");
            }
            awaitLag(new Lag(4L * (2 * batch + 3), Lag.Unit.BYTES));
            ssc.step();
            if (batch >= 4) {
                assertThat(ssc.status().verdict()).isEqualTo(Verdict.FALLING_BEHIND);
            }
        }
    }

    @Test
    void aFileThatIsSetAsideIsNoLag() throws IOException {
        Path damaged = Files.write(directory.resolve("a.gz"), new byte[] {0x1f, (byte) 0x8b, 8, 0, 0});
        Files.setLastModifiedTime(damaged, FileTime.fromMillis(0));
        ssc.onBadRecord(BadRecordPolicy.skip());
        ssc.stream(FileSource.lines(directory.toString()).settleTime(Duration.ZERO))
                .writeTo(TestSink.of("out"));
        ssc.start();
        Await.until("the file is set aside", () -> {
            ssc.step();
            return ssc.status().badRecords() == 1;
        });
        append("b", "one");
        awaitLag(new Lag(4, Lag.Unit.BYTES));
    }

    @Test
    void aDeletedDirectoryIsWaitedForUntilItIsBack() throws IOException {
        Path watched = Files.createDirectory(directory.resolve("in"));
        ssc.textFileStream(watched.toString()).writeTo(TestSink.of("out"));
        ssc.start();
        ssc.step();
        Files.delete(watched);
        Await.until("the stream waits", () -> ssc.status().verdict() == Verdict.WAITING);
        ssc.step();
        assertThat(ssc.status().verdict()).isEqualTo(Verdict.WAITING);
        assertThat(ssc.status().detail()).contains(watched + " is gone");
        assertThat(source().lag()).isEmpty();

        Files.createDirectory(watched);
        ssc.step();
        assertThat(ssc.status().verdict()).isEqualTo(Verdict.KEEPING_UP);
    }

    @Test
    void theFileThatHoldsTheWatermarkBackIsNamedAlsoWhileItIsQuiet() throws IOException {
        append("a", "2020-01-01T12:10:00Z", "2020-01-01T12:10:01Z");
        append("b", "2020-01-01T12:00:00Z", "2020-01-01T12:00:01Z");
        append("c", "2020-01-01T12:10:00Z", "2020-01-01T12:10:01Z");
        ssc.textFileStream(directory.toString())
                .withWatermark(Instant::parse, Duration.ofSeconds(1))
                .writeTo(TestSink.of("out"));
        ssc.start();
        for (int batch = 0; batch < 2; batch++) {
            ssc.step();
            assertThat(ssc.status().verdict()).isEqualTo(Verdict.DEGRADED);
            assertThat(ssc.status().detail()).contains(directory.resolve("b").toString(), "10 min behind");
            assertThat(source().partitions())
                    .extracting(PartitionStatus::holdsWatermark)
                    .containsExactly(false, true, false);
        }
    }

    private void append(String file, String... lines) throws IOException {
        Files.write(directory.resolve(file), List.of(lines), StandardOpenOption.CREATE, StandardOpenOption.APPEND);
    }

    private void beginABatchThatHangs(DStream<String> lines) {
        lines.foreachRDD(rdd -> outputs.acquire());
        ssc.start();
        stepUntilItHangs();
    }

    private void stepUntilItHangs() {
        new Thread(ssc::step).start();
        Await.until("the output hangs", outputs::hasQueuedThreads);
    }

    private SourceStatus source() {
        return ssc.status().sources().get(0);
    }

    private void awaitLag(Lag lag) {
        Await.until("the lag is " + lag, () -> source().lag().equals(Optional.of(lag)));
    }
}
