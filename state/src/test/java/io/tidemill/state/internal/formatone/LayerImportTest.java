package io.tidemill.state.internal.formatone;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.CheckpointFolder;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.files.DataFileWriter;
import io.tidemill.state.internal.formatone.LayeredSnapshot.Layer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntPredicate;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LayerImportTest {
    @TempDir
    Path root;

    private CheckpointDirectory directory;
    private DataFileRef oldest;
    private LayeredSnapshot snapshot;

    @BeforeEach
    void writeLayers() throws IOException {
        directory = new CheckpointDirectory(Location.of(root), false);
        oldest = file(0, "a=1 b=1 c=1", "d=1", "e=1");
        Layer middle = new Layer(List.of(file(0, "a b=2"), file(1, "d", "f=2")));
        Layer newest = new Layer(List.of(file(0, "a=3 c", "", "")));
        snapshot = new LayeredSnapshot(new TreeMap<>(Map.of(
                1, List.of(newest, middle, new Layer(List.of(oldest))),
                2, List.of(),
                300, List.of(new Layer(List.of(file(0, "", "x=1", "y=1")))))));
    }

    /** A key without a value is a removal. */
    private DataFileRef file(int firstGroup, String... sections) throws IOException {
        try (DataFileWriter out = new DataFileWriter(directory, CheckpointFolder.SNAPSHOTS, 1, firstGroup)) {
            for (String section : sections) {
                for (String entry : section.isEmpty() ? new String[0] : section.split(" ", -1)) {
                    byte[] value =
                            entry.length() == 1 ? null : entry.substring(2).getBytes(UTF_8);
                    ByteEntry.of(entry.substring(0, 1).getBytes(UTF_8), value).writeTo(out.item());
                }
                out.endSection();
            }
            return out.finish();
        }
    }

    private List<String> imported(IntPredicate states, int firstGroup, int endGroup) {
        List<String> all = new ArrayList<>();
        LayerImport.run(directory, snapshot, states, firstGroup, endGroup, (state, group, entries) -> {
            for (ByteEntry entry = entries.next(); entry != null; entry = entries.next()) {
                all.add(state + "/" + group + "/" + new String(entry.array(), entry.keyAt(), entry.size(), UTF_8));
            }
        });
        return all;
    }

    @Test
    void newerLayersHideOlderOnesAndTheRunIsSortedByStateGroupAndKey() {
        assertThat(imported(state -> true, 0, 3))
                .containsExactly("1/0/a3", "1/0/b2", "1/2/e1", "1/2/f2", "300/1/x1", "300/2/y1");
    }

    @Test
    void onlyTheWantedStatesAndGroupsAreRead() throws IOException {
        assertThat(imported(state -> true, 2, 3)).containsExactly("1/2/e1", "1/2/f2", "300/2/y1");
        Files.delete(root.resolve("snapshots").resolve(oldest.name()));
        assertThat(imported(state -> state == 300, 0, 2)).containsExactly("300/1/x1");
    }

    @Test
    void aChangedByteIsNamedByItsFile() throws IOException {
        Path file = root.resolve("snapshots").resolve(oldest.name());
        byte[] bytes = Files.readAllBytes(file);
        bytes[(int) oldest.indexAt() - 1] ^= 1;
        Files.write(file, bytes);

        assertThatThrownBy(() -> imported(state -> true, 0, 3))
                .isInstanceOf(CheckpointException.class)
                .hasMessageContainingAll(oldest.name(), "is damaged");
    }

    @Test
    void anInterruptEndsTheImport() {
        try {
            assertThatThrownBy(() -> LayerImport.run(directory, snapshot, state -> true, 0, 3, (state, group, all) -> {
                        Thread.currentThread().interrupt();
                        all.next();
                    }))
                    .isInstanceOf(CancellationException.class);
        } finally {
            Thread.interrupted();
        }
    }

    @Test
    void progressIsToldAtTheStartEveryFewSecondsAndAtTheEnd() {
        AtomicLong clock = new AtomicLong();
        List<String> lines = new ArrayList<>();
        ImportProgress progress = new ImportProgress("it", 120 << 20, clock::get, lines::add);
        for (int second = 1; second <= 12; second++) {
            clock.set(second * 1_000_000_000L);
            progress.reached(second * (10L << 20));
        }
        progress.finished(120 << 20);

        assertThat(lines)
                .containsExactly(
                        "Importing it from format 1: about 120.0 MiB. Its files are only read.",
                        "Importing it: 41%, at 10.0 MiB/s.",
                        "Importing it: 83%, at 10.0 MiB/s.",
                        "Imported it: 120.0 MiB in 12.0 s.");
    }
}
