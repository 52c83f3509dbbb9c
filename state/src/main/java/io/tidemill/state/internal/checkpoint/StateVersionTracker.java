package io.tidemill.state.internal.checkpoint;

import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.attempt.AttemptResult;
import io.tidemill.state.internal.attempt.CheckpointSession;
import io.tidemill.state.internal.attempt.InlineBudget;
import io.tidemill.state.internal.attempt.VersionHandle;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.keyed.KeyReader;
import io.tidemill.state.internal.keyed.StateChanges;
import io.tidemill.state.internal.log.Manifest;
import io.tidemill.state.internal.log.StateCatalog;
import io.tidemill.state.internal.log.StateDelta;
import io.tidemill.state.internal.log.StateSummary;
import io.tidemill.state.internal.store.KeyGroupStore;
import io.tidemill.state.internal.store.ShardExport;
import io.tidemill.state.internal.store.StateFiles;
import io.tidemill.state.internal.store.StateVersion;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Which version of each state is current, and which is durable. Changed by the batch thread alone. */
final class StateVersionTracker {
    private final CheckpointDirectory directory;
    private final Manifest manifest;
    private final CheckpointSession session;
    private final WorkerResources resources;
    private final @Nullable RemoteLookups remote;
    private final InlineBudget inline;
    private final Map<Integer, long[]> tags = new HashMap<>();
    private final Map<Integer, Long> earlierKeyTags = new HashMap<>();
    private final ReadWriteLock lookups = new ReentrantReadWriteLock();
    private volatile Map<String, VersionHandle> durable = Map.of();
    private volatile boolean closed;

    StateVersionTracker(
            CheckpointDirectory directory, Manifest manifest, CheckpointSession session, CheckpointHost host) {
        this.directory = directory;
        this.manifest = manifest;
        this.session = session;
        this.resources = host.resources();
        this.remote = host.remoteLookups();
        this.inline = InlineBudget.of(resources);
        for (StateCatalog.State state : manifest.catalog().states()) {
            Arrays.fill(tagsOf(state), state.lastChanged() == 0 ? KeyGroupStore.EMPTY : StateVersion.RECOVERED);
            earlierKeyTags.put(
                    state.id(),
                    state.contents().entries() == 0 ? 0 : state.contents().keyTags());
        }
        publish();
    }

    private long[] tagsOf(StateCatalog.State state) {
        return tags.computeIfAbsent(
                state.id(), absent -> new long[session.keyGroups().count()]);
    }

    VersionHandle handle(StateCatalog.State state) {
        long keyTags = session.types().statesWithMixedKeys().contains(state.name())
                ? 0
                : earlierKeyTags.getOrDefault(state.id(), 0L);
        long inlineBytes =
                closed ? 0 : inline.share(session, manifest.catalog().states().size());
        return new VersionHandle(
                session, state, versionOf(state), manifest.current().number(), keyTags, inlineBytes, List.of());
    }

    private StateVersion versionOf(StateCatalog.State state) {
        return new StateVersion(
                tagsOf(state),
                state.lastChanged(),
                state.contents().entries(),
                state.contents().bytes(),
                StateFiles.of(directory, manifest, state));
    }

    /** The tasks for a snapshot of the last batch, which must be durable. Without states there are none. */
    List<SnapshotTask> snapshotTasks() {
        List<StateVersion> versions =
                manifest.catalog().states().stream().map(this::versionOf).toList();
        ShardExport request = new ShardExport(
                versions, manifest.catalog().droppedIds(), manifest.current().number());
        return IntStream.range(0, versions.isEmpty() ? 0 : session.shards())
                .mapToObj(shard -> new SnapshotTask(session, shard, request))
                .toList();
    }

    /** Makes the attempts' versions current, and adds what they changed to {@code all}. */
    void accept(StateCatalog.State state, List<StateChanges> attempts, List<StateDelta> all) {
        long[] before = tagsOf(state);
        long[] after = null;
        for (StateChanges attempt : attempts) {
            AttemptResult result = (AttemptResult) attempt;
            if (result.baseBatch() != manifest.lastBatch() || result.changes().stateId() != state.id()) {
                throw new IllegalArgumentException(
                        "State '" + state.name() + "' was given the changes of another batch or state.");
            }
            for (int group : result.groups()) {
                after = after == null ? before.clone() : after;
                if (after[group] != before[group]) {
                    throw new IllegalArgumentException(
                            "Two attempts changed key group " + group + " of state '" + state.name() + "'.");
                }
                after[group] = result.tag();
            }
            if (!result.isEmpty()) {
                all.add(result.changes());
            }
        }
        if (after != null) {
            tags.put(state.id(), after);
        }
    }

    /** Shows the current versions to other threads. Call it when they are durable. */
    void publish() {
        Map<String, VersionHandle> handles = new LinkedHashMap<>();
        for (StateCatalog.State state : manifest.catalog().states()) {
            handles.put(state.name(), handle(state));
        }
        durable = handles;
    }

    List<StateSummary> summaries() {
        return durable.values().stream().map(handle -> handle.state().summary()).toList();
    }

    @SuppressWarnings("ReferenceEquality")
    Optional<Object> lookup(String name, @Nullable Object key, Supplier<KeyReader> reader) {
        lookups.readLock().lock();
        try {
            while (!closed) {
                Map<String, VersionHandle> handles = durable;
                VersionHandle handle = handles.get(name);
                if (handle == null) {
                    throw StateCatalog.noSuchState(name, handles.keySet());
                }
                try {
                    return remote == null
                            ? handle.lookup(resources, key, reader.get())
                            : remote.lookup(handle, key, reader.get());
                } catch (CheckpointException failure) {
                    if (handles == durable) { // Otherwise a later batch overtook the lookup, which starts again.
                        throw failure;
                    }
                } catch (TidemillException failure) {
                    if (!closed) { // Otherwise its job was cancelled.
                        throw failure;
                    }
                }
            }
            throw new IllegalStateException("The stream has stopped, so state '" + name
                    + "' cannot be looked up. Read its checkpoint with SavedCheckpoint.");
        } finally {
            lookups.readLock().unlock();
        }
    }

    /** Refuses later lookups, and waits for those under way, which on a cluster it cancels. */
    void close() {
        closed = true;
        if (remote != null) {
            remote.cancel();
        }
        lookups.writeLock().lock();
        try {
            inline.leave(session);
        } finally {
            lookups.writeLock().unlock();
        }
    }
}
