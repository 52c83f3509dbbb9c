package io.tidemill.connectors.internal.log;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.storage.SyncedOutput;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Numbered records in a chain of segments. One thread appends while another prunes.
 *
 * <p>Each frame is synced before the next is written, and a restart begins a new segment. So only a segment's last
 * frame can be torn, and the next segment's name says where the sound records before it end.
 */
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

    private record Full(Segment segment, long endRecord) {}

    /**
     * @param position the first record still needed; empty to keep whatever is there
     * @param logged how many records are known to have been durable
     */
    RecordLog(Location directory, OptionalLong position, long logged) throws IOException {
        this.storage = Storage.of(directory);
        storage.createDirectories(directory);
        this.tenure = Tenure.take(storage, directory);
        List<Segment> segments = Segment.listIn(storage, directory);
        long needed = position.orElse(segments.isEmpty() ? 0 : segments.get(0).firstRecord());
        int first = 0;
        for (; first + 1 < segments.size() && segments.get(first + 1).firstRecord() <= needed; first++) {
            fullSegments.add(
                    new Full(segments.get(first), segments.get(first + 1).firstRecord()));
        }
        this.index = new LogIndex(
                segments.isEmpty()
                        ? needed
                        : Math.min(needed, segments.get(first).firstRecord()));
        Segment previous = null;
        for (int at = first; at < segments.size(); at++) {
            Segment segment = segments.get(at);
            if (segment.firstRecord() != index.end()) {
                throw lacks(directory, previous, segment.firstRecord());
            }
            recover(segment, at + 1 < segments.size() ? segments.get(at + 1).firstRecord() : Long.MAX_VALUE);
            previous = segment;
        }
        if (index.end() < logged) {
            throw lacks(directory, previous, logged);
        }
        this.current = new Segment(directory, index.end());
        if (segments.contains(current)) {
            tenure.discard(current.file());
        }
        this.out = current.create(tenure);
    }

    private IOException lacks(Location directory, @Nullable Segment segment, long until) {
        if (segment == null) {
            return new Segment(directory, index.end())
                    .damaged("is missing, or an earlier file that held records " + index.end() + " to " + (until - 1));
        }
        return segment.damaged("or the file after it is missing, cut short or damaged, so that records " + index.end()
                + " to " + (until - 1) + " cannot be read");
    }

    /** Frames from record {@code until} on were written by an owner that had been replaced, and never counted. */
    private void recover(Segment segment, long until) throws IOException {
        // Batches will rely on what is read here, so it must not be left in a cache only.
        storage.settle(segment.file());
        if (!segment.checkHeader(storage)) {
            return;
        }
        try (Segment.Reader frames = segment.read(storage, Segment.HEADER_BYTES)) {
            long start = frames.offset();
            for (Frame frame = frames.next(); frame != null && index.end() < until; frame = frames.next()) {
                if (frame.firstRecord() != index.end()) {
                    throw segment.damaged("holds another log's records at byte " + start);
                }
                index.add(segment, start, frames.offset() - start, frame.count());
                start = frames.offset();
            }
            if (index.end() < until) {
                checkTail(segment, start);
            }
        }
        if (index.end() > segment.firstRecord()) {
            fullSegments.add(new Full(segment, index.end()));
        }
    }

    /** A later frame proves that the bad one had been synced, and so is damaged and not torn. */
    private void checkTail(Segment segment, long start) throws IOException {
        byte[] tail;
        try (InputStream in = storage.read(segment.file(), start)) {
            tail = in.readAllBytes();
        }
        for (int at = 1; at < tail.length; at++) {
            Frame later = Frame.parse(tail, at);
            if (later != null && later.firstRecord() > index.end()) {
                throw segment.damaged("is damaged at byte " + start);
            }
        }
        if (tail.length > 0) {
            LoggerFactory.getLogger(RecordLog.class)
                    .warn("The last {} bytes of {} are a write that a crash cut short.", tail.length, segment.file());
        }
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
