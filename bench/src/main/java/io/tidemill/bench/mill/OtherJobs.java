package io.tidemill.bench.mill;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.function.Function;
import io.tidemill.streaming.StreamingContext;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.stream.IntStream;

/** Runs jobs of many types first, so that the JIT compiler can no longer specialize the engine for a single one. */
final class OtherJobs {
    private static final int RECORDS = 100_000;

    private record Cell(int row, int column) {}

    private OtherJobs() {}

    static void run(Tidemill mill) {
        RDD<Integer> numbers =
                mill.parallelize(IntStream.range(0, RECORDS).boxed().toList());
        List<Function<Integer, Object>> keys = List.of(
                n -> n % 5000,
                n -> "key" + n % 5000,
                n -> n / 7L,
                n -> new Pair<>(n % 70, n % 71),
                n -> new Cell(n % 70, n % 71),
                n -> n % 999 / 3.0);
        for (Function<Integer, Object> key : keys) {
            PairRDD<Object, Integer> pairs = numbers.filter(n -> n % 11 != 0).keyBy(key);
            PairRDD<Object, Integer> greatest = pairs.reduceByKey(Math::max);
            greatest.join(pairs).count();
            pairs.mapValues(n -> n * 0.5).reduceByKey(Double::sum).count();
            pairs.mapValues(n -> (long) n).reduceByKey(Math::min).count();
            pairs.flatMapValues(n -> List.of("a", "b").iterator())
                    .reduceByKey((first, second) -> first)
                    .count();
            pairs.flatMap(pair -> IntStream.of(pair.second(), 1).iterator())
                    .distinct()
                    .count();
            pairs.groupByKey()
                    .map(group -> group.first().toString())
                    .sortBy(text -> text, true, 2)
                    .count();

            StreamingContext ssc = new StreamingContext(mill, Duration.ofSeconds(1));
            ssc.queueStream(new ArrayDeque<>(List.of(numbers, numbers)))
                    .mapToPair(n -> new Pair<>(key.call(n), n))
                    .runningReduceByKey("least", Math::min)
                    .foreachRDD(changed -> changed.count());
            ssc.runUntilCaughtUp();
        }
    }
}
