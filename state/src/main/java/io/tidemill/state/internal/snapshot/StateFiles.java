package io.tidemill.state.internal.snapshot;

import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.formatone.LayeredSnapshot.Layer;
import io.tidemill.state.internal.log.CheckpointSegment;
import io.tidemill.state.internal.log.Manifest;
import io.tidemill.state.internal.log.StateCatalog;
import io.tidemill.state.internal.log.StateSnapshot;
import java.io.Serializable;
import java.util.List;

/** Where one version of one state lies: the layers of a snapshot, and the segments with the commits after it. */
public record StateFiles(
        CheckpointDirectory directory,
        int stateId,
        long snapshotBatch,
        List<Layer> layers,
        List<CheckpointSegment> segments)
        implements Serializable {
    /** A state as of a manifest's last batch. */
    public static StateFiles of(CheckpointDirectory directory, Manifest manifest, StateCatalog.State state) {
        StateSnapshot snapshot = manifest.latestSnapshot();
        List<CheckpointSegment> segments =
                state.lastChanged() > snapshot.batch() ? manifest.segmentsAfter(snapshot.batch()) : List.of();
        return new StateFiles(directory, state.id(), snapshot.batch(), snapshot.layersOf(state.id()), segments);
    }

    /** Only what changed after a batch that is no older than the snapshot. */
    public StateFiles after(long batch) {
        return new StateFiles(
                directory,
                stateId,
                batch,
                List.of(),
                segments.stream().filter(segment -> segment.lastBatch() > batch).toList());
    }

    StateFiles newestLayers(int count) {
        return new StateFiles(directory, stateId, snapshotBatch, List.copyOf(layers.subList(0, count)), segments);
    }

    /** An upper bound on the bytes of the changes since the snapshot. */
    public long changeBytes() {
        return segments.stream().mapToLong(CheckpointSegment::weight).sum();
    }

    public long layerBytes() {
        return layers.stream().mapToLong(Layer::bytes).sum();
    }
}
