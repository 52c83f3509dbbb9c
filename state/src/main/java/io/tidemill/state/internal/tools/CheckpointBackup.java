package io.tidemill.state.internal.tools;

import io.tidemill.journal.internal.JournalException;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.SyncedOutput;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.checkpoint.CheckpointFileVerifier;
import io.tidemill.state.internal.checkpoint.ReaderPin;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.files.SnapshotFile;
import io.tidemill.state.internal.log.CheckpointLogWriter;
import io.tidemill.state.internal.log.CheckpointSegment;
import io.tidemill.state.internal.log.IdentityFile;
import io.tidemill.state.internal.log.Manifest;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Makes a consistent copy of a checkpoint, whose stream may be running. It shares no file with the original. */
public final class CheckpointBackup {
    private final CheckpointDirectory source;
    private final CheckpointDirectory target;
    private final Set<Location> unsyncedDirectories = new HashSet<>();

    private CheckpointBackup(CheckpointDirectory source, CheckpointDirectory target) {
        this.source = source;
        this.target = target;
    }

    /**
     * Copies the last committed batch into a new or empty directory, and returns that batch. The copy has no stream id:
     * each stream that starts from it takes a new one, so that sinks accept the batches that follow.
     */
    public static long copy(Location from, Location to) {
        CheckpointBackup backup =
                new CheckpointBackup(CheckpointView.existing(from), new CheckpointDirectory(to, true));
        try {
            if (!backup.target.namesIn(to).isEmpty() || (to.uri() + "/").startsWith(from.uri() + "/")) {
                throw new CheckpointException(
                        to + " is not empty, or lies inside the checkpoint. Copy to a new directory elsewhere.");
            }
            return backup.run();
        } catch (JournalException inTheSource) {
            throw backup.source.explain(inTheSource);
        } catch (NotDirectoryException inTheWay) {
            throw new CheckpointException(to + " is a file, or lies under one. Copy to a new directory.", inTheWay);
        } catch (IOException failure) {
            throw new CheckpointException(
                    "Cannot copy checkpoint " + from + " to " + to + ": " + failure
                            + ". Delete what was copied, and try again.",
                    failure);
        }
    }

    private long run() throws IOException {
        target.keepFoldersPrivate();
        try (ReaderPin sourceLogs = CheckpointView.tryPin(source, ReaderPin.SOURCE_LOGS)) {
            if (sourceLogs == null) {
                copyTree(source.sources(), target.sources()); // Saves what it can from being pruned meanwhile.
            }
            return copyLastBatch();
        }
    }

    private long copyLastBatch() throws IOException {
        try (CheckpointView view = CheckpointView.open(source.root())) {
            copyTree(source.sources(), target.sources());
            Manifest manifest = view.manifest();
            manifest.retain(List.of(manifest.latestSnapshot()));
            manifest.restartAs("");
            for (SnapshotFile file :
                    manifest.latestSnapshot().shardFiles().distinct().toList()) {
                file.copy(source, target);
                unsyncedDirectories.add(file.in(target).parent());
            }
            for (DataFileRef file : CheckpointFileVerifier.dataFiles(source, manifest, manifest.latestSnapshot())) {
                copyFile(source.file(file.folder(), file.name()), target.file(file.folder(), file.name()));
            }
            for (CheckpointSegment segment :
                    manifest.segmentsAfter(manifest.latestSnapshot().batch())) {
                copyFile(
                        source.journal().locationOf(segment.number()),
                        target.journal().locationOf(segment.number()));
            }
            for (Location directory : unsyncedDirectories) {
                target.syncDirectory(directory);
            }
            verifyCopy(manifest);
            CheckpointLogWriter.overrule(target, manifest).close();
            IdentityFile.ensure(target, manifest); // Last: without it, a copy that was cut short is refused.
            return manifest.lastBatch();
        }
    }

    private void verifyCopy(Manifest manifest) throws IOException {
        try {
            CheckpointFileVerifier.verify(target, manifest, manifest.latestSnapshot(), Long.MAX_VALUE);
        } catch (CheckpointException | JournalException inTheCopy) {
            // Damage that was copied is named where it can be mended.
            CheckpointFileVerifier.verify(source, manifest, manifest.latestSnapshot(), Long.MAX_VALUE);
            throw inTheCopy;
        }
    }

    private void copyTree(Location from, Location to) throws IOException {
        List<String> names = new ArrayList<>(source.namesIn(from));
        // A journal's marks must never be ahead of its segments, which may grow during the copy.
        names.sort(Comparator.comparing(name -> !name.equals("marks")));
        for (String name : names) {
            Optional<FileStatus> status = source.storage().status(from.resolve(name));
            if (status.isPresent() && status.get().directory()) {
                copyTree(from.resolve(name), to.resolve(name));
            } else {
                try {
                    copyFile(from.resolve(name), to.resolve(name));
                } catch (NoSuchFileException pruned) {
                    // Its records were committed since the listing.
                }
            }
        }
    }

    private void copyFile(Location from, Location to) throws IOException {
        try (InputStream in = source.storage().read(from, 0)) {
            target.storage().delete(to);
            try (SyncedOutput out = target.create(to)) {
                in.transferTo(out);
                out.sync();
            }
        }
        unsyncedDirectories.add(to.parent());
    }
}
