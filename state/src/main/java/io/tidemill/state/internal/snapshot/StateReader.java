package io.tidemill.state.internal.snapshot;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteTable;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.bytes.MalformedBytesException;
import io.tidemill.state.internal.files.CheckpointFolder;
import io.tidemill.state.internal.files.DataFileReader;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.files.KeyGroups;
import io.tidemill.state.internal.formatone.LayeredSnapshot.Layer;
import io.tidemill.state.internal.log.BatchCommit;
import io.tidemill.state.internal.log.CheckpointSegment;
import io.tidemill.state.internal.log.StateDelta;
import java.io.Closeable;
import java.io.IOException;
import java.util.concurrent.CancellationException;
import org.jspecify.annotations.Nullable;

/**
 * Streams a range of a state's key groups out of the checkpoint. Restoring, snapshots and offline reading all go through
 * it. Snapshot layers are merged as they are read; the changes since are gathered for as many groups as fit in memory.
 */
public final class StateReader implements Closeable {
    /** The share of the heap that one pass over the log should take. Several readers may run at once. */
    private static final int HEAP_SHARE = 32;

    private final StateFiles files;
    private final int endGroup;
    private final int groupsPerPass;
    private final @Nullable DataFileReader[] layerReaders;
    private @Nullable GroupChanges[] gathered = {};
    private int firstGathered;

    public StateReader(StateFiles files, KeyGroups keyGroups, int endGroup) {
        this.files = files;
        this.endGroup = endGroup;
        long passes = 1 + files.changeBytes() / (Runtime.getRuntime().maxMemory() / HEAP_SHARE);
        this.groupsPerPass = (int) ((keyGroups.count() + passes - 1) / passes);
        this.layerReaders = new DataFileReader[files.layers().size()];
    }

    /** A group's entries in key order, removals included. Ask for groups in ascending order, each at most once. */
    public EntryCursor read(int group) {
        try {
            EntryCursor merged = changesOf(group);
            for (int layer = 0; layer < layerReaders.length; layer++) {
                merged = EntryCursor.merge(merged, readerOf(layer, group).entries(group));
            }
            return merged;
        } catch (IOException failure) {
            throw files.directory().explain(failure);
        } catch (MalformedBytesException malformed) {
            throw files.directory().damaged(files.directory().folder(CheckpointFolder.LOG), malformed.fault());
        }
    }

    private EntryCursor changesOf(int group) throws IOException {
        if (group >= firstGathered + gathered.length) {
            gather(group, Math.min(endGroup, group + groupsPerPass));
        }
        GroupChanges changes = gathered[group - firstGathered];
        gathered[group - firstGathered] = null;
        return changes == null ? () -> null : changes.sorted();
    }

    private void gather(int first, int end) throws IOException {
        firstGathered = first;
        gathered = new GroupChanges[end - first];
        for (CheckpointSegment segment : files.segments()) {
            segment.readWithoutPlans(files.directory(), record -> {
                if (Thread.currentThread().isInterrupted()) {
                    throw new CancellationException("Reading the checkpoint was interrupted.");
                }
                if (record instanceof BatchCommit commit && commit.batch() > files.snapshotBatch()) {
                    for (StateDelta changes : commit.changes()) {
                        if (changes.stateId() == files.stateId()) {
                            changes.read(files.directory(), first, end, this::add);
                        }
                    }
                }
            });
        }
    }

    private void add(int group, byte[] entries, int from, int length) {
        GroupChanges changes = gathered[group - firstGathered];
        if (changes == null) {
            changes = new GroupChanges();
            gathered[group - firstGathered] = changes;
        }
        changes.add(entries, from, length);
    }

    private DataFileReader readerOf(int index, int group) throws IOException {
        DataFileReader reader = layerReaders[index];
        if (reader != null && reader.file().covers(group)) {
            return reader;
        }
        if (reader != null) {
            reader.close();
        }
        Layer layer = files.layers().get(index);
        DataFileRef file = layer.files().stream()
                .filter(candidate -> candidate.covers(group))
                .findFirst()
                .orElseThrow(() -> new MalformedBytesException("a snapshot lacks key group " + group));
        reader = new DataFileReader(files.directory(), file);
        layerReaders[index] = reader;
        return reader;
    }

    @Override
    public void close() {
        try {
            for (DataFileReader reader : layerReaders) {
                if (reader != null) {
                    reader.close();
                }
            }
        } catch (IOException failure) {
            throw files.directory().explain(failure);
        }
    }

    /** The last change to each key of one group. They are indexed in bulk, while the table is in the processor's cache. */
    private static final class GroupChanges {
        private static final int BULK_BYTES = 256 << 10;

        private final ByteWriter unindexed = new ByteWriter(256);
        private @Nullable ByteTable latest;

        void add(byte[] entries, int from, int length) {
            unindexed.write(entries, from, length);
            if (unindexed.size() >= BULK_BYTES) {
                index(0); // It may wait beside those of all other groups, so it takes only what it needs.
            }
        }

        private ByteTable index(int expectedBytes) {
            if (latest == null) {
                latest = new ByteTable(expectedBytes);
            }
            EntryCursor entries = EntryCursor.over(unindexed);
            for (ByteEntry entry = entries.next(); entry != null; entry = entries.next()) {
                latest.put(entry, 0);
            }
            unindexed.truncate(0);
            return latest;
        }

        EntryCursor sorted() {
            return index(unindexed.size()).sorted(slot -> true);
        }
    }
}
