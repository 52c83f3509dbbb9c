package io.tidemill.state.internal.files;

import io.tidemill.rdd.internal.settings.CoreSettings;
import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.ScratchDirectory;
import io.tidemill.state.internal.settings.StateSettings;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.regex.Pattern;

/**
 * Where this machine runs RocksDB for a checkpoint. Each opening of a shard gets a fresh directory, filled with the files
 * that a snapshot names, so what an earlier run or another history has left is never opened. Thread-safe.
 */
public final class LocalDirectory {
    /** RocksDB is slow on these, and a file that it has open vanishes when another machine deletes it. */
    private static final Pattern NETWORK_FILE_SYSTEM =
            Pattern.compile("nfs.*|cifs|smb.*|fuse(\\..*)?|9p|ceph|lustre|gpfs");

    private final CheckpointDirectory checkpoint;
    private final Settings settings;
    private final Role role;

    private enum Role {
        EMBEDDED_OWNER,
        CLUSTER_WORKER,
        READER
    }

    private LocalDirectory(CheckpointDirectory checkpoint, Settings settings, Role role) {
        this.checkpoint = checkpoint;
        this.settings = settings;
        this.role = role;
    }

    /** For the stream that owns the checkpoint. On a cluster, even a local path is one that machines share. */
    public static LocalDirectory ofOwner(CheckpointDirectory checkpoint, Settings settings, boolean embedded) {
        return new LocalDirectory(checkpoint, settings, embedded ? Role.EMBEDDED_OWNER : Role.CLUSTER_WORKER);
    }

    /** For a reader, which writes nothing in the checkpoint and keeps nothing. It must pin the files while it uses them. */
    public static LocalDirectory ofReader(CheckpointDirectory checkpoint, Settings settings) {
        return new LocalDirectory(checkpoint, settings, Role.READER);
    }

    /**
     * A new directory that holds a shard's files, for the caller to close.
     *
     * @param checked whether to distrust the copies kept here and check every byte, as is due after an error of RocksDB
     */
    public ShardDirectory restore(ShardFiles shard, boolean checked) throws IOException {
        ShardDirectory directory = create();
        try {
            directory.fill(shard, checked, role == Role.READER);
            return directory;
        } catch (IOException | RuntimeException failure) {
            try (directory) {
                throw failure;
            }
        }
    }

    /** Throws if no shard could be restored here, so that a stream can be refused before its first batch. */
    public void requireWritable() throws IOException {
        if (!liesInCheckpoint()) {
            create().close();
        }
    }

    private ShardDirectory create() throws IOException {
        if (liesInCheckpoint()) {
            Path local = checkpoint.folder(CheckpointFolder.LOCAL).localPath().orElseThrow();
            if (!Files.isDirectory(local)) {
                createFolder(local);
            }
            Path home = Files.createDirectory(local.resolve(CheckpointFolder.uniqueName(0)));
            return new ShardDirectory(
                    checkpoint, home, () -> checkpoint.storage().deleteRecursively(Location.of(home)), null);
        }
        ScratchDirectory scratch = ScratchDirectory.create(
                settings,
                settings.get(StateSettings.DIRECTORY).isEmpty()
                        ? CoreSettings.SPILL_DIRECTORY
                        : StateSettings.DIRECTORY);
        KeptFiles kept = role == Role.READER || !checkpoint.isDurable()
                ? null
                : KeptFiles.beside(scratch.path(), checkpoint.root());
        return new ShardDirectory(checkpoint, scratch.path(), scratch::close, kept);
    }

    /** Never makes the checkpoint's own directory: if that is gone, it was moved or deleted under the stream. */
    private void createFolder(Path local) throws IOException {
        try {
            Files.createDirectory(local);
        } catch (FileAlreadyExistsException taken) {
            if (!Files.isDirectory(local)) {
                throw taken;
            }
        }
        if (checkpoint.storage().isOpenToOthers(checkpoint.root())) {
            checkpoint.storage().restrictToOwner(Location.of(local));
        }
    }

    private boolean liesInCheckpoint() {
        return role == Role.EMBEDDED_OWNER
                && settings.get(StateSettings.DIRECTORY).isEmpty()
                && checkpoint
                        .root()
                        .localPath()
                        .filter(LocalDirectory::isOnThisMachine)
                        .isPresent();
    }

    private static boolean isOnThisMachine(Path directory) {
        try {
            // RocksDB knows a path only as text.
            return Path.of(directory.toString()).equals(directory)
                    && directory.toString().codePoints().allMatch(Character::isBmpCodePoint)
                    && !NETWORK_FILE_SYSTEM
                            .matcher(Files.getFileStore(directory).type())
                            .matches();
        } catch (InvalidPathException notInThisLocale) {
            return false;
        } catch (IOException mountUnknown) {
            return true;
        }
    }
}
