package io.tidemill.streaming.internal.window;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Partitioner;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.ShardId;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.state.internal.keyed.SlotTable;
import io.tidemill.state.internal.keyed.StateHandle;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The chunks of neighbouring partitions of a {@link RecordWindow}: from partition {@code from} of the first of {@code
 * batches}, up to but not including partition {@code until} of the last.
 */
record WindowSplit<T extends @Nullable Object>(Stored stored, List<StoredBatch> batches, int from, int until)
        implements Split<List<T>> {
    /** Beyond this many, neighbouring partitions are read by one task. */
    static final int MOST_PARTITIONS = 256;

    /**
     * Where a window's chunks are.
     *
     * @param after {@code committed} with the changes of the batch at {@code time}. Opening it costs as much as those are
     *     long, so only that batch is read from it
     * @param traced whether every record is to be paired with its source record, also if it was stored without
     */
    record Stored(StateHandle committed, StateHandle after, long time, Partitioner owners, boolean traced)
            implements Serializable {
        ShardId shardOf(int owner) {
            return ShardId.ofTask(owner, owners.numPartitions(), committed.shards());
        }
    }

    static long partitionsOf(List<StoredBatch> batches) {
        return batches.stream().mapToLong(StoredBatch::partitions).sum();
    }

    /** The splits of a whole window, in order. */
    static <T extends @Nullable Object> List<Split<List<T>>> of(Stored stored, List<StoredBatch> batches) {
        long partitions = partitionsOf(batches);
        long count = Math.min(partitions, MOST_PARTITIONS);
        List<Split<List<T>>> splits = new ArrayList<>();
        int batch = 0;
        long batchStart = 0;
        for (long split = 0; split < count; split++) {
            long start = split * partitions / count;
            long end = (split + 1) * partitions / count;
            while (batchStart + batches.get(batch).partitions() <= start) {
                batchStart += batches.get(batch++).partitions();
            }
            int first = batch;
            int from = (int) (start - batchStart);
            while (batchStart + batches.get(batch).partitions() < end) {
                batchStart += batches.get(batch++).partitions();
            }
            splits.add(new WindowSplit<T>(
                    stored, List.copyOf(batches.subList(first, batch + 1)), from, (int) (end - batchStart)));
        }
        return splits;
    }

    @Override
    public Cursor<List<T>> open(Task task) {
        Map<Pair<Integer, Boolean>, SlotTable<Pair<Long, Integer>, List<T>>> tables = new HashMap<>();
        return Cursor.concatenate(batches.size(), index -> {
            StoredBatch batch = batches.get(index);
            int first = index == 0 ? from : 0;
            int end = index == batches.size() - 1 ? until : batch.partitions();
            return Cursor.concatenate(end - first, offset -> {
                int partition = first + offset;
                Pair<Integer, Boolean> place =
                        new Pair<>(stored.owners().getPartition(batch.key(partition)), batch.time() == stored.time());
                return Cursor.of(IntStream.range(0, batch.chunks()[partition])
                        .mapToObj(chunk -> read(tables.computeIfAbsent(place, this::table), batch, partition, chunk))
                        .iterator());
            });
        });
    }

    @Override
    public ShardId shard() {
        return stored.shardOf(stored.owners().getPartition(batches.get(0).key(from)));
    }

    /** @param place the task that owns the table, and whether it must have the batch's changes */
    private SlotTable<Pair<Long, Integer>, List<T>> table(Pair<Integer, Boolean> place) {
        StateHandle handle = place.second() ? stored.after() : stored.committed();
        return handle.open(place.first(), stored.owners().numPartitions()).slots(0);
    }

    private List<T> read(SlotTable<Pair<Long, Integer>, List<T>> table, StoredBatch batch, int partition, int chunk) {
        List<T> records = Objects.requireNonNull(table.get(batch.key(partition), chunk), "A window's chunk is missing.")
                .value();
        return stored.traced() && !batch.traced()
                ? Erased.cast(
                        records.stream().map(record -> new Pair<>(record, "")).toList())
                : records;
    }
}
