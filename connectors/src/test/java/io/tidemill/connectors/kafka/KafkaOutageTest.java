package io.tidemill.connectors.kafka;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.broker.LocalBroker;
import io.tidemill.rdd.Pair;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.connector.SinkContext;
import io.tidemill.streaming.connector.SinkTransaction;
import io.tidemill.streaming.connector.SinkWriter;
import io.tidemill.streaming.connector.UnavailableException;
import io.tidemill.streaming.status.Lag;
import io.tidemill.streaming.status.StreamingListener;
import io.tidemill.streaming.status.Verdict;
import io.tidemill.testkit.Await;
import io.tidemill.testkit.KafkaFixture;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.TransactionState;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A broker of the test's own goes away under a running stream. */
class KafkaOutageTest extends KafkaScenario {
    private LocalBroker broker;
    private KafkaFixture own;
    private String input;
    private String output;

    @BeforeEach
    void startBroker() {
        broker = LocalBroker.start(
                directory.resolve("broker"),
                Map.of("transaction.abort.timed.out.transaction.cleanup.interval.ms", "100"));
        own = KafkaFixture.at(broker.bootstrapServers(), Map.of());
        input = own.createTopic(1);
        output = own.createTopic(1);
        own.sendValues(input, 0, numbers(0, 3));
    }

    @AfterEach
    void stopBroker() {
        mill.close();
        own.close();
        broker.close();
    }

    @Test
    void aWaitingStreamSaysSoStopsAndLeavesNoThread() {
        Set<String> before = clientThreads();
        StreamingContext stream = copying();
        stream.start();
        awaitCopied(3);

        broker.stop();
        awaitWaiting(stream, broker.bootstrapServers());
        Await.until(
                "the lag is unknown",
                () -> stream.status().sources().get(0).lag().isEmpty());
        stream.stop();

        assertThat(stream.status().verdict()).isEqualTo(Verdict.STOPPED);
        assertThat(clientThreads()).isSubsetOf(before);
    }

    @Test
    void whileABatchHangsTheStatusFollowsAPartitionsLagAndThenMissesTheBroker() {
        Semaphore outputs = new Semaphore(0);
        StreamingContext stream = newStream();
        stream.stream(sourceAt(broker.bootstrapServers()).topics(input)).foreachRDD(rdd -> outputs.acquire());
        stream.start();
        CompletableFuture<Void> step = stepAside(stream);
        Await.until("the output hangs", outputs::hasQueuedThreads);
        own.sendValues(input, 0, numbers(3, 10));

        Await.until(
                "the lag has grown",
                () -> stream.status().sources().get(0).partitions().stream()
                        .anyMatch(one -> one.name().equals(input + "-0")
                                && one.lag().equals(Optional.of(new Lag(10, Lag.Unit.RECORDS)))));
        broker.stop();
        awaitWaiting(stream, broker.bootstrapServers());
        assertThat(stream.status().sources().get(0).lag()).isEmpty();
        outputs.release();
        step.join();
    }

    @Test
    void aBrokerThatGoesBetweenPlanningAndReadingLosesNothing() {
        StreamingContext stream = copying();
        AtomicBoolean stopped = new AtomicBoolean();
        stream.addStreamingListener(new StreamingListener() {
            @Override
            public void onBatchStarted(long id, Instant time) {
                if (!stopped.getAndSet(true)) {
                    broker.stop();
                }
            }
        });
        stream.start();

        awaitWaiting(stream, broker.bootstrapServers());
        restartAndExpectEverythingOnce();
    }

    @Test
    @Tag("slow")
    void aBrokerThatGoesDuringATransactionAndStaysAwayPastEveryTimeoutLosesNothing() {
        StreamingContext stream = scheduled();
        stream.stream(sourceAt(broker.bootstrapServers()).topics(input))
                .mapToPair(record -> new Pair<>(record.key(), record.value()))
                .transformToPair(rdd -> {
                    // The records are read now, so that the sink is the first to miss the broker.
                    if (rdd.count() == 3) {
                        broker.stop();
                    }
                    return rdd;
                })
                .writeTo(sinkAt(broker.bootstrapServers()).topic(output));
        long began = System.nanoTime();
        stream.start();

        awaitWaiting(stream, broker.bootstrapServers());
        Await.until(
                "20 s have passed",
                () -> Duration.ofNanos(System.nanoTime() - began).toSeconds() >= 20);
        restartAndExpectEverythingOnce();
    }

    @Test
    void aTransactionThatTimesOutIsNoTakeover() throws Exception {
        SinkContext context = new SinkContext("stream", "sink", 0);
        KafkaSink<String, String> sink =
                sinkAt(broker.bootstrapServers()).topic(output).property("transaction.timeout.ms", 500);
        try (SinkWriter<Pair<String, String>> writer = sink.open(context)) {
            SinkTransaction<Pair<String, String>> batch = writer.begin(1);
            batch.write(0, List.of(new Pair<>("key", "slow")).iterator());
            Await.until(
                    "the broker has aborted the transaction",
                    () -> own.admin().listTransactions().all().get().stream()
                            .anyMatch(transaction -> transaction.state() == TransactionState.COMPLETE_ABORT));
            assertThatThrownBy(batch::commit)
                    .isInstanceOf(UnavailableException.class)
                    .hasMessageContaining("transaction.timeout.ms");
        }
    }

