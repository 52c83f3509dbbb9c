package io.tidemill.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.MapWithStateDStream;
import io.tidemill.streaming.PairDStream;
import io.tidemill.streaming.State;
import io.tidemill.streaming.StateSpec;
import io.tidemill.streaming.StreamingContext;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.stream.IntStream;

/**
 * One run of a stream that counts its keys in two states, one with the default number of tasks and one with a given
 * number. Each batch checks both states whole, and that one process holds a key in both.
 */
final class CountingJob implements AutoCloseable {
    final StreamingContext ssc;

    private final Tidemill mill;
    private final Map<Integer, Long> expected;
    private final Queue<RDD<Integer>> input = new ArrayDeque<>();

    /** Starts the stream, and closes the mill with it. {@code expected} has the counts so far, and is kept up to date. */
    CountingJob(Tidemill mill, String checkpoint, int tasks, Map<Integer, Long> expected) {
        this.mill = mill;
        this.expected = expected;
        ssc = StreamingContext.manual(mill, Duration.ofSeconds(1));
        ssc.checkpoint(checkpoint);
        PairDStream<Integer, Long> ones = ssc.queueStream(input).mapToPair(key -> new Pair<>(key, 1L));

        Map<Integer, Long> holders = new HashMap<>();
        ones.runningReduceByKey("totals", Long::sum).stateSnapshots().foreachRDD(totals -> {
            Map<Integer, Long> found = new HashMap<>();
            for (Pair<Pair<Integer, Long>, Long> total :
                    totals.map(total -> new Pair<>(total, process())).collect()) {
                found.put(total.first().first(), total.first().second());
                holders.put(total.first().first(), total.second());
            }
            assertThat(found).isEqualTo(expected);
        });

        MapWithStateDStream<Integer, Long, Long, Pair<Integer, Long>> visits = ones.mapWithState(
                StateSpec.function(CountingJob::visit).name("visits").numPartitions(tasks));
        visits.foreachRDD(visited -> {
            assertThat(visited.getNumPartitions()).isIn(0, tasks);
            assertThat(visited.collect())
                    .as("the processes in which the keys were visited")
                    .allMatch(visit -> visit.second().equals(holders.get(visit.first())));
        });
        visits.stateSnapshots().foreachRDD(counts -> {
            assertThat(counts.getNumPartitions()).isEqualTo(tasks);
            assertThat(counts.collectAsMap()).isEqualTo(expected);
        });
        ssc.start();
    }

    private static long process() {
        return ProcessHandle.current().pid();
    }

    private static Pair<Integer, Long> visit(Integer key, Optional<Long> one, State<Long> count) {
        count.update(count.getOption().orElse(0L) + 1);
        return new Pair<>(key, process());
    }

    /** Runs a batch of the keys below {@code end}. */
    void count(int end) {
        List<Integer> keys = IntStream.range(0, end).boxed().toList();
        keys.forEach(key -> expected.merge(key, 1L, Long::sum));
        input.add(mill.parallelize(keys, 2));
        ssc.step();
    }

    @Override
    public void close() {
        ssc.stop(true);
    }
}
