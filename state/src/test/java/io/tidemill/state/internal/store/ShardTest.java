package io.tidemill.state.internal.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.attempt.CheckpointSession;
import io.tidemill.state.internal.attempt.VersionHandle;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.checkpoint.Owner;
import io.tidemill.state.internal.files.ShardFiles;
import io.tidemill.state.internal.files.SnapshotFile;
import io.tidemill.state.internal.formatone.LayeredSnapshot;
import io.tidemill.state.internal.keyed.StateChanges;
import io.tidemill.state.internal.log.ManifestEdit;
import io.tidemill.state.internal.log.StateSnapshot;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ShardTest {
    /** With their values, they make a run that is written as a file. */
    private static final int KEYS = 3000;

    @TempDir
    Path home;

    private Owner open(String... settings) {
        List<String> all = new ArrayList<>(List.of("state.keyGroups", "2", "state.cacheMemory", "0"));
        all.addAll(List.of("state.directory", home.resolve("local").toString()));
        all.addAll(List.of(settings));
        Owner owner = new Owner(home.resolve("checkpoint"), all.toArray(String[]::new));
        owner.tasks = 1;
        return owner;
    }

    private static String valueOf(int key, long round) {
        return key + "-".repeat(200) + round;
    }

    private static Map<Object, Object> contentsAfter(long round) {
        return IntStream.range(0, KEYS).boxed().collect(Collectors.toMap(key -> key, key -> valueOf(key, round)));
    }

    /** Checks every key's last value as it writes the next, and leaves the changes in the shard. */
    private static void rewrite(Owner owner, long round) throws Exception {
        owner.batch((state, owns) -> state.<Integer, String>values(0)
                .updateAll(
                        IntStream.range(0, KEYS)
                                .filter(owns::test)
                                .mapToObj(key -> new Pair<>(key, 0))
                                .iterator(),
                        (key, none, cell) -> {
                            assertThat(cell.exists() ? cell.get() : null)
                                    .isEqualTo(round == 1 ? null : valueOf(key, round - 1));
                            cell.set(valueOf(key, round));
                        }));
        owner.attempt((state, owns) -> {});
        owner.checkpoint.awaitSnapshotThread();
    }

    private List<Path> localTables() throws IOException {
        try (Stream<Path> files = Files.walk(home.resolve("local"))) {
            return files.filter(file -> file.toString().endsWith(".sst")).toList();
        }
    }

    private void damageLocalTables() throws IOException {
        assertThat(localTables()).isNotEmpty();
        for (Path table : localTables()) {
            try (RandomAccessFile file = new RandomAccessFile(table.toFile(), "rw")) {
                file.seek(file.length() * 3 / 4);
                file.writeLong(-1);
            }
        }
    }

    private static WorkerStore storeOf(Owner owner) {
        return WorkerStore.of(owner.resources, owner.handle().run().settings());
    }

    private static ShardExport requestOf(Owner owner, List<Integer> dropped) {
        return new ShardExport(
                List.of(owner.handle().version()), dropped, owner.handle().segment());
    }

    private static ShardFiles export(Owner owner, List<Integer> dropped) {
        return owner.handle().run().on(owner.resources).shards().export(0, requestOf(owner, dropped));
    }

    @ParameterizedTest
    @ValueSource(strings = {"1m", "64m"})
    void noBatchFailsWhenTheLocalDirectoryIsCleaned(String snapshotBytes) throws Exception {
        try (Owner owner = open("checkpoint.snapshotBytes", snapshotBytes)) {
            for (int round = 1; round <= 4; round++) {
                rewrite(owner, round);
                Location local = Location.of(home.resolve("local"));
                Storage.of(local).deleteRecursively(local);
            }
            assertThat(owner.contents().equals(contentsAfter(4))).isTrue();
        }
    }

    @Test
    void aDamagedLocalFileIsRebuiltAndNeverPassesForAnAbsentKeyOrTheEndOfAScan() throws Exception {
        try (Owner owner = open()) {
            rewrite(owner, 1);
            damageLocalTables();
            rewrite(owner, 2);
            damageLocalTables();
            assertThat(owner.contents().equals(contentsAfter(2))).isTrue();
        }
    }

    @Test
    void aDamagedLocalFileNeverReachesASnapshot() throws Exception {
        try (Owner owner = open()) {
            rewrite(owner, 1);
            damageLocalTables();
            assertThat(contentsOfAnExport(owner).equals(contentsAfter(1))).isTrue();
        }
    }

    private Map<Object, Object> contentsOfAnExport(Owner owner) {
        ShardFiles saved = export(owner, List.of());
        long batch = owner.checkpoint.lastBatch();
        VersionHandle now = owner.handle();
        StateFiles files = new StateFiles(
                now.run().directory(),
                now.run().keyGroups(),
                now.state().id(),
                batch,
                new StateSnapshot(batch, batch, List.of(saved), LayeredSnapshot.NONE),
                List.of());
        StateVersion version = new StateVersion(now.version().tags(), batch, 0, 0, files);
        VersionHandle restored = new VersionHandle(now.run(), now.state(), version, now.segment(), 0, 0, List.of());
        Map<Object, Object> all = new HashMap<>();
        try (WorkerResources elsewhere = new WorkerResources();
                Owner.Scope scope = new Owner.Scope(owner.memory)) {
            restored.open(elsewhere, 0, 1, scope)
                    .values(0)
                    .scan()
                    .forEachRemaining(entry -> all.put(entry.key(), entry.value()));
        }
        return all;
    }

    @Test
    void aDamagedLocalManifestNeverReachesASnapshot() throws Exception {
        try (Owner owner = open()) {
            rewrite(owner, 1);
            try (Stream<Path> files = Files.walk(home.resolve("local"))) {
                Path manifest = files.filter(file -> file.toString().contains("MANIFEST"))
                        .max(Path::compareTo)
                        .orElseThrow();
                try (RandomAccessFile file = new RandomAccessFile(manifest.toFile(), "rw")) {
                    file.seek(file.length() - 20);
                    file.writeLong(-1);
                }
            }
            assertThat(contentsOfAnExport(owner).equals(contentsAfter(1))).isTrue();
        }
    }

    @Test
    void aTableThatTheCheckpointHasLostIsSavedAgainByTheNextSnapshot() throws Exception {
        snapshotOneRound();
        try (Owner owner = open()) {
            assertThat(owner.checkpoint.lookup(Owner.STATE, 7)).hasValue(valueOf(7, 1));
            for (SnapshotFile file :
                    owner.handle().version().files().snapshot().shardFiles().toList()) {
                Files.delete(home.resolve("checkpoint/snapshots").resolve(file.name()));
            }
            assertThat(contentsOfAnExport(owner).equals(contentsAfter(1))).isTrue();
        }
    }

    @Test
    void aCacheIsRebuiltAfterAReadThatRanOutOfHeap() throws Exception {
        try (Owner owner = open("state.cacheMemory", "4m")) {
            rewrite(owner, 1);
            StateVersion version = owner.handle().version();
            KeyGroupStore group =
                    owner.handle().run().on(owner.resources).shards().reach(version, 0, 1)[0];
            long cached = storeOf(owner).cachedBytes();
            NavigableMap<byte[], byte[]> tooLarge = new TreeMap<>() {
                @Override
                public Set<Map.Entry<byte[], byte[]>> entrySet() {
                    throw new OutOfMemoryError();
                }
            };
            assertThatThrownBy(() -> group.fetchRanges(version.tags()[0], tooLarge, 1))
                    .isInstanceOf(OutOfMemoryError.class);

            assertThat(storeOf(owner).cachedBytes()).isLessThan(cached);
            assertThat(contentsOfAnExport(owner).equals(contentsAfter(1))).isTrue();
            rewrite(owner, 2);
        }
    }

    @Test
    void aLocalDirectoryThatCannotBeMadeAgainIsNamedWithItsSetting() throws Exception {
        try (Owner owner = open()) {
            rewrite(owner, 1);
            Files.move(home.resolve("local"), home.resolve("gone"));
            Files.createFile(home.resolve("local"));
            assertThatThrownBy(() -> rewrite(owner, 2))
                    .isInstanceOf(CheckpointException.class)
                    .hasMessageContaining("tidemill.state.directory");

            Files.delete(home.resolve("local"));
            assertThat(owner.contents().equals(contentsAfter(2))).isTrue();
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"spill.directory", "state.directory"})
    void aStartWithStateIsRefusedWhereADirectoryCannotBeWritten(String setting) throws Exception {
        Path unusable = Files.createFile(home.resolve("file")).resolve("directory");
        try (Owner owner = open(setting, unusable.toString())) {
            owner.checkpoint.requireFitWorkers(false);
            assertThatThrownBy(() -> owner.checkpoint.requireFitWorkers(true))
                    .isInstanceOf(CheckpointException.class)
                    .hasMessageContaining("tidemill." + setting);
        }
    }

    private void snapshotOneRound() throws Exception {
        try (Owner owner = open("checkpoint.snapshotBytes", "1k")) {
            rewrite(owner, 1);
        }
    }

    @Test
    void aRestartReadsOnlyTheKeysAskedForUntilAStateThatFitsHasEarnedItsPlaceInTheCache() throws Exception {
        snapshotOneRound();
        try (Owner owner = open("state.cacheMemory", "4m")) {
            assertThat(owner.checkpoint.lookup(Owner.STATE, 7)).hasValue(valueOf(7, 1));
            assertThat(storeOf(owner).cachedBytes()).isLessThan(2000);

            owner.batch((state, owns) -> state.values(0).remove(8));
            IntStream.range(KEYS, 2 * KEYS)
                    .forEach(key -> assertThat(owner.checkpoint.lookup(Owner.STATE, key))
                            .isEmpty());
            assertThat(owner.handle()
                            .run()
                            .on(owner.resources)
                            .shards()
                            .reach(owner.handle().version(), 0, 2))
                    .noneMatch(KeyGroupStore::hasEvicted);
            Map<Object, Object> expected = contentsAfter(1);
            expected.remove(8);
            assertThat(owner.contents().equals(expected)).isTrue();
        }
    }

    /** The state is too large for the cache, and its tail is not. */
    @ParameterizedTest
    @ValueSource(ints = {1, 30})
    void aTailIsSearchedBeforeItIsIndexedAndNeverHidesALaterChange(int batchesInARun) throws Exception {
        snapshotOneRound();
        Random random = new Random(batchesInARun);
        Map<Object, Object> model = contentsAfter(1);
        for (int run = 0; run < 4; run++) {
            try (Owner owner = open("state.cacheMemory", "400k")) {
                for (int batch = 0; batch < batchesInARun; batch++) {
                    List<Pair<Integer, Integer>> inputs = random.ints(100, 0, 300)
                            .mapToObj(key -> new Pair<>(key, random.nextInt(40)))
                            .toList();
                    owner.batch((state, owns) -> state.<Integer, String>values(0)
                            .updateAll(inputs.iterator(), (key, choice, cell) -> {
                                assertThat(cell.exists() ? cell.get() : null).isEqualTo(model.get(key));
                                if (choice < 10) {
                                    cell.remove();
                                    model.remove(key);
                                } else if (choice < 30) {
                                    cell.set("v" + choice);
                                    model.put(key, "v" + choice);
                                }
                            }));
                }
                assertThat(owner.checkpoint.lookup(Owner.STATE, run).orElse(null))
                        .isEqualTo(model.get(run));
                assertThat(owner.contents().equals(model)).isTrue();
            }
        }
    }

    @Test
    void slotsOfLongKeysThatDifferOnlyAtTheEndAreFoundAfterEviction() throws Exception {
        List<String> keys =
                IntStream.range(0, 20).mapToObj(key -> "k".repeat(500) + key).toList();
        try (Owner owner = open()) {
            owner.batch((state, owns) -> keys.forEach(key -> state.slots(0).put(key, 1, "one")));
            for (String key : keys) {
                owner.batch((state, owns) -> {
                    assertThat(state.slots(0).range(key, 0, 9)).toIterable().hasSize(1);
                    state.slots(0).remove(key, 1);
                });
            }
            owner.attempt((state, owns) ->
                    keys.forEach(key -> assertThat(state.slots(0).get(key, 1)).isNull()));
        }
    }

    @Test
    void fiftyStatesShareOneCacheAndOneShardAndKeepTheirKeysApart() throws Exception {
        for (long run = 1; run <= 2; run++) {
            try (Owner owner = open("state.cacheMemory", "64k", "checkpoint.snapshotBytes", "10k")) {
                ManifestEdit declarations = new ManifestEdit();
                IntStream.range(0, 50).forEach(state -> declarations.declareState("s" + state, "test"));
                owner.checkpoint.edit(declarations);
                owner.plan();
                Map<String, List<StateChanges>> changes = new HashMap<>();
                for (int state = 0; state < 50; state++) {
                    Owner.Work work = Owner.counting(
                            IntStream.range(0, 200 + state).boxed().toList());
                    changes.put(
                            "s" + state,
                            owner.attempt(
                                    (VersionHandle) owner.checkpoint.handle("s" + state),
                                    task -> owner.resources,
                                    work));
                }
                owner.checkpoint.commit(new ManifestEdit(), changes);
                owner.checkpoint.sync();
                for (int state = 0; state < 50; state++) {
                    Map<Object, Object> counts = owner.contents((VersionHandle) owner.checkpoint.handle("s" + state));
                    assertThat(counts).hasSize(200 + state);
                    assertThat(Set.copyOf(counts.values())).containsExactly(run);
                    owner.attempt((tables, owns) -> {});
                    assertThat(storeOf(owner).cachedBytes()).isLessThanOrEqualTo(64 << 10);
                }
            }
        }
    }

    @Test
    void aShardThatIsSplitKeepsOnlyItsOwnGroups() throws Exception {
        snapshotOneRound();
        try (Owner owner = open()) {
            CheckpointSession run = owner.handle().run();
            StateFiles whole = owner.handle().version().files();
            List<ShardFiles> halves;
            try (LocalStore split = LocalStore.ofRun(storeOf(owner), run.localDirectory(), run.keyGroups(), 2)) {
                halves = List.of(
                        split.export(0, requestOf(owner, List.of())), split.export(1, requestOf(owner, List.of())));
            }
            long bytes = whole.snapshot().shards().get(0).bytes();
            assertThat(halves).allSatisfy(half -> assertThat(half.bytes()).isBetween(bytes * 2 / 5, bytes * 3 / 5));

            StateSnapshot snapshot = new StateSnapshot(1, 1, halves, LayeredSnapshot.NONE);
            StateFiles files =
                    new StateFiles(whole.directory(), whole.keyGroups(), whole.stateId(), 1, snapshot, List.of());
            int entries = 0;
            try (StateReader reader = new StateReader(files, storeOf(owner), 0, 2)) {
                for (EntryCursor group : List.of(reader.read(1), reader.read(0))) {
                    while (group.next() != null) {
                        entries++;
                    }
                }
            }
            assertThat(entries).isEqualTo(KEYS);
        }
    }

    @Test
    void theNextSnapshotLacksTheEntriesOfADroppedState() throws Exception {
        snapshotOneRound();
        try (Owner owner = open("checkpoint.snapshotBytes", "1")) {
            owner.checkpoint.edit(new ManifestEdit().dropState(Owner.STATE).declareState(Owner.STATE, "test"));
            owner.count("new");
            StateSnapshot snapshot = owner.handle().version().files().snapshot();
            assertThat(snapshot.batch()).isEqualTo(2);
            assertThat(snapshot.shards().get(0).bytes()).isLessThan(10_000);
        }
        try (Owner owner = open()) {
            assertThat(owner.contents()).isEqualTo(Map.of("new", 1L));
        }
    }

    @Test
    void tasksSnapshotsEvictionsAndLookupsRaceAndLoseNothing() throws Exception {
        List<Integer> keys = IntStream.range(0, 2000).boxed().toList();
        ExecutorService threads = Executors.newFixedThreadPool(9);
        try {
            for (long run = 0; run < 2; run++) {
                try (Owner owner =
                        open("state.keyGroups", "16", "state.cacheMemory", "16k", "checkpoint.snapshotBytes", "60k")) {
                    owner.tasks = 8;
                    for (long batch = 10 * run + 1; batch <= 10 * run + 10; batch++) {
                        owner.plan();
                        VersionHandle handle = owner.handle();
                        Future<?> lookups = threads.submit(
                                () -> owner.checkpoint.lookup(Owner.STATE, 1).orElse(0L));
                        List<Future<StateChanges>> tasks = IntStream.range(0, 8)
                                .mapToObj(task -> threads.submit(
                                        () -> owner.attemptTask(handle, owner.resources, task, Owner.counting(keys))))
                                .toList();
                        List<StateChanges> changes = new ArrayList<>();
                        for (Future<StateChanges> task : tasks) {
                            changes.add(task.get());
                        }
                        assertThat(lookups.get()).isEqualTo(batch - 1);
                        owner.commit(changes);
                    }
                    assertThat(Set.copyOf(owner.contents().values())).containsExactly(10 * run + 10);
                }
            }
        } finally {
            threads.shutdown();
        }
    }

    @Test
    void theLibraryIsUnpackedOnceAndAgainOnlyIfItHasChanged() throws Exception {
        Path own = Files.createDirectory(home.resolve("own"));
        Path directory = UnpackedLibrary.beside(own);
        Path library;
        try (Stream<Path> files = Files.list(directory)) {
            library = files.findFirst().orElseThrow();
        }
        Path first = Files.createLink(home.resolve("first"), library);
        assertThat(UnpackedLibrary.beside(own)).isEqualTo(directory);
        assertThat(Files.isSameFile(first, library)).isTrue();

        long length = Files.size(library);
        Files.writeString(library, "cut short");
        UnpackedLibrary.beside(own);
        assertThat(library).hasSize(length);

        Files.setPosixFilePermissions(directory.getParent(), PosixFilePermissions.fromString("rwxrwxrwx"));
        assertThatThrownBy(() -> UnpackedLibrary.beside(own)).hasMessageContaining("not this account's alone");
    }
}
