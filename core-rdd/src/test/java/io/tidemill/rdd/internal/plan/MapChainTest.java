package io.tidemill.rdd.internal.plan;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.LongAccumulator;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class MapChainTest {
    private static final int COUNT = 50_000;

    private static RDD<Integer> counted(Tidemill mill, LongAccumulator calls) {
        return mill.parallelize(IntStream.range(0, COUNT).boxed().toList(), 2).map(n -> {
            calls.add(1);
            return n;
        });
    }

    @Test
    void aSortMapsOnlyItsSampleTwiceAndIsStillBalanced() {
        try (Tidemill mill = Tidemill.local(2)) {
            LongAccumulator calls = mill.longAccumulator();

            List<Integer> sizes = counted(mill, calls)
                    .sortBy(n -> -n, true, 2)
                    .glom()
                    .map(List::size)
                    .collect();

            assertThat(sizes).hasSize(2).allMatch(size -> Math.abs(size - COUNT / 2) < COUNT / 10);
            assertThat(calls.value()).isBetween(COUNT + 1L, COUNT * 5L / 4);
        }
    }

    @Test
    void aCacheAmongTheMapsIsFilledByTheSampling() {
        try (Tidemill mill = Tidemill.local(2)) {
            LongAccumulator calls = mill.longAccumulator();

            assertThat(counted(mill, calls).cache().sortBy(n -> -n, true, 2).first())
                    .isEqualTo(COUNT - 1);
            assertThat(calls.value()).isEqualTo(COUNT);
        }
    }
}
