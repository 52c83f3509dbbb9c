package io.tidemill.state.internal.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.Pair;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ReadAheadTest {
    /** Keys recur within a batch, and what RocksDB holds of one may be outdated by the cache or by the attempt itself. */
    @ParameterizedTest
    @ValueSource(strings = {"0", "100k"})
    void updatesPastTheCacheSeeTheLatestValue(String cache, @TempDir Path directory) throws Exception {
        Random random = new Random(1);
        Map<Integer, String> model = new HashMap<>();
        try (Owner owner = new Owner(directory, "state.cacheMemory", cache, "state.keyGroups", "4")) {
            owner.tasks = 1;
            for (int batch = 0; batch < 12; batch++) {
                List<Pair<Integer, Integer>> inputs = random.ints(batch % 2 == 0 ? 9000 : 300, 0, 6000)
                        .mapToObj(key -> new Pair<>(key, random.nextInt(200)))
                        .toList();
                owner.batch((state, owns) -> state.<Integer, String>values(0)
                        .updateAll(inputs.iterator(), (key, choice, cell) -> {
                            assertThat(cell.exists() ? cell.get() : null).isEqualTo(model.get(key));
                            if (choice < 40) {
                                cell.remove();
                                model.remove(key);
                            } else if (choice < 160) {
                                String value = choice == 40 ? "large".repeat(400) + key : key + "=" + choice;
                                cell.set(value);
                                model.put(key, value);
                            }
                        }));
            }
            assertThat(owner.contents().equals(model)).isTrue();
        }
    }
}
