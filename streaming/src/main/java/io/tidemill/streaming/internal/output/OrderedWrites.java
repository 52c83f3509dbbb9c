package io.tidemill.streaming.internal.output;

import io.tidemill.rdd.internal.backend.PartitionFunction;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.serial.Immutable;
import io.tidemill.streaming.internal.provenance.Provenance;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * The function of an embedded job whose tasks all write to one transaction, each when its turn in the source's order has
 * come. Tasks start in the order of their partitions, so the one that is waited for is always running.
 *
 * <p>Thread-safe, and marked immutable so that the tasks share it instead of copying it. It never leaves its JVM.
 */
final class OrderedWrites<T extends @Nullable Object> implements PartitionFunction<T, Boolean>, Immutable {
    private static final long serialVersionUID = 1;

    private final transient TransactionAttempt<T> transaction;
    private final transient List<Turn> turns = new ArrayList<>();

    private static final class Turn {
        /** Opens once all that comes before the partition in its sequence has been written. */
        final CountDownLatch due = new CountDownLatch(1);

        final AtomicBoolean begun = new AtomicBoolean();

        @Nullable
        Turn next;

        boolean finished; // Guarded by the OrderedWrites.

        boolean isDue() {
            return due.getCount() == 0;
        }
    }

    OrderedWrites(TransactionAttempt<T> transaction, SourceOrder order) {
        this.transaction = transaction;
        Map<Integer, Turn> latest = new HashMap<>();
        for (int partition = 0; partition < order.partitions(); partition++) {
            Turn turn = new Turn();
            Turn before = latest.put(order.sequenceOf(partition), turn);
            if (before == null) {
                turn.due.countDown();
            } else {
                before.next = turn;
            }
            turns.add(turn);
        }
    }

    @Override
    public Boolean apply(Task task, Cursor<T> cursor) throws Exception {
        Turn turn = turns.get(task.partitionId());
        RefusedRecords refusals = transaction.refusals;
        SinkIterator<T> records = new SinkIterator<>(
                cursor, task.partitionId(), refusals, refusals.areKept() ? Provenance.of(task) : null);
        if (records.hasNext()) {
            if (!turn.isDue()) {
                records.readAhead(task.lease(), turn::isDue);
                task.awaitOthers(turn.due);
            }
            // What this attempt writes cannot be taken back apart from the rest, so another would write it twice.
            task.doNotRetry();
            if (turn.begun.getAndSet(true)) {
                transaction.blameInput();
                throw new IllegalStateException(
                        "The job lost stored data, and started again after it had begun to write.");
            }
        }
        transaction.write(records);
        finish(turn);
        return true;
    }

    /** A partition without records may finish before it is due. */
    private synchronized void finish(Turn turn) {
        turn.finished = true;
        for (Turn at = turn; at.finished && at.isDue() && at.next != null; at = at.next) {
            at.next.due.countDown();
        }
    }
}
