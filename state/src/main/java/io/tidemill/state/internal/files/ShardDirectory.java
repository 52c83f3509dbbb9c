package io.tidemill.state.internal.files;

import static java.util.Objects.requireNonNull;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.storage.SyncedOutput;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.settings.StateSettings;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFilePermission;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The working directory of one open RocksDB. It moves files between that database and the checkpoint, and knows which of
 * them the checkpoint has already. Closing deletes it. Thread-safe, but only one {@link #save} may run at a time.
 */
public final class ShardDirectory implements AutoCloseable {
    private final CheckpointDirectory checkpoint;
    private final Path home;
    private final Closeable removal;
    private final @Nullable KeptFiles kept;
    private final AtomicLong paths = new AtomicLong();
    /** By RocksDB's names, which one database never uses twice. */
    private final Map<String, SnapshotFile> saved = new ConcurrentHashMap<>();

    ShardDirectory(CheckpointDirectory checkpoint, Path home, Closeable removal, @Nullable KeptFiles kept) {
        this.checkpoint = checkpoint;
        this.home = home;
        this.removal = removal;
        this.kept = kept;
    }

    /** Where to open RocksDB. */
    public Path path() {
        return home.resolve("db");
    }

    /** A free name on the same disk, for a sorted run or an export. */
    public Path newPath() {
        return home.resolve(paths.incrementAndGet() + ".tmp");
    }

    void fill(ShardFiles shard, boolean checked, boolean mayBorrow) throws IOException {
        Files.createDirectory(path());
        Map<String, Path> copies = new HashMap<>();
        if (checked && kept != null) {
            kept.replace(shard, Map.of());
        }
        for (SnapshotFile file : shard.files()) {
            Path target = path().resolve(file.rocksName());
            if (!SnapshotFile.isImmutable(file.rocksName())) {
                download(file, target);
                Files.writeString(path().resolve("CURRENT"), file.rocksName() + "\n");
            } else if (share(file, target, mayBorrow)) {
                file.verify(checkpoint, checked);
            } else {
                if (checked || kept == null || !kept.link(shard, file, target)) {
                    download(file, target);
                }
                copies.put(file.name(), target);
            }
            saved.put(file.rocksName(), file);
        }
        if (kept != null && !copies.isEmpty()) {
            kept.replace(shard, copies);
        }
    }

    /** Whether the checkpoint's own file could be given a name here. */
    private boolean share(SnapshotFile file, Path target, boolean mayBorrow) {
        Path source = file.in(checkpoint).localPath().orElse(null);
        try {
            return source != null
                    && (link(source, target)
                            || (mayBorrow && Files.isReadable(Files.createSymbolicLink(target, source))));
        } catch (IOException | UnsupportedOperationException noLinks) {
            return false;
        }
    }

    private void download(SnapshotFile file, Path target) throws IOException {
        Files.deleteIfExists(target); // Writing through a link would change what it leads to.
        try (OutputStream out = Storage.of(Location.of(target)).create(Location.of(target))) {
            file.readChecked(checkpoint, out);
        }
    }

    /** False wherever a hard link cannot be made. The copy that takes its place says why, if that fails too. */
    static boolean link(Path source, Path target) {
        try {
            Files.createLink(target, source);
            return true;
        } catch (IOException | UnsupportedOperationException noLink) {
            return false;
        }
    }

    /**
     * Begins a {@link #save}: only the tables that the checkpoint still has count as saved from here on.
     *
     * @param logged the shards of the latest snapshot in the log. Pruning may delete any other file that was saved from here
     */
    public void retainSaved(List<ShardFiles> logged) throws IOException {
        Set<SnapshotFile> retained =
                logged.stream().flatMap(shard -> shard.files().stream()).collect(Collectors.toSet());
        for (SnapshotFile file : List.copyOf(saved.values())) {
            if (!retained.contains(file) || !file.isPresent(checkpoint)) {
                saved.remove(file.rocksName());
            }
        }
    }

    /** Whether the checkpoint has one of the database's tables already. */
    public boolean isSaved(String rocksName) {
        return SnapshotFile.isImmutable(rocksName) && saved.containsKey(rocksName);
    }

    /**
     * Makes an export of this database durable in the checkpoint, and deletes the export. An interrupt ends it.
     *
     * @param rocksNames the export's files as they were checked. A new listing could miss one that has been deleted since
     * @param segment the log's open segment, after which new files are named
     */
    public ShardFiles save(Path exported, List<String> rocksNames, int firstGroup, int endGroup, long segment)
            throws IOException {
        try {
            List<SnapshotFile> files = new ArrayList<>();
            Map<String, Path> copies = new HashMap<>();
            for (String rocksName :
                    rocksNames.stream().filter(SnapshotFile::isNeeded).sorted().toList()) {
                Path source = exported.resolve(rocksName);
                SnapshotFile file = isSaved(rocksName)
                        ? requireNonNull(saved.get(rocksName))
                        : store(source, CheckpointFolder.uniqueName(segment));
                files.add(file);
                if (kept != null && SnapshotFile.isImmutable(rocksName) && !isShared(file, source)) {
                    copies.put(file.name(), source);
                }
            }
            checkpoint.syncDirectory(checkpoint.folder(CheckpointFolder.SNAPSHOTS));
            files.forEach(file -> saved.put(file.rocksName(), file));
            saved.values().retainAll(Set.copyOf(files));
            ShardFiles shard = new ShardFiles(firstGroup, endGroup, files);
            if (kept != null) {
                kept.replace(shard, copies);
            }
            return shard;
        } finally {
            Storage.of(Location.of(exported)).deleteRecursively(Location.of(exported));
        }
    }

    private boolean isShared(SnapshotFile file, Path source) throws IOException {
        Path stored = file.in(checkpoint).localPath().orElse(null);
        return stored != null && Files.isSameFile(stored, source);
    }

    private SnapshotFile store(Path source, String name) throws IOException {
        Location target = checkpoint.file(CheckpointFolder.SNAPSHOTS, name);
        int checksum;
        try (InputStream in = Storage.of(Location.of(source)).read(Location.of(source), 0)) {
            if (linkInto(source, target)) {
                checksum = SnapshotFile.transfer(in, OutputStream.nullOutputStream());
                checkpoint.syncFile(target);
            } else {
                try (SyncedOutput out = checkpoint.create(target)) {
                    checksum = SnapshotFile.transfer(in, out);
                    checkpoint.sync(out);
                }
            }
        }
        return new SnapshotFile(name, source.getFileName().toString(), Files.size(source), checksum);
    }

    private boolean linkInto(Path source, Location target) throws IOException {
        Path path = target.localPath().orElse(null);
        if (path == null) {
            return false;
        }
        if (checkpoint.storage().status(target.parent()).isEmpty()) {
            checkpoint.storage().createDirectories(target.parent());
        }
        // A link has the group and the access lists of the place where its file was made, and a copy those of the
        // checkpoint.
        Path root = checkpoint.root().localPath().orElseThrow();
        return (home.startsWith(root) || !isSharedWithGroup(root)) && link(source, path);
    }

    private static boolean isSharedWithGroup(Path root) throws IOException {
        PosixFileAttributeView view = Files.getFileAttributeView(root, PosixFileAttributeView.class);
        Set<PosixFilePermission> mode =
                view == null ? Set.of() : view.readAttributes().permissions();
        return mode.contains(PosixFilePermission.GROUP_EXECUTE) && !mode.contains(PosixFilePermission.OTHERS_EXECUTE);
    }

    /** Words an error of RocksDB for the user, under the name that the file it blames has in the checkpoint. */
    public CheckpointException explain(Exception failure) {
        String said = String.valueOf(failure.getMessage());
        for (SnapshotFile file : saved.values()) {
            if (said.contains(path().resolve(file.rocksName()).toString())) {
                CheckpointException damage =
                        checkpoint.damaged(file.in(checkpoint), "RocksDB cannot read it (" + said + ")");
                damage.addSuppressed(failure);
                return damage;
            }
        }
        return new CheckpointException(
                "RocksDB failed in " + home + ": " + said + ". Check that disk and its free space, or set "
                        + StateSettings.DIRECTORY + " to another; what was committed is intact.",
                failure);
    }

    /** Close RocksDB first. What cannot be deleted is left to the next start. */
    @Override
    public void close() {
        try {
            removal.close();
        } catch (IOException failure) {
            LoggerFactory.getLogger(ShardDirectory.class).warn("Cannot delete {}: {}", home, failure.toString());
        }
    }
}
