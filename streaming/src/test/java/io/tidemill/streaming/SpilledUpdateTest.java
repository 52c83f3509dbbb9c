package io.tidemill.streaming;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.LongAccumulator;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The function of {@code updateStateByKey} changes values in place, and the key has more than the memory budget holds. */
class SpilledUpdateTest extends OperatorFixture {
    private static final int VALUES = 300;

    @BeforeEach
    void useASmallBudget() {
        useHarshMill();
    }

    private PairDStream<String, long[]> largeValues() {
        return pairs().mapValues(number -> {
            long[] value = new long[1000];
            value[0] = number;
            return value;
        });
    }

    private static long sumOf(List<long[]> values) {
        return values.stream().mapToLong(value -> value[0]).sum();
    }

    @Test
    void aSecondPassSeesTheChangesOfTheFirstWhichCountOnce() {
        LongAccumulator doubled = mill.longAccumulator();
        Trace sums = trace(largeValues()
                .<long[]>updateStateByKey((values, before) -> {
                    long[] sum = before.orElseGet(() -> new long[1]);
                    for (long[] value : values) {
                        sum[0] += value[0];
                        value[0] *= 2;
                        doubled.add(1);
                    }
                    sum[0] += sumOf(values);
                    return Optional.of(sum);
                })
                .mapValues(sum -> sum[0]));
        play("a=1", "a=1 ".repeat(VALUES));
        assertThat(sums.last()).containsExactly("(a," + 3 * (VALUES + 1) + ")");
        assertThat(doubled.sum()).isEqualTo(VALUES + 1);
    }

    @Test
    void aListThatBecomesTheStateHasTheChangesAndABadValueIsSetAsideOnce() {
        Trace sums = trace(largeValues()
                .<List<long[]>>updateStateByKey((values, before) -> {
                    values.forEach(value -> value[0] = 6 / value[0]);
                    return Optional.of(values);
                })
                .mapValues(SpilledUpdateTest::sumOf));
        ssc.onBadRecord(BadRecordPolicy.skip());
        play("a=2 ".repeat(VALUES) + "a=0");
        assertThat(sums.last()).containsExactly("(a," + 3 * VALUES + ")");
        assertThat(ssc.status().badRecords()).isEqualTo(1);
    }
}
