package io.tidemill.console;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.connectors.kafka.KafkaSink;
import io.tidemill.connectors.kafka.KafkaSource;
import io.tidemill.formats.Format;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.Windows;
import io.tidemill.testkit.Await;
import io.tidemill.testkit.KafkaFixture;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Holds docs/monitoring.md and the alert rules against what a stream with its state in RocksDB publishes. */
class MonitoringManualTest {
    private static final Path MANUAL = Path.of("../docs/monitoring.md");
    private static final Path RULES = Path.of("../docs/prometheus/alerts.yml");
    private static final String METRIC = "(tidemill_\\w+)";

    /** Prometheus adds these to each series. */
    private static final List<String> TARGET_LABELS = List.of("job", "instance");

    @TempDir
    Path directory;

    private final Tidemill mill = Tidemill.create(
            Map.of("tidemill.master", "local[2]", "tidemill.state.cacheMemory", "0", "tidemill.console.port", "0"));
    private final Client client = new Client(WebConsole.start(mill).uri());
    private final StreamingContext windows = StreamingContext.manual(mill, Duration.ofSeconds(1));

    @BeforeEach
    void countWindows() {
        Tap tap = new Tap();
        windows.stream(tap)
                .mapToPair(number -> new Pair<>("all", number))
                .withEventTime(Instant::ofEpochMilli, Duration.ZERO)
                .countByKeyAndWindow(Windows.tumbling(Duration.ofMillis(10)))
                .foreachRDD(counts -> counts.count());
        windows.start();
        tap.pour("a", 25);
        windows.step();
        windows.step();
    }

    @AfterEach
    void closeMill() {
        mill.close();
    }

    @Test
    void theManualNamesExactlyTheMetricsOfAStreamWithoutKafka() throws IOException {
        assertThat(published().stream().filter(name -> !name.contains("kafka")))
                .containsExactlyInAnyOrderElementsOf(found(METRIC, Files.readString(MANUAL)).stream()
                        .filter(name -> !name.contains("kafka"))
                        .toList());
        assertThat(Scrape.of(client).names())
                .contains("jvm_memory_used_bytes", "jvm_threads_live_threads", "process_uptime_seconds");
    }

    @Test
    void rocksDbIsReadOnlyWhileItIsOpen() throws IOException {
        // Small changes ride in the log, and only larger ones make a file.
        StreamingContext large = StreamingContext.manual(mill, Duration.ofSeconds(1));
        Tap tap = new Tap();
        large.stream(tap)
                .mapToPair(number -> new Pair<>(number, "x".repeat(10_000)))
                .runningReduceByKey("texts", (older, newer) -> newer)
                .foreachRDD(texts -> texts.count());
        large.start();
        tap.pour("a", 600);
        large.step();
        // A key group takes in a batch's changes when a later batch has records for it, or else at a snapshot.
        tap.pour("a", 600);
        large.step();
        assertThat(Scrape.of(client).value("tidemill_rocksdb_sst_bytes")).isGreaterThan(1e6);
        assertThat(Scrape.of(client).value("tidemill_rocksdb_block_cache_capacity_bytes"))
                .isPositive();

        large.close();
        windows.close();
        assertThat(Scrape.of(client).names())
                .contains("tidemill_rocksdb_stall_seconds_total")
                .doesNotContain("tidemill_rocksdb_sst_bytes", "tidemill_rocksdb_block_cache_bytes");
    }

