package io.tidemill.cluster.internal.rdd;

import io.tidemill.rdd.internal.backend.PartitionFunction;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.GuardedCursor;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.rdd.internal.task.Attempt;
import java.util.List;
import org.apache.spark.Partition;
import org.apache.spark.TaskContext;
import org.apache.spark.rdd.RDD;
import org.jspecify.annotations.Nullable;

/** The end of a job: each partition is one element, the encoded result of the action's function. */
public final class ResultRdd<T extends @Nullable Object> extends RDD<byte[]> {
    private static final long serialVersionUID = 1L;

    private final RDD<Object> input;
    private final Workers workers;
    private final Origin action;
    private final PartitionFunction<T, ?> function;

    /** The results of {@code function} over {@code input}. */
    public ResultRdd(RDD<Object> input, Workers workers, Origin action, PartitionFunction<T, ?> function) {
        super(input, Scala.anyTag());
        this.input = input;
        this.workers = workers;
        this.action = action;
        this.function = function;
    }

    @Override
    public Partition[] getPartitions() {
        return input.partitions();
    }

    @Override
    public scala.collection.Iterator<byte[]> compute(Partition partition, TaskContext context) {
        byte[] result = workers.run(context, action, () -> {
            Attempt task = Workers.attempt();
            Cursor<T> elements = Erased.cast(NodeRdd.cursorOver(input, partition, context));
            return Wire.encode(function.apply(task, GuardedCursor.into(task, action, elements)));
        });
        return Scala.seq(List.of(result)).iterator();
    }
}
