package io.tidemill.cli.demo;

import io.tidemill.rdd.Tidemill;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.errors.TopicExistsException;
import org.apache.kafka.common.serialization.StringSerializer;
import org.jspecify.annotations.Nullable;

/** The topic of log lines on the demo's broker. */
record LogTopic(String servers) implements Serializable {
    static final String NAME = "access-log";

    private static final int PARTITIONS = 2;

    /** Far more than a request takes, and less than Kafka's limit on a record. */
    private static final int LONGEST_LINE = 100_000;

    /** A task that was tried again would send its lines twice, and the console to look at is the stream's. */
    private static final Map<String, String> ONE_LOCAL_ATTEMPT =
            Map.of("tidemill.master", "local[*]", "tidemill.task.attempts", "1", "tidemill.console", "false");

    /** Creates the topic unless an earlier run has. */
    static LogTopic open(String servers) throws InterruptedException {
        NewTopic topic = new NewTopic(NAME, PARTITIONS, (short) 1).configs(Map.of("retention.ms", "-1"));
        try (Admin admin = Admin.create(Map.of("bootstrap.servers", servers))) {
            admin.createTopics(List.of(topic)).all().get();
        } catch (ExecutionException e) {
            if (!(e.getCause() instanceof TopicExistsException)) {
                throw new IllegalStateException("Could not create the topic " + NAME + ": " + e.getMessage(), e);
            }
        }
        return new LogTopic(servers);
    }

    /** Reads the whole file, and throws if it is damaged. */
    static void requireReadable(Path file) {
        try (Tidemill mill = Tidemill.create(ONE_LOCAL_ATTEMPT)) {
            mill.textFile(file).count();
        }
    }

    /** Returns once the broker has every line. */
    void sendFile(Path file) {
        try (Tidemill mill = Tidemill.create(ONE_LOCAL_ATTEMPT)) {
            mill.textFile(file).foreachPartition(lines -> {
                try (Sender sender = sender()) {
                    lines.forEachRemaining(sender::send);
                }
            });
        }
    }

    Sender sender() {
        return new Sender(servers);
    }

    /** Sends lines. Closing it waits for the broker to have them all, and fails if it refused any. */
    static final class Sender implements AutoCloseable {
        private final KafkaProducer<String, String> producer;
        private final AtomicReference<@Nullable Exception> refusal = new AtomicReference<>();

        private Sender(String servers) {
            // A new partition refuses its first writes; with several in flight, their retries can fall out of sequence.
            Map<String, Object> settings = Map.of(
                    "bootstrap.servers", servers, "max.in.flight.requests.per.connection", 1, "batch.size", 1 << 18);
            producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer());
        }

        @SuppressWarnings("FutureReturnValueIgnored") // The callback keeps the failure.
        void send(String line) {
            String kept = line.length() > LONGEST_LINE ? line.substring(0, LONGEST_LINE) : line;
            producer.send(new ProducerRecord<>(NAME, kept), (stored, failure) -> {
                if (failure != null) {
                    refusal.set(failure);
                }
            });
        }

        @Override
        public void close() {
            producer.close();
            if (refusal.get() != null) {
                throw new IllegalStateException("The demo's broker refused a line: " + refusal.get(), refusal.get());
            }
        }
    }
}