    @Test
    void everyMetricLabelAndLabelValueInTheRulesIsPublished() throws IOException {
        Scrape scrape = Scrape.of(client);
        List<String> rules = List.of(Files.readString(RULES).split("- alert: ", -1));
        assertThat(rules).hasSizeGreaterThan(1);
        for (String rule : rules.subList(1, rules.size())) {
            List<String> samples = new ArrayList<>();
            for (String metric : found(METRIC, rule)) {
                assertThat(scrape.samples(metric)).as(metric).isNotEmpty();
                samples.addAll(scrape.samples(metric));
            }
            String published = String.join("\n", samples).replace('{', ',');
            List<String> labels = new ArrayList<>(found("\\$labels\\.(\\w+)", rule));
            found("\\b(?:on|ignoring|by|without) \\((.*?)\\)", rule)
                    .forEach(list -> labels.addAll(Arrays.asList(list.split(", "))));
            labels.removeAll(TARGET_LABELS);
            labels.forEach(label -> assertThat(published).as(rule).contains("," + label + "=\""));
            Pattern.compile("(\\w+)[=!]~?\"(.*?)\"").matcher(rule).results().forEach(matcher -> {
                for (String value : matcher.group(2).split("\\|", -1)) {
                    assertThat(published).as(rule).contains(",%s=\"%s\"".formatted(matcher.group(1), value));
                }
            });
        }
    }

    @Test
    void everyRuleHasATest() throws IOException {
        assertThat(found("alertname: (\\w+)", Files.readString(RULES.resolveSibling("alerts-test.yml"))))
                .containsExactlyInAnyOrderElementsOf(found("- alert: (\\w+)", Files.readString(RULES)));
    }

    @Test
    @Tag("slow")
    void promtoolAcceptsTheRulesAndPassesTheirTests() throws Exception {
        promtool("", "check", "rules", RULES.toString());
        promtool("", "test", "rules", RULES.resolveSibling("alerts-test.yml").toString());
    }

    @Test
    @Tag("slow")
    void aScrapeWithKafkaMatchesTheManualAndPassesPromtool() throws Exception {
        KafkaFixture kafka = KafkaFixture.shared();
        String servers = kafka.bootstrapServers();
        String input = kafka.createTopic(1);
        kafka.send(input, "tide", "ebb");
        StreamingContext copy = StreamingContext.manual(mill, Duration.ofSeconds(1));
        copy.checkpoint(directory.resolve("copy"));
        copy.stream(KafkaSource.of(servers, Format.string(), Format.string()).topics(input))
                .mapToPair(record -> new Pair<>(record.key(), record.value()))
                .writeTo(KafkaSink.of(servers, Format.string(), Format.string()).topic(kafka.createTopic(1)));
        copy.start();
        copy.step();
        copy.step();
        Scrape.of(client);
        // The meters of collections appear with the first.
        System.gc();

        assertThat(published()).containsExactlyInAnyOrderElementsOf(found(METRIC, Files.readString(MANUAL)));
        promtool(Scrape.of(client).text(), "check", "metrics");
        assertThat(Scrape.of(client).samples("tidemill_kafka_clients")).hasSize(3);
        assertThat(Scrape.of(client).value("tidemill_kafka_records_total", "producer"))
                .isPositive();
    }

    private List<String> published() throws IOException {
        return Scrape.of(client).names().stream()
                .filter(name -> name.startsWith("tidemill_") && !name.endsWith("_max"))
                .toList();
    }

    private static List<String> found(String pattern, String text) {
        return Pattern.compile(pattern)
                .matcher(text)
                .results()
                .map(match -> match.group(1))
                .distinct()
                .toList();
    }

    /** Fails where there is no promtool, so that no build passes without the check. */
    private void promtool(String input, String... arguments) throws IOException, InterruptedException {
        List<String> command = new ArrayList<>(List.of("promtool"));
        command.addAll(List.of(arguments));
        Path output = directory.resolve("output");
        Process process = new ProcessBuilder(command)
                .redirectInput(
                        Files.writeString(directory.resolve("input"), input).toFile())
                .redirectErrorStream(true)
                .redirectOutput(output.toFile())
                .start();
        try {
            assertThat(process.waitFor(Await.PATIENCE.toMillis(), TimeUnit.MILLISECONDS))
                    .isTrue();
            assertThat(process.exitValue()).as(Files.readString(output)).isZero();
        } finally {
            process.destroyForcibly();
        }
    }
}