    @Test
    @Tag("slow")
    void aLogThatComesBackShorterIsReportedOrReadOnFromItsNewEnd() throws IOException {
        long threeRecords = Files.size(segment());
        own.sendValues(input, 0, numbers(3, 6));
        KafkaSource<String, String> source = sourceAt(broker.bootstrapServers()).topics(input);
        assertThat(drain(source)).isEqualTo(numbers(0, 6));

        cutLogAndAppend(threeRecords, List.of());

        assertThatThrownBy(() -> drain(source)).hasMessageContainingAll("3-5", input, "end of the log");
        assertThat(drain(source.skipExpiredOffsets())).isEmpty();
        try (KafkaFixture fresh = KafkaFixture.at(broker.bootstrapServers(), Map.of())) {
            fresh.send(input, null, "after");
        }
        assertThat(drain(source)).containsExactly("after");
    }

    @Test
    @Tag("slow")
    void aLogThatWasCutAndHasGrownPastThePositionIsReportedOrReadOnFromTheCut() throws IOException {
        long threeRecords = Files.size(segment());
        own.sendValues(input, 0, numbers(3, 6));
        KafkaSource<String, String> source = sourceAt(broker.bootstrapServers()).topics(input);
        StreamingContext running = newStream();
        valuesOf(running, source);
        running.start();
        running.step();

        cutLogAndAppend(threeRecords, numbers(10, 15));

        assertThatThrownBy(running::step).hasMessageContainingAll("3-5", input, "unclean");
        assertThatThrownBy(() -> drain(source)).hasMessageContainingAll("3-5", input, "unclean");
        assertThat(drain(source.skipExpiredOffsets())).isEqualTo(numbers(10, 15));
    }

    @Test
    @Tag("soak")
    void aReplayedRangeIsNotFilledWithTheRecordsOfALaterLeader() throws IOException {
        long threeRecords = Files.size(segment());
        own.sendValues(input, 0, numbers(3, 6));
        KafkaSource<String, String> source = sourceAt(broker.bootstrapServers()).topics(input);
        StreamingContext crashing = newStream();
        crashing.stream(source).foreachRDD(rdd -> {
            throw new IOException("crash");
        });
        assertThatThrownBy(crashing::runUntilCaughtUp).hasRootCauseMessage("crash");

        cutLogAndAppend(threeRecords, numbers(10, 15));

        assertThatThrownBy(() -> drain(source)).hasMessageContainingAll("3-5", input, "unclean");
        assertThat(drain(source.skipExpiredOffsets())).containsExactly("0", "1", "2", "10", "11", "12", "13", "14");
    }

    private Path segment() {
        return directory.resolve("broker").resolve(input + "-0").resolve("00000000000000000000.log");
    }

    /** The broker comes back as a leader that was elected uncleanly does: in a new epoch, without the log's end. */
    private void cutLogAndAppend(long keptBytes, List<String> values) throws IOException {
        broker.stop();
        try (FileChannel log = FileChannel.open(segment(), StandardOpenOption.WRITE)) {
            log.truncate(keptBytes);
        }
        broker.restart();
        try (KafkaFixture fresh = KafkaFixture.at(broker.bootstrapServers(), Map.of())) {
            fresh.sendValues(input, 0, values);
        }
    }

    private void restartAndExpectEverythingOnce() {
        broker.restart();
        own.sendValues(input, 0, numbers(3, 5));
        awaitCopied(5);
        assertThat(own.committedValues(output)).isEqualTo(numbers(0, 5));
    }

    private StreamingContext scheduled() {
        StreamingContext stream = new StreamingContext(mill, Duration.ofMillis(50));
        stream.checkpoint(directory.resolve("checkpoint"));
        return stream;
    }

    private StreamingContext copying() {
        StreamingContext stream = scheduled();
        copy(
                stream,
                sourceAt(broker.bootstrapServers()).topics(input).property("group.id", "mirror"),
                sinkAt(broker.bootstrapServers()).topic(output));
        return stream;
    }

    private void awaitCopied(int records) {
        Await.until("the input is copied", () -> own.committedValues(output).size() >= records);
    }

    private static Set<String> clientThreads() {
        return Thread.getAllStackTraces().keySet().stream()
                .map(Thread::getName)
                .filter(name -> name.startsWith("kafka-admin-client")
                        || name.startsWith("kafka-producer")
                        || name.startsWith("tidemill-kafka"))
                .collect(Collectors.toSet());
    }
}
