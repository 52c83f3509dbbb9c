package io.tidemill.connectors.internal.log;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * One reading of a log's segments, from the first that is still needed. It changes no file, and throws at damage.
 *
 * <p>Each frame is synced before the next is written, and a restart begins a new segment. So only a segment's last
 * frame can be torn, and the next segment's name says where the sound records before it end.
 */
final class LogScan {
    final List<Segment> segments;
    final LogIndex index;
    /** Oldest first. */
    final List<Full> fullSegments = new ArrayList<>();

    private final Storage storage;
    private final boolean byOwner;

    /** A segment to which nothing more is written. */
    record Full(Segment segment, long endRecord) {}

    /**
     * @param position the first record still needed; empty to keep whatever is there
     * @param logged how many records are known to have been durable
     * @param byOwner false where a writer may be at work, so that an unfinished frame is no sign of a crash
     */
    LogScan(Storage storage, Location directory, OptionalLong position, long logged, boolean byOwner)
            throws IOException {
        this.storage = storage;
        this.byOwner = byOwner;
        this.segments = Segment.listIn(storage, directory);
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
            try {
                read(segment, at + 1 < segments.size() ? segments.get(at + 1).firstRecord() : Long.MAX_VALUE);
            } catch (NoSuchFileException sinceTheListing) {
                throw segment.damaged("is missing");
            }
            previous = segment;
        }
        if (index.end() < logged) {
            throw lacks(directory, previous, logged);
        }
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
    private void read(Segment segment, long until) throws IOException {
        if (byOwner) {
            // Batches will rely on what is read here, so it must not be left in a cache only.
            storage.settle(segment.file());
        }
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
        if (!byOwner && startsWithASoundFrame(tail)) {
            // Appended since the first reading, which on HDFS sees only the length that the file had when it was
            // opened.
            return;
        }
        for (int at = 1; at < tail.length; at++) {
            Frame later = Frame.parse(tail, at);
            if (later != null && later.firstRecord() > index.end()) {
                throw segment.damaged("is damaged at byte " + start);
            }
        }
        if (byOwner && tail.length > 0) {
            LoggerFactory.getLogger(RecordLog.class)
                    .warn("The last {} bytes of {} are a write that a crash cut short.", tail.length, segment.file());
        }
    }

    private static boolean startsWithASoundFrame(byte[] bytes) {
        Frame frame = Frame.parse(bytes, 0);
        return frame != null
                && frame.payloadBytes() <= bytes.length - Frame.HEADER_BYTES
                && frame.describes(
                        Arrays.copyOfRange(bytes, Frame.HEADER_BYTES, Frame.HEADER_BYTES + frame.payloadBytes()));
    }
}
