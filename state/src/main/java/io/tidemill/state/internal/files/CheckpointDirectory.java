package io.tidemill.state.internal.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tidemill.journal.internal.FrameReader;
import io.tidemill.journal.internal.Journal;
import io.tidemill.journal.internal.JournalException;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.storage.SyncedOutput;
import io.tidemill.rdd.internal.storage.UnfitStorageException;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.MalformedBytesException;
import java.io.Closeable;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A checkpoint's location and layout. Files refer to each other by name alone, so the directory can be moved. */
public final class CheckpointDirectory implements Serializable {
    private static final long serialVersionUID = 1;

    private final Location root;
    private final boolean durable;
    private transient volatile @Nullable Storage storage;

    /** A directory that is not {@code durable} is never synced. */
    public CheckpointDirectory(Location root, boolean durable) {
        this.root = root;
        this.durable = durable;
    }

    public Location root() {
        return root;
    }

    public Storage storage() throws IOException {
        Storage known = storage;
        if (known == null) {
            known = Storage.of(root);
            storage = known;
        }
        return known;
    }

    public Location folder(CheckpointFolder folder) {
        return root.resolve(folder.directory);
    }

    public Location file(CheckpointFolder folder, String name) {
        return folder(folder).resolve(name);
    }

    /** The checkpoint's log. */
    public Journal journal() throws IOException {
        return durable ? Journal.onFiles(root) : Journal.onTemporaryFiles(root);
    }

    /** Reads a file from the frame at {@code offset}, or with 0 from its header. */
    public FrameReader read(Location file, long offset) throws IOException {
        return FrameReader.of(storage(), file, offset);
    }

    /** Parses the payload that was just read, and blames its file if it makes no sense. */
    public static <T> T parse(FrameReader frames, byte[] payload, Function<ByteReader, T> parser) throws IOException {
        try {
            return parser.apply(new ByteReader(payload));
        } catch (MalformedBytesException malformed) {
            throw frames.damaged(
                    "a record before byte " + frames.position() + " makes no sense, as " + malformed.fault());
        } catch (UnknownSectionException newer) {
            throw frames.newerFormat("has a section of kind " + newer.tag + ", which this release does not know");
        }
    }

    /** Where sources keep logs of their own. */
    public Location sources() {
        return root.resolve("sources");
    }

    /** One source's directory, which may not exist. */
    public Location ofSource(String name) {
        String readable = name.replaceAll("[^A-Za-z0-9]+", "-");
        return sources()
                .resolve(readable.substring(0, Math.min(40, readable.length())) + "-"
                        + UUID.nameUUIDFromBytes(name.getBytes(UTF_8)));
    }

    /** The names in a folder, ascending. Files that others have left there are not ours to read or delete. */
    public List<String> list(CheckpointFolder folder) throws IOException {
        return namesIn(folder(folder)).stream().filter(CheckpointFolder::isOurs).toList();
    }

    /** The names in a directory, which need not exist. */
    public List<String> namesIn(Location directory) throws IOException {
        try {
            return storage().names(directory).stream().sorted().toList();
        } catch (NoSuchFileException absent) {
            return List.of();
        }
    }

    /** Creates a file, and its directory if need be: archives and version control drop empty ones. */
    public SyncedOutput create(Location file) throws IOException {
        try {
            return storage().createDurable(file);
        } catch (NoSuchFileException noDirectory) {
            storage().createDirectories(file.parent());
            return storage().createDurable(file);
        }
    }

    public void sync(SyncedOutput out) throws IOException {
        if (durable) {
            out.sync();
        }
    }

    /** Syncs a file that someone else has written. */
    void syncFile(Location file) throws IOException {
        if (durable) {
            storage().settle(file);
        }
    }

    public boolean isDurable() {
        return durable;
    }

    public void syncDirectory(Location directory) throws IOException {
        if (durable) {
            storage().syncDirectory(directory);
        }
    }

    /**
     * Closes the folders to all but their owner, unless the directory itself keeps others out. The directory stays as it
     * is, since it may hold more than the checkpoint, and one that is open only to a group is shared on purpose.
     */
    public void keepFoldersPrivate() throws IOException {
        if (storage().status(root).isEmpty()) {
            storage().createPrivateDirectory(root);
        } else if (storage().isOpenToOthers(root)) {
            List<Location> folders = Stream.concat(
                            Stream.of(CheckpointFolder.values()).map(this::folder), Stream.of(sources()))
                    .toList();
            for (Location folder : folders) {
                if (storage().status(folder).isEmpty()) {
                    storage().createDirectories(folder);
                }
                storage().restrictToOwner(folder);
            }
        }
    }

    /** Takes the owner's lock, where the storage has locks. */
    public Closeable lock() throws IOException {
        storage().createPrivateDirectory(root);
        return storage().tryLock(root.resolve("lock")).orElseThrow(this::inUse);
    }

    public CheckpointException inUse() {
        return new CheckpointException(
                "Checkpoint " + root + " is in use by another stream. Stop that one first, or use another directory.");
    }

    public CheckpointException damaged(Location file, String fault) {
        return new CheckpointException("Checkpoint file " + file + " is damaged: " + fault
                + ". Restore the checkpoint from a backup, or run " + "'tidemill checkpoint verify' on " + root
                + " to learn which batch 'tidemill checkpoint rewind' can return to.");
    }

    /** Words a failure to read or write for the user, with its remedy. */
    public CheckpointException explain(IOException cause) {
        if (cause instanceof JournalException.Damaged damage) {
            return damaged(damage.file(), damage.fault());
        }
        if (cause instanceof JournalException.NewerFormat) {
            return new CheckpointException("Checkpoint file " + cause.getMessage()
                    + ". Open it with the release that wrote it, or a later one.");
        }
        if (cause instanceof JournalException.Fenced) {
            return new CheckpointException("Checkpoint " + root + " has been taken over by another stream, or moved or "
                    + "deleted, so this one can commit nothing more. Run one instance at a time.");
        }
        if (cause instanceof UnfitStorageException) {
            return new CheckpointException(
                    "Checkpoint " + root + " cannot be kept there. " + cause.getMessage()
                            + " 'tidemill checkpoint copy' moves a checkpoint that exists.",
                    cause);
        }
        return new CheckpointException(
                "Checkpoint " + root + " cannot be read or written: " + cause
                        + ". Check its path, permissions and free space, and start again; what was committed is intact.",
                cause);
    }
}
