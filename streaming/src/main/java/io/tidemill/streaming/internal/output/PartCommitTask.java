package io.tidemill.streaming.internal.output;

import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.state.internal.checkpoint.StagingArea;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.streaming.connector.Sink;
import io.tidemill.streaming.connector.SinkContext;
import io.tidemill.streaming.connector.SinkWriter;
import io.tidemill.streaming.connector.UnavailableException;
import io.tidemill.streaming.internal.tally.BadRecordHandling.Treatment;
import io.tidemill.streaming.internal.tally.BadRecordStore;
import io.tidemill.streaming.internal.tally.BadRecords;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One part's transaction, as a partition whose only element is its outcome. An attempt that is repeated finds its work
 * done. One that meets new refusals returns those and commits nothing, since the checkpoint lacks them.
 *
 * @param previousBatch the one delivered before, whose writer may go on; 0 if this batch has been tried already
 * @param owner under what name workers keep the parts' writers
 * @param files the part's staged files by their numbers
 * @param refused what the checkpoint knows to have been refused, which is left out
 */
record PartCommitTask<T extends @Nullable Object>(
        Sink<? super T> sink,
        SinkContext context,
        long batchId,
        long previousBatch,
        String owner,
        StagingArea area,
        NavigableMap<Integer, DataFileRef> files,
        Treatment treatment,
        PositionSet refused)
        implements Split<RefusalLog.Entry> {

    @Override
    public Cursor<RefusalLog.Entry> open(Task task) throws Exception {
        try {
            return Cursor.of(List.of(deliver(task)).iterator());
        } catch (UnavailableException | RefusedRecords.Fatal e) {
            task.doNotRetry();
            throw e;
        }
    }

    @Override
    public String locationKey() {
        return "sink " + context.sinkName() + "/" + context.part();
    }

    private RefusalLog.Entry deliver(Task task) throws Exception {
        @SuppressWarnings("unchecked") // The context names the sink.
        CachedSinkWriter<T> idle =
                task.resources().get(owner, context, CachedSinkWriter.class, CachedSinkWriter<T>::new);
        // Only a new writer knows whether an earlier attempt got through.
        SinkWriter<? super T> kept = idle.takeIfAt(task.attemptNumber() == 0 ? previousBatch : 0);
        SinkWriter<? super T> writer = kept != null ? kept : sink.open(context);
        RefusalLog.Entry outcome;
        try {
            long last =
                    kept != null ? previousBatch : writer.lastCommittedBatch().orElse(0);
            // The driver's writer does not show a batch of which only some parts were committed.
            SinkProgress.refuseIfAhead(context, last, batchId);
            outcome = last < batchId ? send(task, writer) : RefusalLog.Entry.none();
        } catch (Exception | Error e) {
            try (writer) {
                throw e;
            }
        }
        if (outcome.refused().isEmpty()) {
            idle.keep(writer, batchId);
        } else {
            writer.close();
        }
        return outcome;
    }

    private RefusalLog.Entry send(Task task, SinkWriter<? super T> writer) throws Exception {
        RefusedRecords refusals = new RefusedRecords(
                context.sinkName(),
                batchId,
                treatment,
                new BadRecordStore(area, task.resources()),
                refused.copyOf(files::containsKey));
        TransactionAttempt<T> transaction = new TransactionAttempt<>(writer, batchId, refusals);
        try {
            for (Map.Entry<Integer, DataFileRef> file : files.entrySet()) {
                write(task, transaction, file.getKey(), file.getValue());
            }
            transaction.flush();
            if (refusals.size() == 0) {
                transaction.commit();
                return new RefusalLog.Entry(transaction.met(), BadRecords.NONE);
            }
            transaction.abort();
        } catch (Exception | Error e) {
            transaction.abort();
            refusals.throwIfFatal();
            if (e instanceof Error || task.isInterrupted() || refusals.size() == 0) {
                throw e;
            }
        }
        return new RefusalLog.Entry(transaction.met(), refusals.records());
    }

    @SuppressWarnings("unchecked") // The file was staged from this sink's stream.
    private void write(Task task, TransactionAttempt<T> transaction, int number, DataFileRef file) throws Exception {
        try (Stream<@Nullable Object> records = area.read(task.resources(), file)) {
            Cursor<T> staged = Cursor.of((Iterator<T>) records.iterator());
            transaction.write(new SinkIterator<>(staged, number, transaction.refusals, null));
        }
    }
}
