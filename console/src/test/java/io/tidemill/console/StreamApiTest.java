package io.tidemill.console;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.tidemill.connectors.file.FileSource;
import io.tidemill.rdd.RDD;
import io.tidemill.streaming.StreamingContext;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class StreamApiTest extends Watched {
    @Test
    void aStreamShowsItsRangesLagAndState() throws IOException {
        StreamingContext ssc = counting();
        tap.mostPerPartition = 20;
        tap.pour("a", 25);
        tap.pour("b", 100);
        ssc.step();

        JsonNode stream = client.json("/api/streams/1");

        assertThat(stream.at("/summary/verdict").asText()).isEqualTo("CATCHING_UP");
        assertThat(stream.at("/summary/lag").asInt()).isEqualTo(85);
        assertThat(stream.at("/recentBatches/0/ranges/1").toString()).isEqualTo("""
                {"source":"tap","partition":"b","from":0,"until":20,"unit":"RECORDS"}""");
        assertThat(stream.get("partitions").findValuesAsText("lag")).containsExactly("80", "5");
        assertThat(stream.at("/points/0/lag").findValuesAsText("lag")).containsExactly("80", "5");
        assertThat(stream.at("/summary/lags").toString()).isEqualTo("[{\"amount\":85,\"unit\":\"RECORDS\"}]");
        assertThat(stream.at("/states/0/keys").asInt()).isEqualTo(10);
        assertThat(stream.at("/states/0/origin").asText()).contains("Watched.java:");
    }

    @Test
    void aGrowingLagDegradesHealthWithoutFailingTheProbe() throws IOException {
        StreamingContext ssc = counting();
        tap.mostPerPartition = 1;
        for (int batch = 0; batch < 5; batch++) {
            tap.pour("a", 10);
            ssc.step();
        }

        assertThat(client.get("/health").status()).isEqualTo(200);
        assertThat(client.get("/health").body()).contains("DEGRADED", "FALLING_BEHIND");
    }

    @Test
    void aFailureFailsTheProbeAndShowsNoSecretUntilTheStreamIsReplaced(@TempDir Path checkpoint) throws IOException {
        AtomicBoolean broken = new AtomicBoolean(true);
        Supplier<StreamingContext> start = () -> {
            StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1));
            ssc.checkpoint(checkpoint);
            ssc.stream(tap).foreachRDD(numbers -> {
                if (broken.get()) {
                    throw new IOException("No way into jdbc:h2:mem:shop;password=hunter2");
                }
            });
            ssc.start();
            return ssc;
        };
        assertThatThrownBy(start.get()::step).hasRootCauseInstanceOf(IOException.class);

        assertThat(client.get("/health").status()).isEqualTo(503);
        for (String open : List.of("/health", "/metrics")) {
            assertThat(client.get(open).body()).containsIgnoringCase("failed").doesNotContain("No way", "shop");
        }
        for (String path : List.of("/api/streams", "/api/streams/1")) {
            assertThat(client.get(path).body())
                    .contains("FAILED", "password=***")
                    .doesNotContain("hunter2");
        }

        broken.set(false);
        start.get().step();
        assertThat(client.json("/health").get("status").asText()).isEqualTo("UP");
    }

    @Test
    void theConsoleAnswersWhileABatchIsStuck() throws IOException {
        List<String> bodies = new ArrayList<>();
        StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1));
        ssc.stream(tap).foreachRDD(numbers -> {
            bodies.add(client.get("/api/streams/1").body());
            bodies.add(client.get("/metrics").body());
        });
        ssc.start();
        ssc.step();

        assertThat(bodies.get(0)).contains("\"batches\":0,");
        assertThat(bodies.get(1)).contains("tidemill_stream_batches_total{mill=\"1\",name=\"stream\",stream=\"1\"} 0");
        assertThat(client.get("/api/streams/2").status()).isEqualTo(404);
    }

    @Test
    void lagsOfDifferentUnitsAreNotAddedUp(@TempDir Path directory) throws IOException {
        Files.writeString(directory.resolve("tides"), "ebb\nflow\n");
        tap.mostPerPartition = 1;
        tap.pour("a", 3);
        StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1));
        ssc.stream(tap).foreachRDD(numbers -> numbers.count());
        ssc.stream(FileSource.lines(directory).maxRecordsPerBatch(1)).foreachRDD(lines -> lines.count());
        ssc.start();
        ssc.step();

        JsonNode summary = client.json("/api/streams/1").get("summary");

        assertThat(summary.get("lag").isNull()).isTrue();
        assertThat(summary.get("lags").findValuesAsText("unit")).containsExactly("RECORDS", "BYTES");
    }

    @Test
    void anyNameSurvivesTheJson() throws IOException {
        String name = "\"quoted\", back\\slash,\n\t\0 été \uD83C\uDF0A,";
        tap.pour(name, 1);
        counting().step();

        assertThat(client.json("/api/streams/1").at("/partitions/0/partition").asText())
                .isEqualTo(name);
    }

    @Test
    void theManualNamesEveryFieldOfTheApi() throws IOException {
        tap.pour("a", 1);
        counting().step();
        RDD<Integer> cached = mill.parallelize(List.of(0)).cache();
        assertThatThrownBy(() -> cached.map(n -> 1 / n).count()).hasRootCauseInstanceOf(ArithmeticException.class);
        cached.count();

        List<String> paths = new ArrayList<>(List.of("/health", "/api/streams/1", "/api/jobs"));
        client.json("/api/jobs").get("jobs").forEach(job -> paths.add("/api/jobs/" + job.get("id")));
        String manual = Files.readString(Path.of("../docs/operations.md"));
        for (String path : paths) {
            assertThat(Pattern.compile("\"(\\w+)\":")
                            .matcher(client.get(path).body())
                            .results())
                    .isNotEmpty()
                    .allSatisfy(field -> assertThat(manual).contains("`" + field.group(1) + "`"));
        }
    }

    @Test
    void endedStreamsAreForgotten() throws IOException {
        for (int stream = 0; stream < 30; stream++) {
            StreamingContext.manual(mill, Duration.ofSeconds(1)).close();
        }

        assertThat(client.json("/api/streams").get("streams")).hasSizeBetween(8, 9);
    }
}
