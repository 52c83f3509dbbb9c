package io.tidemill.state.saved;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.StateTypes;
import io.tidemill.state.internal.checkpoint.Owner;
import io.tidemill.state.internal.checkpoint.SimulatedDisk;
import io.tidemill.state.internal.tools.CheckpointView;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SavedCheckpointTest {
    @TempDir
    Path directory;

    record Page(String path) {}

    @Test
    void allTasksAndActionsShareOneDownloadWhichCloseDeletes() throws Exception {
        Path spill = directory.resolve("reader");
        try (SimulatedDisk disk = new SimulatedDisk();
                Tidemill mill = Tidemill.create(
                        Map.of("tidemill.master", "local[4]", "tidemill.spill.directory", spill.toString()))) {
            try (Owner owner = new Owner(
                    disk.root(),
                    StateTypes.defaults(),
                    "checkpoint.snapshotBytes",
                    "1",
                    "state.directory",
                    directory.toString())) {
                owner.batch(Owner.counting(IntStream.range(0, 300).boxed().toList()));
            }
            try (SavedCheckpoint saved = SavedCheckpoint.open(disk.root().uri())) {
                assertThat(saved.state(mill, Owner.STATE).count()).isEqualTo(300);
                assertThat(databasesIn(spill)).isOne();
                for (FileStatus file : disk.list(disk.root().resolve("snapshots"))) {
                    disk.delete(file.location());
                }
                assertThat(saved.state(mill, Owner.STATE).count()).isEqualTo(300);
            }
            assertThat(databasesIn(spill)).isZero();
        }
    }

    private static long databasesIn(Path directory) throws IOException {
        try (Stream<Path> files = Files.walk(directory)) {
            return files.filter(file -> file.endsWith("CURRENT")).count();
        }
    }

    @Test
    void aStateIsReadAsOfOneBatchWhileItsStreamRunsAndPrunes() throws Exception {
        List<Page> pages =
                IntStream.range(0, 300).mapToObj(page -> new Page("/" + page)).toList();
        try (Tidemill mill = Tidemill.local(2);
                Owner owner =
                        new Owner(directory, "checkpoint.snapshotBytes", "1", "checkpoint.retainedBatches", "1")) {
            owner.batch(Owner.counting(pages));
            owner.batch((state, owns) -> pages.stream().filter(owns).forEach(page -> {
                state.values(0).put(page, 2L, 99);
                state.timers(0).set(page, 5);
            }));
            try (SavedCheckpoint saved = SavedCheckpoint.open(directory)) {
                PairRDD<Page, Long> views = saved.state(mill, Owner.STATE);
                assertThat(views.toString()).contains("state at SavedCheckpointTest.java");
                for (int batch = 0; batch < 8; batch++) {
                    owner.batch(Owner.counting(pages));
                }
                assertThat(List.of(saved.batchId(), saved.batchTime(), saved.stateNames()))
                        .containsExactly(2L, Instant.ofEpochSecond(2), List.of(Owner.STATE));
                assertThat(views.collectAsMap())
                        .isEqualTo(pages.stream().collect(Collectors.toMap(page -> page, page -> 2L)));
                assertThatThrownBy(() -> saved.state(mill, "views")).hasMessageContainingAll("'views'", Owner.STATE);
            }
            owner.batch(Owner.counting(pages));
            owner.checkpoint.awaitSnapshotThread();
            try (CheckpointView view = CheckpointView.open(Location.of(directory))) {
                assertThat(view.oldestBatch()).isGreaterThan(2);
            }
        }
    }
}
