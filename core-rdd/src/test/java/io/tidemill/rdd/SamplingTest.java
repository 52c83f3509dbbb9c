package io.tidemill.rdd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class SamplingTest extends OnAMill {
    @Test
    void aSeedFixesTheSample() {
        RDD<Integer> rdd = numbers(5000, 3);

        assertThat(rdd.sample(false, 0.2, 1).collect())
                .hasSizeBetween(880, 1120)
                .doesNotHaveDuplicates()
                .isEqualTo(rdd.sample(false, 0.2, 1).collect())
                .isNotEqualTo(rdd.sample(false, 0.2, 2).collect());
        assertThat(numbers(10, 2).sample(true, 2000, 1).count()).isBetween(19_400L, 20_600L);
        assertThatThrownBy(() -> rdd.sample(false, 1.5)).hasMessageContainingAll("1.5", "replacement");
    }

    @Test
    void takeSampleIsExactInSizeAndFavoursNoElement() {
        RDD<Integer> rdd = numbers(6, 4).filter(n -> n != 2);
        Map<Integer, Integer> picked = new HashMap<>();
        for (int seed = 0; seed < 500; seed++) {
            List<Integer> sample = rdd.takeSample(false, 2, seed);
            assertThat(sample).hasSize(2).doesNotHaveDuplicates();
            picked.merge(sample.get(0), 1, Integer::sum);
        }

        assertThat(picked.values()).hasSize(5).allMatch(times -> times > 65 && times < 135);
        assertThat(rdd.takeSample(true, 40, 1)).hasSize(40);
        assertThat(rdd.takeSample(false, 40, 1)).containsExactlyInAnyOrder(0, 1, 3, 4, 5);
    }

    @Test
    void randomSplitDealsEachElementOnce() {
        RDD<Integer>[] parts = numbers(3000, 3).randomSplit(new double[] {2, 0, 1}, 5);

        assertThat(mill.union(List.of(parts)).takeOrdered(4000)).isEqualTo(below(3000));
        assertThat(parts[0].count()).isBetween(1880L, 2120L);
        assertThat(parts[1].count()).isZero();
    }

    @Test
    void exactSamplesHaveExactlyEachKeysShare() {
        PairRDD<Integer, Integer> rdd = numbers(202, 7).keyBy(n -> n % 2);

        for (int seed = 0; seed < 20; seed++) {
            assertThat(rdd.sampleByKeyExact(false, Map.of(0, 0.1, 1, 1.0), seed)
                            .distinct()
                            .countByKey())
                    .isEqualTo(Map.of(0, 11L, 1, 101L));
            assertThat(rdd.sampleByKeyExact(true, Map.of(0, 0.0, 1, 3.0), seed).countByKey())
                    .isEqualTo(Map.of(1, 303L));
        }
        assertThat(rdd.sampleByKeyExact(true, Map.of(0, 0.0, 1, 100.0), 1)
                        .values()
                        .countByValue()
                        .values())
                .hasSize(101)
                .allMatch(times -> times > 55 && times < 145);
    }

    @Test
    void aKeyWithoutAFractionIsNamed() {
        assertThatThrownBy(() -> pairs(1, "a1", "b1")
                        .sampleByKey(false, Map.of("a", 1.0))
                        .count())
                .hasMessageContaining("key b has no fraction");
    }
}
