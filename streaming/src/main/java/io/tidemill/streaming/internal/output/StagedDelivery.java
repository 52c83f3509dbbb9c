package io.tidemill.streaming.internal.output;

import io.tidemill.rdd.internal.backend.PartitionFunction;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Scan;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.serial.SizeMeter;
import io.tidemill.rdd.internal.support.Causes;
import io.tidemill.state.internal.checkpoint.Checkpoint;
import io.tidemill.state.internal.checkpoint.StagingArea;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.internal.output.StagedParts.StagedFile;
import io.tidemill.streaming.internal.tally.BadRecordBuffer;
import io.tidemill.streaming.internal.tally.BadRecordHandling.Treatment;
import io.tidemill.streaming.internal.tally.BadRecordStore;
import io.tidemill.streaming.internal.tally.BadRecords;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Delivers a batch from tasks that cannot share a transaction. Once one part has reached the sink, the others must be
 * those of the same computation, so all are fixed in the checkpoint before any is delivered. Confined to the batch
 * thread.
 */
final class StagedDelivery<T extends @Nullable Object> {
    /** The driver holds this much of refusals at a time, and about three times as much with their source records. */
    private static final long BYTES_FOR_EACH_PASS = Runtime.getRuntime().maxMemory() / 32;

    private final SinkBatch<T> batch;
    private final SinkCoordinator<T> sink;
    private final Checkpoint checkpoint;
    private final StagedParts staged;
    private final boolean stagedBefore;

    StagedDelivery(SinkBatch<T> batch) {
        this.batch = batch;
        this.sink = batch.sink;
        this.checkpoint = sink.environment.checkpoint();
        this.staged = sink.stagedParts();
        this.stagedBefore = staged.exist();
    }

    /** Returns false if the records were not computed, because an earlier attempt had staged them. */
    boolean deliver() throws Exception {
        if (stagedBefore) {
            batch.recoverLetters();
        }
        // The driver's own empty transaction says that every part is in, whichever backend asks next.
        TransactionAttempt<T> last = new TransactionAttempt<>(sink.open(), batch.scope.id(), batch.noRefusals());
        try {
            if (stagedBefore || stage()) {
                RefusalLog.Entry outcome = deliverParts(stagedBefore ? 0 : sink.lastCommitted());
                last.begin();
                last.flush();
                last.commit();
                sink.committed(batch.scope.id());
                batch.count(outcome);
            }
            return !stagedBefore;
        } catch (Exception | Error e) {
            last.abort();
            sink.close();
            RefusedRecords.Fatal refusal = Causes.find(e, RefusedRecords.Fatal.class);
            if (refusal != null) {
                throw batch.failure(refusal, positionsHold() ? inPlan(staged.read(), refusal.position) : null);
            }
            throw e;
        }
    }

    /** Computes the records and fixes them as the batch's parts. Returns false if there are none. */
    private boolean stage() {
        StagingArea area = checkpoint.stagingArea();
        List<List<DataFileRef>> written = batch.backend.run(sink.origin, batch.records, (task, partition) -> {
            Iterator<T> all = partition.iterator();
            return all.hasNext() ? List.of(area.write(task.resources(), all)) : List.<DataFileRef>of();
        });
        // Positions that an embedded run has logged mean nothing in these files.
        batch.logRefusals(RefusalLog.Entry.none());
        batch.logLetters();
        List<StagedFile> files = new ArrayList<>();
        Map<Integer, Integer> partOfSequence = new HashMap<>();
        for (int partition = 0; partition < written.size(); partition++) {
            for (DataFileRef file : written.get(partition)) {
                int next = partOfSequence.size() + 1;
                int part = partOfSequence.computeIfAbsent(batch.order.sequenceOf(partition), sequence -> next);
                files.add(new StagedFile(file, part, partition));
            }
        }
        if (!files.isEmpty()) {
            staged.fix(files);
        }
        return !files.isEmpty();
    }

