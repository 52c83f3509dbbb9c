package io.tidemill.connectors.internal.log;

import io.tidemill.connectors.internal.log.LogScan.Full;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.storage.SyncedOutput;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.OptionalLong;

/** Numbered records in a chain of segments. One thread appends while another prunes. */
final class RecordLog implements Closeable {
    private static final long SEGMENT_BYTES = 4 << 20;

    private final Storage storage;
    private final Tenure tenure;
    private final LogIndex index;
    /** All but the current one. Guarded by itself. */
    private final Deque<Full> fullSegments = new ArrayDeque<>();

    private Segment current;
    private SyncedOutput out;
    private long offset = Segment.HEADER_BYTES;
    private boolean inDoubt;

    /** Takes the log over, and recovers it as {@link LogScan} reads it. */
    RecordLog(Location directory, OptionalLong position, long logged) throws IOException {
        this.storage = Storage.of(directory);
        storage.createDirectories(directory);
        this.tenure = Tenure.take(storage, directory);
        LogScan found = new LogScan(storage, directory, position, logged, true);
        this.index = found.index;
        fullSegments.addAll(found.fullSegments);
        this.current = new Segment(directory, index.end());
        if (found.segments.contains(current)) {
            tenure.discard(current.file());
        }
        this.out = current.create(tenure);
    }

    LogIndex index() {
        return index;
    }

    /** Returns once the records are durable, and only then shows them in the index. */
    void append(List<byte[]> records) throws IOException {
        inDoubt = true;
        byte[] frame = Frame.encode(index.end(), records);
        out.write(frame);
        out.sync();
        tenure.check();
        index.add(current, offset, frame.length, records.size());
        offset += frame.length;
        if (offset >= SEGMENT_BYTES) {
            roll();
        }
        inDoubt = false;
    }

    private void roll() throws IOException {
        out.close();
        Full full = new Full(current, index.end());
        current = new Segment(current.directory(), index.end());
        out = current.create(tenure);
        offset = Segment.HEADER_BYTES;
        synchronized (fullSegments) {
            fullSegments.add(full);
        }
    }

    /** Deletes the segments that hold only records before this one. */
    void pruneBefore(long record) throws IOException {
        index.dropBefore(record);
        synchronized (fullSegments) {
            while (!fullSegments.isEmpty() && fullSegments.element().endRecord() <= record) {
                storage.delete(fullSegments.remove().segment().file());
            }
        }
    }

    /** Leaves an empty segment behind, so that later damage to the last frame cannot pass for a torn write. */
    @Override
    public void close() throws IOException {
        try {
            if (!inDoubt && offset > Segment.HEADER_BYTES) {
                roll();
            }
        } finally {
            out.close();
        }
    }
}
