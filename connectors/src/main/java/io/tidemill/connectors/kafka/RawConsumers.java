package io.tidemill.connectors.kafka;

import io.tidemill.rdd.internal.support.Uninterruptibly;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.serialization.ByteBufferDeserializer;

/** Consumers that read offsets known to exist, belong to no group, and hand out views of the fetched bytes. */
final class RawConsumers {
    /** How long one poll may wait before its caller looks at the time. */
    static final Duration POLL = Duration.ofMillis(200);

    private static final Map<String, String> DEFAULTS = Map.of(
            "isolation.level", "read_committed",
            "max.poll.records", "10000",
            // A fetch parked at the log's end would stall the next seek for as long as it waits.
            "fetch.max.wait.ms", "0",
            // The consumer asks for the next fetch before it returns the last records of this one. With a buffer that
            // the system sizes, the answer arrives whole while they are processed.
            "receive.buffer.bytes", "-1");

    private static final Map<String, String> FIXED = Map.of(
            "enable.auto.commit", "false",
            "auto.offset.reset", "none",
            "allow.auto.create.topics", "false",
            "group.protocol", "classic");

    private RawConsumers() {}

    static Consumer<ByteBuffer, ByteBuffer> open(ClientProperties kafka, Map<String, String> overrides) {
        return open(kafka, overrides, new ByteBufferDeserializer());
    }

    static Consumer<ByteBuffer, ByteBuffer> open(
            ClientProperties kafka, Map<String, String> overrides, ByteBufferDeserializer views) {
        Map<String, String> fixed = new HashMap<>(FIXED);
        fixed.putAll(overrides);
        return kafka.create(DEFAULTS, fixed, all -> new KafkaConsumer<>(all, views, views));
    }

    /** The value that {@link #open} gives to a property that has a default here. */
    static String property(String name, ClientProperties kafka, Map<String, String> overrides) {
        return overrides.getOrDefault(name, kafka.given().getOrDefault(name, DEFAULTS.getOrDefault(name, "")));
    }

    /** Snappy is loaded only as a record is read, where the consumer no longer wraps what goes wrong. */
    static ConsumerRecords<ByteBuffer, ByteBuffer> poll(Consumer<ByteBuffer, ByteBuffer> consumer, Duration limit) {
        try {
            return consumer.poll(limit);
        } catch (Error e) {
            if (NativeCodecs.failedToLoad(e)) {
                throw new KafkaException(e);
            }
            throw e;
        }
    }

    /** Kafka's own close methods give up on a thread that has been interrupted. */
    @SuppressWarnings("deprecation") // Its successor came with kafka-clients 4.1.
    static void close(Consumer<?, ?> consumer) {
        Uninterruptibly.run(() -> consumer.close(Duration.ZERO));
    }
}
