package io.tidemill.connectors.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.StorageLevel;
import io.tidemill.streaming.BadRecordPolicy;
import io.tidemill.streaming.DStream;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.testkit.TestMaster;
import java.net.ConnectException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.errors.SerializationException;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.serialization.Deserializer;
import org.apache.kafka.common.serialization.IntegerDeserializer;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** What a record holds, and what becomes of one that cannot be decoded. */
class KafkaRecordTest extends KafkaScenario {
    @Test
    void nullAndEmptyStayDistinctThroughAWindowAndARestart() {
        String topic = kafka.createTopic(1);
        kafka.send(topic, "k", "v");
        kafka.send(topic, "k", null);
        kafka.send(topic, null, "w");
        kafka.send(topic, "k", "");

        for (int run = 0; run < 2; run++) {
            try (StreamingContext stream = newStream()) {
                List<List<KafkaRecord<String, String>>> windows = batchesOf(
                        stream.stream(source(topic)).map(record -> record).window(INTERVAL.multipliedBy(2)));
                stream.start();
                stream.step();
                assertThat(flat(windows))
                        .extracting(KafkaRecord::key, KafkaRecord::value)
                        .containsExactlyInAnyOrder(tuple("k", "v"), tuple("k", null), tuple(null, "w"), tuple("k", ""));
            }
        }
    }

    @Test
    @Tag(TestMaster.ANY)
    void recordsWithHeadersSurviveWindowsShufflesAndTheDisk() {
        String topic = kafka.createTopic(1);
        KafkaHeaders headers = new KafkaHeaders(List.of(
                new KafkaHeaders.Entry("trace", "one".getBytes(UTF_8)),
                new KafkaHeaders.Entry("empty", null),
                new KafkaHeaders.Entry("trace", "two".getBytes(UTF_8))));
        long time = System.currentTimeMillis();
        kafka.send(List.of(new ProducerRecord<>(topic, 0, time, "key", "value", headers)));
        KafkaRecord<String, String> expected = new KafkaRecord<>(topic, 0, 0, time, "key", "value", headers);

        for (int run = 0; run < 2; run++) {
            try (StreamingContext stream = newStream()) {
                DStream<KafkaRecord<String, String>> records = stream.stream(source(topic));
                List<List<KafkaRecord<String, String>>> batches = batchesOf(
                        records.window(INTERVAL.multipliedBy(2)).repartition(3).persist(StorageLevel.DISK_ONLY));
                stream.start();
                stream.step();
                assertThat(batches).containsExactly(List.of(expected));
            }
        }
        assertThat(headers.lastHeader("trace").value()).asString(UTF_8).isEqualTo("two");
        assertThat(headers.lastHeader("absent")).isNull();
        assertThat(headers.headers("trace")).extracting(Header::key).hasSize(2);
        assertThatThrownBy(() -> headers.remove("trace")).hasMessageContaining("read-only");
    }

    @Test
    void aPoisonRecordIsNamedAndThenSkippedOnTheSameCheckpoint() {
        KafkaSource<String, Integer> source = integersWithJunkInTheMiddle();
        for (int run = 0; run < 2; run++) {
            assertThatThrownBy(() -> drain(source))
                    .hasMessageContainingAll("topic topic-", "partition 0", "offset 1", "cannot be decoded");
        }

        StreamingContext stream = newStream();
        stream.onBadRecord(BadRecordPolicy.skip());
        List<List<Integer>> batches = valuesOf(stream, source);
        stream.runUntilCaughtUp();

        assertThat(flat(batches)).containsExactly(1, 2);
        assertThat(stream.status().badRecords()).isEqualTo(1);
    }

    @Test
    @Tag(TestMaster.ANY)
    void aPoisonRecordGoesToADeadLetterTopicWithItsBytes() {
        String deadLetters = kafka.createTopic(1);
        StreamingContext stream = newStream();
        stream.onBadRecord(
                BadRecordPolicy.deadLetter(sink(deadLetters), bad -> new Pair<>(bad.position(), bad.text())));
        List<List<Integer>> batches = valuesOf(stream, integersWithJunkInTheMiddle());
        stream.runUntilCaughtUp();

        assertThat(flat(batches)).containsExactly(1, 2);
        assertThat(kafka.readCommitted(deadLetters)).singleElement().satisfies(letter -> {
            assertThat(letter.key()).endsWith("partition 0, offset 1");
            assertThat(letter.value()).isEqualTo("bad");
        });
    }

    /** Cannot reach its registry at first, and marks what it decodes with a configured prefix. */
    static final class RegistryDeserializer implements Deserializer<String> {
        static final AtomicInteger OUTAGES_LEFT = new AtomicInteger();
        private String prefix = "";

        @Override
        public void configure(Map<String, ?> properties, boolean isKey) {
            prefix = String.valueOf(properties.get("registry.prefix"));
        }

        @Override
        public String deserialize(String topic, byte[] bytes) {
            if (OUTAGES_LEFT.getAndDecrement() > 0) {
                throw new SerializationException("No schema", new ConnectException());
            }
            return prefix + new String(bytes, UTF_8);
        }
    }

    @Test
    void aDeserializersOutageIsWaitedOutAndNotTakenForABadRecord() {
        String topic = kafka.createTopic(1);
        kafka.send(topic, null, "good");
        RegistryDeserializer.OUTAGES_LEFT.set(2);
        StreamingContext stream = newStream();
        stream.onBadRecord(BadRecordPolicy.skip());
        List<List<String>> batches = valuesOf(
                stream,
                KafkaSource.of(kafka.bootstrapServers(), StringDeserializer.class, RegistryDeserializer.class)
                        .topics(topic)
                        .property("registry.prefix", "very "));
        stream.runUntilCaughtUp();

        assertThat(flat(batches)).containsExactly("very good");
        assertThat(stream.status().badRecords()).isZero();
    }

    private KafkaSource<String, Integer> integersWithJunkInTheMiddle() {
        String topic = kafka.createTopic(1);
        kafka.sendValues(topic, 0, List.of("\0\0\0\1", "bad", "\0\0\0\2"));
        return KafkaSource.of(kafka.bootstrapServers(), StringDeserializer.class, IntegerDeserializer.class)
                .topics(topic);
    }
}
