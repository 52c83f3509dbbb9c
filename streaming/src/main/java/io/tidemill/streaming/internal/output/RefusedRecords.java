package io.tidemill.streaming.internal.output;

import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.connector.SourceRecord;
import io.tidemill.streaming.internal.failure.FailureKind;
import io.tidemill.streaming.internal.provenance.Provenance;
import io.tidemill.streaming.internal.tally.BadRecordBuffer;
import io.tidemill.streaming.internal.tally.BadRecordHandling.Treatment;
import io.tidemill.streaming.internal.tally.BadRecordStore;
import io.tidemill.streaming.internal.tally.BadRecords;
import io.tidemill.streaming.internal.tally.PartitionTally;
import org.jspecify.annotations.Nullable;

/** The records of one batch that one sink has refused, which later attempts leave out. Thread-safe. */
final class RefusedRecords {
    private final String sinkName;
    private final long batchId;
    private final Treatment treatment;

    // Guarded by this.
    private final PositionSet leftOut;
    private final BadRecordBuffer refused;
    private long size;
    private @Nullable Fatal fatal;

    /** A refusal under the policy to fail, with the sink's reason. The driver adds the source record's position. */
    static final class Fatal extends RuntimeException {
        private static final long serialVersionUID = 1;

        final OutputPosition position;

        private Fatal(OutputPosition position, long batchId, Exception reason) {
            super("The record at " + position.describe(batchId) + " was refused: " + reason, reason);
            this.position = position;
        }

        Exception reason() {
            return getCause() instanceof Exception cause ? cause : this;
        }
    }

    /** Takes over {@code earlier}, the positions that are left out but are not among {@link #records}. */
    RefusedRecords(String sinkName, long batchId, Treatment treatment, BadRecordStore store, PositionSet earlier) {
        this.leftOut = earlier;
        this.refused = new BadRecordBuffer(store);
        this.sinkName = sinkName;
        this.batchId = batchId;
        this.treatment = treatment;
    }

    /** Whether a dead-letter sink will get them, and so wants their source records. */
    boolean areKept() {
        return treatment == Treatment.KEEP;
    }

    /** Notes a refusal, and throws if it is to fail the batch. */
    synchronized void add(
            OutputPosition position, @Nullable Object record, @Nullable SourceRecord source, Exception cause) {
        FailureKind kind = FailureKind.ofRejection(cause);
        String origin = "sink '" + sinkName + "'";
        if (kind != FailureKind.BAD_RECORD) {
            kind.requireBadRecord(
                    "The " + origin, new IllegalStateException("The %s failed: %s".formatted(origin, cause), cause));
        }
        if (treatment == Treatment.FAIL) {
            fatal = fatal != null ? fatal : new Fatal(position, batchId, cause);
            throw fatal;
        }
        if (!leftOut.contains(position.partition(), position.index())) {
            SourceRecord kept = source != null ? source : standIn(position.describe(batchId), record);
            refused.add(
                    position.partition(), position.index(), new BadRecord(origin, kept, PartitionTally.errorOf(cause)));
            leftOut.add(position.partition(), position.index());
            size++;
        }
    }

    private SourceRecord standIn(String where, @Nullable Object record) {
        return areKept() ? Provenance.standIn(where, record) : new SourceRecord(where, null);
    }

    /** Throws the refusal that fails the batch, which a sink may have swallowed or wrapped. */
    synchronized void throwIfFatal() {
        if (fatal != null) {
            throw fatal;
        }
    }

    synchronized long size() {
        return size;
    }

    /** What a pass over a partition that begins now leaves out. */
    synchronized PositionSet leftOutOf(int partition) {
        return leftOut.copyOf(other -> other == partition);
    }

    synchronized BadRecords records() {
        return refused.records();
    }
}
