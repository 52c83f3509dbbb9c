package io.tidemill.streaming.internal.window;

import io.tidemill.rdd.Partitioner;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.ShardId;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.state.internal.keyed.StateHandle;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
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
        WindowReader.Part partOf(StoredBatch batch, int partition) {
            return new WindowReader.Part(batch, partition, owners.getPartition(batch.key(partition)));
        }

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
        List<WindowReader.Part> parts = new ArrayList<>();
        for (int index = 0; index < batches.size(); index++) {
            StoredBatch batch = batches.get(index);
            int end = index == batches.size() - 1 ? until : batch.partitions();
            for (int partition = index == 0 ? from : 0; partition < end; partition++) {
                parts.add(stored.partOf(batch, partition));
            }
        }
        WindowReader<T> reader = new WindowReader<>(stored, parts);
        return Cursor.concatenate(parts.size(), index -> Cursor.of(reader.chunks(index)));
    }

    @Override
    public ShardId shard() {
        return stored.shardOf(stored.partOf(batches.get(0), from).owner());
    }
}
