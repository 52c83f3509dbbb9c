package io.tidemill.streaming.internal.input;

import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Downstream;
import io.tidemill.rdd.internal.plan.OperatorMeter;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.streaming.connector.Emitter;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.RangeCursor;
import io.tidemill.streaming.connector.RangeReader;
import io.tidemill.streaming.connector.SourceRecord;
import io.tidemill.streaming.connector.UnavailableException;
import io.tidemill.streaming.internal.failure.FailureKind;
import io.tidemill.streaming.internal.failure.FailureNote;
import io.tidemill.streaming.internal.provenance.Provenance;
import io.tidemill.streaming.internal.provenance.ValueDescription;
import io.tidemill.streaming.internal.tally.BadRecordHandling.Treatment;
import io.tidemill.streaming.internal.tally.NodeReporter;
import io.tidemill.streaming.internal.tally.PartitionTally;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One range as a partition of an RDD.
 *
 * @param owner whose resources the reader uses
 */
record RangeSplit<T extends @Nullable Object>(
        RangeReader<T> reader, Range range, int partition, String owner, NodeReporter reporter) implements Split<T> {
    private static final Logger LOG = LoggerFactory.getLogger(RangeSplit.class);

    @Override
    public Cursor<T> open(Task task) {
        RangePass<T> pass = new RangePass<>(this, task);
        task.onCompletion(pass);
        return pass;
    }

    @Override
    public String locationKey() {
        return range.partition();
    }

    /** The position of a record whose source names none. */
    static String numbered(Range range, long number) {
        return range + ", record " + number;
    }

    /** Confined to its task. */
    private static final class RangePass<T extends @Nullable Object> implements Cursor<T>, Emitter<T>, AutoCloseable {
        private final RangeSplit<T> split;
        private final Task task;
        private final PartitionTally tally;
        private final Provenance provenance;
        private final boolean traced;
        private @Nullable RangeCursor<T> cursor;
        private @Nullable T emitted;
        private final Supplier<@Nullable SourceRecord> source = this::current;
        private Downstream<? super T> out = record -> {};
        private @Nullable OperatorMeter meter;
        private long records;
        private boolean usedUp;
        private boolean closed;

        RangePass(RangeSplit<T> split, Task task) {
            this.split = split;
            this.task = task;
            this.tally = new PartitionTally(split.reporter(), 0, split.partition());
            this.provenance = Provenance.of(task);
            this.traced = split.reporter().traced();
        }

        @Override
        public boolean advance(Downstream<? super T> receiver) throws Exception {
            if (closed) {
                return false;
            }
            out = receiver;
            meter = task.runningOperator();
            Supplier<@Nullable SourceRecord> before = provenance.swap(source);
            try {
                if (cursor == null) {
                    cursor = split.reader().open(split.range(), new StreamResources(task.resources(), split.owner()));
                }
                task.checkCancelled();
                usedUp = !cursor.advance(this);
                if (usedUp) {
                    // A task that reads many ranges in turn must not hold a client or a file for each.
                    close();
                }
            } catch (UnavailableException e) {
                // Attempts come with no pause between them, so waiting is left to the batch loop.
                task.doNotRetry();
                throw e;
            } finally {
                provenance.swap(before);
            }
            // The reader's last call may have pushed records, and a cursor that says false has pushed none.
            return true;
        }

        @Override
        public void emit(T record) throws Exception {
            records++;
            if (traced) {
                emitted = record;
            }
            try {
                out.accept(record);
                if (meter != null) {
                    // One advance may decode many records.
                    meter.resume();
                }
            } catch (Exception e) {
                FailureNote.position(
                        e, sourceOf(null).position(), split.reporter().name());
                throw e;
            }
        }

        private SourceRecord current() {
            return sourceOf(emitted);
        }

        private SourceRecord sourceOf(@Nullable Object record) {
            SourceRecord own = cursor == null ? null : cursor.current();
            return own != null ? own : new SourceRecord(numbered(split.range(), records), ValueDescription.of(record));
        }

        @Override
        public void reject(String position, byte @Nullable [] content, Exception cause) {
            reject(new SourceRecord(position, content), cause);
        }

        @Override
        public void reject(SourceRecord record, Exception cause) {
            NodeReporter reporter = split.reporter();
            String position = record.position();
            try {
                FailureKind.ofRejection(cause).requireBadRecord("The decoder at " + position, cause);
            } catch (UnavailableException e) {
                throw e;
            } catch (Exception e) {
                throw new TidemillException(
                        "Decoding the record at %s of '%s' failed (%s).".formatted(position, reporter.name(), e), e);
            }
            if (reporter.treatment() == Treatment.FAIL) {
                task.doNotRetry();
                String remedy = reporter.reports() == null
                        ? "Read it with a decoder that accepts it."
                        : "To go past it, restart with ssc.onBadRecord(BadRecordPolicy.skip()) or a dead-letter policy.";
                throw new TidemillException(
                        "The record at %s of '%s' cannot be decoded (%s). %s"
                                .formatted(position, reporter.name(), cause, remedy),
                        cause);
            }
            tally.reject(() -> record, cause);
        }

        @Override
        public void lost(String position, long count) {
            LOG.warn(
                    "'{}' passes over {} records that are gone, at {}.",
                    split.reporter().name(),
                    count,
                    position);
            tally.lose(count);
        }

        @Override
        public void close() {
            if (closed) {
                return;
            }
            closed = true;
            try (RangeCursor<T> open = cursor) {
                if (open != null) {
                    long bytes = open.bytesRead();
                    boolean sized = bytes == 0 && usedUp && split.range().unit() == Range.Unit.BYTES;
                    tally.report(records, sized ? split.range().length() : bytes);
                }
            }
        }
    }
}
