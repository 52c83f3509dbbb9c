package io.tidemill.rdd.internal.memory;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.settings.Settings;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SpoolTest {
    @ParameterizedTest
    @ValueSource(ints = {1, 255, 256, 257, 600})
    void aLaneReadsBackInOrderWhetherOrNotItWasPackedBeforeASpill(int beforeSpill) throws Exception {
        try (Workspace workspace = new Workspace(Settings.of(Map.of()), 1)) {
            Spool spool = new Spool(workspace.lease(), 1);
            List<Pair<Object, Object>> written = new ArrayList<>();
            for (int i = 0; i < beforeSpill + 300; i++) {
                if (i == beforeSpill) {
                    assertThat(contentsOf(spool)).isEqualTo(written);
                    spool.spill();
                }
                written.add(Pair.of("k" + i, i % 10 == 9 ? (Object) i : "\u0141".repeat(i % 2) + i));
                spool.add(0, written.get(i).first(), written.get(i).second());
            }

            assertThat(contentsOf(spool)).isEqualTo(written);
        }
    }

    @Test
    void manyShortLanesArePackedLikeOneLongOne() {
        try (Workspace workspace = new Workspace(Settings.of(Map.of()), 1)) {
            Spool spool = new Spool(workspace.lease(), 400);
            Column unpacked = new Column();
            for (int i = 0; i < 400 * 60; i++) {
                spool.addInMemory(i % 400, null, "v" + i);
                unpacked.add("v" + i);
            }

            assertThat(spool.memoryBytes()).isLessThan(unpacked.bytes() * 2 / 3);
        }
    }

    private static List<Pair<Object, Object>> contentsOf(Spool spool) throws Exception {
        List<Pair<Object, Object>> read = new ArrayList<>();
        try (Spool.Reader reader = spool.read(0)) {
            while (reader.next()) {
                read.add(Pair.of(reader.key(), reader.value()));
            }
        }
        return read;
    }
}
