package io.tidemill.console;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.tidemill.console.internal.history.BatchHistogram;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.trace.MetricDefinition;
import io.tidemill.rdd.internal.trace.ProcessMetrics;
import io.tidemill.rdd.internal.trace.ProcessMetrics.Series;
import io.tidemill.streaming.BadRecordPolicy;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.status.Verdict;
import io.tidemill.testkit.Await;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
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
                        "tidemill_stream_records_total{mill=\"1\",name=\"stream\",stream=\"1\"} 20.0",
                        "tidemill_partition_lag{mill=\"1\",name=\"stream\",partition=\"a\\\"}\\n\",source=\"tap\",stream=\"1\",unit=\"records\"} 5.0",
                        "tidemill_state_keys{mill=\"1\",name=\"stream\",state=\"digits\",stream=\"1\"} 10.0");
        ssc.step();
        assertThat(client.get("/metrics").body())
                .contains("tidemill_stream_records_total{mill=\"1\",name=\"stream\",stream=\"1\"} 25.0");
    }

    @Test
    void aStreamsNameIsALabelFromItsStart() throws IOException {
        StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1));
        ssc.stream(tap).foreachRDD(numbers -> numbers.count());
        assertThat(scrape().samples("tidemill_stream_batches_total")).hasSize(1);
        ssc.name("a\"} 1 \\");
        ssc.start();

        assertThat(scrape().samples("tidemill_stream_batches_total"))
                .containsExactly("tidemill_stream_batches_total{mill=\"1\",name=\"a\\\"} 1 \\\\\",stream=\"1\"} 0.0");
    }

    @Test
    void restartsInOneProcessDoNotAddUpSeries() throws IOException {
        List<Long> series = new ArrayList<>();
        for (int restart = 0; restart < 12; restart++) {
            try (StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1))) {
                ssc.stream(tap).foreachRDD(numbers -> {});
                ssc.start();
                ssc.step();
                series.add(Scrape.of(client)
                        .text()
                        .lines()
                        .filter(line -> line.contains("stream="))
                        .count());
            }
        }
        assertThat(series.get(11)).isEqualTo(series.get(9)).isGreaterThan(series.get(0));
    }

    @Test
    void lagIsAbsentWhileItsSourceIsOutOfReach() throws IOException {
        StreamingContext ssc = counting();
        tap.pour("a", 5);
        ssc.step();
        assertThat(scrape().value("tidemill_source_lag", "unit=\"records\"")).isZero();

        tap.outage = "The tap is dry.";
        CompletableFuture<Void> step = CompletableFuture.runAsync(ssc::step);
        try {
            Await.until("the outage", () -> ssc.status().verdict() == Verdict.WAITING);
            assertThat(scrape().names()).doesNotContain("tidemill_source_lag", "tidemill_partition_lag");
        } finally {
            tap.outage = null;
            step.join();
        }
    }

    @Test
    void onlyTheThousandPartitionsThatLagMostHaveASeries() throws IOException {
        StreamingContext ssc = counting();
        tap.mostPerPartition = 0;
        for (int partition = 1; partition <= 1200; partition++) {
            tap.pour("p" + partition, partition);
        }
        ssc.step();

        assertThat(scrape().samples("tidemill_partition_lag"))
                .hasSize(1000)
                .noneMatch(line -> line.contains("\"p200\""));
    }

    @Test
    void badRecordsAreCountedForTheOperatorThatRejectedThemWithoutItsError() throws IOException {
        StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1));
        ssc.onBadRecord(BadRecordPolicy.skip());
        ssc.stream(tap)
                .map(number -> number % 10 == 0 ? Long.parseLong("private") : number)
                .filter(number -> true)
                .foreachRDD(numbers -> numbers.count());
        ssc.start();
        tap.pour("a", 30);
        ssc.step();

        Scrape scrape = scrape();
        assertThat(scrape.value("tidemill_operator_bad_records_total", "operator=\"map\"", "line=\"MetricsTest.java:"))
                .isEqualTo(3);
        assertThat(scrape.value("tidemill_operator_bad_records_total", "operator=\"filter\""))
                .isZero();
        assertThat(scrape.text()).doesNotContain("private");
    }

    @Test
    void aBatchHasAnAgeOnlyWhileItRuns() throws IOException {
        List<Scrape> within = new CopyOnWriteArrayList<>();
        StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1));
        ssc.stream(tap).foreachRDD(numbers -> within.add(scrape()));
        ssc.start();
        ssc.step();

        assertThat(within.get(0).value("tidemill_stream_running_batch_seconds")).isPositive();
        assertThat(scrape().value("tidemill_stream_running_batch_seconds")).isZero();
    }

    @Test
    void theHistogramHasEachBatchOnceWheneverItIsScraped() throws IOException {
        StreamingContext ssc = counting();
        for (int round = 0; round < 2; round++) {
            ssc.step();
            ssc.step();
            ssc.step();
            List<Duration> times = ssc.status().recentBatches().stream()
                    .map(batch -> batch.phases().total())
                    .toList();
            Scrape scrape = scrape();
            assertThat(scrape.value("tidemill_stream_batch_duration_seconds_count"))
                    .isEqualTo(times.size());
            assertThat(scrape.value("tidemill_stream_batch_duration_seconds_sum"))
                    .isCloseTo(times.stream().mapToLong(Duration::toNanos).sum() / 1e9, within(1e-6));
            for (Duration limit : BatchHistogram.LIMITS) {
                assertThat(scrape.value(
                                "tidemill_stream_batch_duration_seconds_bucket",
                                "le=\"" + limit.toMillis() / 1e3 + "\""))
                        .isEqualTo((double) times.stream()
                                .filter(time -> time.compareTo(limit) <= 0)
                                .count());
            }
        }
    }

    private Scrape scrape() throws IOException {
        return Scrape.of(client);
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
        assertThat(registry.getMeters())
                .noneMatch(meter -> meter.getId().getName().startsWith("jvm."));
        console.close();
        assertThat(registry.getMeters()).hasSize(1);
    }

    @Test
    void millsThatShareARegistryPublishTheProcessOnceAndOutlastEachOther() {
        MeterRegistry registry = new SimpleMeterRegistry();
        Series own = new Series(MetricDefinition.gauge("test.handles", null, "Handles"), Map.of());
        ProcessMetrics.Registration handle = ProcessMetrics.register(values -> values.accept(own, 3));
        try (handle;
                Tidemill second = Tidemill.create(Map.of("tidemill.console.port", "0"))) {
            WebConsole.start(mill, registry);
            WebConsole.start(second, registry);
            assertThat(registry.find("tidemill.test.handles").gauges())
                    .extracting(Gauge::value)
                    .containsExactly(3.0);

            console.close();
            Await.until(
                    "the second mill's turn",
                    () -> registry.find("tidemill.test.handles").gauge() != null);
        }
    }
}
