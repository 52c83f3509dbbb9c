package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.rdd.Broadcast;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.MemoryShare;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.serial.Immutable;
import io.tidemill.rdd.internal.serial.SizeMeter;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A join's side, brought to the driver to be broadcast.
 *
 * @param bytes the heap that the rows take, with a table of them
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record CollectedRows(Object[][] rows, long bytes) implements Serializable, Immutable {
    /** A row's part of a {@link BroadcastTable}. */
    private static final int TABLE_BYTES = 16;

    /** One partition. Its rows are null if they took more than the task could hold. */
    private record Part(@Nullable List<Tuple> rows, long bytes) implements Serializable {}

    /** Ends the reading of a partition. */
    private static final class TooLarge extends RuntimeException {
        private static final long serialVersionUID = 1;

        TooLarge() {
            super(null, null, false, false);
        }
    }

    /**
     * Null if the rows take more than {@code room}, and no more than that is ever held. So each task holds an equal share,
     * and beyond that only measures. If the whole fits after all, those tasks run again.
     */
    static @Nullable CollectedRows of(RDD<Object[]> rdd, long room, QueryExecution execution) {
        long share = room / Math.max(1, rdd.getNumPartitions());
        List<Part> parts = new ArrayList<>(parts(rdd, share, room, execution).collect());
        long bytes = parts.stream().mapToLong(Part::bytes).sum();
        if (bytes > room) {
            return null;
        }
        int[] again = IntStream.range(0, parts.size())
                .filter(index -> parts.get(index).rows == null)
                .toArray();
        if (again.length > 0) {
            long largest = parts.stream().mapToLong(Part::bytes).max().orElseThrow();
            List<Part>[] whole = parts(rdd, largest, largest, execution).collectPartitions(again);
            for (int i = 0; i < again.length; i++) {
                parts.set(again[i], whole[i].get(0));
            }
        }
        List<Object[]> rows = new ArrayList<>();
        for (Part part : parts) {
            if (part.rows == null) {
                return null;
            }
            part.rows.forEach(row -> rows.add(row.values()));
        }
        return new CollectedRows(rows.toArray(Object[][]::new), bytes);
    }

    private static RDD<Part> parts(RDD<Object[]> rdd, long held, long measured, QueryExecution execution) {
        return execution.step(
                rdd,
                (task, partition, input) ->
                        Cursor.of(List.of(read(task, input, held, measured)).iterator()));
    }

    private static Part read(Task task, Cursor<Object[]> input, long held, long measured) throws Exception {
        MemoryShare lease = task.lease();
        SizeMeter meter = new SizeMeter();
        List<Tuple> rows = new ArrayList<>();
        long[] bytes = {0};
        try {
            input.drain(values -> {
                Tuple row = new Tuple(values);
                bytes[0] += meter.next(row) + TABLE_BYTES;
                if (bytes[0] <= held) {
                    rows.add(row);
                    // It makes others spill. A refusal is ignored, or the order of a join's rows would depend on
                    // timing.
                    lease.cover(bytes[0]);
                } else if (bytes[0] > measured) {
                    throw new TooLarge();
                }
            });
        } catch (TooLarge told) {
            return new Part(null, bytes[0]);
        }
        return new Part(bytes[0] <= held ? rows : null, bytes[0]);
    }

    /** The rows again, in their order. */
    RDD<Object[]> spread(int partitions, QueryExecution execution) {
        Broadcast<CollectedRows> all = execution.mill().broadcast(this);
        return execution
                .mill()
                .parallelize(IntStream.range(0, partitions).boxed().toList(), partitions)
                .flatMap(index -> {
                    List<Object[]> held = Arrays.asList(all.value().rows);
                    long size = held.size();
                    return held.subList((int) (size * index / partitions), (int) (size * (index + 1) / partitions))
                            .iterator();
                });
    }
}
