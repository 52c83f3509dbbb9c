package io.tidemill.streaming.internal.output;

import io.tidemill.state.internal.checkpoint.Checkpoint;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.streaming.internal.tally.BadRecordStore;
import io.tidemill.streaming.internal.tally.BadRecords;
import java.io.Serializable;
import java.util.Iterator;
import java.util.List;
import java.util.NavigableMap;

/**
 * Keeps a sink's refusals in the checkpoint until their batch commits. They are written before the sink commits, since
 * a replay does not ask a sink that has the batch, and could not learn of them again.
 *
 * <p>This is stored format: one file of a {@link BadRecordStore}, whose groups are the output's partitions.
 */
record RefusalLog(Checkpoint checkpoint, BadRecordStore store, String sinkName) {
    private static final String OWN = "\nrefused by ";
    private static final String UPSTREAM = "\nrejected before ";

    /** @param met how many records the sink was to get, refused or not */
    record Entry(long met, BadRecords refused) implements Serializable {
        static Entry none() {
            return new Entry(0, BadRecords.NONE);
        }
    }

    /** Logs what the sink itself has refused. */
    void write(Entry entry) {
        try (BadRecordStore.Reader refused = store.read(entry.refused())) {
            write(OWN + sinkName, entry.met(), refused);
        }
    }

    Entry read() {
        return read(OWN + sinkName);
    }

    /**
     * Logs the dead letters of records that were rejected on their way to the sink, by the place of the node that did
     * it. A replay with a mended program would neither reject them nor give them to the sink.
     */
    void writeUpstream(NavigableMap<Integer, BadRecords> letters) {
        try (NodeLetters all = new NodeLetters(store, letters)) {
            write(UPSTREAM + sinkName, 0, all);
        }
    }

    /** Each letter has its node as its group, and its place among all as its index. */
    BadRecords readUpstream() {
        return read(UPSTREAM + sinkName).refused();
    }

    /** Replaces what an earlier attempt wrote. It costs nothing unless there is or was a refusal. */
    private void write(String key, long met, Iterator<BadRecords.Entry> entries) {
        if (entries.hasNext()) {
            checkpoint.stage(key, List.of(store.write(met, entries)));
        } else if (!checkpoint.staged().getOrDefault(key, List.of()).isEmpty()) {
            checkpoint.stage(key, List.of());
        }
    }

    private Entry read(String key) {
        List<DataFileRef> files = checkpoint.staged().getOrDefault(key, List.of());
        if (files.isEmpty()) {
            return Entry.none();
        }
        BadRecordStore.Contents stored = store.open(files.get(0));
        return new Entry(stored.met(), stored.records());
    }
}
