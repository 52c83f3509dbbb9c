package io.tidemill.rdd.internal.embedded;

import io.tidemill.rdd.StorageLevel;
import io.tidemill.rdd.internal.plan.Cached;
import io.tidemill.rdd.internal.plan.Cartesian;
import io.tidemill.rdd.internal.plan.Coalesce;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.GuardedCursor;
import io.tidemill.rdd.internal.plan.Narrow;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Scan;
import io.tidemill.rdd.internal.plan.Shuffle;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.plan.Union;
import io.tidemill.rdd.internal.plan.Zip;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.rdd.internal.shuffle.CrossProduct;
import io.tidemill.rdd.internal.shuffle.ShuffleSides;
import io.tidemill.rdd.internal.task.TaskAttempt;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Builds the cursor over one partition of a node. Nothing is computed until that cursor is read. */
record PartitionOpener(TaskAttempt task, int partition) implements Plan.Visitor<Cursor<?>> {

    static <T extends @Nullable Object> Cursor<T> open(TaskAttempt task, Plan<T> plan, int partition) {
        // Nodes that only lead to another are passed in a loop, so that a long chain of unions needs no stack.
        Plan<T> node = plan;
        int index = partition;
        while (leadsElsewhere(node)) {
            if (node instanceof Union<T> union) {
                int input = union.inputOf(index);
                index -= union.startOf(input);
                node = union.inputs().get(input);
            } else {
                node = ((Cached<T>) node).input();
            }
        }
        return Erased.cast(node.accept(new PartitionOpener(task, index)));
    }

    /** Whether a partition of this node simply is a partition of one of its inputs. */
    static boolean leadsElsewhere(Plan<?> node) {
        return node instanceof Cached<?> cached
                ? cached.level() == StorageLevel.NONE
                : node instanceof Union && node.partitioner() == null;
    }

    @Override
    public <T extends @Nullable Object> Cursor<?> scan(Scan<T> scan) {
        Split<T> split = scan.splits().get(partition);
        return GuardedCursor.outOf(task, scan.origin(), () -> split.open(task));
    }

    @Override
    public <S extends @Nullable Object, T extends @Nullable Object> Cursor<?> narrow(Narrow<S, T> narrow) {
        return Narrow.open(task, narrow.origin(), narrow.step(), partition, open(task, narrow.input(), partition));
    }

    @Override
    public <K extends @Nullable Object, V extends @Nullable Object, C extends @Nullable Object> Cursor<?> shuffle(
            Shuffle<K, V, C> shuffle) {
        return GuardedCursor.outOf(
                task,
                shuffle.origin(),
                () -> ShuffleSides.receive(task, shuffle.mode(), new ShuffleReader(task, shuffle, partition)));
    }

    @Override
    public <T extends @Nullable Object> Cursor<?> union(Union<T> union) {
        List<Plan<T>> inputs = union.inputs();
        return Cursor.concatenate(inputs.size(), input -> open(task, inputs.get(input), partition));
    }

    @Override
    public <T extends @Nullable Object> Cursor<?> zip(Zip<T> zip) {
        List<Cursor<?>> inputs = new ArrayList<>();
        for (Plan<?> input : zip.inputs()) {
            inputs.add(open(task, input, partition));
        }
        return Zip.open(task, zip.origin(), zip.zipper(), partition, inputs);
    }

    @Override
    public <T extends @Nullable Object> Cursor<?> coalesce(Coalesce<T> coalesce) {
        int start = coalesce.startOf(partition);
        return Cursor.concatenate(
                coalesce.startOf(partition + 1) - start, offset -> open(task, coalesce.input(), start + offset));
    }

    @Override
    public <A extends @Nullable Object, B extends @Nullable Object> Cursor<?> cartesian(Cartesian<A, B> cartesian) {
        int width = cartesian.right().numPartitions();
        return GuardedCursor.outOf(
                task,
                cartesian.origin(),
                () -> CrossProduct.of(
                        task,
                        open(task, cartesian.left(), partition / width),
                        open(task, cartesian.right(), partition % width)));
    }

    @Override
    public <T extends @Nullable Object> Cursor<?> cached(Cached<T> cached) {
        StorageLevel level = cached.level();
        if (level == StorageLevel.NONE) {
            return open(task, cached.input(), partition);
        }
        return GuardedCursor.outOf(
                task,
                cached.origin(),
                () -> new CachedPartition<>(task, cached, level, partition)
                        .open(() -> open(task, cached.input(), partition)));
    }
}
