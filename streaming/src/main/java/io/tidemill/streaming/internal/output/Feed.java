package io.tidemill.streaming.internal.output;

import io.tidemill.rdd.internal.backend.PartitionFunction;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.serial.Immutable;
import io.tidemill.streaming.connector.SinkTransaction;
import io.tidemill.streaming.connector.SinkWriter;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One attempt at one transaction, which begins with its first record. Thread-safe, and marked immutable so that the
 * tasks of an embedded job share it instead of copying it. It never leaves its JVM.
 */
final class Feed<T extends @Nullable Object> implements PartitionFunction<T, Boolean>, Immutable {
    private static final long serialVersionUID = 1;
    private static final Logger LOG = LoggerFactory.getLogger(Feed.class);

    private final transient SinkWriter<? super T> writer;
    private final long batchId;
    private transient @Nullable SinkTransaction<? super T> transaction;
    /** The first failure cancels the other tasks, whose own failures then say nothing. */
    private final transient AtomicReference<@Nullable Side> failedFirst = new AtomicReference<>();

    private enum Side {
        INPUT,
        SINK
    }

    Feed(SinkWriter<? super T> writer, long batchId) {
        this.writer = writer;
        this.batchId = batchId;
    }

    @Override
    public Boolean apply(Task task, Cursor<T> partition) throws Exception {
        Iterator<T> records = partition.iterator();
        if (!records.hasNext()) {
            return false;
        }
        // What this attempt writes cannot be taken back apart from the rest, so another would write it twice.
        task.doNotRetry();
        write(task.partitionId(), records);
        return true;
    }

    void write(int partition, Iterator<T> records) throws Exception {
        Watched watched = new Watched(records);
        try {
            begin().write(partition, watched);
        } catch (Exception e) {
            failedFirst.compareAndSet(null, Side.SINK);
            throw e;
        }
        if (watched.failed || watched.hasNext()) {
            throw new IllegalStateException(
                    "%s returned from write() without all of its records. It must use up the iterator and pass on its exceptions."
                            .formatted(begin().getClass().getName()));
        }
    }

    synchronized SinkTransaction<? super T> begin() throws Exception {
        if (transaction == null) {
            transaction = writer.begin(batchId);
        }
        return transaction;
    }

    /** Commits, unless there was no record. */
    synchronized void commit() throws Exception {
        if (transaction != null) {
            transaction.commit();
        }
    }

    synchronized void abort() {
        if (transaction != null) {
            try {
                transaction.abort();
            } catch (Exception e) {
                LOG.debug("A transaction of batch {} could not be aborted, and stays uncommitted.", batchId, e);
            }
        }
    }

    /** Whether computing the records failed halfway, in a task that would have been retried but for the sink. */
    boolean inputFailed() {
        return failedFirst.get() == Side.INPUT;
    }

    private final class Watched implements Iterator<T> {
        private final Iterator<T> records;
        private boolean failed;

        Watched(Iterator<T> records) {
            this.records = records;
        }

        @Override
        public boolean hasNext() {
            try {
                return records.hasNext();
            } catch (Exception e) {
                failed = true;
                failedFirst.compareAndSet(null, Side.INPUT);
                throw e;
            }
        }

        @Override
        public T next() {
            // All computing happens in hasNext, where a failure is noted.
            if (!hasNext()) {
                throw new NoSuchElementException("The partition has no more records.");
            }
            return records.next();
        }
    }
}
