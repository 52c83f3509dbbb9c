package io.tidemill.state.internal.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.attempt.VersionHandle;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.StateChanges;
import io.tidemill.state.internal.keyed.ValueTable;
import io.tidemill.state.internal.log.ManifestEdit;
import io.tidemill.state.internal.store.WorkerStore;
import io.tidemill.testkit.Await;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CheckpointTest {
    @TempDir
    Path directory;

    @Test
    void parallelismCanChangeBetweenRuns() throws Exception {
        List<Integer> keys = IntStream.range(0, 100).boxed().toList();
        for (int tasks : new int[] {4, 7, 2, 200}) {
            try (Owner owner = new Owner(directory)) {
                owner.tasks = tasks;
                owner.batch(Owner.counting(keys));
            }
        }
        try (Owner owner = new Owner(directory)) {
            assertThat(owner.contents()).isEqualTo(keys.stream().collect(Collectors.toMap(key -> key, key -> 4L)));
        }
    }

    @Test
    void theNumberOfKeyGroupsCannotChangeBetweenRuns() throws Exception {
        new Owner(directory, "state.keyGroups", "8").close();
        assertThatThrownBy(() -> new Owner(directory, "state.keyGroups", "16"))
                .hasMessageContainingAll("8 key groups", "tidemill.state.keyGroups");
        try (Owner owner = new Owner(directory)) {
            assertThat(owner.handle().run().keyGroups().count()).isEqualTo(8);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"64m", "0"})
    void keysAreTheSameExactlyWhenTheyAreEqual(String cache) throws Exception {
        try (Owner owner = new Owner(directory, "state.cacheMemory", cache)) {
            owner.count(null, 0.0, -0.0, Double.NaN, "", "\ud800", "\ud801", 1, 1L, List.of(1, 2));
            owner.count(null, Double.longBitsToDouble(0x7ff8000000000123L), new ArrayList<>(List.of(1, 2)));
            assertThat(owner.contents())
                    .hasSize(10)
                    .containsEntry(null, 2L)
                    .containsEntry(Double.NaN, 2L)
                    .containsEntry(-0.0, 1L)
                    .containsEntry(List.of(1, 2), 2L);
        }
    }

    @Test
    void anAttemptThatDidNotCommitLeavesNoTraceHereOrAfterARestart() throws Exception {
        try (Owner owner = new Owner(directory, "state.cacheMemory", "0")) {
            owner.count("k");
            owner.plan();
            owner.attempt(Owner.counting(List.of("k")));
            owner.attempt(Owner.counting(List.of("k")));
            assertThat(owner.checkpoint.lookup(Owner.STATE, "k")).hasValue(1L);
        }
        try (Owner owner = new Owner(directory)) {
            owner.count("k");
            assertThat(owner.contents()).isEqualTo(Map.of("k", 2L));
        }
    }

    @Test
    void ofTwoAttemptsWithFilesOfEqualLengthTheCommittedOneCounts() throws Exception {
        try (Owner owner = new Owner(directory)) {
            owner.tasks = 1;
            owner.plan();
            List<List<StateChanges>> attempts = new ArrayList<>();
            for (String letter : List.of("a", "b", "c")) {
                attempts.add(owner.attempt((state, owns) -> state.values(0).put("k", letter.repeat(2 << 20))));
            }
            owner.commit(attempts.get(1));
            assertThat(Trees.read(directory.resolve("changes"))).hasSize(3);
            assertThat(((String) owner.contents().get("k")).charAt(0)).isEqualTo('b');
        }
        try (Owner owner = new Owner(directory)) {
            assertThat(((String) owner.contents().get("k")).charAt(0)).isEqualTo('b');
        }
    }

    @Test
    void handlesAndChangesTravelBetweenMachines() throws Exception {
        try (Owner owner = new Owner(directory);
                WorkerResources executor = new WorkerResources()) {
            owner.count(OwnershipTest.Colour.RED);
            owner.plan();
            assertThat(shipped(owner.handle().partitioner(5)))
                    .isEqualTo(owner.handle().partitioner(5));
            owner.commit(shipped(owner.attempt(
                    shipped(owner.handle()),
                    task -> executor,
                    Owner.counting(List.of(OwnershipTest.Colour.values())))));
            assertThat(owner.contents())
                    .isEqualTo(Map.of(OwnershipTest.Colour.RED, 2L, OwnershipTest.Colour.GREEN, 1L));
        }
    }

    @SuppressWarnings("unchecked")
    private static <T> T shipped(T value) throws Exception {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
            out.writeObject(value);
        }
        return (T) new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
    }

    @Test
    void aHandleKeptFromAnEarlierBatchReadsThatBatchWhileItIsRetained() throws Exception {
        try (Owner owner = new Owner(directory, "checkpoint.snapshotBytes", "1", "checkpoint.retainedBatches", "1")) {
            owner.count("a");
            VersionHandle earlier = owner.handle();
            owner.count("a", "b");
            assertThat(owner.contents()).isEqualTo(Map.of("a", 2L, "b", 1L));
            assertThat(owner.contents(earlier)).isEqualTo(Map.of("a", 1L));
            for (int batch = 0; batch < 4; batch++) {
                owner.count("a");
            }
            owner.checkpoint.awaitSnapshotThread();
            assertThatThrownBy(() -> owner.contents(earlier))
                    .hasMessageContainingAll("as of batch 1", "retainedBatches");
        }
    }

    @Test
    void aStateManyTimesItsCacheStaysWithinItAndComesBack() throws Exception {
        String[] settings = {"state.cacheMemory", "256k", "state.keyGroups", "4"};
        for (long run = 1; run <= 2; run++) {
            try (Owner owner = new Owner(directory, settings)) {
                for (int from = 0; from < 60_000; from += 5000) {
                    owner.batch(Owner.counting(
                            IntStream.range(from, from + 5000).boxed().toList()));
                    assertThat(WorkerStore.of(
                                            owner.resources,
                                            owner.handle().run().settings())
                                    .cachedBytes())
                            .isLessThanOrEqualTo(256 << 10);
                }
                assertThat(owner.handle().entries()).isEqualTo(60_000);
                assertThat(Set.copyOf(owner.contents().values())).containsExactly(run);
            }
        }
    }

    @Test
    void lookupsFromAnotherThreadSeeCommittedBatchesInOrderUntilClose() throws Exception {
        CompletableFuture<Long> lastSeen;
        try (Owner owner = new Owner(directory, "state.cacheMemory", "1k", "checkpoint.snapshotBytes", "4k")) {
            owner.count("k");
            AtomicLong committing = new AtomicLong(1);
            AtomicLong seen = new AtomicLong();
            lastSeen = CompletableFuture.supplyAsync(() -> {
                assertThatThrownBy(() -> {
                            while (true) {
                                long count = (Long) owner.checkpoint
                                        .lookup(Owner.STATE, "k")
                                        .orElseThrow();
                                assertThat(count).isBetween(seen.getAndSet(count), committing.get());
                            }
                        })
                        .hasMessageContaining("The stream has stopped");
                return seen.get();
            });
            for (int batch = 2; batch <= 200; batch++) {
                owner.plan();
                List<StateChanges> changes = owner.attempt(Owner.counting(List.of("k", batch)));
                committing.set(batch);
                owner.commit(changes);
            }
            Await.until("the last batch is seen", () -> seen.get() == 200 || lastSeen.isDone());
            assertThatThrownBy(() -> owner.checkpoint.lookup("count", "k"))
                    .hasMessageContainingAll("'count'", "counts");
        }
        assertThat(lastSeen.get()).isEqualTo(200);
    }

    @Test
    void aTaskThatOutlivesItsStreamFailsInsteadOfTouchingRocksDb() throws Exception {
        KeyedState straggler;
        try (Owner owner = new Owner(directory, "state.cacheMemory", "0")) {
            owner.count("a");
            straggler = owner.handle().open(owner.resources, 0, 1, new Owner.Scope(owner.memory));
        }
        assertThatThrownBy(() -> straggler.values(0).get("a"))
                .isInstanceOf(CheckpointException.class)
                .hasMessageContaining("stopped");
    }

    @Test
    void stagedOutputOutlivesACrashButNotItsCommit() throws Exception {
        List<Object> records =
                new ArrayList<>(Collections.nCopies(20_000, new Pair<>(OwnershipTest.Colour.RED, "text")));
        records.add(null);
        try (Owner owner = new Owner(directory)) {
            owner.plan();
            owner.checkpoint.stage(
                    "sink", List.of(owner.checkpoint.stagingArea().write(owner.resources, records.iterator())));
        }
        new Owner(directory).close();
        try (Owner owner = new Owner(directory)) {
            try (Stream<Object> read = owner.checkpoint
                    .stagingArea()
                    .read(owner.resources, owner.checkpoint.staged().get("sink").get(0))) {
                assertThat(read.toList().equals(records)).isTrue();
            }
            owner.count();
            assertThat(owner.checkpoint.staged()).isEmpty();
            assertThat(directory.resolve("staged")).isEmptyDirectory();
        }
    }

    @Test
    void aRenamedStateKeepsItsEntriesAndADroppedOneDoesNot() throws Exception {
        try (Owner owner = new Owner(directory)) {
            owner.count("a");
            owner.checkpoint.edit(new ManifestEdit()
                    .renameState(Owner.STATE, "old")
                    .declareState(Owner.STATE, "test")
                    .renameTable("source", "moved"));
            owner.count("b");
        }
        try (Owner owner = new Owner(directory)) {
            assertThat(owner.checkpoint.lookup("old", "a")).hasValue(1L);
            assertThat(owner.checkpoint.progress()).containsEntry("moved", Map.of("offset", "1"));
            assertThat(owner.contents()).isEqualTo(Map.of("b", 1L));
            owner.checkpoint.edit(new ManifestEdit().dropState(Owner.STATE).declareState(Owner.STATE, "other"));
            assertThat(owner.contents()).isEmpty();
        }
    }

    @Test
    void aLargeProgressTableComesBackWholeFromAManifestThatIsFarSmaller() throws Exception {
        ManifestEdit edit = new ManifestEdit();
        Map<String, String> entries = new HashMap<>();
        for (int number = 0; number < 5000; number++) {
            entries.put("file-" + number, "much alike, ".repeat(15) + number);
        }
        entries.forEach((key, value) -> edit.put("files", key, value));
        try (Owner owner = new Owner(directory)) {
            owner.checkpoint.edit(edit);
        }
        new Owner(directory).close();

        try (Owner owner = new Owner(directory);
                Stream<Path> segments = Files.list(directory.resolve("log"))) {
            assertThat(owner.checkpoint.progress()).containsEntry("files", entries);
            assertThat(Files.size(segments.max(Path::compareTo).orElseThrow())).isLessThan(100_000);
        }
    }

    @Test
    void diskUseAndFilesLevelOffWhileKeysComeAndExpire() throws Exception {
        try (Owner owner =
                new Owner(directory, "checkpoint.snapshotBytes", "100k", "checkpoint.retainedBatches", "5")) {
            WorkerStore store =
                    WorkerStore.of(owner.resources, owner.handle().run().settings());
            store.compactInForeground();
            long[] mostBytes = new long[2];
            for (int index = 0; index < 200; index++) {
                long batch = index;
                owner.batch((state, owns) -> {
                    ValueTable<Long, Long> table = state.values(0);
                    LongStream.range(batch * 500, batch * 500 + 500)
                            .filter(owns::test)
                            .forEach(key -> table.put(key, key, batch + 5));
                    table.poll(batch, expired -> table.remove(expired.key()));
                });
                owner.checkpoint.awaitSnapshotThread();
                mostBytes[index / 100] = Math.max(
                        mostBytes[index / 100],
                        Trees.read(directory).values().stream()
                                .mapToLong(ByteBuffer::remaining)
                                .sum());
            }
            assertThat(owner.handle().entries()).isEqualTo(2500);
            assertThat(mostBytes[1]).isLessThan(mostBytes[0] * 5 / 4);
            assertThat(Trees.read(directory).keySet()).hasSizeLessThan(50);
            assertThat(store.cachedBytes()).isLessThan(1 << 20);
        }
    }

    @Test
    void aStoppedCheckpointCanBeMovedToADirectoryOfAnyName() throws Exception {
        Location before = Location.of(directory).resolve("before");
        try (Owner owner = Ledger.open(before)) {
            Ledger.runTo(owner, 4);
        }
        Location after = Location.of(directory).resolve("after; 100% \u00e9\ud83c\udf0a");
        Storage.of(before).rename(before, after);
        try (Owner owner = Ledger.open(after)) {
            Ledger.runTo(owner, 8);
            Ledger.assertConsistent(owner);
        }
    }

    @Test
    void manyShortRunsDoNotPileUpSegments() throws Exception {
        for (int run = 0; run < 120; run++) {
            try (Owner owner = new Owner(directory)) {
                owner.count("k");
            }
        }
        assertThat(Trees.read(directory.resolve("log"))).hasSizeLessThan(120);
        try (Owner owner = new Owner(directory)) {
            assertThat(owner.handle().version().files().segments()).hasSizeLessThanOrEqualTo(32);
            assertThat(owner.contents()).isEqualTo(Map.of("k", 120L));
        }
    }
}
