package io.tidemill.streaming.internal.output;

import io.tidemill.rdd.internal.backend.Backend;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Scan;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.state.internal.checkpoint.Checkpoint;
import io.tidemill.state.internal.checkpoint.StagingArea;
import io.tidemill.state.internal.files.FileRef;
import io.tidemill.streaming.connector.Sink;
import io.tidemill.streaming.connector.SinkContext;
import io.tidemill.streaming.connector.SinkWriter;
import io.tidemill.streaming.connector.UnavailableException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Delivers a batch from tasks that cannot share a transaction. Once one part has reached the sink, the others must be
 * those of the same computation, so all are fixed in the checkpoint before any is delivered.
 *
 * @param whole the context of the driver's writer
 * @param owner under what name workers keep the parts' writers
 */
record StagedParts<T extends @Nullable Object>(
        Backend backend, Checkpoint checkpoint, Origin origin, SinkContext whole, String owner) {

    /** Computes the records and fixes them as the batch's parts. Returns false if there are none. */
    boolean stage(Plan<T> records) {
        StagingArea area = checkpoint.stagingArea();
        List<FileRef> parts = new ArrayList<>();
        backend.run(origin, records, (task, partition) -> {
                    Iterator<T> all = partition.iterator();
                    return all.hasNext() ? List.of(area.write(task.resources(), all)) : List.<FileRef>of();
                })
                .forEach(parts::addAll);
        if (!parts.isEmpty()) {
            checkpoint.stage(whole.sinkName(), parts);
        }
        return !parts.isEmpty();
    }

    /**
     * Commits each staged part that the sink does not have.
     *
     * @param previousBatch the one delivered before, whose writers may go on; 0 if this batch has been tried already
     */
    void deliver(Sink<? super T> sink, long batchId, long previousBatch) {
        // The tasks' writers fence their forerunners, which only the checkpoint's owner may do.
        checkpoint.checkOwner();
        List<Delivery<T>> deliveries = new ArrayList<>();
        for (FileRef part : Objects.requireNonNull(checkpoint.staged().get(whole.sinkName()))) {
            SinkContext context = new SinkContext(whole.streamId(), whole.sinkName(), deliveries.size() + 1);
            deliveries.add(
                    new Delivery<>(sink, context, batchId, previousBatch, owner, checkpoint.stagingArea(), part));
        }
        backend.run(
                origin, new Scan<Boolean>(origin, () -> deliveries), (task, nothing) -> nothing.advance(none -> {}));
    }

    /** One part's transaction, as a partition without elements. An attempt that is repeated finds its work done. */
    private record Delivery<T extends @Nullable Object>(
            Sink<? super T> sink,
            SinkContext context,
            long batchId,
            long previousBatch,
            String owner,
            StagingArea area,
            FileRef part)
            implements Split<Boolean> {
        @Override
        public Cursor<Boolean> open(Task task) throws Exception {
            try {
                deliver(task);
            } catch (UnavailableException e) {
                task.doNotRetry();
                throw e;
            }
            return Cursor.empty();
        }

        @Override
        public String locationKey() {
            return "sink " + context.sinkName() + "/" + context.part();
        }

        private void deliver(Task task) throws Exception {
            @SuppressWarnings("unchecked") // The context names the sink.
            IdleWriter<T> idle = task.resources().get(owner, context, IdleWriter.class, IdleWriter<T>::new);
            // Only a new writer knows whether an earlier attempt got through.
            SinkWriter<? super T> kept = idle.takeIfAt(task.attemptNumber() == 0 ? previousBatch : 0);
            SinkWriter<? super T> writer = kept != null ? kept : sink.open(context);
            try {
                if (kept != null || writer.lastCommittedBatch().orElse(0) < batchId) {
                    send(task, new Feed<>(writer, batchId));
                }
            } catch (Exception | Error e) {
                try (writer) {
                    throw e;
                }
            }
            idle.keep(writer, batchId);
        }

        @SuppressWarnings("unchecked") // The part was staged from this sink's stream.
        private void send(Task task, Feed<T> feed) throws Exception {
            try (Stream<@Nullable Object> records = area.read(task.resources(), part)) {
                feed.write(context.part() - 1, (Iterator<T>) records.iterator());
                feed.commit();
            } catch (Exception | Error e) {
                feed.abort();
                throw e;
            }
        }
    }
}
