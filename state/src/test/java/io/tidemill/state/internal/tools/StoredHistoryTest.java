package io.tidemill.state.internal.tools;

import static io.tidemill.state.internal.checkpoint.SampleHistory.LAST_BATCH;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.StateTypes;
import io.tidemill.state.internal.checkpoint.Owner;
import io.tidemill.state.internal.checkpoint.SampleHistory;
import io.tidemill.state.internal.checkpoint.SimulatedDisk;
import io.tidemill.state.internal.checkpoint.Trees;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.formatone.LayeredSnapshot;
import io.tidemill.state.internal.log.CheckpointLogWriter;
import io.tidemill.state.internal.log.Manifest;
import io.tidemill.state.internal.log.ManifestEdit;
import io.tidemill.state.internal.log.StateSnapshot;
import io.tidemill.state.saved.SavedCheckpoint;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The tools on the stored samples of {@link SampleHistory}. */
class StoredHistoryTest {
    @TempDir
    Path scratch;

    @Retention(RetentionPolicy.RUNTIME)
    @ParameterizedTest(name = "format {0}")
    @ValueSource(ints = {1, 2})
    @interface InEachFormat {}

    private Location write(Map<String, ByteBuffer> files, String name) throws Exception {
        return Location.of(Trees.write(files, scratch.resolve(name)));
    }

    private static void assertExports(Location directory, long batch) {
        try (CheckpointView view = CheckpointView.open(directory)) {
            assertThat(view.lastBatch().id()).isEqualTo(batch);
            for (String state : SampleHistory.STATES) {
                List<String> lines = new ArrayList<>();
                new StateExport(view, state).all(entry -> lines.add(entry.toString()));
                assertThat(lines.stream().sorted().toList())
                        .isEqualTo(List.copyOf(SampleHistory.expected(state, batch)));
            }
        }
    }

    private static void rewind(Location directory, long batch) {
        try (CheckpointRepair rewind = CheckpointRepair.rewind(directory, batch)) {
            rewind.apply();
        }
    }

    private static void assertResumes(Location directory) throws Exception {
        try (Owner owner = new Owner(directory, StateTypes.defaults())) {
            SampleHistory.assertConsistent(owner);
            SampleHistory.runTo(owner, LAST_BATCH + 1);
            SampleHistory.assertConsistent(owner);
        }
    }

    @InEachFormat
    void readersSeeTheLastBatchAndChangeNothing(int format) throws Exception {
        Location directory = write(SampleHistory.stored(format), "checkpoint");
        Set<String> counts = SampleHistory.expected(Owner.STATE, LAST_BATCH);

        assertExports(directory, LAST_BATCH);
        assertThat(CheckpointVerification.of(directory))
                .isEqualTo(new CheckpointVerification(List.of(), true, OptionalLong.of(LAST_BATCH)));
        try (CheckpointView view = CheckpointView.open(directory)) {
            assertThat(view.awaitsImport()).isEqualTo(format == 1);
            assertThat(view.unfinishedBatch()).isPresent();
            List<String> lines = new ArrayList<>();
            new StateExport(view, Owner.STATE).ofKey("key-7", String::valueOf, entry -> lines.add(entry.toString()));
            assertThat(lines).singleElement().isIn(counts).asString().startsWith("{key=key-7,");
        }
        try (Tidemill mill = Tidemill.local(2);
                SavedCheckpoint saved = SavedCheckpoint.open(directory.uri())) {
            assertThat(saved.state(mill, Owner.STATE)
                            .map(pair -> "{key=" + pair.first() + ", value=" + pair.second() + "}")
                            .collect())
                    .hasSameSizeAs(counts)
                    .matches(found -> Set.copyOf(found)
                            .equals(counts.stream()
                                    .map(line -> line.replace("time=1, ", ""))
                                    .collect(toSet())));
        }
        assertThat(Trees.read(scratch.resolve("checkpoint"))).isEqualTo(SampleHistory.stored(format));
        assertResumes(directory);
    }

