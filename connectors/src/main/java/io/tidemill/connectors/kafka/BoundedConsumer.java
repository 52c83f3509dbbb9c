package io.tidemill.connectors.kafka;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.Metric;
import org.apache.kafka.common.MetricName;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.common.serialization.ByteBufferDeserializer;
import org.jspecify.annotations.Nullable;

/**
 * A consumer of one partition whose polls are bounded in uncompressed bytes. Used by one thread at a time.
 *
 * <p>Kafka bounds a fetch in compressed bytes and a poll in records, by a number that is fixed for a consumer's life. A
 * number that is safe for large records makes small ones several times slower. So a poll that grows too large is
 * abandoned, and a new consumer with a lower number takes over at the same offset.
 */
final class BoundedConsumer implements AutoCloseable {
    /** Twice a fetch, so that uncompressed records never reach it. */
    static final long POLL_BYTES = 2L << 20;

    /** This many polls cost about as much as a new consumer, so the number is raised no more often. */
    static final int POLLS_BEFORE_RAISING = 1000;

    private static final String MAX_POLL_RECORDS = "max.poll.records";

    private final ClientProperties kafka;
    private final Map<String, String> overrides;
    private final int mostRecords;
    private final Meter meter = new Meter();
    private Consumer<ByteBuffer, ByteBuffer> consumer;
    private TopicPartition partition = new TopicPartition("", 0);
    private int pollRecords;
    private int polls;
    private long largestPoll;

    BoundedConsumer(ClientProperties kafka, Map<String, String> overrides) {
        this.kafka = kafka;
        this.overrides = overrides;
        // The consumer goes first, since it explains a property that is no number.
        this.consumer = RawConsumers.open(kafka, overrides, meter);
        this.mostRecords = Integer.parseInt(
                RawConsumers.property(MAX_POLL_RECORDS, kafka, overrides).trim());
        this.pollRecords = mostRecords;
    }

    void seek(TopicPartition to, long offset) {
        partition = to;
        // The client logs each assignment at INFO.
        if (!consumer.assignment().contains(to)) {
            consumer.assign(List.of(to));
        }
        consumer.seek(to, offset);
    }

    long position() {
        return consumer.position(partition);
    }

    /** The next records: at most {@link #POLL_BYTES} of them, or a single one. */
    List<ConsumerRecord<ByteBuffer, ByteBuffer>> poll(Duration limit) {
        raiseIfDue();
        while (true) {
            meter.reset(pollRecords == 1 ? Long.MAX_VALUE : POLL_BYTES);
            try {
                List<ConsumerRecord<ByteBuffer, ByteBuffer>> records =
                        RawConsumers.poll(consumer, limit).records(partition);
                if (!records.isEmpty()) {
                    polls++;
                    largestPoll = Math.max(largestPoll, meter.bytes);
                }
                return records;
            } catch (PollTooLarge e) {
                // A record has up to two fields, so this is at most half of the records that were too many.
                reopen(Math.max(1, meter.fields / 4));
            }
        }
    }

    Map<MetricName, ? extends Metric> metrics() {
        return consumer.metrics();
    }

    @Override
    public void close() {
        RawConsumers.close(consumer);
    }

    private void raiseIfDue() {
        if (polls < POLLS_BEFORE_RAISING) {
            return;
        }
        long room = POLL_BYTES / 2 / Math.max(1, largestPoll);
        polls = 0;
        largestPoll = 0;
        if (room >= 2 && pollRecords < mostRecords) {
            reopen((int) Math.min(mostRecords, pollRecords * room));
        }
    }

    /** A poll that throws has not moved the position. */
    private void reopen(int records) {
        long offset = position();
        Map<String, String> fixed = new HashMap<>(overrides);
        fixed.put(MAX_POLL_RECORDS, Integer.toString(records));
        close();
        consumer = RawConsumers.open(kafka, fixed, meter);
        seek(partition, offset);
        pollRecords = records;
        polls = 0;
        largestPoll = 0;
    }

    /** Sees each key and value as the consumer inflates it, which no other part of Kafka's API does. */
    private static final class Meter extends ByteBufferDeserializer {
        private long mostBytes;
        private long bytes;
        private int fields;

        void reset(long most) {
            mostBytes = most;
            bytes = 0;
            fields = 0;
        }

        @Override
        public @Nullable ByteBuffer deserialize(String topic, Headers headers, @Nullable ByteBuffer data) {
            fields++;
            bytes += data == null ? 0 : data.remaining();
            for (Header header : headers.toArray()) {
                byte[] value = header.value();
                bytes += value == null ? 0 : value.length;
            }
            if (bytes > mostBytes) {
                throw new PollTooLarge();
            }
            return data;
        }
    }

    /** Not an exception, which the consumer would log as an error of the record. */
    private static final class PollTooLarge extends Error {
        private static final long serialVersionUID = 1;

        PollTooLarge() {
            super(null, null, false, false);
        }
    }
}
