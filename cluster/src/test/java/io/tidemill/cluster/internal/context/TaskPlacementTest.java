package io.tidemill.cluster.internal.context;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class TaskPlacementTest {
    private final TaskPlacement placement = new TaskPlacement();

    @BeforeEach
    void seatThree() {
        List.of("a", "b", "c").forEach(id -> placement.add(id, id));
    }

    private List<String> placesOfClients() {
        return IntStream.range(0, 6)
                .mapToObj(task -> placement.placeOf("topic-" + task).orElseThrow())
                .toList();
    }

    @Test
    void onlyALostExecutorsKeysMoveAndItsReplacementTakesThemBack() {
        assertThat(placesOfClients()).containsExactly("a", "b", "c", "a", "b", "c");

        placement.remove("b");
        assertThat(placesOfClients()).containsExactly("a", "a", "c", "a", "c", "c");

        placement.add("d", "d");
        assertThat(placesOfClients()).containsExactly("a", "d", "c", "a", "d", "c");
    }

    @Test
    void aClientStaysWhereItIsHoweverManyFilesComeAndGo() {
        List<String> first = placesOfClients();

        for (int batch = 0; batch < 3; batch++) {
            for (int file = 0; file < TaskPlacement.KEYS_REMEMBERED / 2; file++) {
                placement.placeOf("file " + batch + "/" + file);
            }
            assertThat(placesOfClients()).isEqualTo(first);
        }
    }
}
