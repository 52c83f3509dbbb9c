package io.tidemill.streaming.internal.window;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Partitioner;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Scan;
import io.tidemill.rdd.internal.plan.ShardId;
import io.tidemill.rdd.internal.plan.Shuffle;
import io.tidemill.rdd.internal.plan.ShuffleMode;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.plan.Step;
import io.tidemill.rdd.internal.plan.Task;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The chunks that one task of a {@link RecordWindow} holds, each under the number of its partition in the whole window. A
 * cluster reads a long window this way, since a {@link WindowSplit} of several partitions would bring all their shards to
 * one executor.
 */
record WindowShardSplit<T extends @Nullable Object>(WindowSplit.Stored stored, List<StoredBatch> batches, int owner)
        implements Split<Pair<Integer, List<T>>> {
    /** A whole window's chunks in order, in as many partitions as {@link WindowSplit#of} makes. */
    static <T extends @Nullable Object> Plan<List<T>> chunks(
            Origin origin, WindowSplit.Stored stored, List<StoredBatch> batches) {
        List<WindowShardSplit<T>> splits = IntStream.range(0, stored.owners().numPartitions())
                .mapToObj(owner -> new WindowShardSplit<T>(stored, batches, owner))
                .toList();
        return new Shuffle<Integer, List<T>, List<T>>(
                        origin,
                        new Scan<Pair<Integer, List<T>>>(origin, () -> splits),
                        new Neighbours(WindowSplit.partitionsOf(batches)),
                        new ShuffleMode.Sorted<>(null, true))
                .then(origin, Step.map(Pair::second));
    }

    @Override
    public Cursor<Pair<Integer, List<T>>> open(Task task) {
        List<WindowReader.Part> parts = new ArrayList<>();
        List<Integer> numbers = new ArrayList<>();
        int number = 0;
        for (StoredBatch batch : batches) {
            for (int partition = 0; partition < batch.partitions(); partition++, number++) {
                WindowReader.Part part = stored.partOf(batch, partition);
                if (part.owner() == owner) {
                    parts.add(part);
                    numbers.add(number);
                }
            }
        }
        WindowReader<T> reader = new WindowReader<>(stored, parts);
        return Cursor.concatenate(parts.size(), index -> {
            Cursor<List<T>> chunks = Cursor.of(reader.chunks(index));
            return out -> chunks.advance(chunk -> out.accept(new Pair<>(numbers.get(index), chunk)));
        });
    }

    @Override
    public ShardId shard() {
        return stored.shardOf(owner);
    }

    private static final class Neighbours extends Partitioner {
        private static final long serialVersionUID = 1;

        private final long partitions;

        Neighbours(long partitions) {
            this.partitions = partitions;
        }

        @Override
        public int numPartitions() {
            return WindowSplit.MOST_PARTITIONS;
        }

        @Override
        public int getPartition(@Nullable Object number) {
            return (int) ((long) (Integer) Objects.requireNonNull(number) * numPartitions() / partitions);
        }
    }
}
