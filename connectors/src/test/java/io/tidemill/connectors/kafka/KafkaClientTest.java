package io.tidemill.connectors.kafka;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.broker.LocalBroker;
import io.tidemill.rdd.internal.trace.ProcessMetrics;
import io.tidemill.streaming.connector.SinkContext;
import io.tidemill.streaming.connector.UnavailableException;
import io.tidemill.testkit.Await;
import io.tidemill.testkit.KafkaFixture;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.metrics.KafkaMetric;
import org.apache.kafka.common.metrics.MetricsReporter;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Calls that get no answer although the broker is up. */
class KafkaClientTest extends KafkaScenario {
    /** A client registers metrics on its own thread for each new connection, which lets a test strike that thread. */
    public static final class FullHeap implements MetricsReporter {
        static final AtomicBoolean DUE = new AtomicBoolean();

        @Override
        public void metricChange(KafkaMetric metric) {
            if (Thread.currentThread().getName().startsWith("kafka-admin-client")
                    && metric.metricName().tags().getOrDefault("node-id", "").matches("node-\\d+")
                    && DUE.getAndSet(false)) {
                throw new OutOfMemoryError("for a moment");
            }
        }

        @Override
        public void init(List<KafkaMetric> metrics) {}

        @Override
        public void metricRemoval(KafkaMetric metric) {}

        @Override
        public void configure(Map<String, ?> properties) {}

        @Override
        public void close() {}
    }

    @Test
    void anAdminClientWhoseThreadHasDiedIsReplaced() {
        String topic = kafka.createTopic(1);
        kafka.send(topic, null, "ebb");
        FullHeap.DUE.set(true);

        assertThat(drain(source(topic).property("metric.reporters", FullHeap.class)))
                .containsExactly("ebb");
        assertThat(FullHeap.DUE).isFalse();
    }

    @Test
    void theCountsOfClientsOutliveThemAndATopicIsNotCountedTwice() {
        String topic = kafka.createTopic(1);
        kafka.sendValues(topic, 0, List.of("ebb", "flow", "slack"));
        ClientProperties properties = ClientProperties.of(kafka.bootstrapServers());
        double records = ofConsumers("kafka.records");
        double clients = ofConsumers("kafka.clients");

        for (int run = 1; run <= 2; run++) {
            try (var consumer = RawConsumers.open(properties, Map.of())) {
                TopicPartition partition = new TopicPartition(topic, 0);
                consumer.assign(List.of(partition));
                consumer.seek(partition, 0);
                Await.until(
                        "the records",
                        () -> !consumer.poll(RawConsumers.POLL).isEmpty() && consumer.position(partition) == 3);
                consumer.poll(Duration.ZERO);
                assertThat(ofConsumers("kafka.clients")).isEqualTo(clients + 1);
            }
            assertThat(ofConsumers("kafka.clients")).isEqualTo(clients);
            assertThat(ofConsumers("kafka.records")).isEqualTo(records + 3 * run);
        }
    }

    private static double ofConsumers(String metric) {
        return ProcessMetrics.read().entrySet().stream()
                .filter(each -> each.getKey().metric().name().equals(metric))
                .filter(each -> each.getKey().labels().equals(Map.of("client", "consumer")))
                .mapToDouble(Map.Entry::getValue)
                .sum();
    }

    @Test
    void aColdStartThatTimesOutIsTriedAgainWhileABrokerListens() {
        ClientProperties listening = ClientProperties.of(kafka.bootstrapServers());
        AtomicInteger tries = new AtomicInteger();

        assertThat(AdminConnection.whileCold(listening, () -> timeOutUnless(tries.incrementAndGet() == 3)))
                .isEqualTo("started");

        assertThatThrownBy(() -> AdminConnection.whileCold(listening, () -> timeOutUnless(false)))
                .isInstanceOf(UnavailableException.class);
    }

    @Test
    @Tag("slow")
    void aLoneBrokerThatWantsThreeReplicasForItsTransactionsIsNamedWithTheSetting() {
        try (LocalBroker lone = LocalBroker.start(
                        directory.resolve("broker"), Map.of("transaction.state.log.replication.factor", "3"));
                KafkaFixture own = KafkaFixture.at(lone.bootstrapServers(), Map.of())) {
            KafkaSink<String, String> sink = sinkAt(lone.bootstrapServers()).topic(own.createTopic(1));

            assertThatThrownBy(() -> sink.open(new SinkContext("stream", "sink", 0)))
                    .hasMessageContainingAll("1 live broker", "transaction.state.log.replication.factor=3");
        }
    }

    private static String timeOutUnless(boolean warm) {
        if (!warm) {
            throw new UnavailableException("No answer.", new TimeoutException());
        }
        return "started";
    }
}
