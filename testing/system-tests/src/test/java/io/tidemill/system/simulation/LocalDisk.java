package io.tidemill.system.simulation;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * The real disk of the machine on which a simulated job runs, since RocksDB cannot use the one in memory. Only one of the
 * job's threads may be running while it is looked at or changed.
 */
final class LocalDisk implements AutoCloseable {
    private final Path root = Files.createTempDirectory("tidemill-simulation-");
    private final Path state = root.resolve("state");
    private final Path spill = root.resolve("spill");

    /** The state directory at one moment, by relative paths. */
    record Copy(Map<Path, byte[]> files) {
        /** The files of a RocksDB that was open, by their names. */
        Optional<Map<Path, byte[]>> database() {
            return files.keySet().stream()
                    .filter(file -> file.endsWith("db/LOCK"))
                    .findFirst()
                    .map(lock -> {
                        Map<Path, byte[]> found = new HashMap<>();
                        files.forEach((file, bytes) -> {
                            if (file.startsWith(lock.getParent())) {
                                found.put(file.getFileName(), bytes);
                            }
                        });
                        return found;
                    });
        }

        /** Nothing here is synced, so a power loss may leave every file, none, or their lengths without their bytes. */
        Copy afterPowerLoss(Random random) {
            int outcome = random.nextInt(3);
            Map<Path, byte[]> left = new TreeMap<>();
            if (outcome > 0) {
                files.forEach((file, bytes) -> left.put(file, outcome == 1 ? bytes : new byte[bytes.length]));
            }
            return new Copy(left);
        }
    }

    LocalDisk() throws IOException {}

    Map<String, String> addTo(Map<String, String> settings) {
        Map<String, String> all = new HashMap<>(settings);
        all.put("tidemill.state.directory", state.toString());
        all.put("tidemill.spill.directory", spill.toString());
        return all;
    }

    Copy copy() {
        Map<Path, byte[]> files = new TreeMap<>();
        for (Path file : filesUnder(state)) {
            try {
                // Closing a lock file would release the lock.
                files.put(state.relativize(file), Files.size(file) == 0 ? new byte[0] : Files.readAllBytes(file));
            } catch (NoSuchFileException deletedByRocksDb) {
                files.remove(state.relativize(file));
            } catch (IOException failure) {
                throw new UncheckedIOException(failure);
            }
        }
        return new Copy(files);
    }

    void lose() {
        delete(state);
    }

    void replaceBy(Copy copy) {
        fill(state, copy.files());
    }

    /** Puts other files in place of a shard that has been restored and is not open yet. False if there is none. */
    boolean swapRestoredShard(Map<Path, byte[]> files) {
        Optional<Path> restored = databases()
                .filter(db -> Files.exists(db.resolve("CURRENT")) && !Files.exists(db.resolve("LOCK")))
                .findFirst();
        restored.ifPresent(db -> fill(db, files));
        return restored.isPresent();
    }

    boolean hasOpenShard() {
        return databases().anyMatch(db -> Files.exists(db.resolve("LOCK")));
    }

    boolean hasShardWithTables() {
        return databases()
                .flatMap(LocalDisk::entriesOf)
                .anyMatch(file -> file.toString().endsWith(".sst"));
    }

    boolean hasSpilledChanges() {
        return entriesOf(spill).anyMatch(scratch -> Files.exists(scratch.resolve("changes/CURRENT")));
    }

    @Override
    public void close() {
        delete(root);
    }

    private Stream<Path> databases() {
        return entriesOf(state).map(scratch -> scratch.resolve("db"));
    }

    private static Stream<Path> entriesOf(Path directory) {
        return Stream.ofNullable(directory.toFile().listFiles())
                .flatMap(Stream::of)
                .map(File::toPath);
    }

    private static List<Path> filesUnder(Path directory) {
        List<Path> files = new ArrayList<>();
        entriesOf(directory)
                .forEach(entry -> files.addAll(Files.isDirectory(entry) ? filesUnder(entry) : List.of(entry)));
        return files;
    }

    private static void fill(Path directory, Map<Path, byte[]> files) {
        delete(directory);
        try {
            for (Map.Entry<Path, byte[]> file : files.entrySet()) {
                Path target = directory.resolve(file.getKey());
                Files.createDirectories(target.getParent());
                Files.write(target, file.getValue());
            }
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    private static void delete(Path directory) {
        try {
            Storage.of(Location.of(directory)).deleteRecursively(Location.of(directory));
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }
}
