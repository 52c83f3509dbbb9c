package io.tidemill.connectors.kafka;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.RDD;
import io.tidemill.streaming.PairDStream;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.testkit.TestMaster;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Topics in batch jobs, and one partition with several readers at once. */
class KafkaRddTest extends KafkaScenario {
    @Test
    @Tag(TestMaster.ANY)
    void aTopicIsReadAsItWasWhenTheRddWasMade() {
        String topic = kafka.createTopic(3);
        kafka.sendValues(topic, 0, numbers(0, 3));
        kafka.sendValues(topic, 2, numbers(3, 5));
        RDD<String> values = source(topic).rdd(mill).map(KafkaRecord::value);
        kafka.sendValues(topic, 0, List.of("later"));

        assertThat(values.getNumPartitions()).isEqualTo(3);
        assertThat(values.take(2)).isEqualTo(numbers(0, 2));
        assertThat(values.collect()).isEqualTo(numbers(0, 5));
        assertThat(values.collect()).isEqualTo(numbers(0, 5));
    }

    @Test
    void rangesAreReadInTheOrderGiven() {
        String topic = kafka.createTopic(1);
        kafka.sendValues(topic, 0, numbers(0, 10));
        List<OffsetRange> ranges = List.of(
                new OffsetRange(topic, 0, 7, 10), new OffsetRange(topic, 0, 4, 4), new OffsetRange(topic, 0, 1, 3));

        assertThat(sourceAt(kafka.bootstrapServers())
                        .rdd(mill, ranges)
                        .map(KafkaRecord::value)
                        .collect())
                .containsExactly("7", "8", "9", "1", "2");
    }

    @Test
    void aRangeThatDoesNotExistIsRefusedAtOnce() {
        String topic = kafka.createTopic(1);
        assertThatThrownBy(() -> source(topic).rdd(mill, List.of(new OffsetRange(topic, 0, 0, 5))))
                .hasMessageContaining("past the end");
        assertThatThrownBy(() -> source(topic).rdd(mill, List.of(new OffsetRange("absent", 0, 0, 5))))
                .hasMessageContaining("'absent' does not exist");
        assertThatThrownBy(() -> new OffsetRange(topic, 0, 5, 4)).hasMessageContaining("from 5 until 4");
    }

    @Test
    void tasksThatReadOnePartitionAtOnceEachHaveTheirOwnConsumer() {
        String topic = kafka.createTopic(1);
        kafka.sendValues(topic, 0, numbers(0, 5000));
        RDD<String> values = source(topic).rdd(mill).map(KafkaRecord::value);
        PairRDD<String, Integer> keyed = values.mapToPair(value -> new Pair<>(value, 1));

        assertThat(values.union(values).union(values).union(values).glom().collect())
                .hasSize(4)
                .allSatisfy(partition -> assertThat(partition).isEqualTo(numbers(0, 5000)));
        assertThat(keyed.join(keyed).count()).isEqualTo(5000);
    }

    @Test
    void aStreamCanBeUnitedAndJoinedWithItself() {
        String topic = kafka.createTopic(1);
        kafka.sendValues(topic, 0, numbers(0, 300));
        StreamingContext stream = newStream();
        PairDStream<String, Long> keyed = stream.stream(source(topic).maxRecordsPerBatch(100))
                .mapToPair(record -> new Pair<>(record.value(), record.offset()));
        List<List<Long>> counts = batchesOf(keyed.union(keyed).join(keyed).count());
        stream.runUntilCaughtUp();

        assertThat(flat(counts)).containsExactly(200L, 200L, 200L);
    }

    @Test
    void morePartitionsThanCachedConsumersAreAllRead() {
        String wide = kafka.createTopic(80);
        kafka.send(IntStream.range(0, 160)
                .mapToObj(n -> new ProducerRecord<String, String>(wide, n % 80, null, Integer.toString(n)))
                .toList());

        assertThat(drain(source(wide).maxRecordsPerBatch(80))).containsExactlyInAnyOrderElementsOf(numbers(0, 160));
    }
}
