package io.tidemill.state.internal.snapshot;

import io.tidemill.state.internal.files.CheckpointFolder;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.files.DataFileWriter;
import io.tidemill.state.internal.files.KeyGroups;
import io.tidemill.state.internal.formatone.LayeredSnapshot.Layer;
import java.io.IOException;
import java.io.Serializable;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.stream.IntStream;

/**
 * Writes one file of a state's next snapshot layer. It reads the checkpoint and no live store, so it holds up no batch,
 * runs on any machine, and cannot pick up anything uncommitted.
 *
 * @param input the changes and the layers that the new layer replaces
 * @param oldest whether no layer lies below, so that removals have nothing left to hide
 */
public record SnapshotTask(
        StateFiles input, boolean oldest, KeyGroups keyGroups, int firstGroup, int endGroup, long segment)
        implements Serializable {
    private static final long FILE_BYTES = 256 << 20;

    /** A layer is rewritten once what is newer is this many times smaller, so an entry is rewritten a few times only. */
    private static final int LAYER_RATIO = 2;

    /** The tasks for the next layer of a state that holds {@code liveBytes}. */
    public static List<SnapshotTask> plan(StateFiles files, long liveBytes, KeyGroups keyGroups, long segment) {
        List<Layer> layers = files.layers();
        boolean mostlyDead = files.layerBytes() > 4 * liveBytes;
        long bytes = files.changeBytes();
        int merged = 0;
        while (merged < layers.size() && (mostlyDead || layers.get(merged).bytes() <= LAYER_RATIO * bytes)) {
            bytes += layers.get(merged++).bytes();
        }
        StateFiles input = files.newestLayers(merged);
        boolean oldest = merged == layers.size();
        int tasks = (int) Math.min(keyGroups.count(), 1 + bytes / FILE_BYTES);
        return IntStream.range(0, tasks)
                .mapToObj(task -> new SnapshotTask(
                        input,
                        oldest,
                        keyGroups,
                        keyGroups.firstOf(task, tasks),
                        keyGroups.firstOf(task + 1, tasks),
                        segment))
                .toList();
    }

    /** An interrupt ends it. */
    public DataFileRef run() {
        try (StateReader reader = new StateReader(input, keyGroups, endGroup);
                DataFileWriter out =
                        new DataFileWriter(input.directory(), CheckpointFolder.SNAPSHOTS, segment, firstGroup)) {
            for (int group = firstGroup; group < endGroup; group++) {
                if (Thread.currentThread().isInterrupted()) {
                    throw new CancellationException("The snapshot was abandoned.");
                }
                out.writeSection(oldest ? reader.read(group).withoutRemovals() : reader.read(group));
            }
            return out.finish();
        } catch (IOException failure) {
            throw input.directory().explain(failure);
        }
    }
}
