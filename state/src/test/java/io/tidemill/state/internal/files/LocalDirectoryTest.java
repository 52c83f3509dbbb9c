package io.tidemill.state.internal.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.attribute.PosixFilePermissions.fromString;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.SyncedOutput;
import io.tidemill.state.internal.checkpoint.SimulatedDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Moves files as a shard does. What they hold does not matter here, so they are short texts. */
class LocalDirectoryTest {
    private static final ShardFiles EMPTY = ShardFiles.empty(0, 8);

    private final SimulatedDisk disk = new SimulatedDisk();
    private final CheckpointDirectory remote = new CheckpointDirectory(disk.root(), true);

    @TempDir
    Path scratch;

    @AfterEach
    void unmount() throws IOException {
        disk.close();
    }

    private LocalDirectory machine(CheckpointDirectory checkpoint, String name) {
        return LocalDirectory.ofOwner(
                checkpoint,
                Settings.of(
                        Map.of("tidemill.spill.directory", scratch.resolve(name).toString())),
                true);
    }

    /** Saves tables, given as number and content, with a manifest and what else RocksDB exports. */
    private static ShardFiles save(ShardDirectory shard, ShardFiles logged, Map<Integer, String> tables)
            throws IOException {
        Path export = Files.createDirectory(shard.newPath());
        for (Map.Entry<Integer, String> table : tables.entrySet()) {
            Files.writeString(export.resolve(table.getKey() + ".sst"), table.getValue());
        }
        Files.writeString(export.resolve("MANIFEST-9"), "manifest");
        Files.writeString(export.resolve("OPTIONS-7"), "options");
        shard.retainSaved(List.of(logged));
        ShardFiles saved = shard.save(export, List.of(export.toFile().list()), 0, 8, 1);
        assertThat(export).doesNotExist();
        return saved;
    }

    private static ShardFiles saveAnew(LocalDirectory local, Map<Integer, String> tables) throws IOException {
        try (ShardDirectory shard = local.restore(EMPTY, false)) {
            return save(shard, EMPTY, tables);
        }
    }

    private static String firstTable(LocalDirectory local, ShardFiles files, boolean checked) throws IOException {
        try (ShardDirectory shard = local.restore(files, checked)) {
            assertThat(shard.path().resolve("CURRENT")).hasContent("MANIFEST-9\n");
            return Files.readString(shard.path().resolve("1.sst"));
        }
    }

    private List<Path> keptOn(String machine) throws IOException {
        try (Stream<Path> tree = Files.walk(scratch.resolve(machine))) {
            return tree.filter(
                            file -> CheckpointFolder.isOurs(file.getFileName().toString()))
                    .toList();
        }
    }

    @Test
    void aLocalCheckpointSharesItsTablesWithTheDatabaseButNeverItsManifest() throws IOException {
        CheckpointDirectory checkpoint =
                new CheckpointDirectory(Location.of(Files.createDirectory(scratch.resolve("checkpoint"))), true);
        LocalDirectory local = machine(checkpoint, "unused");
        ShardFiles saved = saveAnew(local, Map.of(1, "ebb"));

        try (ShardDirectory shard = local.restore(saved, false)) {
            assertThat(shard.path()).startsWith(scratch.resolve("checkpoint/local"));
            for (SnapshotFile file : saved.files()) {
                assertThat(Files.isSameFile(
                                shard.path().resolve(file.rocksName()),
                                file.in(checkpoint).localPath().orElseThrow()))
                        .isEqualTo(file.rocksName().equals("1.sst"));
            }
        }

        assertThat(saved.files()).extracting(SnapshotFile::rocksName).containsExactly("1.sst", "MANIFEST-9");
        assertThat(scratch.resolve("checkpoint/local")).isEmptyDirectory();
        assertThat(scratch.resolve("unused")).doesNotExist();
    }

    @Test
    void aTableIsSavedAgainUnlessTheLoggedSnapshotHasIt() throws IOException {
        try (ShardDirectory shard = machine(remote, "one").restore(EMPTY, false)) {
            ShardFiles logged = save(shard, EMPTY, Map.of(1, "ebb"));
            ShardFiles neverLogged = save(shard, logged, Map.of(1, "ebb", 2, "flow"));
            ShardFiles next = save(shard, logged, Map.of(1, "ebb", 2, "flow"));

            assertThat(next.files().get(0)).isEqualTo(logged.files().get(0));
            assertThat(next.files().get(1).name())
                    .isNotEqualTo(neverLogged.files().get(1).name());
        }
    }

    @Test
    void anotherDatabasesTableOfTheSameNameAndLengthIsNotTakenForTheLoggedOne() throws IOException {
        ShardFiles logged = saveAnew(machine(remote, "one"), Map.of(1, "ebb"));
        try (ShardDirectory apart = machine(remote, "two").restore(EMPTY, false)) {
            ShardFiles next = save(apart, logged, Map.of(1, "low"));

            assertThat(firstTable(machine(remote, "one"), next, false)).isEqualTo("low");
        }
    }

