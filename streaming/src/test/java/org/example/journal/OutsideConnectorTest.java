package org.example.journal;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.connector.Limit;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.RangeReader;
import io.tidemill.streaming.connector.Source;
import io.tidemill.streaming.connector.SourceContext;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.connector.SourcePlanner;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.PrimitiveIterator;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the manual shows, done from a package that sees only the public API. */
class OutsideConnectorTest {
    @TempDir
    Path directory;

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void ownSourceAndSinkCarryTotalsAcrossRuns(boolean staged) throws IOException {
        LedgerSink ledger = LedgerSink.of(Files.createDirectory(directory.resolve("totals")));
        Map<String, String> settings = Map.of(
                "tidemill.master", "local[2]", "tidemill.strict", "true", "tidemill.stream.sink.staged", "" + staged);
        for (String line : List.of("ebb", "flow", "ebb")) {
            Files.write(
                    directory.resolve("tides"), List.of(line), StandardOpenOption.CREATE, StandardOpenOption.APPEND);
            try (Tidemill mill = Tidemill.create(settings)) {
                var ssc = new StreamingContext(mill, Duration.ofMillis(100));
                ssc.checkpoint(directory.resolve("checkpoint"));
                ssc.stream(JournalSource.of(directory, "tides"))
                        .mapToPair(tide -> new Pair<>(tide, 1L))
                        .runningReduceByKey("tides", Long::sum)
                        .writeTo(ledger);
                ssc.runUntilCaughtUp();
            }
        }
        assertThat(ledger.lines()).containsExactly("(ebb,1)", "(flow,1)", "(ebb,2)");
    }

    record Numbers(long end) implements Source<Long> {
        @Override
        public String defaultName() {
            return "numbers";
        }

        @Override
        public SourcePlanner open(SourceContext context) {
            return new SourcePlanner() {
                @Override
                public SourcePlan plan(Limit limit) {
                    long from = Long.parseLong(
                            Objects.requireNonNullElse(context.progress().get("next"), "0"));
                    long until = Math.min(end, from + limit.records());
                    context.progress().put("next", Long.toString(until));
                    List<Range> ranges = until > from ? List.of(Range.ofRecords("all", from, until)) : List.of();
                    return new SourcePlan(ranges, Map.of("all", end - until));
                }

                @Override
                public void fixEnd() {}
            };
        }

        @Override
        public RangeReader<Long> reader(SourceContext context) {
            return (range, resources) -> {
                PrimitiveIterator.OfLong numbers =
                        LongStream.range(range.from(), range.until()).iterator();
                return out -> {
                    out.emit(numbers.next());
                    return numbers.hasNext();
                };
            };
        }
    }

    @Test
    void theSmallestSourceIsReadInBoundedBatches() {
        List<Long> sizes = new ArrayList<>();
        try (Tidemill mill = Tidemill.local(2)) {
            var ssc = new StreamingContext(mill, Duration.ofSeconds(1));
            ssc.stream(new Numbers(25_000)).foreachRDD(numbers -> sizes.add(numbers.count()));
            ssc.runUntilCaughtUp();
        }
        assertThat(sizes.get(0)).isLessThanOrEqualTo(10_000);
        assertThat(sizes.stream().mapToLong(Long::longValue).sum()).isEqualTo(25_000);
    }

    @Test
    void countsSurviveARestart() {
        try (Tidemill mill = Tidemill.local(2)) {
            assertThat(runOneBatch(mill, "ebb", "flow", "ebb")).contains(new Pair<>("ebb", 2L));
            assertThat(runOneBatch(mill, "ebb")).containsExactly(new Pair<>("ebb", 3L));
        }
    }

    private List<Pair<String, Long>> runOneBatch(Tidemill mill, String... words) {
        List<Pair<String, Long>> seen = new ArrayList<>();
        try (var ssc = StreamingContext.manual(mill, Duration.ofSeconds(1))) {
            ssc.checkpoint(directory);
            ssc.queueStream(new ArrayDeque<>(List.of(mill.parallelize(List.of(words)))))
                    .mapToPair(word -> new Pair<>(word, 1L))
                    .runningReduceByKey("counts", Long::sum)
                    .foreachRDD(counts -> seen.addAll(counts.collect()));
            ssc.start();
            ssc.step();
        }
        return seen;
    }
}
