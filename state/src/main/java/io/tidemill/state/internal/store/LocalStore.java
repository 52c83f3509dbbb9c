package io.tidemill.state.internal.store;

import static java.util.Objects.requireNonNull;

import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.files.KeyGroups;
import io.tidemill.state.internal.files.LocalDirectory;
import io.tidemill.state.internal.files.ShardFiles;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The shards of one checkpoint that this worker holds. Each is restored when it is first needed, and again whenever it
 * turns out lost, damaged or too far behind. Thread-safe.
 */
public final class LocalStore implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(LocalStore.class);

    /** A read may find its shard replaced by another thread, and then the replacement damaged too. */
    private static final int MOST_REBUILDS = 3;

    private final WorkerStore store;
    private final LocalDirectory local;
    private final KeyGroups keyGroups;
    private final IntPredicate wantedStates;
    private final List<Slot> slots;
    private volatile boolean closed;

    private LocalStore(
            WorkerStore store,
            LocalDirectory local,
            KeyGroups keyGroups,
            int shards,
            IntPredicate wantedStates,
            int first,
            int end) {
        this.store = store;
        this.local = local;
        this.keyGroups = keyGroups;
        this.wantedStates = wantedStates;
        this.slots = IntStream.range(0, shards)
                .mapToObj(shard -> new Slot(
                        Math.max(first, keyGroups.firstOf(shard, shards)),
                        Math.min(end, keyGroups.firstOf(shard + 1, shards))))
                .toList();
        store.opened(this);
    }

    /** For a stream's run, whose {@code shards} are at least as many as those of any snapshot that it is asked for. */
    public static LocalStore ofRun(WorkerStore store, LocalDirectory local, KeyGroups keyGroups, int shards) {
        return new LocalStore(store, local, keyGroups, shards, id -> true, 0, keyGroups.count());
    }

    /** A private copy of a range of one state's groups, which writes nothing in the checkpoint. */
    public static LocalStore ofReader(WorkerStore store, StateFiles files, int first, int end) {
        return new LocalStore(
                store,
                LocalDirectory.ofReader(files.directory(), store.settings()),
                files.keyGroups(),
                Math.max(1, files.snapshot().shards().size()),
                id -> id == files.stateId(),
                first,
                end);
    }

    /** A range of a state's groups at a version. Null if some of them have already moved past it. */
    public KeyGroupStore @Nullable [] reach(StateVersion version, int first, int end) {
        KeyGroupStore[] reached = new KeyGroupStore[end - first];
        for (int next = first; next < end; ) {
            Slot slot = slots.get(keyGroups.taskOf(next, slots.size()));
            int from = next;
            int until = Math.min(end, slot.end);
            boolean inTime = slot.use(version.files(), shard -> {
                CachedGroup[] groups = shard.groupsOf(version.files().stateId());
                for (int group = from; group < until; group++) {
                    reached[group - first] = new KeyGroupStore(this, version, shard, groups[group - slot.first]);
                }
                return shard.reach(version, from, until);
            });
            if (!inTime) {
                return null;
            }
            next = until;
        }
        return reached;
    }

    /** Saves one shard in the checkpoint. An interrupt ends it. */
    public ShardFiles export(int shard, ShardExport request) {
        return slots.get(shard).use(request.files(), open -> open.export(request));
    }

    /** Closes a shard that has failed, and throws if it has been rebuilt often enough. */
    static void giveUp(CachedShard shard, LocalCopyException lost, int failures) {
        shard.close(lost);
        if (failures > MOST_REBUILDS) {
            throw requireNonNull(shard.closedBy()).explanation();
        }
    }

    @Override
    public void close() {
        closed = true;
        slots.forEach(Slot::close);
        store.closed(this);
    }

    /** The place of one shard. */
    private final class Slot {
        private final int first;
        private final int end;
        private final Lock restoring = new ReentrantLock();
        private volatile @Nullable CachedShard current;

        Slot(int first, int end) {
            this.first = first;
            this.end = end;
        }

        <T> T use(StateFiles files, Function<CachedShard, T> work) {
            for (int failures = 1; ; failures++) {
                CachedShard shard = null;
                try {
                    shard = open(files);
                    return work.apply(shard);
                } catch (LocalCopyException lost) {
                    if (shard != null) {
                        giveUp(shard, lost, failures);
                    } else if (failures > MOST_REBUILDS) {
                        throw lost.explanation();
                    }
                }
            }
        }

        private CachedShard open(StateFiles files) {
            try {
                restoring.lockInterruptibly();
            } catch (InterruptedException interrupt) {
                Thread.currentThread().interrupt();
                throw new CancellationException("Waiting for a state was interrupted.");
            }
            try {
                return restoreIfClosed(files);
            } finally {
                restoring.unlock();
            }
        }

        private CachedShard restoreIfClosed(StateFiles files) {
            requireOpen();
            CachedShard old = current;
            LocalCopyException lost = old == null ? null : old.closedBy();
            if (old != null && lost == null) {
                return old;
            }
            boolean checked = lost != null && lost.suspectsDamage();
            if (checked) {
                LOG.warn(
                        "Rebuilding the local copy of key groups {} to {} of checkpoint {}. {}",
                        first,
                        end - 1,
                        files.directory().root(),
                        requireNonNull(lost).getMessage());
            }
            CachedShard fresh = new CachedShard(store, local, files, first, end, checked);
            current = fresh;
            store.add(fresh);
            if (closed) {
                abort();
            }
            try {
                fresh.replayTail(files, wantedStates);
            } catch (LocalCopyException failure) {
                throw requireNonNull(fresh.closedBy());
            }
            return fresh;
        }

        private void requireOpen() {
            if (closed) {
                throw new CheckpointException("The state store is closed, because its stream has stopped.");
            }
        }

        private void abort() {
            CachedShard shard = current;
            if (shard != null) {
                shard.close(LocalCopyException.closed());
            }
        }

        /** Ends a restore that is under way, and waits for it. */
        void close() {
            abort();
            restoring.lock();
            try {
                abort();
            } finally {
                restoring.unlock();
            }
        }
    }
}
