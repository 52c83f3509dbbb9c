package io.tidemill.state.internal.store;

import io.tidemill.rdd.Pair;
import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.DataFileReader;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.files.LocalDirectory;
import io.tidemill.state.internal.files.ShardDirectory;
import io.tidemill.state.internal.files.ShardFiles;
import io.tidemill.state.internal.formatone.ImportProgress;
import io.tidemill.state.internal.formatone.LayerImport;
import io.tidemill.state.internal.log.CheckpointSegment;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A shard with the caches of its key groups, each at whatever version it was last asked for. Whatever fails while it is
 * being changed closes it, so that nobody reads a version that is only half there. Thread-safe.
 */
final class CachedShard {
    private final WorkerStore store;
    private final Shard shard;
    private final int firstGroup;
    private final int endGroup;
    private final long restoredBatch;
    private final boolean stored;
    private final Map<Integer, CachedGroup[]> states = new ConcurrentSkipListMap<>();

    /** Held from writing a run until it is ingested, so that runs arrive in order and nothing unwritten is evicted. */
    private final Object flushing = new Object();

    private final Object replaying = new Object();
    private final Object exporting = new Object();
    private final Set<Integer> purgedStates = new HashSet<>();

    /** Whether the files are those of a wider shard, whose other groups are still to be deleted. */
    private boolean wide;

    private volatile @Nullable LocalCopyException closedBy;

    /** A shard with the files of a version's snapshot, which is of no use before {@link #replayTail}. */
    CachedShard(
            WorkerStore store, LocalDirectory local, StateFiles files, int firstGroup, int endGroup, boolean checked) {
        ShardFiles restored = files.shardOf(firstGroup, endGroup);
        this.store = store;
        this.shard = new Shard(store, local, files.directory(), restored, checked);
        this.firstGroup = firstGroup;
        this.endGroup = endGroup;
        this.restoredBatch = files.batch();
        this.stored = !shard.isEmpty() || files.snapshot().hasLayers();
        this.wide = restored.firstGroup() < firstGroup || restored.endGroup() > endGroup;
    }

    /** Brings the wanted states to the batch of the files, in one pass over the log. */
    void replayTail(StateFiles files, IntPredicate wantedStates) {
        StateFiles.Receiver receiver = (batch, changes) -> {
            if (wantedStates.test(changes.stateId())) {
                CachedGroup[] groups = groupsOf(changes.stateId());
                changes.read(
                        files.directory(),
                        firstGroup,
                        endGroup,
                        (group, entries, from, length) -> apply(
                                groups[group - firstGroup],
                                new ByteReader(entries, from, length),
                                store.hasRoomToDefer()));
            }
        };
        change(() -> {
            if (files.snapshot().hasLayers()) {
                importLayers(files, wantedStates);
                importTail(files, receiver);
            } else {
                shard.openBeside(() -> files.replay(files.snapshot().batch(), receiver));
            }
        });
    }

    private static void importTail(StateFiles files, StateFiles.Receiver receiver) {
        ImportProgress progress = ImportProgress.logged(
                "the log's tail of checkpoint " + files.directory().root(),
                files.segments().stream().mapToLong(CheckpointSegment::weight).sum());
        AtomicLong bytes = new AtomicLong();
        files.replay(files.snapshot().batch(), (batch, changes) -> {
            receiver.accept(batch, changes);
            progress.reached(bytes.addAndGet(changes.inline().length
                    + (changes.file() == null ? 0 : changes.file().length())));
        });
        progress.finished(bytes.get());
    }

    private void importLayers(StateFiles files, IntPredicate wantedStates) {
        try (SortedRun run = new SortedRun(shard, files.snapshot().layers().bytes())) {
            LayerImport.run(
                    files.directory(),
                    files.snapshot().layers(),
                    wantedStates,
                    firstGroup,
                    endGroup,
                    (stateId, group, entries) -> {
                        ShardKey key = new ShardKey(stateId, group);
                        for (ByteEntry entry = entries.next(); entry != null; entry = entries.next()) {
                            run.add(key, entry);
                        }
                    });
            run.ingest();
        }
    }

