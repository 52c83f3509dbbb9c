package io.tidemill.console;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.broker.LocalBroker;
import io.tidemill.connectors.jdbc.JdbcSink;
import io.tidemill.connectors.kafka.KafkaSource;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.testing.TestSink;
import io.tidemill.testkit.KafkaFixture;
import io.tidemill.testkit.PostgresFixture;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.Map;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the page shows of a real broker and a real database. */
class OutagePageTest extends Browsed {
    @Test
    void aKafkaPartitionThatLagsIsShownFirstWithItsLag() {
        KafkaFixture kafka = KafkaFixture.shared();
        String topic = kafka.createTopic(3);
        StreamingContext ssc = manual("clicks");
        ssc.stream("clicks", sourceAt(kafka, topic).maxRecordsPerBatch(100)).writeTo(TestSink.of("out"));
        ssc.start();
        for (int batch = 0; batch < 5; batch++) {
            kafka.sendValues(topic, 1, Collections.nCopies(1000, "click"));
            ssc.step();
            pass(Duration.ofSeconds(1));
        }

        String lag = "%,d records".formatted(5000 - ssc.status().records());
        browser.awaitIn(".verdict", "Falling behind", lag + ", and growing", topic + "-1 has the most left");
        assertThat(browser.text(".partitions tbody"))
                .startsWith(topic + "-1 " + lag)
                .contains(topic + "-2 0 records");
        browser.shoot("kafka-lag");
        endProgram();
    }

    @Test
    void aBrokerThatIsDownIsNamedAndItsLagIsUnknownUntilItIsBack(@TempDir Path directory) {
        try (LocalBroker broker = LocalBroker.start(directory);
                KafkaFixture kafka = KafkaFixture.at(broker.bootstrapServers(), Map.of());
                StreamingContext ssc = new StreamingContext(mill, Duration.ofMillis(200))) {
            String topic = kafka.createTopic(2);
            kafka.sendValues(topic, 0, Collections.nCopies(10, "click"));
            ssc.stream("clicks", sourceAt(kafka, topic)).writeTo(TestSink.of("out"));
            ssc.start();
            browser.awaitText("Keeping up", "10 records in all");

            broker.stop();
            browser.awaitText("Waiting for Kafka", broker.bootstrapServers(), "Lag Unknown");
            browser.shoot("broker-outage");

            broker.restart();
            browser.awaitText("Keeping up", "Lag 0 records");
            endProgram();
        }
    }

    @Test
    void aDatabaseThatIsDownIsNamedAtItsOutputUntilItIsBack() throws Exception {
        try (PostgresFixture postgres = PostgresFixture.start();
                StreamingContext ssc = new StreamingContext(mill, Duration.ofMillis(200))) {
            postgres.sql("CREATE TABLE heights (height BIGINT)");
            ssc.stream(tap)
                    .writeTo(JdbcSink.<Long>of(
                                    postgres.url(),
                                    "INSERT INTO heights VALUES (?)",
                                    (insert, height) -> insert.setLong(1, height))
                            .credentials(PostgresFixture.USER, postgres.password()));
            ssc.start();
            browser.awaitIn(".verdict", "Keeping up");

            postgres.crash();
            tap.pour("a", 25);
            browser.awaitText("Waiting", "Lag 25 records");
            browser.awaitIn(".step.stuck", "OutagePageTest.java:");
            assertThat(browser.text(".verdict")).containsIgnoringCase("database");
            assertThat(browser.text()).doesNotContain(postgres.password());
            browser.shoot("database-outage");

            postgres.resume();
            browser.awaitText("Keeping up", "25 records in all");
            endProgram();
        }
    }

    private static KafkaSource<String, String> sourceAt(KafkaFixture kafka, String topic) {
        return KafkaSource.of(kafka.bootstrapServers(), StringDeserializer.class, StringDeserializer.class)
                .topics(topic)
                .startingAtEarliest();
    }
}
