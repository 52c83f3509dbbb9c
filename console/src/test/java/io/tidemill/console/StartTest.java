package io.tidemill.console;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.console.internal.setup.Rehearsal;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.testkit.ChildJvm;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the first console of a JVM loads, and when. */
class StartTest {
    private static final String TEXT_FORMAT = "io.prometheus.metrics.expositionformats.TextFormatUtil ";

    @TempDir
    Path directory;

    @Test
    void micrometerIsLoadedBeforeTheFirstScrape() {
        assertThat(outputOf("-verbose:class", "asked")).containsSubsequence(TEXT_FORMAT, "Started.", "/metrics 200");
    }

    @Test
    void aConsoleThatNobodyAskedForLoadsItAtTheFirstScrapeOfABatchJob() {
        assertThat(outputOf("-verbose:class", "unasked")).containsSubsequence("Started.", TEXT_FORMAT, "/metrics 200");
    }

    @Test
    void aConsoleThatNobodyAskedForLoadsItBeforeAStreamCanRun() {
        assertThat(outputOf("-verbose:class", "unasked stream"))
                .containsSubsequence("Started.", TEXT_FORMAT, "Declared.", "/metrics 200");
    }

    @Test
    void aMicrometerThatFailsIsReportedAtTheStartAndCostsOnlyTheMetrics() {
        assertThat(outputOf("-Dio.prometheus.exemplars.min_retention_period_seconds=soon", "asked"))
                .containsSubsequence(
                        "min_retention", "cannot serve /metrics", "Started.", "/health 200", "/metrics 500");
    }

    private String outputOf(String option, String argument) {
        try (ChildJvm child = ChildJvm.start(directory, List.of(option), Application.class, argument)) {
            assertThat(child.awaitExit()).isZero();
            return child.output();
        }
    }

    static final class Application {
        private Application() {}

        public static void main(String[] args) throws IOException {
            if (args[0].startsWith("unasked")) {
                Rehearsal.holdOnlyForStreams();
            }
            try (Tidemill mill = Tidemill.create(Map.of("tidemill.console.port", "0"))) {
                Client client = new Client(WebConsole.start(mill).uri());
                System.out.println("Started.");
                if (args[0].endsWith("stream")) {
                    new StreamingContext(mill, Duration.ofSeconds(1)).close();
                    System.out.println("Declared.");
                }
                for (String path : List.of("/health", "/metrics")) {
                    System.out.println(path + " " + client.get(path).status());
                }
            }
        }
    }
}