    private void apply(CachedGroup group, ByteReader changes, boolean lazily) {
        if (Thread.currentThread().isInterrupted()) {
            throw new CancellationException("Reading the checkpoint was interrupted.");
        }
        group.apply(changes, lazily);
        store.evictToBudget();
    }

    CachedGroup[] groupsOf(int stateId) {
        CachedGroup[] groups = states.get(stateId);
        return groups == null ? addState(stateId) : groups;
    }

    private synchronized CachedGroup[] addState(int stateId) {
        requireOpen();
        return states.computeIfAbsent(
                stateId,
                absent -> IntStream.range(firstGroup, endGroup)
                        .mapToObj(group ->
                                new CachedGroup(store, shard, new ShardKey(stateId, group), restoredBatch, stored))
                        .toArray(CachedGroup[]::new));
    }

    long diskBytes() {
        return shard.diskBytes();
    }

    /** In key order. */
    List<CachedGroup> groups() {
        return states.values().stream().flatMap(Arrays::stream).toList();
    }

    /**
     * Brings a range of groups to a version: from staged changes if the attempt that committed ran here, else from the log.
     * False if some of them have already moved past that version.
     */
    boolean reach(StateVersion version, int first, int end) {
        CachedGroup[] groups = groupsOf(version.files().stateId());
        boolean reached = true;
        try (StagedFile file = new StagedFile(version.files().directory())) {
            for (int index = first; index < end; index++) {
                CachedGroup group = groups[index - firstGroup];
                CachedGroup.Position position;
                while ((position = advance(group, version)) == CachedGroup.Position.BEHIND) {
                    catchUp(group, version, file);
                }
                reached &= position == CachedGroup.Position.REACHED;
                store.evictToBudget();
            }
        }
        requireOpen();
        return reached;
    }

    private CachedGroup.Position advance(CachedGroup group, StateVersion version) {
        try {
            return group.advance(version);
        } catch (CancellationException beforeAnyChange) {
            throw beforeAnyChange;
        } catch (RuntimeException | Error failure) {
            close(failure);
            throw failure;
        }
    }

    private void catchUp(CachedGroup group, StateVersion version, StagedFile file) {
        change(() -> {
            DataFileRef staged = group.startFromFile(version);
            if (staged != null) {
                file.read(staged, group.key().group(), frame -> apply(group, frame, false));
                group.arrive(version);
            } else if (group.isStale(version)) {
                throw LocalCopyException.closed();
            } else {
                synchronized (replaying) {
                    replay(version);
                }
            }
        });
    }

    /** Takes along all of the state's groups that need the log, so that it is read once however many tasks there are. */
    private void replay(StateVersion version) {
        StateFiles files = version.files();
        CachedGroup[] groups = groupsOf(files.stateId());
        long[] since = Arrays.stream(groups)
                .mapToLong(group -> group.startFromLog(version) ? group.batch() : version.batch())
                .toArray();
        int[] behind = IntStream.range(0, groups.length)
                .filter(index -> since[index] < version.batch())
                .toArray();
        if (behind.length == 0) {
            return;
        }
        files.replay(Arrays.stream(since).min().orElseThrow(), (batch, changes) -> {
            if (changes.stateId() == files.stateId()) {
                changes.read(
                        files.directory(),
                        firstGroup + behind[0],
                        firstGroup + behind[behind.length - 1] + 1,
                        (group, entries, from, length) -> {
                            if (batch > since[group - firstGroup]) {
                                apply(groups[group - firstGroup], new ByteReader(entries, from, length), false);
                            }
                        });
            }
        });
        Arrays.stream(behind).forEach(index -> groups[index].arrive(version));
    }

