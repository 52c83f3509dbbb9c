package io.tidemill.state.internal.checkpoint;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.tidemill.rdd.internal.support.Uninterruptibly;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.SnapshotFile;
import io.tidemill.state.internal.formatone.LayeredSnapshot;
import io.tidemill.state.internal.log.CheckpointSegment;
import io.tidemill.state.internal.log.Manifest;
import io.tidemill.state.internal.log.SnapshotTaken;
import io.tidemill.state.internal.log.StateCatalog;
import io.tidemill.state.internal.log.StateSnapshot;
import io.tidemill.state.internal.settings.StateSettings;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps disk use and restart time level: decides when a snapshot is due, and runs it, and then the pruning that it
 * allows, on a background thread. One job runs at a time. Called by the batch thread alone.
 */
final class SnapshotScheduler {
    private static final Logger LOG = LoggerFactory.getLogger(SnapshotScheduler.class);

    /** Changes are left in the log until they outweigh what a snapshot would rewrite by this factor. */
    private static final int LOG_TO_STATE = 4;

    private static final long LEAST_LOG_BYTES = 1 << 20;

    /** A snapshot of state starts RocksDB, which costs more than replaying a log this short. */
    private static final long LEAST_STATE_LOG_BYTES = 4 << 20;

    private static final long LONG_TAIL_ENTRIES = 600_000;
    private static final long LARGE_STATE_ENTRIES = 4_000_000;

    private static final long IDLE_NANOS = TimeUnit.SECONDS.toNanos(1);

    /** How many snapshots must fail in a row before a log that is overdue ends the stream. */
    private static final int MOST_FAILURES = 3;

    /** Each restart adds a segment, however little it logs. */
    private static final int MOST_SEGMENTS = 16;

    /** How many snapshots' worth of changes may pile up before commits wait. */
    private static final int MOST_BACKLOG = 3;

