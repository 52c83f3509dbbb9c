package io.tidemill.streaming.internal.output;

import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.backend.Backend;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.internal.graph.BatchScope;
import io.tidemill.streaming.internal.tally.BadRecordHandling.Treatment;
import io.tidemill.streaming.internal.tally.BadRecordStore;
import io.tidemill.streaming.internal.tally.PartitionTally;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One batch on its way to one sink, and what a direct and a staged delivery both do. Confined to the batch thread. */
final class SinkBatch<T extends @Nullable Object> {
    final BatchScope scope;
    final SinkCoordinator<T> sink;
    final Backend backend;
    /** The sink's own name, or the former one under which it finishes this batch. */
    final String sinkName;

    final Plan<T> records;
    final SourceOrder order;
    final BadRecordStore store;
    final RefusalLog log;

    /** What becomes of a record that the sink refuses. A dead letter has nowhere else to go, and fails the batch. */
    final Treatment treatment;

    private final BatchRejections rejections;

    SinkBatch(Plan<T> records, SinkCoordinator<T> sink, BatchScope scope, BatchRejections rejections) {
        this.scope = scope;
        this.rejections = rejections;
        this.sink = sink;
        this.backend = sink.environment.mill().backend();
        this.sinkName = sink.progress.nameIn(scope.id());
        this.records = records;
        this.order = new SourceOrder(records, sink.upstream, scope);
        this.store = rejections.store();
        this.log = new RefusalLog(sink.environment.checkpoint(), store, sinkName);
        this.treatment = sink.takesLetters() ? Treatment.FAIL : rejections.treatment();
    }

    RefusedRecords noRefusals() {
        return new RefusedRecords(sinkName, scope.id(), treatment, store, new PositionSet());
    }

    /** Whether the sink has the batch from an earlier attempt, whose refusals and letters are then taken over. */
    boolean isDelivered() throws Exception {
        if (sink.lastCommitted() < scope.id()) {
            return false;
        }
        sink.committed(scope.id());
        count(log.read());
        recoverLetters();
        return true;
    }

    /** Takes over the logged dead letters of a sink whose records an earlier attempt has fixed. */
    void recoverLetters() {
        rejections.owe(log.readUpstream());
    }

    /** Puts the sink's refusals in the batch's tally. Throws if an earlier run logged some and this one may not. */
    void count(RefusalLog.Entry outcome) {
        if (treatment != Treatment.FAIL) {
            rejections.count(sink.output, sink.upstream.get(0), outcome);
        } else if (!outcome.refused().isEmpty()) {
            BadRecord first = Objects.requireNonNull(outcome.refused().first());
            throw new TidemillException("An earlier run has set aside the record at %s, which the %s refused. %s"
                    .formatted(first.position(), first.origin(), remedy()));
        }
    }

    /** Counts and logs the refusals before the sink commits without them, unless they are too many. */
    void logRefusals(RefusalLog.Entry outcome) {
        count(outcome);
        rejections.checkCeilings();
        log.write(outcome);
    }

    /** Logs the dead letters of the records that were rejected on their way, before the sink's records are fixed. */
    void logLetters() {
        log.writeUpstream(rejections.lettersOf(sink.upstream));
    }

    /** The batch's failure for a refusal, which names the source record if {@code inPlan} is known. */
    TidemillException failure(RefusedRecords.Fatal refusal, @Nullable OutputPosition inPlan) {
        String position = refusal.position.describe(scope.id());
        try {
            SourceLookup.Found found =
                    inPlan == null ? null : findSources(List.of(inPlan)).get(inPlan);
            position = found == null ? position : found.source().position();
        } catch (TidemillException lookUpFailed) {
            // Not attached to the failure, where an outage among its causes could pass for the sink's.
            position += " (its source could not be read again)";
        }
        return new TidemillException(
                "The sink '%s' refused the record at %s (%s). %s"
                        .formatted(sink.name(), position, PartitionTally.errorOf(refusal.reason()), remedy()),
                refusal.reason());
    }

    Map<OutputPosition, SourceLookup.Found> findSources(List<OutputPosition> inPlan) {
        return SourceLookup.find(backend, sink.origin, records, inPlan);
    }

    private String remedy() {
        return sink.takesLetters()
                ? "Give the dead-letter policy a format or a sink that suits it, and restart."
                : "To go past it, restart with ssc.onBadRecord(BadRecordPolicy.skip()) or a dead-letter policy.";
    }
}
