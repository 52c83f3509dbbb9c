package io.tidemill.state.internal.checkpoint;

import static java.util.Objects.requireNonNull;

import io.tidemill.rdd.internal.support.Uninterruptibly;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.formatone.LayeredSnapshot;
import io.tidemill.state.internal.formatone.LayeredSnapshot.Layer;
import io.tidemill.state.internal.log.CheckpointSegment;
import io.tidemill.state.internal.log.Manifest;
import io.tidemill.state.internal.log.SnapshotTaken;
import io.tidemill.state.internal.log.StateCatalog;
import io.tidemill.state.internal.log.StateSnapshot;
import io.tidemill.state.internal.settings.StateSettings;
import io.tidemill.state.internal.snapshot.SnapshotTask;
import io.tidemill.state.internal.snapshot.StateFiles;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps disk use and restart time level: decides when a snapshot is due, and runs it, and then the pruning that it
 * allows, on a background thread. One job runs at a time. Called by the batch thread alone.
 */
final class SnapshotScheduler {
    /** Changes are left in the log until they outweigh what a snapshot would rewrite by this factor. */
    private static final int LOG_TO_STATE = 4;

    private static final long LEAST_LOG_BYTES = 1 << 20;

    /** Each restart adds a segment, however little it logs. */
    private static final int MOST_SEGMENTS = 16;

    /** How many snapshots' worth of changes may pile up before commits wait. */
    private static final int MOST_BACKLOG = 3;

    private final CheckpointDirectory directory;
    private final Manifest manifest;
    private final CheckpointHost host;
    private final long mostLogBytes;
    private long dueAtBytes;
    private @Nullable Thread thread;
    private @Nullable FutureTask<StateSnapshot> snapshot;

    SnapshotScheduler(CheckpointDirectory directory, Manifest manifest, CheckpointHost host) {
        this.directory = directory;
        this.manifest = manifest;
        this.host = host;
        this.mostLogBytes = host.settings().get(StateSettings.SNAPSHOT_BYTES);
        updateThreshold();
    }

    private void updateThreshold() {
        long rewritten =
                manifest.latestSnapshot().files().mapToLong(DataFileRef::length).sum()
                        + manifest.current().length()
                        - Math.min(
                                manifest.current().length(), manifest.current().weight());
        dueAtBytes = Math.min(mostLogBytes, Math.max(LEAST_LOG_BYTES, LOG_TO_STATE * rewritten));
    }

    /** Whether a snapshot should start now, after a commit. */
    boolean isDue() {
        return snapshot == null && (isOverdue() || (!isBusy() && logExceeds(dueAtBytes, MOST_SEGMENTS)));
    }

    private boolean isBusy() {
        return thread != null && thread.isAlive();
    }

    /** Whether so much has been logged that a commit must wait for the snapshot. */
    boolean isOverdue() {
        return logExceeds(Math.min(Long.MAX_VALUE / MOST_BACKLOG, mostLogBytes) * MOST_BACKLOG, 2 * MOST_SEGMENTS);
    }

    private boolean logExceeds(long bytes, int segments) {
        List<CheckpointSegment> log =
                manifest.segmentsAfter(manifest.latestSnapshot().batch());
        long weight = 0;
        for (CheckpointSegment segment : log) {
            weight += segment.weight();
        }
        return weight >= bytes || log.size() >= segments;
    }

    /** Starts a snapshot of the last batch, which must be durable. */
    void startSnapshot() {
        long batch = manifest.lastBatch();
        Map<Integer, List<Layer>> layers = new HashMap<>();
        Map<Integer, List<SnapshotTask>> tasks = new TreeMap<>();
        for (StateCatalog.State state : manifest.catalog().states()) {
            StateFiles files = StateFiles.of(directory, manifest, state);
            layers.put(state.id(), files.layers());
            if (!files.segments().isEmpty()) {
                tasks.put(
                        state.id(),
                        SnapshotTask.plan(
                                files,
                                state.contents().bytes(),
                                manifest.keyGroups(),
                                manifest.current().number()));
            }
        }
        snapshot = new FutureTask<>(() -> {
            tasks.forEach((id, ofState) -> {
                Stream<Layer> older = requireNonNull(layers.get(id)).stream()
                        .skip(ofState.get(0).input().layers().size());
                Layer newest = new Layer(host.runSnapshot(ofState));
                layers.put(id, Stream.concat(Stream.of(newest), older).toList());
            });
            return new StateSnapshot(batch, batch, List.of(), new LayeredSnapshot(new TreeMap<>(layers)));
        });
        start(snapshot);
    }

    /** The record of a snapshot that has finished, if one has. Waits for one that has fallen too far behind. */
    Optional<SnapshotTaken> finishedSnapshot(boolean mayWait) {
        FutureTask<StateSnapshot> running = snapshot;
        if (running == null || (!running.isDone() && isBusy() && !(mayWait && isOverdue()))) {
            return Optional.empty();
        }
        awaitIdle();
        snapshot = null;
        if (!running.isDone()) {
            throw new CheckpointException(
                    "The thread of a snapshot died before it could say why. Check the heap, and start again.");
        }
        try {
            return Optional.of(new SnapshotTaken(running.get(), retainFrom()));
        } catch (ExecutionException failure) {
            throw new CheckpointException("A snapshot of the state failed. " + failure.getCause(), failure.getCause());
        } catch (InterruptedException impossible) {
            throw new IllegalStateException("A finished task cannot block.", impossible);
        }
    }

    /** The snapshot before the new one always stays, so that damage to the new one loses nothing. */
    private long retainFrom() {
        long wanted = Math.min(
                ReaderPin.oldest(directory),
                manifest.lastBatch() - host.settings().get(StateSettings.RETAINED_BATCHES));
        return manifest.snapshots().stream()
                .mapToLong(StateSnapshot::batch)
                .filter(batch -> batch <= wanted)
                .max()
                .orElse(0);
    }

    /** Call it once a new snapshot's record is durable, and before the next snapshot starts. */
    void startPruning(Runnable pruning) {
        updateThreshold();
        start(pruning);
    }

    private void start(Runnable job) {
        awaitIdle();
        thread = new Thread(job, "tidemill-checkpoint-snapshot");
        thread.setDaemon(true);
        thread.start();
    }

    /** Waits for the running job. An interrupt abandons a snapshot, and is kept for the caller to see. */
    void awaitIdle() {
        if (thread != null) {
            Uninterruptibly.join(thread, thread::interrupt);
        }
    }

    /** Abandons an unfinished snapshot, whose files a later pruning deletes. */
    void stop() {
        if (snapshot != null) {
            snapshot.cancel(true);
            snapshot = null;
        }
        awaitIdle();
    }
}