    private final CheckpointDirectory directory;
    private final Manifest manifest;
    private final CheckpointHost host;
    private final long mostLogBytes;
    private long dueAtBytes;
    private int failures;
    private long retryAtBytes;
    private long changedBatch = -1;
    private long idleSinceNanos;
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
        StateSnapshot latest = manifest.latestSnapshot();
        long rewritten = latest.shardFiles().mapToLong(SnapshotFile::length).sum()
                + latest.layers().bytes()
                + manifest.current().length()
                - Math.min(manifest.current().length(), manifest.current().weight());
        dueAtBytes = Math.max(LEAST_LOG_BYTES, LOG_TO_STATE * rewritten);
    }

    private long dueAtBytes() {
        return Math.min(
                Math.min(mostLogBytes, bytesOfLongTail()),
                manifest.catalog().states().isEmpty() ? dueAtBytes : Math.max(dueAtBytes, LEAST_STATE_LOG_BYTES));
    }

    /**
     * A start pays for the tail by the entry, so a tail of small entries is cut sooner. A smaller state is spared, since
     * each snapshot would write the same keys again.
     */
    private long bytesOfLongTail() {
        long entries = 0;
        long bytes = 0;
        for (StateCatalog.State state : manifest.catalog().states()) {
            entries += state.contents().entries();
            bytes += state.contents().bytes();
        }
        return entries < LARGE_STATE_ENTRIES ? Long.MAX_VALUE : Math.max(1, bytes / entries) * LONG_TAIL_ENTRIES;
    }

    /** Whether a snapshot should start now, after a commit. */
    boolean isDue() {
        return snapshot == null
                && (isOverdue()
                        || (!isBusy()
                                && (awaitsImport() || logExceeds(dueAtBytes(), MOST_SEGMENTS))
                                && logBytes() >= retryAtBytes));
    }

    /** Whether the first try at replacing a snapshot of format 1 is still to be made. It need not wait for a commit. */
    boolean isImportDue() {
        return snapshot == null && failures == 0 && awaitsImport();
    }

    private boolean awaitsImport() {
        return manifest.latestSnapshot().hasLayers();
    }

    boolean isRunning() {
        return snapshot != null;
    }

    /** Whether the next start would gain much by a snapshot. */
    boolean isWorthwhile() {
        return awaitsImport()
                || (!manifest.catalog().states().isEmpty()
                        && logExceeds(Math.min(LEAST_STATE_LOG_BYTES, mostLogBytes / 2 + 1), MOST_SEGMENTS));
    }

    /** Whether no state has changed for a while, which is the longer the more snapshots have failed. Ask it regularly. */
    boolean isIdle(long nowNanos) {
        long changed = manifest.catalog().states().stream()
                .mapToLong(StateCatalog.State::lastChanged)
                .max()
                .orElse(0);
        if (changed != changedBatch) {
            changedBatch = changed;
            idleSinceNanos = nowNanos;
        }
        return nowNanos - idleSinceNanos >= IDLE_NANOS << Math.min(failures, 10) && !isBusy();
    }

    private boolean isBusy() {
        return thread != null && thread.isAlive();
    }

    /** Whether so much has been logged that a commit must wait for the snapshot. */
    boolean isOverdue() {
        return logExceeds(Math.min(Long.MAX_VALUE / MOST_BACKLOG, mostLogBytes) * MOST_BACKLOG, 2 * MOST_SEGMENTS);
    }

    private boolean logExceeds(long bytes, int segments) {
        return logBytes() >= bytes || tail().size() >= segments;
    }

    private long logBytes() {
        long weight = 0;
        for (CheckpointSegment segment : tail()) {
            weight += segment.weight();
        }
        return weight;
    }

    private List<CheckpointSegment> tail() {
        return manifest.segmentsAfter(manifest.latestSnapshot().batch());
    }

    /** Starts a snapshot of the last batch, which must be durable. */
    void startSnapshot(List<SnapshotTask> tasks) {
        long batch = manifest.lastBatch();
        snapshot =
                new FutureTask<>(() -> new StateSnapshot(batch, batch, host.runSnapshot(tasks), LayeredSnapshot.NONE));
        start(snapshot);
    }

    /** Whether a snapshot has ended, well or not, and waits to be {@link #collect}ed. */
    boolean hasEnded() {
        return snapshot != null && (snapshot.isDone() || !isBusy());
    }

    /**
     * Waits for the running snapshot, and gives its record. Empty if it failed and is to be tried again. Throws if
     * snapshots keep failing while the log is overdue, since the log would otherwise fill the disk.
     *
     * @param durableBatch the last batch that is synced, and so the last whose changes a shard may have taken
     */
    Optional<SnapshotTaken> collect(long durableBatch) {
        FutureTask<StateSnapshot> ended = requireNonNull(snapshot);
        awaitIdle();
        snapshot = null;
        if (!ended.isDone()) {
            return failed(new CheckpointException("Its thread died before it could say why. Check the heap."));
        }
        try {
            StateSnapshot taken = ended.get();
            failures = 0;
            retryAtBytes = 0;
            return Optional.of(new SnapshotTaken(
                    new StateSnapshot(taken.batch(), durableBatch, taken.shards(), taken.layers()), retainFrom()));
        } catch (ExecutionException failure) {
            // An interrupt abandons it, which is no failure of its own.
            return Thread.currentThread().isInterrupted()
                    ? Optional.empty()
                    : failed(requireNonNullElse(failure.getCause(), failure));
        } catch (InterruptedException impossible) {
            throw new IllegalStateException("A finished task cannot block.", impossible);
        }
    }

    private Optional<SnapshotTaken> failed(Throwable cause) {
        retryAtBytes = logBytes() + failures * (dueAtBytes() / 2);
        changedBatch = -1;
        if (++failures >= MOST_FAILURES && isOverdue()) {
            throw new CheckpointException(
                    "The last " + failures + " snapshots of checkpoint " + directory.root()
                            + " failed, and its log may grow no further. Mend the cause and start again; what was committed is intact. "
                            + cause,
                    cause);
        }
        LOG.warn(
                "A snapshot of checkpoint {} failed, {} in a row, and will be tried again.",
                directory.root(),
                failures,
                cause);
        return Optional.empty();
    }

    /** The snapshot before the new one always stays, so that damage to the new one loses nothing. */
    private long retainFrom() {
        long pinned = ReaderPin.oldest(directory, Instant.now());
        long rewindable = manifest.lastBatch() - host.settings().get(StateSettings.RETAINED_BATCHES);
        return manifest.snapshots().stream()
                .filter(kept -> kept.batch() <= pinned && kept.completeAt() <= rewindable)
                .mapToLong(StateSnapshot::batch)
                .max()
                .orElse(0);
    }

    /** Call it once a snapshot has failed or its record is durable, and before the next one starts. */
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
