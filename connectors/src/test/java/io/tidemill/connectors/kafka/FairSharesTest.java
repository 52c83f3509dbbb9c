package io.tidemill.connectors.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;

class FairSharesTest {
    @Test
    void sharesUseTheBudgetAndNoUnmetClaimantTrailsAnother() {
        Random random = new Random(11);
        for (int trial = 0; trial < 2000; trial++) {
            long[] claims = random.longs(1 + random.nextInt(8), 0, 1L << random.nextInt(40))
                    .toArray();
            long budget = random.nextInt(10) == 0 ? Long.MAX_VALUE : random.nextLong(1, 2L << random.nextInt(40));

            long[] shares = FairShares.divide(budget, claims, random.nextInt(claims.length));

            assertThat(Arrays.stream(shares).sum())
                    .isEqualTo(Math.min(budget, Arrays.stream(claims).sum()));
            long largest = Arrays.stream(shares).max().orElseThrow();
            for (int i = 0; i < claims.length; i++) {
                assertThat(shares[i]).isBetween(Math.min(claims[i], largest - 1), claims[i]);
            }
        }
    }
}