    @InEachFormat
    void aCopyTravelsThroughAnotherStorageAndOutlivesDamageToItsOriginal(int format) throws Exception {
        Location original = write(SampleHistory.stored(format), "checkpoint");
        Path local = scratch.resolve("local copy");
        try (SimulatedDisk disk = new SimulatedDisk()) {
            CheckpointBackup.copy(original, disk.root());
            assertExports(disk.root(), LAST_BATCH);
            CheckpointBackup.copy(disk.root(), Location.of(scratch.resolve("back")));
        }
        CheckpointBackup.copy(original, Location.of(local));
        for (String name : SampleHistory.stored(format).keySet()) {
            Files.write(
                    scratch.resolve("checkpoint").resolve(name), new byte[1]); // In place, as a hard link would see.
        }

        assertExports(Location.of(local), LAST_BATCH);
        assertResumes(Location.of(scratch.resolve("back")));
    }

    @InEachFormat
    void everyRetainedBatchCanBeReturnedTo(int format) throws Exception {
        Location directory = write(SampleHistory.stored(format), "checkpoint");
        for (long batch = LAST_BATCH; batch >= 1; batch--) {
            rewind(directory, batch);
            assertExports(directory, batch);
        }
    }

    @Test
    void aSnapshotServesNoBatchBeforeItWasComplete() throws Exception {
        Location location = write(SampleHistory.stored(2), "checkpoint");
        CheckpointDirectory directory = CheckpointView.existing(location);
        Manifest manifest = CheckpointView.recover(directory);
        StateSnapshot first = manifest.snapshots().get(1);
        // It began after batch 1, and has taken in all of batches 2 and 3.
        StateSnapshot slow = new StateSnapshot(1, 3, manifest.latestSnapshot().shards(), LayeredSnapshot.NONE);

        manifest.retain(List.of(first, slow));
        CheckpointLogWriter.overrule(directory, manifest).close();
        assertExports(location, LAST_BATCH);
        rewind(location, 2);
        assertExports(location, 2);

        manifest.retain(List.of(slow));
        CheckpointLogWriter.overrule(directory, manifest).close();
        try (CheckpointView view = CheckpointView.open(location)) {
            assertThat(view.oldestBatch()).isEqualTo(3);
        }
        assertThatThrownBy(() -> rewind(location, 2)).hasMessageContaining("from 3 to 5");
    }

    @InEachFormat
    void aChangedByteInAnySnapshotFileIsNamedWithABatchThatCanBeRestored(int format) throws Exception {
        Map<String, ByteBuffer> sample = SampleHistory.stored(format);
        int refusals = 0;
        for (String name : sample.keySet()) {
            if (name.startsWith("snapshots")) {
                byte[] bytes = Trees.bytes(sample.get(name));
                bytes[bytes.length / 2] ^= 1;
                Map<String, ByteBuffer> files = new TreeMap<>(sample);
                files.put(name, ByteBuffer.wrap(bytes));
                Location damaged = write(files, name.replace('/', '-'));

                CheckpointVerification result = CheckpointVerification.of(damaged);
                assertThat(result.problems()).singleElement().asString().contains(name, "is damaged");
                if (!result.startable()) {
                    assertThatThrownBy(() -> CheckpointBackup.copy(damaged, Location.of(scratch.resolve(name))))
                            .hasMessageContaining(damaged.resolve(name) + " is damaged");
                    rewind(damaged, result.lastSoundBatch().orElseThrow());
                    assertExports(damaged, LAST_BATCH);
                    refusals++;
                }
            }
        }
        assertThat(refusals).isPositive();
    }

    @InEachFormat
    void aDroppedStateStartsEmptyAndTheOthersStay(int format) throws Exception {
        Location directory = write(SampleHistory.stored(format), "checkpoint");
        try (CheckpointRepair drop = CheckpointRepair.drop(directory, "panes")) {
            drop.apply();
        }
        try (Owner owner = new Owner(directory, StateTypes.defaults())) {
            owner.checkpoint.edit(new ManifestEdit().declareState("panes", "test"));
            owner.checkpoint.awaitSnapshotThread();
        }
        try (CheckpointView view = CheckpointView.open(directory)) {
            assertThat(new StateExport(view, "panes").all(entry -> {})).isZero();
            assertThat(new StateExport(view, Owner.STATE).all(entry -> {}))
                    .isEqualTo(SampleHistory.expected(Owner.STATE, LAST_BATCH).size());
        }
        rewind(directory, LAST_BATCH - 1);
        assertExports(directory, LAST_BATCH - 1);
    }
}