    /** Writes what the shard lacks of some groups, given in key order, as one run. An eviction writes only what it must. */
    void flush(List<CachedGroup> groups, boolean evict) {
        synchronized (flushing) {
            // A failure closes the shard under this lock, or the next flush would take what was lost for written.
            change(() -> {
                try (SortedRun run = new SortedRun(
                        shard, groups.stream().mapToLong(CachedGroup::heapBytes).sum())) {
                    for (CachedGroup group : groups) {
                        if (!(evict && group.isMostlyWritten())) {
                            group.write(run);
                        }
                    }
                    run.ingest();
                }
                groups.forEach(group -> group.ingested(evict));
            });
        }
    }

    /** Saves the shard in the checkpoint, with every key at least as new as the request's versions. */
    ShardFiles export(ShardExport request) {
        synchronized (exporting) {
            request.versions().forEach(version -> reach(version, firstGroup, endGroup));
            List<Pair<ShardKey, ShardKey>> needless = takeNeedless(request);
            for (CachedGroup group : groups()) {
                change(group::indexTail);
                store.evictToBudget();
            }
            flush(groups(), false);
            if (shard.isEmpty()) {
                return ShardFiles.empty(firstGroup, endGroup);
            }
            shard.purge(needless);
            try {
                ShardDirectory directory = shard.directory();
                directory.retainSaved(request.files().snapshot().shards());
                Path export = directory.newPath();
                return directory.save(export, shard.export(export), firstGroup, endGroup, request.segment());
            } catch (IOException failure) {
                requireOpen();
                throw request.files().directory().explain(failure);
            }
        }
    }

    /** The ranges of dropped states and of other shards' groups that earlier exports have not purged. */
    private List<Pair<ShardKey, ShardKey>> takeNeedless(ShardExport request) {
        List<Pair<ShardKey, ShardKey>> ranges = new ArrayList<>();
        for (int id : request.droppedStates()) {
            if (purgedStates.add(id)) {
                Arrays.stream(groupsOf(id)).forEach(CachedGroup::drop);
                ranges.add(new Pair<>(new ShardKey(id, 0), new ShardKey(id + 1, 0)));
            }
        }
        if (wide) {
            wide = false;
            for (StateVersion version : request.versions()) {
                int id = version.files().stateId();
                ranges.add(new Pair<>(new ShardKey(id, 0), new ShardKey(id, firstGroup)));
                ranges.add(new Pair<>(new ShardKey(id, endGroup), new ShardKey(id + 1, 0)));
            }
        }
        return ranges;
    }

    private void change(Runnable change) {
        try {
            change.run();
        } catch (RuntimeException | Error failure) {
            close(failure);
            throw failure;
        }
    }

    private void requireOpen() {
        LocalCopyException reason = closedBy;
        if (reason != null) {
            throw reason;
        }
    }

    /** Null while it is open. */
    @Nullable
    LocalCopyException closedBy() {
        return closedBy;
    }

    /** Frees the caches and deletes the local files. The first reason stands. */
    void close(Throwable reason) {
        synchronized (this) {
            if (closedBy == null) {
                closedBy = reason instanceof LocalCopyException lost ? lost : LocalCopyException.closed();
            }
        }
        groups().forEach(CachedGroup::discard);
        synchronized (flushing) {
            shard.close();
        }
        store.remove(this);
    }

    /** Keeps a change file open from one group to the next. */
    private static final class StagedFile implements AutoCloseable {
        private final CheckpointDirectory directory;
        private @Nullable DataFileReader reader;

        StagedFile(CheckpointDirectory directory) {
            this.directory = directory;
        }

        void read(DataFileRef file, int group, Consumer<ByteReader> frames) {
            try {
                if (reader == null || !reader.file().equals(file)) {
                    close();
                    reader = new DataFileReader(directory, file);
                }
                reader.seek(group);
                for (byte[] frame = reader.nextFrame(); frame != null; frame = reader.nextFrame()) {
                    frames.accept(new ByteReader(frame));
                }
            } catch (IOException failure) {
                throw directory.explain(failure);
            }
        }

        @Override
        public void close() {
            try {
                if (reader != null) {
                    reader.close();
                }
            } catch (IOException failure) {
                throw directory.explain(failure);
            }
        }
    }
}
