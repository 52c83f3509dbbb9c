package io.tidemill.streaming;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.TidemillException;
import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.connector.UnavailableException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Fails a whole job at a random call to its source or sinks in each run, and restarts it with other settings. */
class ExactlyOncePropertyTest extends StreamFixture {
    private static final int RUNS = 12;

    private final AtomicInteger callsBeforeFault = new AtomicInteger();
    private volatile boolean faultIsOutage;

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4})
    void outputsAndDeadLettersEqualThoseOfAModel(long seed) throws IOException {
        Random random = new Random(seed);
        Map<Integer, Long> counts = new HashMap<>();
        List<String> results = new ArrayList<>();
        List<String> letters = new ArrayList<>();
        append("a");
        append("b");
        int failures = 0;
        for (int run = 1; run <= RUNS; run++) {
            for (int left = 10; left > 0; left--) {
                int key = random.nextInt(6);
                String line = key < 4 ? Integer.toString(key) : (key == 4 ? "?" : "x") + letters.size();
                append(random.nextBoolean() ? "a" : "b", line);
                if (key < 4) {
                    results.add(key + ":" + counts.merge(key, 1L, Long::sum));
                } else {
                    letters.add(line);
                }
            }
            reopenMill(Map.of(
                    "tidemill.master",
                    "local[" + (1 + random.nextInt(3)) + "]",
                    "tidemill.task.attempts",
                    "1",
                    "tidemill.stream.sink.staged",
                    Boolean.toString(random.nextBoolean())));
            callsBeforeFault.set(run == RUNS ? -1 : random.nextInt(16));
            faultIsOutage = random.nextInt(5) == 0;
            try {
                job(2 + random.nextInt(8)).runUntilCaughtUp();
            } catch (TidemillException e) {
                assertThat(e).hasRootCauseMessage("fault");
                failures++;
            }
        }
        assertThat(failures).isPositive();
        assertThat(ledger("results").lines()).containsExactlyInAnyOrderElementsOf(results);
        assertThat(ledger("dead").lines()).containsExactlyInAnyOrderElementsOf(letters);
    }

    private StreamingContext job(int batchRecords) throws IOException {
        SpiedSource source = new SpiedSource(journal("a", "b").maxRecords(batchRecords));
        source.beforePlan = this::faultPoint;
        source.beforeRead = this::faultPoint;
        StreamingContext ssc = scheduled(QUICK);
        ssc.onBadRecord(BadRecordPolicy.deadLetter(faulty("dead"), BadRecord::text));
        ssc.stream(source)
                .mapToPair(line -> new Pair<>(Integer.valueOf(line), 1L))
                .mapWithState(StateSpec.function((Integer key, Optional<Long> one, State<Long> count) -> {
                    count.update(count.exists() ? count.get() + 1 : 1);
                    return key + ":" + count.get();
                }))
                .writeTo(faulty("results"));
        return ssc;
    }

    private SpiedSink faulty(String name) throws IOException {
        return new SpiedSink(ledger(name), part -> faultPoint(), part -> faultPoint());
    }

    private void faultPoint() throws IOException {
        if (callsBeforeFault.getAndDecrement() == 0) {
            if (faultIsOutage) {
                throw new UnavailableException("outage", null);
            }
            throw new IOException("fault");
        }
    }
}
