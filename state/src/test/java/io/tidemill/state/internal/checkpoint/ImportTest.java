package io.tidemill.state.internal.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.StateTypes;
import io.tidemill.state.internal.tools.CheckpointRepair;
import io.tidemill.state.internal.tools.CheckpointVerification;
import io.tidemill.state.internal.tools.CheckpointView;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A stream that starts on the format 1 sample of {@link SampleHistory}. */
class ImportTest {
    private static final String[] PRUNE_SOON = {"checkpoint.snapshotBytes", "1", "checkpoint.retainedBatches", "1"};

    @TempDir
    Path scratch;

    private Location sample() throws Exception {
        return Location.of(Trees.write(SampleHistory.stored(1), scratch.resolve("checkpoint")));
    }

    private void resume(Location directory, long lastBatch, String... settings) throws Exception {
        try (Owner owner = new Owner(directory, StateTypes.defaults(), settings)) {
            SampleHistory.assertConsistent(owner);
            SampleHistory.runTo(owner, lastBatch);
            SampleHistory.assertConsistent(owner);
        }
    }

    private static boolean isImported(Location directory) {
        try (CheckpointView view = CheckpointView.open(directory)) {
            return !view.awaitsImport();
        }
    }

    private static List<String> layerFiles() throws Exception {
        return SampleHistory.stored(1).keySet().stream()
                .filter(name -> name.startsWith("snapshots"))
                .toList();
    }

    @Test
    void theFirstRunImportsWithoutTouchingTheOldDataAndRetentionLaterDeletesTheLayers() throws Exception {
        Location directory = sample();
        try (Owner owner = new Owner(directory, StateTypes.defaults())) {
            assertThat(owner.checkpoint.staged()).containsOnlyKeys("sink");
            assertThat(owner.checkpoint.nextBatch()).isEqualTo(SampleHistory.LAST_BATCH + 1);
            SampleHistory.assertConsistent(owner);
            owner.checkpoint.awaitSnapshotThread();
        }
        assertThat(isImported(directory)).isTrue();
        Map<String, ByteBuffer> files = Trees.read(scratch.resolve("checkpoint"));
        Map<String, ByteBuffer> before = SampleHistory.stored(1);
        before.remove("tidemill-checkpoint"); // It takes the new format at once, to turn the first release away.
        before.forEach((name, bytes) -> assertThat(files.get(name)).as(name).isEqualTo(bytes));

        resume(directory, 9, PRUNE_SOON);
        assertThat(Trees.read(scratch.resolve("checkpoint")).keySet()).doesNotContainAnyElementsOf(layerFiles());
        assertThat(CheckpointVerification.of(directory).problems()).isEmpty();
    }

    @Test
    void aRewindAcrossTheImportReturnsToTheLayersWhichAreImportedAgain() throws Exception {
        Location directory = sample();
        resume(directory, 7);
        for (long batch : new long[] {4, 2}) {
            assertThat(isImported(directory)).isTrue();
            try (CheckpointRepair rewind = CheckpointRepair.rewind(directory, batch)) {
                rewind.apply();
            }
            assertThat(isImported(directory)).isFalse();
            resume(directory, 7);
        }
        assertThat(isImported(directory)).isTrue();
        assertThat(CheckpointVerification.of(directory).problems()).isEmpty();
    }

    @Test
    void aStreamThatStoppedRightAfterASnapshotIsImported() throws Exception {
        Location directory = sample();
        try (CheckpointRepair rewind = CheckpointRepair.rewind(directory, SampleHistory.LAST_SNAPSHOT)) {
            rewind.apply();
        }
        try (Owner owner = new Owner(directory, StateTypes.defaults())) {
            owner.checkpoint.awaitSnapshotThread();
        }
        assertThat(isImported(directory)).isTrue();
        resume(directory, 4);
    }

    @Test
    @Tag("slow")
    void aPowerLossAtAnyOperationOfTheImportLosesNothing() throws Exception {
        Map<String, ByteBuffer> sample = SampleHistory.stored(1);
        int beforeTheSwitch = 0;
        int afterTheSwitch = 0;
        for (int operation = 0; ; operation++) {
            try (SimulatedDisk disk = new SimulatedDisk()) {
                Trees.write(sample, disk.root());
                if (!failsWithin(disk, operation)) {
                    break;
                }
                disk.losePower(new Random(new SplittableRandom(operation).nextLong()));
                disk.failAfter(Integer.MAX_VALUE);
                if (isImported(disk.root())) {
                    afterTheSwitch++;
                } else {
                    beforeTheSwitch++;
                    for (String name : layerFiles()) {
                        assertThat(read(disk, name)).as(name).isEqualTo(sample.get(name));
                    }
                }
                resume(disk.root(), 0, "state.directory", scratch.toString());
            }
        }
        assertThat(List.of(beforeTheSwitch, afterTheSwitch)).allMatch(crashes -> crashes > 0);
    }

    /** Goes through the import and the unfinished batch. */
    private boolean failsWithin(SimulatedDisk disk, int operations) throws Exception {
        disk.failAfter(operations);
        try (Owner owner = new Owner(disk.root(), StateTypes.defaults(), "state.directory", scratch.toString())) {
            SampleHistory.runTo(owner, SampleHistory.LAST_BATCH + 1);
        } catch (CheckpointException failure) {
            if (!disk.hasFailed()) {
                throw failure;
            }
        }
        return disk.hasFailed();
    }

    private static ByteBuffer read(SimulatedDisk disk, String name) throws IOException {
        try (InputStream in = disk.read(disk.root().resolve(name), 0)) {
            return ByteBuffer.wrap(in.readAllBytes());
        }
    }
}
