package io.tidemill.console;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.streaming.BadRecordPolicy;
import io.tidemill.streaming.StreamingContext;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

class ProbesTest extends Watched {
    @Test
    void aMillIsReadyFromTheStartThroughItsFirstBatchUntilItsStreamStops() throws IOException {
        assertThat(probes()).isEqualTo("200 UP, 503 NOT_READY");
        List<String> withinBatches = new CopyOnWriteArrayList<>();
        StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1));
        ssc.stream(tap).foreachRDD(numbers -> withinBatches.add(probes()));
        assertThat(probes()).isEqualTo("200 UP, 503 NOT_READY");

        ssc.start();
        assertThat(probes()).isEqualTo("200 UP, 200 READY");
        ssc.step();
        assertThat(withinBatches).containsExactly("200 UP, 200 READY");

        ssc.close();
        assertThat(probes()).isEqualTo("200 UP, 503 NOT_READY");
    }

    @Test
    void aStreamThatHasYetToStartHoldsBackReadinessAndOneThatHasStoppedDoesNot() throws IOException {
        counting().step();
        StreamingContext backfill = declare("backfill", /* fails= */ false);
        assertThat(probes()).isEqualTo("200 UP, 503 NOT_READY");

        backfill.start();
        backfill.step();
        backfill.close();
        assertThat(probes()).isEqualTo("200 UP, 200 READY");
    }

    @Test
    void anOutageDegradesHealthAndLeavesTheMillReady() throws IOException {
        StreamingContext ssc = counting();
        tap.cutOff = "The tap is cut off.";
        ssc.step();

        assertThat(probes()).isEqualTo("200 DEGRADED, 200 READY");
    }

    @Test
    void skippingMostRecordsDegradesHealth() throws IOException {
        StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1));
        ssc.onBadRecord(BadRecordPolicy.skip().withCeiling(1, 1));
        ssc.stream(tap).map(number -> number == 0 ? 0 : Long.parseLong("x")).foreachRDD(numbers -> numbers.count());
        ssc.start();
        tap.pour("a", 200);
        ssc.step();

        assertThat(probes()).isEqualTo("200 DEGRADED, 200 READY");
    }

    @Test
    void aFailureStillCountsAfterManyOtherStreamsHaveEnded() throws IOException {
        StreamingContext failing = declare("orders", /* fails= */ true);
        failing.start();
        assertThatThrownBy(failing::step).hasRootCauseInstanceOf(IOException.class);
        for (int other = 0; other < 12; other++) {
            try (StreamingContext brief = declare("report", /* fails= */ false)) {
                brief.start();
            }
        }

        assertThat(probes()).isEqualTo("503 DOWN, 503 NOT_READY");
    }

    @Test
    void aFailureCountsUntilAStreamOfThatNameStarts() throws IOException {
        for (int attempt = 0; attempt < 2; attempt++) {
            StreamingContext failing = declare("orders", /* fails= */ true);
            failing.start();
            assertThatThrownBy(failing::step).hasRootCauseInstanceOf(IOException.class);
        }
        counting().step();
        StreamingContext successor = declare("orders", /* fails= */ false);
        assertThat(probes()).isEqualTo("503 DOWN, 503 NOT_READY");
        assertThat(client.get("/ready").body()).contains("FAILED").doesNotContain("private");
        assertThat(Scrape.of(client).samples("tidemill_stream_verdict", "\"failed\"} 1"))
                .hasSize(1);

        successor.start();
        successor.step();
        assertThat(probes()).isEqualTo("200 UP, 200 READY");
        Scrape scrape = Scrape.of(client);
        assertThat(scrape.value("tidemill_stream_verdict", "orders", "failed")).isZero();
        assertThat(scrape.samples("tidemill_stream_failures_total", "orders", "} 1"))
                .hasSize(2);
    }

    private StreamingContext declare(String name, boolean fails) {
        StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1));
        ssc.name(name);
        ssc.stream(tap).foreachRDD(numbers -> {
            if (fails) {
                throw new IOException("private");
            }
        });
        return ssc;
    }

    private String probes() throws IOException {
        return probe("/health") + ", " + probe("/ready");
    }

    private String probe(String path) throws IOException {
        return client.send("GET " + path, "Host: localhost").status() + " "
                + client.json(path).get("status").asText();
    }
}