    /**
     * Commits each staged part that the sink does not have. Only the driver can log a refusal, so a part that meets one
     * is given up, and delivered without the record once that is logged.
     *
     * @param previousBatch the one delivered before, whose writers may go on; 0 if this batch has been tried already
     */
    private RefusalLog.Entry deliverParts(long previousBatch) {
        List<StagedFile> files = staged.read();
        RefusalLog.Entry logged = batch.log.read();
        batch.count(logged);
        PositionSet refused = new PositionSet();
        addPositions(logged.refused(), refused);
        Map<Integer, Long> met = new HashMap<>();
        List<Integer> due = files.stream().map(StagedFile::part).distinct().toList();
        for (long previous = previousBatch; !due.isEmpty(); previous = 0) {
            // The tasks' writers fence their forerunners, which only the checkpoint's owner may do.
            checkpoint.checkOwner();
            List<PartCommitTask<T>> tasks = new ArrayList<>();
            for (int part : due) {
                tasks.add(taskOf(part, files, previous, refused));
            }
            List<RefusalLog.Entry> outcomes = batch.backend.run(
                    sink.origin, new Scan<RefusalLog.Entry>(sink.origin, () -> tasks), new AwaitOutcome());
            BadRecords found = BadRecords.NONE;
            List<Integer> again = new ArrayList<>();
            for (int i = 0; i < due.size(); i++) {
                met.put(due.get(i), outcomes.get(i).met());
                found = found.plus(outcomes.get(i).refused());
                if (!outcomes.get(i).refused().isEmpty()) {
                    again.add(due.get(i));
                }
            }
            logged = new RefusalLog.Entry(
                    Math.max(logged.met(), met.values().stream().reduce(0L, Long::sum)),
                    logged.refused().plus(withSources(files, found)));
            if (!found.isEmpty()) {
                addPositions(found, refused);
                batch.logRefusals(logged);
            }
            due = again;
        }
        return logged;
    }

    private void addPositions(BadRecords records, PositionSet positions) {
        try (BadRecordStore.Reader entries = batch.store.read(records)) {
            entries.forEachRemaining(entry -> positions.add(entry.group(), entry.index()));
        }
    }

    private PartCommitTask<T> taskOf(int part, List<StagedFile> files, long previousBatch, PositionSet refused) {
        NavigableMap<Integer, DataFileRef> own = new TreeMap<>();
        for (int number = 0; number < files.size(); number++) {
            if (files.get(number).part() == part) {
                own.put(number, files.get(number).file());
            }
        }
        return new PartCommitTask<>(
                sink.declared,
                sink.contextOf(batch.sinkName, part),
                batch.scope.id(),
                previousBatch,
                sink.environment.owner(),
                checkpoint.stagingArea(),
                own,
                batch.treatment,
                refused.copyOf(own::containsKey));
    }

    /** Staged files do not hold source records, so dead letters get theirs from further passes over the input. */
    private BadRecords withSources(List<StagedFile> files, BadRecords refused) {
        if (batch.treatment != Treatment.KEEP) {
            return refused;
        }
        BadRecordBuffer traced = new BadRecordBuffer(batch.store);
        try (BadRecordStore.Reader entries = batch.store.read(refused)) {
            while (entries.hasNext()) {
                Map<OutputPosition, BadRecords.Entry> slice = new TreeMap<>();
                for (long bytes = 0; bytes < BYTES_FOR_EACH_PASS && entries.hasNext(); ) {
                    BadRecords.Entry entry = entries.next();
                    slice.put(inPlan(files, new OutputPosition(entry.group(), entry.index())), entry);
                    bytes += SizeMeter.of(entry);
                }
                Map<OutputPosition, SourceLookup.Found> all = batch.findSources(List.copyOf(slice.keySet()));
                slice.forEach((position, entry) ->
                        traced.add(entry.group(), entry.index(), withSource(entry.record(), all.get(position))));
            }
        }
        return traced.records();
    }

    private BadRecord withSource(BadRecord bad, SourceLookup.@Nullable Found found) {
        return found != null && (positionsHold() || Arrays.equals(found.result().content(), bad.content()))
                ? new BadRecord(bad.origin(), found.source(), bad.error())
                : bad;
    }

    /** Where the batch's plan has the record at a position in the staged files, if {@link #positionsHold}. */
    private static OutputPosition inPlan(List<StagedFile> files, OutputPosition position) {
        return new OutputPosition(files.get(position.partition()).partition(), position.index());
    }

    /** A shuffle may give its records in another order, and an earlier run may have had another program. */
    private boolean positionsHold() {
        return !stagedBefore && !batch.order.shuffled();
    }

    private record AwaitOutcome() implements PartitionFunction<RefusalLog.Entry, RefusalLog.Entry> {
        @Override
        public RefusalLog.Entry apply(Task task, Cursor<RefusalLog.Entry> part) {
            return part.iterator().next();
        }

        /** Each attempt's writer fences the other's. */
        @Override
        public boolean isExclusive() {
            return true;
        }
    }
}