    @Test
    void aRestartDownloadsNoTableThatThisMachineHasSavedOrDownloaded() throws IOException {
        ShardFiles saved = saveAnew(machine(remote, "one"), Map.of(1, "ebb"));
        assertThat(firstTable(machine(remote, "two"), saved, false)).isEqualTo("ebb");
        disk.delete(saved.files().get(0).in(remote));

        assertThat(firstTable(machine(remote, "one"), saved, false)).isEqualTo("ebb");
        assertThat(firstTable(machine(remote, "two"), saved, false)).isEqualTo("ebb");
        assertThatThrownBy(() -> firstTable(machine(remote, "three"), saved, false))
                .hasMessageContaining(saved.files().get(0).in(remote) + " is damaged: it is missing");
        assertThat(scratch.resolve("three")).isDirectoryNotContaining("glob:**scratch*");
    }

    @ParameterizedTest
    @CsvSource({"eb,false", "EBB,true"})
    void aDamagedKeptCopyIsReplaced(String damaged, boolean checked) throws IOException {
        ShardFiles saved = saveAnew(machine(remote, "one"), Map.of(1, "ebb"));
        Files.writeString(keptOn("one").get(0), damaged);

        assertThat(firstTable(machine(remote, "one"), saved, checked)).isEqualTo("ebb");
        assertThat(keptOn("one").get(0)).hasContent("ebb");
    }

    @Test
    void aDownloadThatFailsItsChecksumIsNamedAndNotKept() throws IOException {
        ShardFiles saved = saveAnew(machine(remote, "one"), Map.of(1, "ebb"));
        Location table = saved.files().get(0).in(remote);
        disk.delete(table);
        try (SyncedOutput out = disk.create(table)) {
            out.write("EBB".getBytes(UTF_8));
        }

        assertThatThrownBy(() -> firstTable(machine(remote, "two"), saved, false))
                .hasMessageContaining(table + " is damaged: its checksum fails");
        assertThat(keptOn("two")).isEmpty();
    }

    @Test
    void onlyTheLatestTablesOfCheckpointsInUseAreKeptAndOnlyForTheirOwner() throws IOException {
        saveAnew(machine(new CheckpointDirectory(disk.root().resolve("abandoned"), true), "one"), Map.of(1, "old"));
        Path abandoned = keptOn("one").get(0).getParent();
        saveAnew(machine(remote, "one"), Map.of(1, "ebb"));
        assertThat(keptOn("one")).hasSize(2);
        Files.setLastModifiedTime(abandoned, FileTime.from(Instant.now().minus(Duration.ofDays(8))));

        saveAnew(machine(remote, "one"), Map.of(2, "flow"));

        assertThat(keptOn("one"))
                .singleElement()
                .satisfies(copy -> assertThat(copy).hasContent("flow"));
        assertThat(Files.getPosixFilePermissions(abandoned.getParent())).isEqualTo(fromString("rwx------"));
    }

    @Test
    void aTableThatVanishesFromAnExportFailsTheSnapshot() throws IOException {
        try (ShardDirectory shard = machine(remote, "one").restore(EMPTY, false)) {
            Path export = Files.createDirectory(shard.newPath());
            Files.writeString(export.resolve("MANIFEST-9"), "manifest");

            assertThatThrownBy(() -> shard.save(export, List.of("1.sst", "MANIFEST-9"), 0, 8, 1))
                    .isInstanceOf(IOException.class)
                    .hasMessageContaining("1.sst");
        }
    }

    @Test
    void keptFilesThatOthersCouldHaveWrittenAreNotUsed() throws IOException {
        ShardFiles saved = saveAnew(machine(remote, "one"), Map.of(1, "ebb"));
        Path copy = Files.writeString(keptOn("one").get(0), "odd");
        Files.setPosixFilePermissions(copy.getParent().getParent(), fromString("rwxrwxrwx"));

        assertThat(firstTable(machine(remote, "one"), saved, false)).isEqualTo("ebb");
    }

    @Test
    void aLinkInPlaceOfTheKeptFilesIsNotFollowed() throws IOException {
        Path elsewhere = Files.createDirectory(scratch.resolve("elsewhere"));
        Files.createSymbolicLink(
                Files.createDirectory(scratch.resolve("one"))
                        .resolve("tidemill-state-" + Files.getOwner(scratch).getName()),
                elsewhere);

        ShardFiles saved = saveAnew(machine(remote, "one"), Map.of(1, "ebb"));

        assertThat(firstTable(machine(remote, "one"), saved, false)).isEqualTo("ebb");
        assertThat(elsewhere).isEmptyDirectory();
    }
}
