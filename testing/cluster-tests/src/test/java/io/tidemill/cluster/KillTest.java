package io.tidemill.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.connectors.kafka.KafkaSink;
import io.tidemill.connectors.kafka.KafkaSource;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.internal.tools.CheckpointView;
import io.tidemill.streaming.State;
import io.tidemill.streaming.StateSpec;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.testkit.Await;
import io.tidemill.testkit.ChildJvm;
import io.tidemill.testkit.KafkaFixture;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Kafka, state, Kafka, with the checkpoint on HDFS the state in the executors' RocksDB, and a snapshot after each batch. */
class KillTest {
    private static final int KEYS = 50;

    private final KafkaFixture kafka = KafkaFixture.shared();
    private final String input = kafka.createTopic(4);
    private final String output = kafka.createTopic(2);
    private int rounds;

    /** Numbers each key's events, so that a lost or repeated one shows in all that follow. */
    static final class Numbering {
        private Numbering() {}

        public static void main(String[] args) throws InterruptedException {
            StreamingContext ssc = declare(Tidemill.create(), args[0], args[1], args[2], args[3]);
            ssc.start();
            ssc.awaitTermination();
        }

        static StreamingContext declare(Tidemill mill, String servers, String from, String to, String checkpoint) {
            StreamingContext ssc = new StreamingContext(mill, Duration.ofMillis(50));
            ssc.checkpoint(checkpoint);
            ssc.stream(KafkaSource.of(servers, StringDeserializer.class, StringDeserializer.class)
                            .topics(from))
                    .mapToPair(event -> new Pair<>(event.key(), event.value()))
                    .mapWithState(StateSpec.function(Numbering::number).name("counts"))
                    .writeTo(KafkaSink.of(servers, StringSerializer.class, StringSerializer.class)
                            .topic(to));
            return ssc;
        }

        private static Pair<String, String> number(String key, Optional<String> event, State<Integer> count) {
            count.update(count.getOption().orElse(0) + 1);
            return new Pair<>(key, event.orElseThrow() + " is number " + count.get());
        }
    }

    @Test
    void resultsAreExactThoughAnExecutorAndThenTheDriverAreKilled(@TempDir Path directory) throws IOException {
        String checkpoint = Testbed.hdfsPath();
        String servers = kafka.bootstrapServers();
        List<String> options = Testbed.driverOptions(
                "-Dtidemill.master=" + Testbed.master(),
                "-Dtidemill.state.cacheMemory=0",
                "-Dtidemill.state.directory=" + directory,
                "-Dtidemill.checkpoint.snapshotBytes=1");
        Set<ProcessHandle> others = Set.copyOf(Testbed.cluster().executors());

        try (ChildJvm driver =
                ChildJvm.start(directory, options, Numbering.class, servers, input, output, checkpoint)) {
            feedUntilWrittenAgain(driver, 3);
            Set<ProcessHandle> its = new HashSet<>(Testbed.cluster().executors());
            its.removeAll(others);
            assertThat(its).hasSize(2);

            Testbed.kill(its.iterator().next().pid());
            feedUntilWrittenAgain(driver, 4);

            driver.kill();
        }
        try (CheckpointView view = CheckpointView.open(Location.parse(checkpoint))) {
            assertThat(view.manifest().latestSnapshot().shardFiles()).isNotEmpty();
        }
        sendRound();
        try (Tidemill mill = Tidemill.create(
                Map.of("tidemill.master", Testbed.master(), "tidemill.state.directory", directory.toString()))) {
            Numbering.declare(mill, servers, input, output, checkpoint).runUntilCaughtUp();
        }

        List<String> expected = new ArrayList<>();
        for (int round = 1; round <= rounds; round++) {
            for (int key = 0; key < KEYS; key++) {
                expected.add("%d/%d is number %d".formatted(key, round, round));
            }
        }
        assertThat(kafka.committedValues(output).stream().sorted().toList())
                .isEqualTo(expected.stream().sorted().toList());
    }

    /** Keeps input arriving, and returns just as output appears, committed or not: in the middle of a batch. */
    private void feedUntilWrittenAgain(ChildJvm driver, int times) {
        for (int time = 0; time < times; time++) {
            long before = written();
            sendRound();
            Await.until(
                    "more is written",
                    Duration.ofMinutes(2),
                    () -> written() >= before + KEYS / 4 || !driver.isAlive());
            assertThat(driver.isAlive()).as(driver::output).isTrue();
        }
    }

    private long written() {
        return kafka.endOffsets(output).values().stream()
                .mapToLong(Long::longValue)
                .sum();
    }

    private void sendRound() {
        rounds++;
        kafka.send(IntStream.range(0, KEYS)
                .mapToObj(key -> new ProducerRecord<>(input, "key " + key, key + "/" + rounds))
                .toList());
    }
}
