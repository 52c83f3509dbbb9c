package io.tidemill.connectors.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.internal.watch.StreamRegistry;
import io.tidemill.streaming.status.SourceReport;
import io.tidemill.streaming.status.Verdict;
import io.tidemill.testkit.Await;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Offsets that hold no record: compacted away, aborted, or a transaction's marker. */
class KafkaOffsetGapsTest extends KafkaScenario {
    @Test
    void aCompactedTopicGivesItsSurvivorsOnce() {
        String topic = kafka.createTopic(
                "compacted-" + UUID.randomUUID(),
                1,
                Map.of("cleanup.policy", "compact", "segment.ms", "1000", "min.cleanable.dirty.ratio", "0"));
        long anHourAgo = System.currentTimeMillis() - 3_600_000;
        for (String entry : List.of("a1", "b1", "a2", "b2")) {
            kafka.send(List.of(new ProducerRecord<>(topic, 0, anHourAgo, entry.substring(0, 1), entry)));
        }
        // Its later timestamp rolls the segment.
        kafka.send(topic, "c", "c1");
        Await.until("the log is compacted", () -> kafka.readCommitted(topic).size() == 3);

        StreamingContext stream = newStream();
        List<List<String>> batches = valuesOf(stream, source(topic).maxRecordsPerBatch(2));
        stream.runUntilCaughtUp();

        assertThat(batches).containsExactly(List.of(), List.of("a2", "b2"), List.of("c1"));
        assertThat(stream.status().records()).isEqualTo(3);
        assertThat(stream.status().lostRecords()).isZero();
    }

    @Test
    void aRangeThatEndsInACommitMarkerIsDone() {
        String topic = kafka.createTopic(1);
        try (Producer<String, String> producer = transactionalProducer(topic)) {
            begin(producer, topic, "0", "1", "2", "3", "4");
            producer.commitTransaction();
        }
        awaitStableOffset(topic, 6);

        StreamingContext stream = newStream();
        List<List<String>> batches = valuesOf(stream, source(topic));
        stream.start();
        stream.step();

        assertThat(batches).containsExactly(numbers(0, 5));
        SourceReport report =
                stream.status().lastBatch().orElseThrow().sources().get(0);
        assertThat(report.plan().ranges()).extracting(Range::until).containsExactly(6L);
        assertThat(report.lag()).isZero();
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3})
    void abortedAndOpenTransactionsStayHidden(int offsetsPerBatch) {
        String topic = kafka.createTopic(1);
        StreamingContext stream = newStream();
        AtomicLong nanos = new AtomicLong();
        StreamRegistry.of(mill).all().forEach(watched -> watched.useClock(nanos::get));
        List<List<String>> batches = valuesOf(stream, source(topic).maxRecordsPerBatch(offsetsPerBatch));
        try (Producer<String, String> producer = transactionalProducer(topic)) {
            begin(producer, topic, "a");
            producer.commitTransaction();
            begin(producer, topic, "x", "y");
            producer.abortTransaction();
            begin(producer, topic, "b");
            producer.commitTransaction();
            begin(producer, topic, "z");
            awaitStableOffset(topic, 7);

            stream.start();
            for (int batch = 0; batch < 8; batch++) {
                stream.step();
            }
            assertThat(flat(batches)).containsExactly("a", "b");
            Await.until(
                    "the open transaction is lag",
                    () -> stream.status().sources().get(0).lag().orElseThrow().amount() == 1);
            nanos.addAndGet(TimeUnit.MINUTES.toNanos(3));
            stream.step();
            assertThat(stream.status().verdict()).isEqualTo(Verdict.FALLING_BEHIND);
            assertThat(stream.status().detail()).contains(topic + "-0", "open transaction");

            producer.commitTransaction();
        }
        awaitStableOffset(topic, 9);
        stream.step();
        stream.step();

        assertThat(flat(batches)).containsExactly("a", "b", "z");
        assertThat(stream.status().detail()).doesNotContain("transaction");
        assertThat(stream.status().lostRecords()).isZero();
    }

    @Test
    void anApplicationMayAskForUncommittedRecordsAndChangeItsMind() {
        String topic = kafka.createTopic(1);
        try (Producer<String, String> producer = transactionalProducer(topic)) {
            begin(producer, topic, "open");
            assertThat(drain(source(topic).property("isolation.level", "read_uncommitted")))
                    .containsExactly("open");
            // The position now lies beyond what a committed reader may see, which is no loss.
            assertThat(drain(source(topic))).isEmpty();
        }
    }
}
