package io.tidemill.state.internal.store;

import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.settings.StateSettings;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.rocksdb.Options;
import org.slf4j.LoggerFactory;

/**
 * All the state that one worker holds, for all its streams, under one budget for the heap and one for native memory.
 * RocksDB is loaded when a shard first needs it. Thread-safe.
 */
public final class WorkerStore implements AutoCloseable {
    /** However small the cache, this much of the changes that ride in commit records can be staged. */
    private static final long LEAST_STAGED_BYTES = 4 << 20;

    private final Settings settings;
    private final long cacheBudget;
    private final AtomicLong cached = new AtomicLong();
    private final AtomicLong staged = new AtomicLong();
    private final AtomicLong stalledNanos = new AtomicLong();
    private final Set<CachedShard> shards = Collections.synchronizedSet(new LinkedHashSet<>());
    private final Set<LocalStore> stores = new HashSet<>();
    private final Object evicting = new Object();
    private volatile boolean compactsInBackground = true;
    private @Nullable RocksOptions rocks;

    /** A store for a tool that has no worker. The caller must close it. */
    public WorkerStore(Settings settings) {
        this.settings = settings;
        this.cacheBudget = settings.get(StateSettings.CACHE_MEMORY);
    }

    /** The store among a worker's resources. */
    public static WorkerStore of(WorkerResources resources, Settings settings) {
        try {
            return resources.get("state", WorkerStore.class, WorkerStore.class, () -> new WorkerStore(settings));
        } catch (RuntimeException failure) {
            throw failure;
        } catch (Exception impossible) {
            throw new IllegalStateException(impossible);
        }
    }

    /** Makes the threads that write do the merging too, so that the same batches give the same files. Call it first. */
    public void compactInForeground() {
        compactsInBackground = false;
    }

    boolean compactsInBackground() {
        return compactsInBackground;
    }

    /** How long writers have waited for merging since RocksDB was last set up. */
    AtomicLong stalledNanos() {
        return stalledNanos;
    }

    Settings settings() {
        return settings;
    }

    /** The heap that the cache takes now. */
    public long cachedBytes() {
        return cached.get();
    }

    /** Loads RocksDB and gives options that keep another database within the native budget. The caller must close them. */
    public synchronized Options newOptions() {
        return new Options(rocks().options());
    }

    synchronized RocksOptions rocks() {
        if (stores.isEmpty()) {
            throw new CheckpointException("The state store is closed, because its stream has stopped.");
        }
        if (rocks == null) {
            RocksLibrary.load(settings);
            rocks = new RocksOptions(settings.get(StateSettings.NATIVE_MEMORY), compactsInBackground, stalledNanos);
        }
        return rocks;
    }

    synchronized void opened(LocalStore store) {
        stores.add(store);
    }

    synchronized void closed(LocalStore store) {
        stores.remove(store);
        if (stores.isEmpty() && rocks != null) {
            rocks.close();
            rocks = null;
            stalledNanos.set(0);
        }
    }

    void add(CachedShard shard) {
        shards.add(shard);
    }

    void remove(CachedShard shard) {
        shards.remove(shard);
    }

    void account(long bytes) {
        cached.addAndGet(bytes);
    }

    /** Whether there is room to stage changes. Those that are {@code inline} get more, as only the log has them besides. */
    boolean reserveStaged(long bytes, boolean inline) {
        long limit = cacheBudget / 4 + (inline ? Math.max(LEAST_STAGED_BYTES, cacheBudget / 8) : 0);
        if (staged.addAndGet(bytes) > limit) {
            releaseStaged(bytes);
            return false;
        }
        return true;
    }

    void releaseStaged(long bytes) {
        staged.addAndGet(-bytes);
    }

    /** Whether a run's filter can be cached whole. Filters and indexes take up to a tenth of their files. */
    boolean hasRoomForFilter(long runBytes) {
        long nativeBytes = settings.get(StateSettings.NATIVE_MEMORY);
        long diskBytes =
                List.copyOf(shards).stream().mapToLong(CachedShard::diskBytes).sum();
        return runBytes <= nativeBytes / 4 * 3 && diskBytes / 4 <= nativeBytes;
    }

    /** Whether this much could be read into the cache and leave room for what batches write. */
    boolean hasRoomToLoad(long bytes) {
        return cached.get() + bytes <= cacheBudget / 4 * 3;
    }

    /** Whether more of a tail may be kept unindexed. Indexed, it takes about twice the room. */
    boolean hasRoomToDefer() {
        return cached.get() < cacheBudget / 2;
    }

    boolean hasRoom() {
        return cached.get() <= cacheBudget;
    }

    /** The caller holds no group's lock. */
    void evictToBudget() {
        if (!hasRoom()) {
            synchronized (evicting) {
                while (!hasRoom() && evictHalf()) {}
            }
        }
    }

    /** Evicts from the largest groups, with one sorted run for each shard. False if there are none. */
    private boolean evictHalf() {
        record Candidate(CachedGroup group, long bytes) {}
        List<CachedShard> open = List.copyOf(shards);
        List<Candidate> largestFirst = open.stream()
                .flatMap(shard -> shard.groups().stream())
                .map(group -> new Candidate(group, group.heapBytes()))
                .filter(candidate -> candidate.bytes() > 0)
                .sorted(Comparator.comparingLong(Candidate::bytes).reversed())
                .toList();
        Set<CachedGroup> victims = new HashSet<>();
        long excess = cached.get() - cacheBudget / 2;
        for (int next = 0; next < largestFirst.size() && excess > 0; next++) {
            victims.add(largestFirst.get(next).group());
            excess -= largestFirst.get(next).bytes();
        }
        for (CachedShard shard : open) {
            List<CachedGroup> groups =
                    shard.groups().stream().filter(victims::contains).toList();
            try {
                if (!groups.isEmpty()) {
                    shard.flush(groups, true);
                }
            } catch (LocalCopyException lost) {
                // It may be another stream's. It has closed itself, and its next user rebuilds it.
                LoggerFactory.getLogger(WorkerStore.class).debug("A shard was lost during an eviction", lost);
            }
        }
        return !victims.isEmpty();
    }

    @Override
    public void close() {
        List<LocalStore> open;
        synchronized (this) {
            open = List.copyOf(stores);
        }
        open.forEach(LocalStore::close);
    }
}
