package io.tidemill.state.internal.files;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class KeyGroupsTest {
    @ParameterizedTest
    @CsvSource({"1, 1, 1", "1, 12, 12", "12, 1, 12", "12, 23, 12", "12, 24, 24", "1, 800, 128", "12, 800, 120"})
    void aRunHasTheMostShardsThatItsCoresCanRunAtOnceButNeverFewerThanBefore(int stored, int cores, int shards) {
        assertThat(new KeyGroups(128).shardsFor(stored, cores)).isEqualTo(shards);
    }

    @Test
    void everyGroupOfANewShardComesFromOneOldShard() {
        KeyGroups groups = new KeyGroups(50);
        for (int stored = 1; stored <= 50; stored++) {
            for (int cores = 1; cores <= 60; cores += 7) {
                int shards = groups.shardsFor(stored, cores);
                for (int group = 0; group < 50; group++) {
                    assertThat(groups.taskOf(group, shards) / (shards / stored))
                            .isEqualTo(groups.taskOf(group, stored));
                }
            }
        }
    }
}
