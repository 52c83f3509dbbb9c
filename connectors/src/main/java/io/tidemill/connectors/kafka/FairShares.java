package io.tidemill.connectors.kafka;

/** Divides a budget evenly among claimants, passing on what the modest ones leave. */
final class FairShares {
    private FairShares() {}

    /**
     * No share exceeds its claim, and together they use the whole budget unless all claims are met.
     *
     * @param first who is first in line for what cannot be divided evenly. Moving it lets every claimant advance when
     *     there are more of them than the budget
     */
    static long[] divide(long budget, long[] claims, int first) {
        long[] shares = new long[claims.length];
        long left = budget;
        while (left > 0) {
            int unmet = 0;
            for (int i = 0; i < claims.length; i++) {
                unmet += shares[i] < claims[i] ? 1 : 0;
            }
            if (unmet == 0) {
                break;
            }
            long portion = Math.max(1, left / unmet);
            for (int turn = 0; turn < claims.length && left > 0; turn++) {
                int i = (first + turn) % claims.length;
                long taken = Math.min(portion, claims[i] - shares[i]);
                shares[i] += taken;
                left -= taken;
            }
        }
        return shares;
    }
}
