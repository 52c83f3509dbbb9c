package io.tidemill.connectors.internal.log;

import io.tidemill.journal.internal.Journal;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.streaming.connector.Emitter;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.RangeCursor;
import io.tidemill.streaming.connector.RangeReader;
import io.tidemill.streaming.connector.Resources;
import io.tidemill.streaming.connector.SourceRecord;
import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Reads ranges of a source's log, on any machine that sees the checkpoint. */
public record LogReader<T extends @Nullable Object>(Location directory, Decoder<T> decoder) implements RangeReader<T> {
    private static final String OFFSET = "offset";
    private static final int RECORDS_PER_ADVANCE = 16;

    /** Turns a logged record back into what the stream carries. */
    @FunctionalInterface
    public interface Decoder<T extends @Nullable Object> extends Serializable {
        /** Emits or rejects the record with this number, whose bytes are what remains of a heap buffer. */
        void decode(ByteBuffer record, long number, Emitter<T> out) throws Exception;

        /** How messages and dead letters name the record with this number. */
        default String positionOf(long number) {
            return "record " + number;
        }
    }

    /** A range within one segment, whose first record lies in the burst at {@code offset} or in a later one. */
    static Range range(String partition, long from, long until, LogSegment segment, long offset) {
        return new Range(
                partition,
                from,
                until,
                Range.Unit.RECORDS,
                Map.ofEntries(segment.rangeDetail(), Map.entry(OFFSET, Long.toString(offset))));
    }

    @Override
    public RangeCursor<T> open(Range range, Resources resources) throws IOException {
        LogSegment segment = range.details().containsKey(JournalSegment.DETAIL)
                ? new JournalSegment(Journal.onFiles(directory), detail(range, JournalSegment.DETAIL))
                : new FormatOneSegment(directory, detail(range, FormatOneSegment.DETAIL));
        return new Cursor<>(range, segment, segment.read(detail(range, OFFSET)), decoder);
    }

    private static long detail(Range range, String key) {
        return Long.parseLong(Objects.requireNonNull(range.details().get(key), key));
    }

    private static final class Cursor<T extends @Nullable Object> implements RangeCursor<T> {
        private final Range range;
        private final LogSegment segment;
        private final LogSegment.Reader bursts;
        private final Decoder<T> decoder;
        private ByteBuffer record = ByteBuffer.allocate(0);
        /** What is left of the current burst: the records from {@code number} until {@code burstEnd}. */
        private ByteBuffer payload = record;

        private long number;
        private long burstEnd;
        private long next;
        private long bytesRead;

        Cursor(Range range, LogSegment segment, LogSegment.Reader bursts, Decoder<T> decoder) {
            this.range = range;
            this.segment = segment;
            this.bursts = bursts;
            this.decoder = decoder;
            this.next = range.from();
        }

        @Override
        public boolean advance(Emitter<T> out) throws Exception {
            if (next == range.until()) {
                return false;
            }
            if (number == burstEnd) {
                Burst burst = bursts.next();
                if (burst == null || burst.firstRecord() > next) {
                    throw new LogSegment.Damage(
                            segment.file(), "is missing, damaged or cut short at byte " + bursts.offset());
                }
                payload = burst.records();
                number = burst.firstRecord();
                burstEnd = burst.endRecord();
            }
            long pauseAt = Math.min(range.until(), next + RECORDS_PER_ADVANCE);
            for (; number < Math.min(burstEnd, pauseAt); number++) {
                int length = payload.getInt();
                if (number == next) {
                    record = payload.slice(payload.position(), length);
                    decoder.decode(record, next++, out);
                    bytesRead += length;
                }
                payload.position(payload.position() + length);
            }
            return true;
        }

        @Override
        public SourceRecord current() {
            byte[] content = new byte[record.capacity()];
            record.duplicate().clear().get(content);
            return new SourceRecord(decoder.positionOf(next - 1), content);
        }

        @Override
        public long bytesRead() {
            return bytesRead;
        }

        @Override
        public void close() {
            try {
                bursts.close();
            } catch (IOException failure) {
                throw new UncheckedIOException(failure);
            }
        }
    }
}
