package org.example.totals;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.StreamingContext;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import org.junit.jupiter.api.Test;

class WordTotalsTest {
    @Test
    void eachBatchGivesTheTotalsThatItChanged() {
        List<Map<String, Long>> batches = new ArrayList<>();
        try (Tidemill mill = Tidemill.local(2);
                StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1))) {
            Queue<RDD<String>> input = new ArrayDeque<>();
            WordTotals.totals(ssc.queueStream(input)).foreachRDD(changed -> batches.add(changed.collectAsMap()));
            ssc.start();

            // Each step runs one batch and returns once it has committed, so there is nothing to wait for.
            input.add(mill.parallelize(List.of("Ebb flow", " ebb")));
            ssc.step();
            input.add(mill.parallelize(List.of("ebb")));
            ssc.step();
        }

        assertEquals(List.of(Map.of("ebb", 2L, "flow", 1L), Map.of("ebb", 3L)), batches);
    }
}
