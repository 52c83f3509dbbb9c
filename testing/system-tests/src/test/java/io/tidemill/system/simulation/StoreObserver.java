package io.tidemill.system.simulation;

import io.tidemill.state.internal.store.WorkerStore;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Tells from the disks and the cache which {@link StorePath}s one run takes. It errs on the side of missing one. */
final class StoreObserver {
    private static final String SNAPSHOTS = "/checkpoint/snapshots/";

    private final LocalDisk local;
    private final Set<StorePath> seen;
    private final boolean conclusive;
    private final Map<String, Integer> openings = new HashMap<>();
    private @Nullable WorkerStore store;
    private int batches;
    private boolean hasSaved;

    /** @param conclusive false if the shards on the disk may be another process's, or their tables come from evictions */
    StoreObserver(LocalDisk local, Set<StorePath> seen, boolean conclusive) {
        this.local = local;
        this.seen = seen;
        this.conclusive = conclusive;
    }

    void follow(WorkerStore ofTheRun) {
        store = ofTheRun;
    }

    void before(String operation, String path) {
        if (operation.equals("create") && path.contains("/checkpoint/changes/") && local.hasSpilledChanges()) {
            seen.add(StorePath.SPILL);
        } else if (operation.equals("open") && path.contains(SNAPSHOTS)) {
            openings.merge(path, 1, Integer::sum);
        } else if (operation.equals("create") && path.contains(SNAPSHOTS)) {
            hasSaved = true;
            seen.add(StorePath.SNAPSHOT);
        }
    }

    /** Call it once the background thread has had its turn. */
    void afterBatch(boolean snapshotIsHeld, boolean wasHeldThroughout) {
        if (wasHeldThroughout) {
            seen.add(StorePath.COMMIT_DURING_SNAPSHOT);
        }
        // The first batch's changes enter the cache only as the second reads them.
        if (++batches > 1 && store != null && store.cachedBytes() == 0 && local.hasOpenShard()) {
            seen.add(StorePath.EVICTION);
        }
        if (conclusive && !hasSaved && !snapshotIsHeld && local.hasOpenShard() && local.hasShardWithTables()) {
            // A start checks each file once. RocksDB's manifest is then downloaded in any case.
            long downloads =
                    openings.values().stream().filter(count -> count > 1).count();
            seen.add(downloads > 1 ? StorePath.RESTORE_BY_DOWNLOAD : StorePath.RESTORE_FROM_KEPT_FILES);
        }
    }
}
