package io.tidemill.state.internal.checkpoint;

import static java.util.Objects.requireNonNull;

import io.tidemill.journal.internal.JournalException;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.ScratchDirectory;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.StateTypes;
import io.tidemill.state.internal.attempt.AttemptResult;
import io.tidemill.state.internal.attempt.CheckpointSession;
import io.tidemill.state.internal.bytes.MalformedBytesException;
import io.tidemill.state.internal.codec.TypeRegistry;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.files.KeyGroups;
import io.tidemill.state.internal.keyed.KeyReader;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.StateChanges;
import io.tidemill.state.internal.keyed.StateHandle;
import io.tidemill.state.internal.log.BatchCommit;
import io.tidemill.state.internal.log.BatchPlan;
import io.tidemill.state.internal.log.CheckpointLogWriter;
import io.tidemill.state.internal.log.IdentityFile;
import io.tidemill.state.internal.log.Manifest;
import io.tidemill.state.internal.log.ManifestEdit;
import io.tidemill.state.internal.log.ManifestRecovery;
import io.tidemill.state.internal.log.StagedOutput;
import io.tidemill.state.internal.log.StateCatalog;
import io.tidemill.state.internal.log.StateDelta;
import io.tidemill.state.internal.log.StateSummary;
import io.tidemill.state.internal.settings.StateSettings;
import io.tidemill.state.internal.store.RocksLibrary;
import java.io.Closeable;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A checkpoint, opened by its one owner. Confined to one thread at a time, but for {@link #lookup} and {@link #states}.
 *
 * <p>Nothing is durable before {@link #logPlan} or {@link #sync}, so a commit can share its sync with the next plan.
 * After any failure the object refuses to write: what the disk holds is then known only to a new recovery.
 */
public final class Checkpoint implements AutoCloseable {
    /** Start-up reads this much in full, however large the state. The rest is checked as it is read. */
    private static final long VERIFIED_BYTES = 16 << 20;

    private final CheckpointDirectory directory;
    private final Closeable lock;
    private final CheckpointHost host;
    private final Manifest manifest;
    private final CheckpointSession session;
    private final StateVersionTracker versions;
    private final SnapshotScheduler snapshots;
    private final FileCleaner cleaner;
    private final boolean isNew;
    private final List<DataFileRef> delivered = new ArrayList<>();
    private @Nullable CheckpointLogWriter log;
    private long durableBatch;
    private boolean pruningDue;
    private boolean usable = true;
    private boolean closed;

    private interface Write {
        void to(CheckpointLogWriter log) throws IOException;
    }

    private Checkpoint(CheckpointHost host, CheckpointDirectory directory, Closeable lock, StateTypes types)
            throws IOException {
        this.host = host;
        this.directory = directory;
        this.lock = lock;
        KeyGroups wanted = new KeyGroups(host.settings().get(StateSettings.KEY_GROUPS));
        List<String> leftovers = FileCleaner.workingDirectories(directory);
        manifest = ManifestRecovery.latest(directory).orElseGet(() -> Manifest.blank(wanted));
        if (host.settings().isSet(StateSettings.KEY_GROUPS) && !wanted.equals(manifest.keyGroups())) {
            throw new CheckpointException("Checkpoint " + directory.root() + " has "
                    + manifest.keyGroups().count() + " key groups, which cannot change. Remove the setting "
                    + StateSettings.KEY_GROUPS + ", or use a new checkpoint.");
        }
        if (host.cluster() == null
                && manifest.latestSnapshot().shardFiles().findAny().isPresent()) {
            RocksLibrary.preload(host.settings());
        }
        List<DataFileRef> files =
                CheckpointFileVerifier.verify(directory, manifest, manifest.latestSnapshot(), VERIFIED_BYTES);
        cleaner = new FileCleaner(directory, manifest, files, leftovers);
        isNew = manifest.streamId().isEmpty();
        if (isNew) {
            manifest.restartAs(UUID.randomUUID().toString());
        }
        session = new CheckpointSession(
                UUID.randomUUID().toString(),
                manifest.keyGroups(),
                types,
                host.settings(),
                directory,
                host.cluster() == null,
                host.shardsFor(manifest));
        versions = new StateVersionTracker(directory, manifest, session, host);
        snapshots = new SnapshotScheduler(directory, manifest, host);
        session.on(host.resources()); // Here, the application's class loaders are on the stack.
    }

    /** Locks and recovers a checkpoint, or prepares a new one. It changes nothing before {@link #claim}. */
    public static Checkpoint open(Tidemill mill, Location location, StateTypes types) {
        return open(CheckpointHost.of(mill), location, types);
    }

    static Checkpoint open(CheckpointHost host, Location location, StateTypes types) {
        CheckpointDirectory directory = new CheckpointDirectory(location, true);
        try {
            IdentityFile.read(directory); // A newer format gets not even a lock file.
            return open(host, directory, directory.lock(), types);
        } catch (IOException failure) {
            throw directory.explain(failure);
        }
    }

    /** A local checkpoint that is never synced, and is deleted on close. */
    public static Checkpoint temporary(Tidemill mill, StateTypes types) {
        CheckpointHost host = CheckpointHost.of(mill);
        try {
            ScratchDirectory scratch = ScratchDirectory.create(host.settings());
            Location location = Location.of(scratch.path().resolve("checkpoint"));
            return open(host, new CheckpointDirectory(location, false), scratch::close, types);
        } catch (IOException failure) {
            throw new CheckpointException(
                    "A stream without a checkpoint needs a temporary one. " + failure.getMessage(), failure);
        }
    }

    private static Checkpoint open(CheckpointHost host, CheckpointDirectory directory, Closeable lock, StateTypes types)
            throws IOException {
        try {
            return new Checkpoint(host, directory, lock, types);
        } catch (IOException | RuntimeException | Error failure) {
            try (lock) {
                throw failure;
            }
        }
    }

    /**
     * Refuses stored types that today's classes cannot read, and then takes the checkpoint over: an earlier owner can
     * commit nothing more, and all that was recovered is durable. The first write does this if the caller has not.
     *
     * @param dropped the states that the caller is about to drop, whose types no longer matter
     */
    public void claim(Collection<String> dropped) {
        if (log != null) {
            return;
        }
        requireUsable();
        usable = false;
        TypeRegistry registry = session.on(host.resources()).registry();
        for (StateCatalog.State state : manifest.catalog().states()) {
            if (!dropped.contains(state.name())) {
                registry.checkAll(state.name(), state.contents().schemas().values());
            }
        }
        try {
            cleaner.deleteBeforeTakeover();
            directory.keepFoldersPrivate();
            log = CheckpointLogWriter.takeOver(directory, manifest);
            cleaner.deleteAfterTakeover();
            IdentityFile.ensure(directory, manifest);
            cleaner.deletionOfLeftovers().ifPresent(snapshots::startPruning);
        } catch (IOException failure) {
            throw directory.explain(failure);
        }
        usable = true;
    }

    /** Refuses workers that cannot read and write this directory or, for a stream with state, cannot run RocksDB. */
    public void requireFitWorkers(boolean stateful) {
        try {
            host.checkWorkers(session, stateful);
        } catch (IOException failure) {
            throw directory.explain(failure);
        }
    }

    /** Whether some source keeps a log of its own here. */
    public boolean hasPrivateDirectories() {
        try {
            return !directory.namesIn(directory.sources()).isEmpty();
        } catch (IOException failure) {
            throw directory.explain(failure);
        }
    }

    public String streamId() {
        return manifest.streamId();
    }

    /**
     * Greater than the epoch of every earlier owner of this directory, whom it fences if {@link #claim} has not. A copy of
     * the directory counts on by itself, so a greater epoch means a successor only if {@link #checkOwner} fails too.
     */
    public long epoch() {
        claim(List.of());
        return requireNonNull(log).journal().epoch();
    }

    /** Whether this run made up the stream id, so that no sink can know it. */
    public boolean isNew() {
        return isNew;
    }

    /** The last committed batch, or 0. */
    public long lastBatch() {
        return manifest.lastBatch();
    }

    /** The pending batch, or else the lowest id that a plan can have. Ids that were never logged leave a gap. */
    public long nextBatch() {
        return manifest.pending().map(BatchPlan::id).orElse(manifest.lastBatch() + 1);
    }

    public long lastTimeMillis() {
        return manifest.lastTimeMillis();
    }

    /** The batch that was logged and not committed, which must run next. */
    public Optional<BatchPlan> pendingPlan() {
        return manifest.pending();
    }

    /** By sink, the parts staged for the pending batch. */
    public Map<String, List<DataFileRef>> staged() {
        return manifest.staged();
    }

    /** A live, read-only view of the progress tables. */
    public Map<String, Map<String, String>> progress() {
        return manifest.progress().view();
    }

    /** The states as of the last sync. For any thread. */
    public List<StateSummary> states() {
        return versions.summaries();
    }

    /** A key's value as of the last synced commit. For any thread; it holds up a batch for no longer than one lookup. */
    public Optional<Object> lookup(String state, @Nullable Object key) {
        return lookup(state, key, () -> KeyedState::valueOf);
    }

    /** As {@link #lookup(String, Object)}, by a reader that is asked for once the version to read is fixed, and again if a batch overtakes it. */
    public Optional<Object> lookup(String state, @Nullable Object key, Supplier<KeyReader> reader) {
        return versions.lookup(state, key, reader);
    }

    /** A state as of the last commit. Tasks may use it once that is synced. */
    public StateHandle handle(String state) {
        return versions.handle(manifest.catalog().get(state));
    }

    /** Where the tasks of the pending batch stage their output. */
    public StagingArea stagingArea() {
        return new StagingArea(directory, session, manifest.current().number());
    }

    /** A directory, which may not exist yet, for a source's own log. */
    public Location privateDirectory(String name) {
        return directory.ofSource(name);
    }

    public void edit(ManifestEdit edit) {
        claim(edit.droppedStates());
        if (!edit.isEmpty()) {
            write(writer -> writer.append(edit));
        }
    }

    /** Logs the next batch, and makes it and all before it durable. */
    public void logPlan(BatchPlan plan) {
        write(writer -> {
            writer.append(plan);
            sync(writer);
        });
    }

    /** Durably fixes what a sink is to receive for the pending batch. */
    public void stage(String sink, List<DataFileRef> parts) {
        write(writer -> {
            cleaner.keep(parts.stream());
            writer.append(new StagedOutput(sink, parts));
            sync(writer);
        });
    }

    /** Commits the pending batch, with the changes of one attempt of each task, by state name. */
    public void commit(ManifestEdit edit, Map<String, List<StateChanges>> attempts) {
        write(writer -> {
            List<StateDelta> changes = new ArrayList<>();
            attempts.forEach(
                    (state, ofState) -> versions.accept(manifest.catalog().get(state), ofState, changes));
            List<DataFileRef> parts =
                    manifest.staged().values().stream().flatMap(List::stream).toList();
            BatchCommit commit = new BatchCommit(nextBatch(), changes, edit);
            cleaner.keep(commit.files());
            writer.append(commit);
            delivered.addAll(parts);
            boolean snapshotStarts = snapshots.isDue();
            if (snapshotStarts) {
                startSnapshot(writer);
            }
            // Whether a snapshot has finished the moment it began is chance, which must not decide what is logged.
            if (snapshots.isRunning() && (snapshots.isOverdue() || (!snapshotStarts && snapshots.hasEnded()))) {
                logSnapshot(writer);
            }
        });
    }

    /**
     * Uses a pause between batches to log a snapshot that has ended, or to start one if the stream is idle with a long tail.
     *
     * @return whether to call it again soon
     */
    public boolean whilePaused(long nowNanos) {
        if (snapshots.hasEnded()) {
            write(writer -> {
                logSnapshot(writer);
                sync(writer);
            });
        } else if (!snapshots.isRunning() && wantsSnapshot() && snapshots.isIdle(nowNanos)) {
            write(this::startSnapshot);
        }
        return snapshots.isRunning() || wantsSnapshot();
    }

    /** Whether a snapshot that is not yet due would help the next start. */
    private boolean wantsSnapshot() {
        return directory.isDurable() && manifest.pending().isEmpty() && snapshots.isWorthwhile();
    }

    private void startSnapshot(CheckpointLogWriter writer) throws IOException {
        sync(writer);
        if (manifest.current().lastBatch() > manifest.current().baseBatch()) {
            writer.roll();
            cleaner.segmentBegan();
        }
        snapshots.startSnapshot(versions.snapshotTasks());
    }

    /** Waits for the running snapshot. Pruning follows even one that failed, to delete what it wrote. */
    private void logSnapshot(CheckpointLogWriter writer) {
        snapshots.collect(durableBatch).ifPresent(writer::append);
        pruningDue = true;
    }

    /** Leaves the next start little to replay, by a snapshot if the tail is long. An interrupt abandons it, and is kept. */
    public void shortenTail() {
        write(writer -> {
            if (snapshots.hasEnded() || (snapshots.isRunning() && hasTimeForSnapshot())) {
                logSnapshot(writer);
                sync(writer);
            }
            if (!snapshots.isRunning() && hasTimeForSnapshot()) {
                startSnapshot(writer);
                logSnapshot(writer);
                sync(writer);
            }
        });
    }

    private boolean hasTimeForSnapshot() {
        return wantsSnapshot() && !Thread.currentThread().isInterrupted();
    }

    /**
     * Deletes the files of the pending batch's attempts, but for staged output, the changes that are still to be
     * committed and the files that are still to be read. No job of the batch may be running.
     */
    public void deleteFailedAttempts(List<StateChanges> stillToCommit, List<DataFileRef> stillToRead) {
        if (log != null && manifest.pending().isPresent()) {
            Stream<DataFileRef> changes = stillToCommit.stream()
                    .map(attempt -> ((AttemptResult) attempt).changes().file())
                    .filter(Objects::nonNull);
            cleaner.deleteFailedAttempts(
                    Stream.concat(changes, stillToRead.stream()).toList());
        }
    }

    public void sync() {
        write(writer -> {
            sync(writer);
            if (snapshots.isImportDue()) {
                startSnapshot(writer);
            }
        });
    }

    private void sync(CheckpointLogWriter writer) throws IOException {
        writer.journal().sync();
        durableBatch = manifest.lastBatch();
        versions.publish();
        for (DataFileRef part : delivered) {
            directory.storage().delete(directory.file(part.folder(), part.name()));
        }
        delivered.clear();
        if (pruningDue) {
            pruningDue = false;
            snapshots.startPruning(cleaner.pruning());
        }
    }

    /** Throws if another stream has taken the checkpoint over. */
    public void checkOwner() {
        write(writer -> writer.journal().checkOwner());
    }

    /** Whether a backup has asked that the sources' logs be kept for now. */
    public boolean isBeingCopied() {
        return ReaderPin.oldest(directory, Instant.now()) == ReaderPin.SOURCE_LOGS;
    }

    /** What {@link #checkOwner} would throw about a takeover. Empty if there was none, or if that cannot be told. */
    public Optional<CheckpointException> lossOfOwnership() {
        try {
            if (log != null && usable && !closed) {
                log.journal().checkOwner();
            }
            return Optional.empty();
        } catch (JournalException.Fenced takenOver) {
            return Optional.of(directory.explain(takenOver));
        } catch (IOException unknown) {
            return Optional.empty();
        }
    }

    /** Waits for the snapshot or the pruning that is under way, for callers that want a repeatable order of operations. */
    public void awaitSnapshotThread() {
        snapshots.awaitIdle();
    }

    private void write(Write write) {
        claim(List.of());
        requireUsable();
        usable = false;
        try {
            write.to(requireNonNull(log));
        } catch (IOException failure) {
            throw directory.explain(failure);
        } catch (MalformedBytesException refused) {
            throw new CheckpointException(
                    "Checkpoint " + directory.root() + " cannot take a change, because " + refused.fault() + ".");
        }
        usable = true;
    }

    private void requireUsable() {
        if (!usable || closed) {
            throw new IllegalStateException(
                    "Checkpoint " + directory.root() + " is closed, or a write to it failed. Open it again.");
        }
    }

    /** Syncs, unless a write has failed, and releases everything. No task may still be running. Safe to repeat. */
    @Override
    @SuppressWarnings("try")
    public void close() {
        if (closed) {
            return;
        }
        try (Closeable unlock = lock;
                Closeable closeLog = log;
                Closeable release = () -> host.release(session.id());
                Closeable stopSnapshots = snapshots::stop) {
            versions.close();
            deleteFailedAttempts(List.of(), List.of());
            if (log != null && usable) {
                sync(log);
                if (snapshots.hasEnded()) {
                    logSnapshot(log);
                    sync(log);
                }
                log.journal().finish();
            }
        } catch (IOException failure) {
            throw directory.explain(failure);
        } finally {
            closed = true;
        }
    }
}
