package io.tidemill.state.internal.store;

import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.CheckpointFolder;
import io.tidemill.state.internal.files.KeyGroups;
import io.tidemill.state.internal.files.ShardFiles;
import io.tidemill.state.internal.log.BatchCommit;
import io.tidemill.state.internal.log.CheckpointSegment;
import io.tidemill.state.internal.log.Manifest;
import io.tidemill.state.internal.log.StateCatalog;
import io.tidemill.state.internal.log.StateDelta;
import io.tidemill.state.internal.log.StateSnapshot;
import java.io.IOException;
import java.io.Serializable;
import java.util.List;

/** Where one state lies as of one batch: in a snapshot, and in the segments with the commits after it. */
public record StateFiles(
        CheckpointDirectory directory,
        KeyGroups keyGroups,
        int stateId,
        long batch,
        StateSnapshot snapshot,
        List<CheckpointSegment> segments)
        implements Serializable {
    interface Receiver {
        void accept(long batch, StateDelta changes) throws IOException;
    }

    /** A state as of a manifest's last batch. */
    public static StateFiles of(CheckpointDirectory directory, Manifest manifest, StateCatalog.State state) {
        StateSnapshot snapshot = manifest.latestSnapshot();
        return new StateFiles(
                directory,
                manifest.keyGroups(),
                state.id(),
                manifest.lastBatch(),
                snapshot,
                manifest.segmentsAfter(snapshot.batch()));
    }

    /** The snapshot's shard that holds a range of groups. */
    ShardFiles shardOf(int firstGroup, int endGroup) {
        if (snapshot.shards().isEmpty()) {
            return ShardFiles.empty(firstGroup, endGroup);
        }
        return snapshot.shards().stream()
                .filter(shard -> shard.firstGroup() <= firstGroup && endGroup <= shard.endGroup())
                .findFirst()
                .orElseThrow(() -> damagedLog("a snapshot's shards are not of equal size"));
    }

    /** Streams the changes of all states after a batch that is no older than the snapshot, oldest first. */
    void replay(long after, Receiver receiver) {
        try {
            for (CheckpointSegment segment : segments) {
                if (segment.lastBatch() > after) {
                    segment.readWithoutPlans(directory, record -> {
                        if (record instanceof BatchCommit commit && commit.batch() > after) {
                            for (StateDelta changes : commit.changes()) {
                                receiver.accept(commit.batch(), changes);
                            }
                        }
                    });
                }
            }
        } catch (IOException failure) {
            throw directory.explain(failure);
        }
    }

    private CheckpointException damagedLog(String fault) {
        return directory.damaged(directory.folder(CheckpointFolder.LOG), fault);
    }
}
