package io.tidemill.state.internal.tools;

import io.tidemill.journal.internal.JournalException;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.checkpoint.ReaderPin;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.CheckpointFolder;
import io.tidemill.state.internal.log.BatchPlan;
import io.tidemill.state.internal.log.CheckpointSegment;
import io.tidemill.state.internal.log.IdentityFile;
import io.tidemill.state.internal.log.Manifest;
import io.tidemill.state.internal.log.ManifestRecovery;
import io.tidemill.state.internal.log.StateCatalog;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** A checkpoint as of the last batch committed when it was opened. It takes no lock, and the stream may run on. */
public final class CheckpointView implements AutoCloseable {
    private static final int TRIES = 10;

    private final CheckpointDirectory directory;
    private final Manifest manifest;
    private final @Nullable ReaderPin pin;

    /** A batch as it was planned. */
    public record Batch(long id, long timeMillis, Map<String, String> details) {
        private static Batch of(BatchPlan plan) {
            return new Batch(plan.id(), plan.timeMillis(), plan.details());
        }
    }

    /** A state's kind and size. */
    public record State(String name, String kind, long entries, long bytes) {}

    CheckpointView(CheckpointDirectory directory, Manifest manifest, @Nullable ReaderPin pin) {
        this.directory = directory;
        this.manifest = manifest;
        this.pin = pin;
    }

    /** Opens a view, whose files the stream keeps until it is closed. */
    @SuppressWarnings("try")
    public static CheckpointView open(Location location) {
        CheckpointDirectory directory = existing(location);
        try (ReaderPin everything = tryPin(directory, 0)) {
            Manifest manifest = recover(directory);
            return new CheckpointView(
                    directory,
                    manifest,
                    tryPin(directory, manifest.latestSnapshot().batch()));
        } catch (IOException failure) {
            throw directory.explain(failure);
        }
    }

    /** Refuses a directory that holds no checkpoint, or one of a newer format, before anything is created in it. */
    static CheckpointDirectory existing(Location location) {
        CheckpointDirectory directory = new CheckpointDirectory(location, true);
        try {
            boolean isDirectory = directory
                    .storage()
                    .status(location)
                    .filter(FileStatus::directory)
                    .isPresent();
            if (!isDirectory
                    || (!IdentityFile.exists(directory)
                            && directory.journal().segments().isEmpty())) {
                throw noCheckpoint(directory);
            }
            return directory;
        } catch (IOException failure) {
            throw directory.explain(failure);
        }
    }

    private static CheckpointException noCheckpoint(CheckpointDirectory directory) {
        return new CheckpointException("There is no checkpoint in " + directory.root()
                + ". Give the directory that the stream passes to checkpoint().");
    }

    /** Null where the reader may not write. It then races with pruning, and a file that it loses is named. */
    static @Nullable ReaderPin tryPin(CheckpointDirectory directory, long batch) {
        try {
            return ReaderPin.create(directory, batch);
        } catch (IOException readOnly) {
            LoggerFactory.getLogger(CheckpointView.class).debug("Reading {} without a pin", directory.root(), readOnly);
            return null;
        }
    }

    /** A running owner may prune a segment between its listing and its reading, which is no damage. */
    static Manifest recover(CheckpointDirectory directory) throws IOException {
        for (int tries = 1; ; tries++) {
            Set<Long> segments = directory.journal().segments();
            try {
                return ManifestRecovery.latest(directory).orElseThrow(() -> noCheckpoint(directory));
            } catch (CheckpointException | JournalException failure) {
                if (tries == TRIES || segments.equals(directory.journal().segments())) {
                    throw failure;
                }
            }
        }
    }

    /** For this module alone, as is {@link #manifest}. */
    public CheckpointDirectory directory() {
        return directory;
    }

    public Manifest manifest() {
        return manifest;
    }

    /** Empty in a backup. */
    public String streamId() {
        return manifest.streamId();
    }

    /** The last committed batch, or batch 0, without its details. */
    public Batch lastBatch() {
        return new Batch(manifest.lastBatch(), manifest.lastTimeMillis(), Map.of());
    }

    public Optional<Batch> unfinishedBatch() {
        return manifest.pending().map(Batch::of);
    }

    public List<State> states() {
        return manifest.catalog().states().stream()
                .map(StateCatalog.State::summary)
                .map(state -> new State(state.name(), state.kind(), state.entries(), state.bytes()))
                .toList();
    }

    /** The progress tables, sorted by name and key. */
    public Map<String, Map<String, String>> progress() {
        return manifest.progress().view();
    }

    /** Where a source keeps its own files, which need not exist. */
    public Location sourceDirectory(String name) {
        return directory.ofSource(name);
    }

    /** Words a failure to read this checkpoint for the user. */
    public CheckpointException explain(IOException failure) {
        return directory.explain(failure);
    }

    /** The oldest batch to which the checkpoint can be rewound. */
    public long oldestBatch() {
        return manifest.snapshots().get(0).completeAt();
    }

    /** Whether the stream's next start must import its state from format 1. */
    public boolean awaitsImport() {
        return manifest.latestSnapshot().hasLayers();
    }

    /** The plans of the last committed batches that are logged and retained, at most {@code limit}, oldest first. */
    public List<Batch> recentBatches(int limit) {
        NavigableMap<Long, BatchPlan> plans = new TreeMap<>();
        List<CheckpointSegment> segments = manifest.retainedSegments();
        try {
            for (int at = segments.size() - 1; at >= 0 && plans.size() < limit; at--) {
                CheckpointSegment segment = segments.get(at);
                CheckpointSegment.Visitor keepNewest = record -> {
                    if (record instanceof BatchPlan plan
                            && plan.id() > manifest.snapshots().get(0).batch()
                            && plan.id() <= segment.lastBatch()) {
                        plans.put(plan.id(), plan);
                        if (plans.size() > limit) {
                            plans.pollFirstEntry();
                        }
                    }
                };
                // A batch that was replayed has its plan in the manifest that opens the segment of its commit.
                Optional<BatchPlan> replayed = ManifestRecovery.within(directory, segment.number(), record -> false)
                        .flatMap(Manifest::pending);
                if (replayed.isPresent()) {
                    keepNewest.visit(replayed.get());
                }
                segment.read(directory, keepNewest);
            }
        } catch (IOException failure) {
            throw directory.explain(failure);
        }
        return plans.values().stream().map(Batch::of).toList();
    }

    /** The bytes of the checkpoint's own files, without the running stream's working directories. */
    public long diskBytes() {
        long bytes = 0;
        try {
            for (CheckpointFolder folder : CheckpointFolder.values()) {
                if (folder != CheckpointFolder.LOCAL
                        && directory.storage().status(directory.folder(folder)).isPresent()) {
                    bytes += directory.storage().list(directory.folder(folder)).stream()
                            .mapToLong(FileStatus::length)
                            .sum();
                }
            }
        } catch (IOException failure) {
            throw directory.explain(failure);
        }
        return bytes;
    }

    @Override
    public void close() {
        try {
            if (pin != null) {
                pin.close();
            }
        } catch (IOException failure) {
            throw directory.explain(failure);
        }
    }
}
