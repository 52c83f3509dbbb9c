package io.tidemill.connectors.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.testkit.KafkaFixture;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;

class BoundedConsumerTest {
    private static final int LARGE_BYTES = 900_000;

    private final KafkaFixture kafka = KafkaFixture.shared();
    private final String topic = kafka.createTopic(1);

    @Test
    void pollsShrinkForLargeRecordsAndGrowAgainAfterThem() {
        String large = "x".repeat(LARGE_BYTES);
        int records = 3 * BoundedConsumer.POLLS_BEFORE_RAISING;

        List<Integer> polls = pollsOf(records, i -> new ProducerRecord<>(topic, i >= 100 && i < 110 ? large : "small"));

        assertThat(polls).contains(1).last().matches(size -> size > 100);
    }

    @Test
    void headersCountTowardsAPoll() {
        List<Integer> polls = pollsOf(10, i -> {
            ProducerRecord<String, String> record = new ProducerRecord<>(topic, "small");
            record.headers().add("large", new byte[LARGE_BYTES]);
            return record;
        });

        assertThat(polls).allMatch(size -> size <= 2);
    }

    /** The number of records in each poll, having checked that each came once and that no poll was too large. */
    private List<Integer> pollsOf(int count, IntFunction<ProducerRecord<String, String>> records) {
        try (Producer<String, String> producer = kafka.newProducer(Map.of("compression.type", "lz4"))) {
            IntStream.range(0, count)
                    .mapToObj(records)
                    .map(producer::send)
                    .toList()
                    .forEach(KafkaFixture::get);
        }
        List<Integer> polls = new ArrayList<>();
        List<Long> offsets = new ArrayList<>();
        try (BoundedConsumer consumer = new BoundedConsumer(ClientProperties.of(kafka.bootstrapServers()), Map.of())) {
            consumer.seek(new TopicPartition(topic, 0), 0);
            while (consumer.position() < count) {
                List<ConsumerRecord<ByteBuffer, ByteBuffer>> poll = consumer.poll(RawConsumers.POLL);
                assertThat(poll.stream().mapToLong(RecordDecoder::sizeOf).sum())
                        .isLessThanOrEqualTo(BoundedConsumer.POLL_BYTES);
                poll.forEach(record -> offsets.add(record.offset()));
                polls.add(poll.size());
            }
        }
        assertThat(offsets).isEqualTo(LongStream.range(0, count).boxed().toList());
        return polls;
    }
}
