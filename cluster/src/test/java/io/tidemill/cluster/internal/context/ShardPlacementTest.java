package io.tidemill.cluster.internal.context;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ShardPlacementTest {
    private static Set<String> executors(String letters) {
        return new LinkedHashSet<>(List.of(letters.split("")));
    }

    private static String holders(ShardPlacement placement, int shards, String live) {
        return IntStream.range(0, shards)
                .mapToObj(shard -> placement.placeOf(shard, executors(live)))
                .collect(Collectors.joining());
    }

    private static String firstDeal(int shards, String live) {
        return holders(new ShardPlacement(shards, executors(live)), shards, live);
    }

    @Test
    void aNewRunDealsAlikeInWhateverOrderTheExecutorsCameAndKeepsASplitShardTogether() {
        assertThat(firstDeal(3, "cab")).isEqualTo("abc");
        assertThat(firstDeal(3, "bca")).isEqualTo("abc");
        assertThat(firstDeal(6, "bca")).isEqualTo("aabbcc");
    }

    @Test
    void onlyALostExecutorsShardsMoveAndItsReplacementTakesThemBack() {
        ShardPlacement placement = new ShardPlacement(6, executors("abc"));

        assertThat(holders(placement, 6, "ac")).isEqualTo("aaaccc");
        assertThat(holders(placement, 6, "acd")).isEqualTo("aaddcc");
    }

    @Test
    void aNewExecutorTakesItsShareAndNoOtherShardMoves() {
        ShardPlacement placement = new ShardPlacement(12, executors("bcd"));

        assertThat(holders(placement, 12, "abcd")).isEqualTo("bbbacccaddda");
    }

    @Test
    void nothingMovesToAnExecutorThatWouldNotEvenOutTheShares() {
        assertThat(holders(new ShardPlacement(2, executors("bc")), 2, "abc")).isEqualTo("bc");
    }
}
