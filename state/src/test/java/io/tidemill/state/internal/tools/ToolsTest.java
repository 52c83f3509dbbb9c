package io.tidemill.state.internal.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.journal.internal.FrameReader;
import io.tidemill.journal.internal.Journal;
import io.tidemill.journal.internal.JournalWriter;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.StateTypes;
import io.tidemill.state.internal.checkpoint.Ledger;
import io.tidemill.state.internal.checkpoint.Owner;
import io.tidemill.state.internal.checkpoint.SimulatedDisk;
import io.tidemill.state.internal.checkpoint.Trees;
import io.tidemill.state.internal.log.BatchPlan;
import io.tidemill.state.internal.log.ManifestEdit;
import io.tidemill.state.internal.log.StateCatalog;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ToolsTest {
    @TempDir
    Path scratch;

    enum Plan {
        FREE
    }

    record User(String name, Plan plan) {}

    private Location directory() {
        return Location.of(scratch.resolve("a checkpoint"));
    }

    private String runTo(long batch) throws Exception {
        try (Owner owner = Ledger.open(directory())) {
            Ledger.runTo(owner, batch);
            Ledger.assertConsistent(owner);
            return owner.checkpoint.streamId();
        }
    }

    private List<String> export(String key) {
        List<String> lines = new ArrayList<>();
        try (CheckpointView view = CheckpointView.open(directory())) {
            StateExport export = new StateExport(view, Owner.STATE);
            Consumer<Map<String, Object>> print = entry -> lines.add(entry.toString());
            assertThat(key == null ? export.all(print) : export.ofKey(key, String::valueOf, print))
                    .isEqualTo(lines.size());
        }
        return lines;
    }

    @Test
    void aViewShowsBatchesPositionsAndSizes() throws Exception {
        runTo(3);
        try (Owner owner = Ledger.open(directory())) {
            owner.plan();
        }
        String streamId = runTo(5);
        try (CheckpointView view = CheckpointView.open(directory())) {
            assertThat(view.manifest().streamId()).isEqualTo(streamId);
            assertThat(view.recentBatches(3))
                    .extracting(CheckpointView.Batch::id)
                    .containsExactly(3L, 4L, 5L);
            assertThat(view.manifest().progress().view()).isEqualTo(Map.of("source", Map.of("offset", "5")));
            assertThat(view.manifest().catalog().get(Owner.STATE).summary().entries())
                    .isEqualTo(4);
            assertThat(view.diskBytes()).isGreaterThan(140_000);
        }
        assertThat(CheckpointVerification.of(directory()))
                .isEqualTo(new CheckpointVerification(List.of(), true, OptionalLong.of(5)));
    }

    @Test
    void aViewListsAsManyLoggedBatchesAsItIsAskedForAcrossIdleOnes() throws Exception {
        for (long id : new long[] {1, 2, 50, 900}) {
            try (Owner owner = new Owner(directory(), StateTypes.defaults())) {
                owner.checkpoint.logPlan(new BatchPlan(id, id * 1000, Map.of()));
                owner.commit(List.of());
            }
        }
        try (CheckpointView view = CheckpointView.open(directory())) {
            assertThat(view.recentBatches(3))
                    .extracting(CheckpointView.Batch::id)
                    .containsExactly(2L, 50L, 900L);
            assertThat(view.recentBatches(0)).isEmpty();
        }
    }

    @Test
    void exportNeedsNoClassesAndKeepsTextAsText() throws Exception {
        try (Owner owner = new Owner(
                directory(),
                StateTypes.defaults().renamed("no.such.User", User.class).renamed("no.such.Plan", Plan.class))) {
            owner.tasks = 1;
            owner.batch((state, owns) -> {
                state.values(0)
                        .put(
                                new User("a\"\\\n\u001b😀\ud800", Plan.FREE),
                                new Pair<>(Map.of(1, Double.NaN), new long[] {1, 2}));
                state.values(0).put(42L, Map.of("letters", new char[] {'a'}), 9);
                state.slots(1).put(42L, -3, Instant.EPOCH);
                state.timers(0).set(null, 7);
            });
        }
        String user = "{name=a\"\\\n\u001b😀\ud800, plan=FREE}";
        String userLine = "{key=" + user + ", value=[[[1, NaN]], [1, 2]]}";
        String valueLine = "{key=42, time=9, value={letters=[a]}}";
        String slotLine = "{table=slots.1, key=42, slot=-3, value=1970-01-01T00:00:00Z}";
        assertThat(export(null))
                .containsExactlyInAnyOrder(userLine, valueLine, slotLine, "{table=timers.0, time=7, key=null}");
        assertThat(export("42")).containsExactly(valueLine, slotLine);
        assertThat(export(user)).containsExactly(userLine);
    }

    @Test
    void aTextKeyIsFoundOnlyIfItIsThere() throws Exception {
        runTo(3);
        assertThat(export("all")).containsExactly("{key=all, value=3}");
        assertThat(export("batch-1")).isEmpty();
    }

    @Test
    void aNumberIsFoundAmongNumbersAndTextIsNot() throws Exception {
        try (Owner owner = new Owner(directory(), StateTypes.defaults())) {
            owner.count(7L, -300L, 1L << 40);
        }
        for (String key : List.of("7", "-300", "1099511627776")) {
            assertThat(export(key)).containsExactly("{key=" + key + ", value=1}");
        }
        assertThat(export("seven")).isEmpty();
    }

    @Test
    void aRewoundJobTakesANewIdAndReachesTheSameTotals() throws Exception {
        Set<String> streamIds = new HashSet<>(Set.of(runTo(12)));
        for (long batch : new long[] {12, 11, 10, 11}) {
            try (CheckpointRepair rewind = CheckpointRepair.rewind(directory(), batch)) {
                assertThat(rewind.description()).contains("batch " + batch, "second time");
                rewind.apply();
            }
            assertThat(streamIds.add(runTo(batch))).isTrue();
            assertThat(export("all")).containsExactly("{key=all, value=" + batch + "}");
            runTo(12);
        }
        runTo(20);
        assertThat(CheckpointVerification.of(directory()).problems()).isEmpty();
        assertThatThrownBy(() -> CheckpointRepair.rewind(directory(), 1))
                .hasMessageContainingAll("cannot return to batch 1", "to 20");
    }

    @Test
    void anAlterationChangesNothingUntilAppliedAndRefusesACheckpointInUse() throws Exception {
        try (Owner owner = Ledger.open(directory())) {
            Ledger.runTo(owner, 2);
            assertThatThrownBy(() -> CheckpointRepair.rewind(directory(), 1)).hasMessageContaining("in use");
            assertThatThrownBy(() -> CheckpointRepair.drop(directory(), Owner.STATE))
                    .hasMessageContaining("in use");
            owner.checkpoint.edit(new ManifestEdit().put(StateCatalog.tableOf(Owner.STATE), "watermark", "5"));
        }
        Map<String, ByteBuffer> before = Trees.read(scratch);
        try (CheckpointRepair drop = CheckpointRepair.drop(directory(), Owner.STATE)) {
            assertThat(drop.description()).contains("'counts'", "4 entries");
            assertThat(Trees.read(scratch)).isEqualTo(before);
            drop.apply();
        }
        try (Owner owner = Ledger.open(directory())) {
            assertThat(owner.contents()).isEmpty();
            assertThat(owner.checkpoint.progress()).containsOnlyKeys("source");
        }
    }

    @Test
    void aCopyOfARunningCheckpointRestoresUnderANewIdEachTime() throws Exception {
        Path backup = scratch.resolve("backup");
        Set<String> streamIds = new HashSet<>();
        try (Owner owner = Ledger.open(directory())) {
            streamIds.add(owner.checkpoint.streamId());
            Ledger.runTo(owner, 6);
            owner.plan();
            Trees.write(
                    Map.of("socket/1", ByteBuffer.allocate(3)),
                    directory().localPath().orElseThrow().resolve("sources"));
            assertThat(CheckpointBackup.copy(directory(), Location.of(backup))).isEqualTo(6);
            assertThatThrownBy(() -> CheckpointBackup.copy(directory(), Location.of(backup)))
                    .hasMessageContaining("not empty");
            Ledger.runTo(owner, 12);
        }
        assertThat(backup.resolve("sources/socket/1")).hasSize(3);
        for (String restored : List.of("once", "twice")) {
            try (Owner owner = Ledger.open(Location.of(Trees.write(Trees.read(backup), scratch.resolve(restored))))) {
                assertThat(streamIds.add(owner.checkpoint.streamId())).isTrue();
                assertThat(owner.checkpoint.lastBatch()).isEqualTo(6);
                assertThat(owner.checkpoint.pendingPlan()).isEmpty();
                Ledger.runTo(owner, 9);
                Ledger.assertConsistent(owner);
            }
        }
    }

    @Test
    void aCopyOfASourcesGrowingJournalDoesNotReadAsDamaged() throws Exception {
        runTo(1);
        try (SimulatedDisk target = new SimulatedDisk();
                JournalWriter source = Journal.onTemporaryFiles(directory().resolve("sources/socket"))
                        .takeOver(0, () -> {})) {
            SimulatedDisk.Action grow = () -> {
                source.append(new byte[] {1});
                source.sync();
            };
            grow.run();
            target.afterClosingAFile(grow);

            CheckpointBackup.copy(directory(), target.root());

            try (FrameReader entries =
                    Journal.onFiles(target.root().resolve("sources/socket")).scan(1)) {
                int copied = 0;
                while (entries.next() != null) {
                    copied++;
                }
                assertThat(copied).isGreaterThan(1);
            }
        }
    }

    @Test
    void aWrongDirectoryIsRefusedAndLeftAlone() {
        assertThatThrownBy(() -> CheckpointView.open(Location.of(scratch)))
                .hasMessageContaining("There is no checkpoint in " + scratch);
        assertThatThrownBy(() -> CheckpointRepair.rewind(directory(), 0))
                .hasMessageContaining("There is no checkpoint");
        assertThat(scratch).isEmptyDirectory();
    }
}
