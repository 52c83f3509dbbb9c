package io.tidemill.state.internal.formatone;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.formatone.LayeredSnapshot.Layer;
import java.io.IOException;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CancellationException;
import java.util.function.IntPredicate;

/** Streams a format 1 snapshot as one sorted run, from which a shard is filled. It writes nothing to the checkpoint. */
public final class LayerImport {
    /** How much is read between two looks at the clock and for an interrupt. */
    private static final long STEP_BYTES = 1 << 20;
    /** The two lengths before a small entry. */
    private static final int ENTRY_OVERHEAD = 2;

    private final ImportProgress progress;
    private long bytesRead;
    private long nextLook;

    /** Receives the key groups in ascending order of state id, and then of group. */
    public interface Receiver {
        /** The entries are in key order, hold no removal, and are good for the call alone. */
        void accept(int stateId, int group, EntryCursor entries) throws IOException;
    }

    private LayerImport(ImportProgress progress) {
        this.progress = progress;
    }

    /**
     * Passes on the wanted states' groups from {@code firstGroup} up to {@code endGroup}, and logs how far it is. Every
     * frame's checksum is met before its entries are seen. An interrupt ends it with a {@link CancellationException}.
     */
    public static void run(
            CheckpointDirectory directory,
            LayeredSnapshot snapshot,
            IntPredicate wantedStates,
            int firstGroup,
            int endGroup,
            Receiver receiver) {
        SortedMap<Integer, List<Layer>> wanted = new TreeMap<>(snapshot.layers());
        wanted.entrySet().removeIf(state -> state.getValue().isEmpty() || !wantedStates.test(state.getKey()));
        if (wanted.isEmpty()) {
            return;
        }
        long expectedBytes = new LayeredSnapshot(wanted)
                .files()
                .mapToLong(file -> bytesWithin(file, firstGroup, endGroup))
                .sum();
        String subject = "key groups " + firstGroup + " to " + (endGroup - 1) + " of checkpoint " + directory.root();
        LayerImport pass = new LayerImport(ImportProgress.logged(subject, expectedBytes));
        for (int stateId : wanted.keySet()) {
            try (LayerReader layers = new LayerReader(directory, wanted.getOrDefault(stateId, List.of()))) {
                for (int group = firstGroup; group < endGroup; group++) {
                    receiver.accept(stateId, group, pass.merge(layers.entries(group)));
                }
            } catch (IOException failure) {
                throw directory.explain(failure);
            }
        }
        pass.progress.finished(pass.bytesRead);
    }

    /** An estimate, which takes a file's groups to be of one size. */
    private static long bytesWithin(DataFileRef file, int firstGroup, int endGroup) {
        int shared = Math.min(endGroup, file.endGroup()) - Math.max(firstGroup, file.firstGroup());
        return shared <= 0 ? 0 : file.length() * shared / (file.endGroup() - file.firstGroup());
    }

    private EntryCursor merge(List<EntryCursor> newestFirst) {
        return newestFirst.stream()
                .map(this::counted)
                .reduce(EntryCursor::merge)
                .orElseThrow()
                .withoutRemovals();
    }

    private EntryCursor counted(EntryCursor layer) {
        return () -> {
            if (bytesRead >= nextLook) {
                if (Thread.currentThread().isInterrupted()) {
                    throw new CancellationException("The import of format 1 was interrupted.");
                }
                progress.reached(bytesRead);
                nextLook = bytesRead + STEP_BYTES;
            }
            ByteEntry entry = layer.next();
            bytesRead += entry == null ? 0 : entry.size() + ENTRY_OVERHEAD;
            return entry;
        };
    }
}
