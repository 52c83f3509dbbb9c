package io.tidemill.streaming;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.Pair;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.LongPredicate;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Random input, pauses, restarts and parallelism, against plain collections. */
class BatchTimePropertyTest extends OperatorFixture {
    private final NavigableMap<Long, List<Pair<String, Long>>> sent = new TreeMap<>();

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3, 4, 5, 6, 7, 8})
    void windowsAndStateAgreeWithAModel(int seed) {
        if (seed % 4 == 1) {
            useHarshMill();
        }
        Random random = new Random(seed);
        int length = 1 + random.nextInt(9);
        int slide = 1 + random.nextInt(4);
        int timeToLive = 2 + random.nextInt(6);
        Trace records = new Trace();
        Trace reduced = new Trace();
        Trace inverted = new Trace();
        Trace running = new Trace();
        Trace updated = new Trace();
        long now = 0;
        for (int batch = 0; batch < 40; batch++) {
            if (batch == 0 || random.nextInt(15) == 0) {
                int tasks = 1 + random.nextInt(4);
                PairDStream<String, Long> pairs = pairs();
                records.watch(pairs.window(seconds(length), seconds(slide)).reduceByKey(Long::sum));
                reduced.watch(pairs.reduceByKeyAndWindow(Long::sum, seconds(length), seconds(slide), tasks));
                inverted.watch(pairs.reduceByKeyAndWindow(
                        Long::sum,
                        (a, b) -> a - b,
                        seconds(length),
                        seconds(slide),
                        tasks,
                        total -> total.second() != 0));
                running.watch(pairs.runningReduceByKey("running", Long::sum)
                        .timeToLive(seconds(timeToLive))
                        .stateSnapshots());
                updated.watch(pairs.<Long>updateStateByKey(
                        (values, before) -> Optional.of(values.stream().reduce(before.orElse(0L), Long::sum)), tasks));
            }
            int pause = random.nextInt(6) == 0 ? 2 + random.nextInt(12) : 1;
            List<String> words = random.ints(random.nextInt(5), 0, 5)
                    .mapToObj(key -> key + "=" + (1 + random.nextInt(99)))
                    .toList();
            now += pause;
            sent.put(now, words.stream().map(OperatorFixture::entry).toList());
            playAfter(seconds(pause), String.join(" ", words));
        }

        for (long end = 1; end <= now; end++) {
            long last = end;
            List<String> expected = end % slide == 0 ? sums(time -> time > last - length && time <= last) : List.of();
            for (Trace window : List.of(records, reduced, inverted)) {
                assertThat(window.byTime.getOrDefault(end * 1000, List.of()))
                        .as("window %d/%d at %d", length, slide, end)
                        .isEqualTo(expected);
            }
        }
        for (long end : sent.keySet()) {
            assertThat(updated.byTime.get(end * 1000)).isEqualTo(sums(time -> time <= end));
            assertThat(running.byTime.get(end * 1000)).isEqualTo(livingSums(end, timeToLive));
        }
    }

    private List<String> sums(LongPredicate included) {
        Map<String, Long> sums = new TreeMap<>();
        sent.forEach((time, pairs) -> pairs.stream()
                .filter(pair -> included.test(time))
                .forEach(pair -> sums.merge(pair.first(), pair.second(), Long::sum)));
        return show(sums);
    }

    private List<String> livingSums(long end, int timeToLive) {
        Map<String, Long> sums = new TreeMap<>();
        Map<String, Long> written = new HashMap<>();
        sent.headMap(end, true).forEach((time, pairs) -> {
            sums.keySet().removeIf(key -> time - written.get(key) >= timeToLive);
            for (Pair<String, Long> pair : pairs) {
                sums.merge(pair.first(), pair.second(), Long::sum);
                written.put(pair.first(), time);
            }
        });
        return show(sums);
    }

    private static List<String> show(Map<String, Long> sums) {
        return sums.entrySet().stream()
                .map(sum -> new Pair<>(sum.getKey(), sum.getValue()).toString())
                .toList();
    }
}
