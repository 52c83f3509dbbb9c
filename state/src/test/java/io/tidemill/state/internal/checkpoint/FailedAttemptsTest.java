package io.tidemill.state.internal.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.keyed.StateChanges;
import io.tidemill.state.internal.tools.CheckpointVerification;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FailedAttemptsTest {
    @TempDir
    Path directory;

    @Test
    void onlyWhatIsLoggedOrStillToCommitOutlivesAFailedStep() throws Exception {
        try (Owner owner = Ledger.open(Location.of(directory))) {
            Ledger.runTo(owner, 2);
            owner.plan();
            List<StateChanges> good = largeAttempt(owner, "good");
            owner.checkpoint.stage("sink", List.of(stagePart(owner)));
            Set<String> needed = dataFiles(directory);
            largeAttempt(owner, "failed");
            stagePart(owner);
            assertThat(dataFiles(directory)).hasSize(needed.size() + 2);

            owner.checkpoint.deleteFailedAttempts(good, List.of());

            assertThat(dataFiles(directory)).isEqualTo(needed);
            owner.commit(good);
        }
        assertThat(CheckpointVerification.of(Location.of(directory)).problems()).isEmpty();
    }

    @Test
    void aStreamThatStopsInABatchKeepsItsCommitsAndDropsThatBatchsChanges() throws Exception {
        Set<String> committed;
        try (Owner owner = new Owner(directory)) {
            owner.plan();
            owner.tasks = 128;
            owner.commit(largeAttempt(owner, "committed"));
            committed = dataFiles(directory);
            owner.plan();
            largeAttempt(owner, "in vain");
        }
        assertThat(dataFiles(directory)).isNotEmpty().isEqualTo(committed);
    }

    @Test
    void aPartThatCannotBeFinishedIsDeletedAtOnce() throws Exception {
        try (Owner owner = new Owner(directory)) {
            owner.plan();
            assertThatThrownBy(() -> owner.checkpoint
                            .stagingArea()
                            .write(owner.resources, List.of("fit", new Thread()).iterator()))
                    .hasMessageContaining("Thread");
            assertThat(dataFiles(directory)).isEmpty();
        }
    }

    @Test
    void beingKilledInOneBatchAgainAndAgainDoesNotGrowTheCheckpointOrHarmItsHistory() throws Exception {
        Path current = directory.resolve("0");
        try (Owner owner = Ledger.open(Location.of(current))) {
            Ledger.runTo(owner, 7);
        }
        int[] files = new int[8];
        for (int start = 1; start < files.length; start++) {
            try (Owner owner = Ledger.open(Location.of(current))) {
                owner.plan();
                largeAttempt(owner, "in vain");
                stagePart(owner);
                files[start] = Trees.read(current).size();
                // What a kill would leave at this moment.
                current = Trees.write(Trees.read(current), directory.resolve(Integer.toString(start)));
            }
        }

        assertThat(files[7]).isEqualTo(files[4]);
        assertThat(CheckpointVerification.of(Location.of(current)).problems()).isEmpty();
        try (Owner owner = Ledger.open(Location.of(current))) {
            Ledger.runTo(owner, 9);
            Ledger.assertConsistent(owner);
        }
    }

    @Test
    void beingKilledDuringEachSnapshotLeavesNoMoreThanTheLastRunsFiles() throws Exception {
        Path current = directory.resolve("0");
        for (int start = 1; start <= 4; start++) {
            try (Owner owner = new Owner(current, "checkpoint.snapshotBytes", "300k")) {
                owner.checkpoint.awaitSnapshotThread();
                assertThat(Trees.read(current).keySet()).noneMatch(name -> name.startsWith("snapshots/"));
                owner.put("key", "x".repeat(start == 1 ? 310_000 : 10) + start);
                owner.checkpoint.awaitSnapshotThread();
                assertThat(current.resolve("local").toFile().list()).hasSize(1);
                assertThat(current.resolve("snapshots")).isNotEmptyDirectory();
                // What a kill would leave before the snapshot is logged.
                current = Trees.write(Trees.read(current), directory.resolve(Integer.toString(start)));
            }
        }
        try (Owner owner = new Owner(current)) {
            assertThat(owner.contents()).isEqualTo(Map.of("key", "x".repeat(10) + 4));
        }
        assertThat(current.resolve("local")).isEmptyDirectory();
    }

    private static List<StateChanges> largeAttempt(Owner owner, String value) throws Exception {
        return owner.attempt((state, owns) -> {
            if (owns.test("large")) {
                state.values(0).put("large", value + "x".repeat(140_000));
            }
        });
    }

    private static DataFileRef stagePart(Owner owner) {
        return owner.checkpoint
                .stagingArea()
                .write(owner.resources, List.of("record").iterator());
    }

    private static Set<String> dataFiles(Path checkpoint) throws IOException {
        try (Stream<Path> tree = Files.walk(checkpoint)) {
            return tree.filter(file -> file.getParent().endsWith("changes")
                            || file.getParent().endsWith("staged"))
                    .map(Path::toString)
                    .collect(Collectors.toSet());
        }
    }
}
