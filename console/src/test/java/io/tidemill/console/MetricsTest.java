package io.tidemill.console;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.Windows;
import io.tidemill.testkit.Await;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class MetricsTest extends Watched {
    @Test
    void metricsAreInPrometheusFormatWithNamesAsText() throws IOException {
        StreamingContext ssc = counting();
        tap.mostPerPartition = 20;
        tap.pour("a\"}\n", 25);
        ssc.step();

        assertThat(client.get("/metrics").body().lines())
                .contains(
                        "# TYPE tidemill_stream_records_total counter",
                        "tidemill_stream_records_total{mill=\"1\",stream=\"1\"} 20.0",
                        "tidemill_partition_lag{mill=\"1\",partition=\"a\\\"}\\n\",source=\"tap\",stream=\"1\"} 5.0",
                        "tidemill_state_keys{mill=\"1\",state=\"digits\",stream=\"1\"} 10.0");
        ssc.step();
        assertThat(client.get("/metrics").body())
                .contains("tidemill_stream_records_total{mill=\"1\",stream=\"1\"} 25.0");
    }

    @Test
    void theManualNamesExactlyTheMetricsThatThereAre() throws IOException {
        StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1));
        ssc.stream(tap)
                .mapToPair(number -> new Pair<>("all", number))
                .withEventTime(Instant::ofEpochMilli, Duration.ZERO)
                .countByKeyAndWindow(Windows.tumbling(Duration.ofMillis(10)))
                .foreachRDD(windows -> windows.count());
        ssc.start();
        tap.pour("a", 25);
        ssc.step();
        ssc.step();

        assertThat(names(Files.readString(Path.of("../docs/monitoring.md"))))
                .isEqualTo(names(client.get("/metrics").body()));
    }

    private static List<String> names(String text) {
        return Pattern.compile("tidemill_\\w+")
                .matcher(text)
                .results()
                .map(name -> name.group())
                .distinct()
                .sorted()
                .toList();
    }

    @Test
    void anApplicationsRegistryFollowsEachMillUntilItsConsoleCloses() {
        MeterRegistry registry = new SimpleMeterRegistry();
        registry.counter("the.applications.own");
        assertThat(WebConsole.start(mill, registry).uri()).isEqualTo(console.uri());
        tap.pour("a", 7);
        counting().step();

        Await.until(
                "the records",
                () -> registry.find("tidemill.stream.records").functionCounters().stream()
                        .anyMatch(records -> records.count() == 7));
        try (Tidemill second = Tidemill.create(Map.of("tidemill.console.port", "0"))) {
            WebConsole.start(second, registry);
            assertThat(registry.find("tidemill.jobs.running").gauges()).hasSize(2);
        }
        console.close();
        assertThat(registry.getMeters()).hasSize(1);
    }
}
