package io.tidemill.state.internal.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.StateTypes;
import io.tidemill.state.internal.keyed.StateChanges;
import io.tidemill.state.internal.log.BatchPlan;
import io.tidemill.state.internal.tools.CheckpointRepair;
import io.tidemill.state.internal.tools.CheckpointVerification;
import io.tidemill.testkit.ChildJvm;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OwnershipTest {
    @TempDir
    Path directory;

    enum Colour {
        RED,
        GREEN
    }

    record Painted(Colour colour, String name) {}

    /** Counts keys whose hash codes differ from one JVM to the next, with all state in RocksDB, and waits to be killed. */
    public static final class Holder {
        private Holder() {}

        public static void main(String[] arguments) throws Exception {
            Owner owner = new Owner(Path.of(arguments[0]), "state.cacheMemory", "0");
            owner.count(Colour.RED, new Painted(Colour.GREEN, "door"));
            owner.plan();
            owner.attempt(Owner.counting(List.of(Colour.RED)));
            System.out.println("holding");
            new CountDownLatch(1).await();
        }
    }

    @Test
    void aSecondOwnerInThisJvmIsRefusedByAnyPath() throws Exception {
        try (Owner first = new Owner(directory)) {
            assertThatThrownBy(() -> new Owner(directory.resolve("log/.."))).hasMessageContaining("is in use");
            first.count("a");
        }
        try (Owner second = new Owner(directory)) {
            assertThat(second.contents()).isEqualTo(Map.of("a", 1L));
        }
    }

    @Test
    void aKilledProcessLeavesNoLockAndItsSuccessorCleansUp(@TempDir Path child) throws Exception {
        try (ChildJvm holder = ChildJvm.start(child, Holder.class, directory.toString())) {
            holder.awaitOutput("holding");
            assertThatThrownBy(() -> new Owner(directory)).hasMessageContaining("is in use");
            holder.kill();
            Path temporary = holder.tempDirectory();
            assertThat(Trees.read(temporary).keySet()).anyMatch(name -> name.contains("librocksdbjni"));

            try (Owner successor =
                    new Owner(directory, "state.cacheMemory", "0", "spill.directory", temporary.toString())) {
                assertThat(successor.checkpoint.pendingPlan())
                        .hasValue(new BatchPlan(2, 2000, Map.of("range", "up to 2")));
                successor.tasks = 7;
                successor.count(Colour.RED, new Painted(Colour.GREEN, "door"));
                assertThat(successor.contents())
                        .isEqualTo(Map.of(Colour.RED, 2L, new Painted(Colour.GREEN, "door"), 2L));
            }
            assertThat(Trees.read(temporary).keySet())
                    .singleElement()
                    .asString()
                    .matches("tidemill-rocksdb-.*librocksdbjni.*");
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 12})
    void withoutLocksAPausedOwnerIsFencedHoweverLongItSlept(int batchesMeanwhile) throws Exception {
        try (SimulatedDisk disk = new SimulatedDisk();
                Owner paused = Ledger.open(disk.root())) {
            Ledger.runTo(paused, 2);
            paused.plan();
            List<StateChanges> late = paused.attempt(Owner.counting(List.of("from the old owner")));
            try (Owner successor = Ledger.open(disk.root())) {
                Ledger.runTo(successor, 2 + batchesMeanwhile);
                assertThatThrownBy(() -> paused.commit(late)).hasMessageContaining("taken over");
                assertThatThrownBy(paused::plan).isInstanceOf(IllegalStateException.class);
            }
            try (Owner third = Ledger.open(disk.root())) {
                assertThat(third.checkpoint.lastBatch()).isEqualTo(2 + batchesMeanwhile);
                Ledger.assertConsistent(third);
            }
        }
    }

    @Test
    void aFencedOwnersSnapshotAndPruningHarmNoSuccessor() throws Exception {
        try (SimulatedDisk disk = new SimulatedDisk();
                Owner paused = Ledger.open(disk.root())) {
            Ledger.runTo(paused, 4);
            try (Owner successor = Ledger.open(disk.root())) {
                Ledger.runTo(successor, 9);

                assertThatThrownBy(paused.checkpoint::shortenTail).hasMessageContaining("taken over");
                paused.checkpoint.close();

                Ledger.runTo(successor, 11);
                Ledger.assertConsistent(successor);
            }
            assertThat(CheckpointVerification.of(disk.root()).problems()).isEmpty();
        }
    }

    @Test
    void anEpochLastsThroughSnapshotsAndRisesWithEachOwnerAlsoAfterARewind() throws Exception {
        try (Owner first = Ledger.open(Location.of(directory))) {
            Ledger.runTo(first, 9);
            assertThat(directory.resolve("snapshots")).isNotEmptyDirectory();
            assertThat(first.checkpoint.epoch()).isEqualTo(1);
        }
        long second;
        try (Owner owner = Ledger.open(Location.of(directory))) {
            second = owner.checkpoint.epoch();
        }
        try (CheckpointRepair rewind = CheckpointRepair.rewind(Location.of(directory), 8)) {
            rewind.apply();
        }
        try (Owner third = Ledger.open(Location.of(directory))) {
            assertThat(second).isStrictlyBetween(1L, third.checkpoint.epoch());
        }
    }

    @Test
    void anOwnerIsFencedThoughItsMachineRemembersTheNextSegmentAsMissing() throws Exception {
        try (SimulatedDisk disk = new SimulatedDisk();
                Owner paused = Ledger.open(disk.root())) {
            paused.plan();
            List<StateChanges> late = paused.attempt(Owner.counting(List.of("from the old owner")));
            Runnable backOnTheOldMachine = disk.cacheLookups();
            Ledger.open(disk.root()).close();

            backOnTheOldMachine.run();

            assertThatThrownBy(() -> paused.commit(late)).hasMessageContaining("taken over");
        }
    }

    @Test
    void withoutLocksAnOwnerThatIsMakingProgressKeepsItsCheckpoint() throws Exception {
        try (SimulatedDisk disk = new SimulatedDisk();
                Owner running = Ledger.open(disk.root());
                WorkerResources resources = new WorkerResources();
                Checkpoint rival = Checkpoint.open(
                        new CheckpointHost(Settings.of(Map.of()), resources, null),
                        disk.root(),
                        StateTypes.defaults())) {
            Ledger.step(running);
            assertThatThrownBy(() -> rival.claim(List.of())).hasMessageContaining("is in use");
            Ledger.step(running);
            Ledger.assertConsistent(running);
        }
    }
}
