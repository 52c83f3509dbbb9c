package io.tidemill.state.internal.checkpoint;

import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.CheckpointFolder;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.files.SnapshotFile;
import io.tidemill.state.internal.log.CheckpointSegment;
import io.tidemill.state.internal.log.Manifest;
import java.io.IOException;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/**
 * Deletes the files that a checkpoint no longer needs: old ones after each snapshot, and those of failed attempts and
 * starts at once, since a stream that fails again and again has no snapshots. It spares the files of later segments than
 * its own, so an owner that has been fenced without knowing cannot harm its successor. A failure to delete costs only
 * space, and is logged. For the owner's thread.
 */
final class FileCleaner {
    private static final long NEARLY_FULL_BYTES = 1 << 30;

    private final CheckpointDirectory directory;
    private final Manifest manifest;
    /** The segment in which the last owner stopped. */
    private final long recovered;
    /** Until the takeover, the files that the log names. Then, those that this owner's open segment may name. */
    private final Set<String> named = new HashSet<>();

    private final List<String> leftovers;

    /**
     * @param files those of the commits after the latest snapshot, and of staged output
     * @param leftovers the {@link #workingDirectories} from before the manifest was read, of which none can be a successor's
     */
    FileCleaner(CheckpointDirectory directory, Manifest manifest, List<DataFileRef> files, List<String> leftovers) {
        this.leftovers = leftovers;
        this.directory = directory;
        this.manifest = manifest;
        this.recovered = manifest.current().number();
        keep(files.stream());
    }

    /** The directories in which owners run RocksDB, or ran it until they were killed. */
    static List<String> workingDirectories(CheckpointDirectory directory) throws IOException {
        return directory.root().isLocal() ? directory.list(CheckpointFolder.LOCAL) : List.of();
    }

    /** Call it before the record that names the files is written: even a write that fails may reach the disk. */
    void keep(Stream<DataFileRef> files) {
        files.forEach(file -> named.add(file.name()));
    }

    /** The owner has begun a segment, after which new files are named. */
    void segmentBegan() {
        named.clear();
    }

    /** Makes room on a full disk. It needs no fence, as it keeps to local copies and to closed segments that hold no commit. */
    void deleteBeforeTakeover() {
        if (directory
                .root()
                .localPath()
                .filter(root -> root.toFile().getUsableSpace() < NEARLY_FULL_BYTES)
                .isPresent()) {
            deletionOfLeftovers().ifPresent(Runnable::run);
        }
        delete(CheckpointFolder.CHANGES, lastSegmentWithCommitsUpTo(manifest.lastBatch()) + 1, recovered, Set.of());
    }

    /** The deletion, for any thread, of earlier owners' working directories. It takes the longer the larger the state is. */
    Optional<Runnable> deletionOfLeftovers() {
        return leftovers.isEmpty() ? Optional.empty() : Optional.of(() -> leftovers.forEach(this::deleteLeftover));
    }

    private void deleteLeftover(String name) {
        try {
            directory.storage().deleteRecursively(directory.file(CheckpointFolder.LOCAL, name));
        } catch (IOException failure) {
            warn(CheckpointFolder.LOCAL, failure);
        }
    }

    /** Call it once this owner's manifest is durable, since until then the last owner may still add a commit. */
    void deleteAfterTakeover() {
        long own = manifest.current().number();
        snapshotFiles().forEach(named::add);
        delete(
                CheckpointFolder.CHANGES,
                lastSegmentWithCommitsUpTo(manifest.latestSnapshot().batch()) + 1,
                own,
                named);
        delete(CheckpointFolder.STAGED, 1, own, named);
        delete(CheckpointFolder.SNAPSHOTS, 1, own, named);
        // The segment after the last commit fences that commit's owner, and the recovered one is there to rewind to.
        pruneLog(lastSegmentWithCommitsUpTo(manifest.lastBatch()) + 2, recovered);
        segmentBegan();
    }

    /** Deletes what this owner's tasks wrote in vain, which is all that is neither logged nor {@code stillToCommit}. */
    void deleteFailedAttempts(Collection<DataFileRef> stillToCommit) {
        long own = manifest.current().number();
        Set<String> kept = new HashSet<>(named);
        stillToCommit.forEach(file -> kept.add(file.name()));
        delete(CheckpointFolder.CHANGES, own, own + 1, kept);
        delete(CheckpointFolder.STAGED, own, own + 1, kept);
    }

    /** The deletion, for any thread, of all that the manifest does not need. The manifest must be durable. */
    Runnable pruning() {
        long own = manifest.current().number();
        List<CheckpointSegment> retained = manifest.retainedSegments();
        long first = retained.isEmpty() ? own : retained.get(0).number();
        Set<String> kept = Stream.concat(
                        snapshotFiles(),
                        manifest.staged().values().stream()
                                .flatMap(List::stream)
                                .map(DataFileRef::name))
                .collect(Collectors.toSet());
        return () -> {
            pruneLog(0, first);
            delete(CheckpointFolder.CHANGES, 0, first, kept);
            delete(CheckpointFolder.STAGED, 0, own, kept);
            delete(CheckpointFolder.SNAPSHOTS, 0, own + 1, kept);
        };
    }

    private Stream<String> snapshotFiles() {
        return manifest.snapshots().stream()
                .flatMap(snapshot -> Stream.concat(
                        snapshot.files().map(DataFileRef::name),
                        snapshot.shardFiles().map(SnapshotFile::name)));
    }

    private void pruneLog(long firstSegment, long endSegment) {
        try {
            directory.journal().prune(firstSegment, endSegment);
        } catch (IOException failure) {
            warn(CheckpointFolder.LOG, failure);
        }
    }

    /** The last retained segment with a commit of this batch or an earlier one, or 0. */
    private long lastSegmentWithCommitsUpTo(long batch) {
        long last = 0;
        for (CheckpointSegment segment : manifest.retainedSegments()) {
            last = segment.baseBatch() < batch ? segment.number() : last;
        }
        return last;
    }

    private void delete(CheckpointFolder folder, long firstSegment, long endSegment, Set<String> kept) {
        if (firstSegment >= endSegment) {
            return;
        }
        try {
            for (String name : directory.list(folder)) {
                long segment = CheckpointFolder.segmentOf(name);
                if (firstSegment <= segment && segment < endSegment && !kept.contains(name)) {
                    directory.storage().delete(directory.file(folder, name));
                }
            }
        } catch (IOException failure) {
            warn(folder, failure);
        }
    }

    private void warn(CheckpointFolder folder, IOException failure) {
        LoggerFactory.getLogger(FileCleaner.class)
                .warn(
                        "Cannot delete needless files in {}, which is tried again later: {}",
                        directory.folder(folder),
                        failure.toString());
    }
}
